"""Gaussian elimination for a band matrix with a dense border, in time linear in its size.

With `core` banded unknowns, half-width w and b border unknowns, a banded row i keeps column j
at `band[i, j - i + w]` and border column k at `band[i, 3w + 1 + k]`. The w spare diagonals take
the fill from row exchanges. The border rows are stored whole. LAPACK's band routines would do,
but Numba cannot cache a kernel that calls them.
"""

from typing import NamedTuple

import numpy as np

from baranov.numerics.arrays import Floats, Integers
from baranov.numerics.compiling import kernel, lean


class Bordered(NamedTuple):
    """A matrix or, after `factorise`, its LU factors."""

    band: Floats
    border: Floats
    lower: Floats  # the multipliers of each banded column
    pivots: Integers
    width: int


@kernel
def empty_bordered(core: int, border: int, width: int) -> Bordered:
    """A matrix of zeros."""
    return Bordered(
        np.zeros((core, 3 * width + 1 + border)),
        np.zeros((border, core + border)),
        np.zeros((core, width)),
        np.zeros(core + border, np.int64),
        width,
    )


@kernel
def add_entries(
    matrix: Bordered, rows: Integers, columns: Integers, values: Floats, count: int
) -> None:
    """Add the first `count` values at their places. A negative row or column is skipped."""
    band, border, width = matrix.band, matrix.border, matrix.width
    core = band.shape[0]
    for entry in range(count):
        row, column = rows[entry], columns[entry]
        if row < 0 or column < 0:
            continue
        if row >= core:
            border[row - core, column] += values[entry]
        elif column >= core:
            band[row, 3 * width + 1 + column - core] += values[entry]
        elif abs(column - row) <= width:
            band[row, column - row + width] += values[entry]
        else:
            raise IndexError("entry outside the band")


@kernel
def factorise(matrix: Bordered) -> bool:
    """Replace the matrix by its factors, with partial pivoting. Return False if it is singular."""
    band, border, lower, pivots, width = matrix
    core, extra, edge = band.shape[0], border.shape[0], 3 * width + 1
    reach = 0  # the last column that exchanges have filled
    for column in range(core):
        below = min(width, core - 1 - column)
        best = 0
        for down in range(1, below + 1):
            if abs(band[column + down, width - down]) > abs(band[column + best, width - best]):
                best = down
        pivots[column] = column + best
        reach = max(reach, min(core - 1, column + best + width))
        length = reach - column + 1
        if best:
            for step in range(length + extra):
                here = width + step if step < length else edge + step - length
                there = here - best if step < length else here
                held = band[column, here]
                band[column, here] = band[column + best, there]
                band[column + best, there] = held
        if not abs(band[column, width]) > 1e-14:
            return False
        inverse = band[column, width] = 1.0 / band[column, width]
        for down in range(1, below + 1):
            factor = lower[column, down - 1] = band[column + down, width - down] * inverse
            if factor != 0.0:
                for step in range(1, length):
                    band[column + down, width - down + step] -= factor * band[column, width + step]
                for step in range(edge, edge + extra):
                    band[column + down, step] -= factor * band[column, step]
        for row in range(extra):
            factor = border[row, column] = border[row, column] * inverse
            if factor != 0.0:
                for step in range(1, length):
                    border[row, column + step] -= factor * band[column, width + step]
                for step in range(extra):
                    border[row, core + step] -= factor * band[column, edge + step]
    return _factorise_corner(border, pivots, core)


@lean
def _factorise_corner(border: Floats, pivots: Integers, core: int) -> bool:
    extra = border.shape[0]
    for column in range(extra):
        best = column
        for row in range(column + 1, extra):
            if abs(border[row, core + column]) > abs(border[best, core + column]):
                best = row
        pivots[core + column] = best
        for step in range(core + column, core + extra):
            border[column, step], border[best, step] = border[best, step], border[column, step]
        if not abs(border[column, core + column]) > 1e-14:
            return False
        for row in range(column + 1, extra):
            border[row, core + column] /= border[column, core + column]
            for step in range(core + column + 1, core + extra):
                border[row, step] -= border[row, core + column] * border[column, step]
    return True


@kernel
def substitute(matrix: Bordered, vector: Floats) -> None:
    """Overwrite a right-hand side with the solution, given the factors."""
    band, border, lower, pivots, width = matrix
    core, extra, edge = band.shape[0], border.shape[0], 3 * width + 1
    for column in range(core):
        value = vector[pivots[column]]
        vector[pivots[column]] = vector[column]
        vector[column] = value
        for down in range(min(width, core - 1 - column)):
            vector[column + 1 + down] -= lower[column, down] * value
    for row in range(extra):
        total = 0.0
        for column in range(core):
            total += border[row, column] * vector[column]
        vector[core + row] -= total
    for column in range(extra):
        other = core + pivots[core + column]
        vector[core + column], vector[other] = vector[other], vector[core + column]
        for row in range(column + 1, extra):
            vector[core + row] -= border[row, core + column] * vector[core + column]
    for row in range(extra - 1, -1, -1):
        total = vector[core + row]
        for column in range(core + row + 1, core + extra):
            total -= border[row, column] * vector[column]
        vector[core + row] = total / border[row, core + row]
    for row in range(core - 1, -1, -1):
        total = 0.0
        for step in range(extra):
            total += band[row, edge + step] * vector[core + step]
        for step in range(min(2 * width, core - 1 - row)):
            total += band[row, width + 1 + step] * vector[row + 1 + step]
        vector[row] = (vector[row] - total) * band[row, width]
