"""Measures of the spread of residuals."""

import math

import numpy as np

from baranov.numerics.arrays import Floats
from baranov.numerics.compiling import kernel, lean

SPREADS = ("ss", "mdn", "amd", "student")
SS, MDN, AMD, STUDENT = range(4)
STUDENT_FREEDOM = 4.0
# Keeps the logarithm of a perfect fit's spread finite.
SMALLEST_SPREAD = 1e-14


@lean
def student_scale(residuals: Floats, mean_square: float) -> float:
    """Maximum-likelihood scale s of a zero-mean Student t: mean((v+1) r² / (v s² + r²)) = 1.

    The left side is concave in 1/s², and below 1 at s² = mean(r²), so Newton's method climbs
    from there to the root without overshooting.
    """
    precision = 1.0 / mean_square
    for _step in range(60):
        value = slope = 0.0
        for cell in range(residuals.size):
            square = residuals[cell] * residuals[cell] * precision
            inverse = 1.0 / (STUDENT_FREEDOM + square)
            value += square * inverse
            slope += square * inverse * inverse
        change = (residuals.size / (STUDENT_FREEDOM + 1.0) - value) / (STUDENT_FREEDOM * slope)
        precision *= 1.0 + change
        if precision * SMALLEST_SPREAD**2 > 1.0:
            return 0.0
        if change < 1e-7:  # convergence is quadratic, so the error is now near 1e-14
            break
    return 1.0 / math.sqrt(precision)


@kernel
def spread(residuals: Floats, kind: int) -> float:
    """The spread named `SPREADS[kind]`, in the residuals' own units.

    ss: sqrt(mean r²); mdn: sqrt(median r²); amd: median |r - median r| (Vasilyev 2005).
    """
    if kind == SS or kind == STUDENT:  # noqa: SIM109
        total = 0.0
        for cell in range(residuals.size):
            total += residuals[cell] * residuals[cell]
        value = math.sqrt(total / residuals.size)
        if kind == STUDENT and value > SMALLEST_SPREAD:
            value = student_scale(residuals, value * value)
    else:
        centre = np.median(residuals) if kind == AMD else 0.0
        distances = np.empty(residuals.size)
        for cell in range(residuals.size):
            distance = abs(residuals[cell] - centre)
            distances[cell] = distance if kind == AMD else distance * distance
        middle = float(np.median(distances))
        value = middle if kind == AMD else math.sqrt(middle)
    return SMALLEST_SPREAD if value < SMALLEST_SPREAD else value
