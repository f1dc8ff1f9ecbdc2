"""Sparse least squares by a Cholesky factor that sweeps along a band (Irons's frontal method).

The normal matrix is H = J' W J. Unknowns are eliminated in order, and only those that share an
equation with an eliminated one are held, in a small dense front. A band, a few long rows and a
dense border all fit this one scheme, at a cost of the number of unknowns times the square of the
front's width. The factor is H = L D L'.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from baranov.numerics.arrays import Floats, Integers
from baranov.numerics.compiling import kernel

# The front is padded to a multiple of this, so that its loops vectorise with no remainder.
LANES = 8
# Unsigned, so that the kernels need not test every index for counting from the end.
Places = NDArray[np.uint64]


class Pattern(NamedTuple):
    """Where J has entries, and the order of the sweep."""

    starts: Places  # row i has the entries starts[i] to starts[i + 1]
    columns: Places  # by entry; a column may occur twice in a row
    entry_slots: Places
    rows: Places  # sorted by their first unknown
    heads: Places  # unknown j is the first of rows[heads[j]:heads[j + 1]]
    slots: Places  # each unknown's place in the front
    width: int


class Factor(NamedTuple):
    """L, with a row per unknown and a column per slot, and the diagonal D."""

    lower: Floats
    pivots: Floats


class Inverse(NamedTuple):
    """Variances and covariances, if H is an information."""

    by_unknown: Floats  # the diagonal of H^-1
    by_row: Floats  # the diagonal of J H^-1 J'
    by_entry: Floats  # J H^-1, where J has entries


def plan(starts: Integers, columns: Integers, size: int) -> Pattern:
    """Lay out the sweep for a Jacobian in compressed rows, none of them empty."""
    first = np.minimum.reduceat(columns, starts[:-1])
    rows = np.argsort(first, kind="stable")
    heads = np.searchsorted(first[rows], np.arange(size + 1))
    needed = np.arange(size)
    np.minimum.at(needed, columns, np.repeat(first, np.diff(starts)))
    slots = np.zeros(size, np.int64)
    _assign_slots(needed, np.argsort(needed, kind="stable"), np.zeros(size, np.int64), slots)
    places = (starts, columns, slots[columns], rows, heads, slots)
    width = LANES * (int(slots.max()) // LANES + 1)
    return Pattern._make([*(values.astype(np.uint64) for values in places), width])


@kernel
def _assign_slots(needed: Integers, arrivals: Integers, free_at: Integers, slots: Integers) -> None:
    for unknown in arrivals:
        slot = 0
        while free_at[slot] > needed[unknown]:
            slot += 1
        slots[unknown], free_at[slot] = slot, unknown + 1


def factorise(pattern: Pattern, entries: Floats, weights: Floats) -> Factor | None:
    """The factor of J' W J, or None if that is not positive definite."""
    size, width = len(pattern.slots), pattern.width
    factor = Factor(np.empty((size, width)), np.empty(size))
    done = _factorise(pattern, entries, weights, np.zeros((width, width)), np.empty(width), *factor)
    return factor if done else None


@kernel
def _factorise(
    pattern: Pattern,
    entries: Floats,
    weights: Floats,
    front: Floats,
    column: Floats,
    lower: Floats,
    pivots: Floats,
) -> bool:
    starts, _columns, entry_slots, rows, heads, slots, width = pattern
    for unknown in range(len(slots)):
        for position in range(heads[unknown], heads[unknown + 1]):
            row = rows[position]
            for one in range(starts[row], starts[row + 1]):
                slot, weighted = entry_slots[one], weights[row] * entries[one]
                for other in range(starts[row], starts[row + 1]):
                    front[slot, entry_slots[other]] += weighted * entries[other]
        own = slots[unknown]
        pivot = front[own, own]
        if not 0 < pivot < np.inf:
            return False
        pivots[unknown], front[own, own] = pivot, 0.0
        for i in range(width):
            column[i] = front[own, i]
            front[own, i] = front[i, own] = 0.0
        for i in range(width):
            lower[unknown, i] = column[i] / pivot
        for i in range(width):
            multiplier = lower[unknown, i]
            if multiplier != 0:
                for j in range(width):
                    front[i, j] -= multiplier * column[j]
    return True


def forward(pattern: Pattern, factor: Factor, sides: Floats) -> Floats:
    """Y = (L D^1/2)^-1 B for each row of `sides`, so that Y Y' = B H^-1 B'."""
    result = np.array(sides, order="C", ndmin=2)
    _forward(pattern.slots, *factor, np.zeros((len(result), pattern.width)), result)
    return result.reshape(sides.shape)


@kernel
def _forward(slots: Places, lower: Floats, pivots: Floats, front: Floats, sides: Floats) -> None:
    for unknown in range(len(slots)):
        own, scale = slots[unknown], 1 / np.sqrt(pivots[unknown])
        for side in range(len(sides)):
            value = sides[side, unknown] + front[side, own]
            sides[side, unknown], front[side, own] = value * scale, 0.0
            if value != 0:
                for i in range(front.shape[1]):
                    front[side, i] -= value * lower[unknown, i]


def inner_products(sides: Floats) -> Floats:
    """Y Y'. At these sizes BLAS would wake its threads, which then spin beside the fit."""
    products = np.empty((len(sides), len(sides)))
    _inner_products(sides, products)
    return products


@kernel
def _inner_products(sides: Floats, products: Floats) -> None:
    for one in range(len(sides)):
        for other in range(one + 1):
            total = 0.0
            for i in range(sides.shape[1]):
                total += sides[one, i] * sides[other, i]
            products[one, other] = products[other, one] = total


def backward(pattern: Pattern, factor: Factor, sides: Floats) -> Floats:
    """Finish the solve that `forward` began. Standard normal input gives draws from N(0, H^-1)."""
    result = np.array(sides, order="C", ndmin=2)
    _backward(pattern.slots, *factor, np.zeros((len(result), pattern.width)), result)
    return result.reshape(sides.shape)


@kernel
def _backward(slots: Places, lower: Floats, pivots: Floats, front: Floats, sides: Floats) -> None:
    for unknown in range(len(slots) - 1, -1, -1):
        own, scale = slots[unknown], 1 / np.sqrt(pivots[unknown])
        for side in range(len(sides)):
            value = sides[side, unknown] * scale
            for i in range(front.shape[1]):
                value -= lower[unknown, i] * front[side, i]
            sides[side, unknown] = front[side, own] = value


def selected_inverse(pattern: Pattern, factor: Factor, entries: Floats) -> Inverse:
    """The parts of H^-1 that the rows of J touch, by Takahashi's recurrence."""
    width = pattern.width
    inverse = Inverse(*(np.empty(len(own)) for own in (pattern.slots, pattern.rows, entries)))
    _invert(pattern, *factor, entries, np.zeros((width, width)), np.empty(width), *inverse)
    return inverse


@kernel
def _invert(
    pattern: Pattern,
    lower: Floats,
    pivots: Floats,
    entries: Floats,
    front: Floats,
    column: Floats,
    by_unknown: Floats,
    by_row: Floats,
    by_entry: Floats,
) -> None:
    starts, _columns, entry_slots, rows, heads, slots, width = pattern
    for unknown in range(len(slots) - 1, -1, -1):
        for i in range(width):
            column[i] = 0.0
        for i in range(0, width, 4):  # four rows at once: the loops are too short to start often
            first, second = lower[unknown, i], lower[unknown, i + 1]
            third, fourth = lower[unknown, i + 2], lower[unknown, i + 3]
            for j in range(width):
                column[j] -= (
                    first * front[i, j]
                    + second * front[i + 1, j]
                    + third * front[i + 2, j]
                    + fourth * front[i + 3, j]
                )
        own, variance = slots[unknown], 1 / pivots[unknown]
        for i in range(width):
            variance -= lower[unknown, i] * column[i]
            front[own, i] = front[i, own] = column[i]
        by_unknown[unknown] = front[own, own] = variance
        for position in range(heads[unknown], heads[unknown + 1]):
            row, total = rows[position], 0.0
            for one in range(starts[row], starts[row + 1]):
                slot, covariance = entry_slots[one], 0.0
                for other in range(starts[row], starts[row + 1]):
                    covariance += front[slot, entry_slots[other]] * entries[other]
                by_entry[one] = covariance
                total += entries[one] * covariance
            by_row[row] = total


def times(pattern: Pattern, entries: Floats, vector: Floats) -> Floats:
    """J times a vector."""
    result = np.zeros(len(pattern.rows))
    _gather(pattern.starts, pattern.columns, entries, vector, result)
    return result


@kernel
def _gather(starts: Places, columns: Places, entries: Floats, vector: Floats, sums: Floats) -> None:
    for row in range(len(sums)):
        for entry in range(starts[row], starts[row + 1]):
            sums[row] += entries[entry] * vector[columns[entry]]


def grouped_gradients(
    pattern: Pattern, entries: Floats, values: Floats, groups: Integers, count: int
) -> Floats:
    """J' times a vector, with a row of the result for each group of J's rows."""
    sums = np.zeros((count, len(pattern.slots)))
    _scatter(pattern.starts, pattern.columns, entries, values, groups, sums)
    return sums


@kernel
def _scatter(
    starts: Places,
    columns: Places,
    entries: Floats,
    values: Floats,
    groups: Integers,
    sums: Floats,
) -> None:
    for row in range(len(values)):
        for entry in range(starts[row], starts[row + 1]):
            sums[groups[row], columns[entry]] += entries[entry] * values[row]
