"""Brent's (1973) minimiser in one variable, turned inside out for use in kernels.

The caller asks for a point, evaluates it and reports the value. A kernel that took the function
as an argument could not be cached, and SciPy's version would hold the GIL.
"""

import math

import numpy as np

from baranov.numerics.arrays import Floats
from baranov.numerics.compiling import kernel

LOW, HIGH, BEST, SECOND, THIRD, BEST_VALUE, SECOND_VALUE, THIRD_VALUE, STEP, OLD_STEP = range(10)
GOLDEN = 0.3819660112501051


@kernel
def begin_search(low: float, high: float, point: float, value: float) -> Floats:
    """The state of a search between two bounds, from one evaluated point."""
    search = np.zeros(10)
    search[LOW], search[HIGH] = low, high
    search[BEST] = search[SECOND] = search[THIRD] = point
    search[BEST_VALUE] = search[SECOND_VALUE] = search[THIRD_VALUE] = value
    return search


@kernel
def next_point(search: Floats, tolerance: float) -> float:
    """The point to evaluate next, or NaN once the minimum is found."""
    low, high, best = search[LOW], search[HIGH], search[BEST]
    middle = (low + high) / 2
    if abs(best - middle) <= 2 * tolerance - (high - low) / 2:
        return math.nan
    near = (best - search[SECOND]) * (search[BEST_VALUE] - search[THIRD_VALUE])
    far = (best - search[THIRD]) * (search[BEST_VALUE] - search[SECOND_VALUE])
    step = ((best - search[THIRD]) * far - (best - search[SECOND]) * near) / (2 * (near - far))
    allowed = abs(search[OLD_STEP])
    if allowed > tolerance and abs(step) < allowed / 2 and low < best + step < high:
        search[OLD_STEP] = search[STEP]
        if min(best + step - low, high - best - step) < 2 * tolerance:
            step = math.copysign(tolerance, middle - best)
    else:
        search[OLD_STEP] = (low if best >= middle else high) - best
        step = GOLDEN * search[OLD_STEP]
    search[STEP] = step
    return float(best + math.copysign(max(abs(step), tolerance), step))


@kernel
def report_value(search: Floats, point: float, value: float) -> None:
    """Narrow the search with the value at the point last asked for."""
    if value <= search[BEST_VALUE]:
        search[LOW if point >= search[BEST] else HIGH] = search[BEST]
        search[THIRD], search[THIRD_VALUE] = search[SECOND], search[SECOND_VALUE]
        search[SECOND], search[SECOND_VALUE] = search[BEST], search[BEST_VALUE]
        search[BEST], search[BEST_VALUE] = point, value
        return
    search[LOW if point < search[BEST] else HIGH] = point
    if value <= search[SECOND_VALUE] or search[SECOND] == search[BEST]:
        search[THIRD], search[THIRD_VALUE] = search[SECOND], search[SECOND_VALUE]
        search[SECOND], search[SECOND_VALUE] = point, value
    elif value <= search[THIRD_VALUE] or search[THIRD] in (search[BEST], search[SECOND]):
        search[THIRD], search[THIRD_VALUE] = point, value
