"""The state-space likelihood, with biomass integrated out by Laplace's method.

The states are x = ln(B/K) at the start of each year and of the year after. A point is ln r, ln K,
m, ln(B1/K) and ln of the process error, then ln q K of each index, then ln of each index's error.
Each state touches only its neighbours, so every solve is tridiagonal.
"""

import math

import numpy as np

from baranov.numerics.arrays import Floats
from baranov.numerics.compiling import kernel, lean
from baranov.production.dynamics import LEAST_ESCAPE, MID_YEAR, room
from baranov.production.trajectory import Observations

PROCESS, FIRST_INDEX = 4, 5
# Rows of the working array. The diagonal and the next one are the Gauss-Newton matrix's, and
# EXTRA completes the exact Hessian. PIVOT and STEP are left by `_eliminate`.
STATES, GRADIENT, DIAGONAL, NEXT, EXTRA, PIVOT, STEP, TRIAL, ESCAPE, BASE = range(10)
ROWS = 10


@lean
def _joint(point: Floats, seen: Observations, work: Floats, row: int) -> float:
    """Half the sum of squared standardised errors at the states in a row, with its derivatives."""
    r, k, power = math.exp(point[0]), math.exp(point[1]), point[2] - 1
    precision = math.exp(-2 * point[PROCESS])
    error = work[row, 0] - point[3]
    total = precision * error * error
    work[GRADIENT, 0], work[DIAGONAL, 0] = precision * error, precision
    for year in range(seen.catch.size):
        state = work[row, year]
        free, harvest = room(state, power), seen.catch[year] / k * math.exp(-state)
        crowding = r * (1 - power * free)
        escape = work[ESCAPE, year] = 1 + r * free - harvest
        if escape > LEAST_ESCAPE:
            growth, first, second = math.log(escape), 1 / escape, -1 / escape**2
        else:  # a smooth continuation of the logarithm, so that a search can pass through
            first = 1 / (2 * LEAST_ESCAPE - escape)
            growth, second = math.log(LEAST_ESCAPE**2 * first), first * first
        slope = 1 + first * (harvest - crowding)
        bend = second * (harvest - crowding) ** 2 - first * (harvest + power * crowding)
        error = work[row, year + 1] - state - growth
        total += precision * error * error
        work[GRADIENT, year] -= precision * error * slope
        work[DIAGONAL, year] += precision * slope * slope
        work[NEXT, year], work[EXTRA, year] = -precision * slope, -precision * error * bend
        work[GRADIENT, year + 1], work[DIAGONAL, year + 1] = precision * error, precision
    count = seen.log_q.size
    for index in range(count):
        variance = math.exp(2 * point[FIRST_INDEX + count + index])
        for at in range(seen.starts[index], seen.starts[index + 1]):
            year, weight = seen.years[at], 1 / (seen.known[at] + variance)
            error = point[FIRST_INDEX + index] - seen.logs[at] + work[row, year]
            if seen.form == MID_YEAR and seen.rows[at] == 1:
                error += (work[row, year + 1] - work[row, year]) / 2
                for end in range(year, year + 2):
                    work[GRADIENT, end] += weight * error / 2
                    work[DIAGONAL, end] += weight / 4
                work[NEXT, year] += weight / 4
            else:
                work[GRADIENT, year] += weight * error
                work[DIAGONAL, year] += weight
            total += weight * error * error
    return total / 2


@lean
def _eliminate(work: Floats, extra: float) -> float:
    """Newton's step by Thomas's algorithm. Return the gain it promises, or -1 if there is none."""
    last, gain = work.shape[1] - 1, 0.0
    for year in range(last + 1):
        pivot, pull = work[DIAGONAL, year] + extra * work[EXTRA, year], -work[GRADIENT, year]
        if year:
            factor = work[NEXT, year - 1] / work[PIVOT, year - 1]
            pivot -= factor * work[NEXT, year - 1]
            pull -= factor * work[STEP, year - 1]
        if not pivot > 0:
            return -1.0
        work[PIVOT, year], work[STEP, year] = pivot, pull
        gain += pull * pull / pivot / 2
    for year in range(last, -1, -1):
        beyond = work[NEXT, year] * work[STEP, year + 1] if year < last else 0.0
        work[STEP, year] = (work[STEP, year] - beyond) / work[PIVOT, year]
    return gain


@lean
def _marginal(point: Floats, seen: Observations, work: Floats) -> float:
    """Move the states from BASE to their mode, and return the negative log likelihood."""
    size = work.shape[1]
    for year in range(size):
        work[STATES, year] = work[BASE, year]
    loss = _joint(point, seen, work, STATES)
    for _step in range(200):
        gain = _eliminate(work, 1.0)
        gain = gain if gain >= 0 else _eliminate(work, 0.0)
        if not gain >= 0:
            return math.inf
        length, better = 1.0, math.inf
        while length > 1e-8:
            for year in range(size):
                work[TRIAL, year] = work[STATES, year] + length * work[STEP, year]
            better = _joint(point, seen, work, TRIAL)
            if better < loss or gain < 1e-8:
                break
            length /= 3
        loss = better
        for year in range(size):
            work[STATES, year] = work[TRIAL, year]
        if gain < 1e-11 or length <= 1e-8:
            break
    if not _eliminate(work, 0.0) >= 0:
        return math.inf
    loss += size * point[PROCESS]
    for year in range(size):
        loss += math.log(work[PIVOT, year]) / 2
    count = seen.log_q.size
    for index in range(count):
        variance = math.exp(2 * point[FIRST_INDEX + count + index])
        for at in range(seen.starts[index], seen.starts[index + 1]):
            loss += math.log(2 * math.pi * (seen.known[at] + variance)) / 2
    return loss


@kernel
def marginals(points: Floats, seen: Observations, work: Floats) -> Floats:
    """The negative log likelihood at each point. `work` is left as at the last of them.

    The first point's mode starts the search for the others', which should lie close by.
    """
    losses = np.empty(points.shape[0])
    for row in range(points.shape[0]):
        losses[row] = _marginal(points[row], seen, work)
        if row == 0 and losses[row] < math.inf:
            for year in range(work.shape[1]):
                work[BASE, year] = work[STATES, year]
    return losses
