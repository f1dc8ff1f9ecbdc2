"""The variances and tail weights: their priors, and Newton's step on the marginal likelihood.

A parameter is the logarithm of a variance, or of a Student t's degrees of freedom above the least.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln, digamma, zeta

from baranov.numerics.arrays import Floats, Integers

LEAST_FREEDOM = 2.0


class Prior(NamedTuple):
    """Independent normal priors, each about a constant or about another parameter."""

    centres: Floats
    precision: Floats


class Priors:
    """Collects the parameters of a model."""

    def __init__(self) -> None:
        self._entries: list[tuple[float, float, int | None]] = []

    def add(self, centre: float, deviation: float) -> int:
        """A new parameter, and its number."""
        self._entries.append((centre, deviation, None))
        return len(self._entries) - 1

    def scale(self, typical: float, log_deviation: float) -> int:
        """A new variance, from a lognormal prior on its standard deviation."""
        return self.add(2 * np.log(typical), 2 * log_deviation)

    def near(self, parent: int, deviation: float) -> int:
        """A new parameter that is shrunk towards another."""
        self._entries.append((self._entries[parent][0], deviation, parent))
        return len(self._entries) - 1

    def finish(self) -> Prior:
        """The joint prior."""
        contrasts = np.eye(len(self._entries))
        for number, (_centre, deviation, parent) in enumerate(self._entries):
            if parent is not None:
                contrasts[number, parent] = -1
            contrasts[number] /= deviation
        return Prior(np.array([entry[0] for entry in self._entries]), contrasts.T @ contrasts)


class Tails(NamedTuple):
    """The rows with Student errors, which come first."""

    fleets: Integers  # by row
    parameters: Integers  # by fleet
    counts: Floats  # by fleet

    def freedom(self, parameters: Floats) -> Floats:
        """Each fleet's degrees of freedom."""
        return np.asarray(LEAST_FREEDOM + np.exp(parameters[self.parameters]))


def student_weights(freedom: Floats, squares: Floats) -> Floats:
    """The expected precision of Student errors, from their squares in units of the scale."""
    return (freedom + 1) / (freedom + squares)


def student_density(freedom: Floats, squares: Floats) -> Floats:
    """The log density of Student's t, less that of a standard normal at zero."""
    constant = np.log(2 * np.pi / freedom) / 2 - betaln(freedom / 2, 0.5)
    return np.asarray(constant - (freedom + 1) / 2 * np.log1p(squares / freedom))


def tail_score(tails: Tails, parameters: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """The gradient and expected information of the tail parameters (Lange et al. 1989)."""
    freedom = tails.freedom(parameters)
    by_row, half = freedom[tails.fleets], freedom / 2
    parts = student_weights(by_row, squares) * squares / by_row - np.log1p(squares / by_row)
    constant = digamma(half + 0.5) - digamma(half) - 1 / freedom
    gradient = (np.bincount(tails.fleets, parts) + tails.counts * constant) / 2
    information = (zeta(2, half) - zeta(2, half + 0.5)) / 4 - (freedom + 5) / (
        2 * freedom * (freedom + 1) * (freedom + 3)
    )
    slope = freedom - LEAST_FREEDOM
    return gradient * slope, tails.counts * information * slope**2
