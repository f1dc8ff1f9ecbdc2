"""The search for the states, the variances and the weights of the observations."""

from typing import NamedTuple

import numpy as np

from baranov.cohort.state_space.equations import linearise
from baranov.cohort.state_space.problem import FIXED, Problem
from baranov.cohort.state_space.variances import student_density, student_weights, tail_score
from baranov.errors import FitError
from baranov.language import _
from baranov.numerics import frontal
from baranov.numerics.anderson import Accelerator
from baranov.numerics.arrays import Floats

# Steps are measured on logarithms, so these are relative changes.
TOLERANCE, NORMAL_TOLERANCE, SETTLED, ACCELERATE_BELOW, LONGEST_STEP = 1e-5, 0.1, 0.5, 0.3, 1.0
MOST_STEPS, MEMORY = 400, 6


class Point(NamedTuple):
    """What is iterated."""

    states: Floats
    parameters: Floats
    log_weights: Floats  # of the observations


class Local(NamedTuple):
    """The linear Gaussian model that matches the true one at a point."""

    entries: Floats  # of the Jacobian
    precisions: Floats  # by row
    factor: frontal.Factor
    step: Floats  # to its mode
    residuals: Floats  # at its mode
    variances: Floats  # of each row's prediction


class Estimate(NamedTuple):
    """Where the search ended."""

    point: Point
    local: Local
    steps: int
    change: float  # the largest element of the last step
    converged: bool


def approximate(problem: Problem, point: Point) -> Local:
    """One Gauss-Newton step, with the leverages from the same factor."""
    rows, pattern = problem.rows, problem.pattern
    residuals, entries = linearise(rows, point.states)
    precisions = np.exp(-point.parameters)[rows.groups]
    precisions[: len(point.log_weights)] *= np.exp(point.log_weights)
    factor = factorise(pattern, entries, precisions)
    one_group = np.zeros_like(rows.groups)
    gradient = frontal.grouped_gradients(pattern, entries, precisions * residuals, one_group, 1)[0]
    step = frontal.backward(pattern, factor, frontal.forward(pattern, factor, gradient))
    residuals -= frontal.times(pattern, entries, step)
    variances = frontal.selected_inverse(pattern, factor, entries)[1]
    return Local(entries, precisions, factor, step, residuals, variances)


def factorise(pattern: frontal.Pattern, entries: Floats, precisions: Floats) -> frontal.Factor:
    """The factor of the information, which must exist."""
    factor = frontal.factorise(pattern, entries, precisions)
    if factor is None:
        raise FitError(
            _(
                "The data do not determine the state-space model. Check the catches and indices "
                "for gross errors, or try a younger plus group."
            )
        )
    return factor


def expected_squares(problem: Problem, parameters: Floats, local: Local) -> Floats:
    """Each observation's squared error in units of its scale, averaged over the states."""
    own = slice(len(problem.tails.fleets))
    squares = local.residuals[own] ** 2 + local.variances[own]
    return np.asarray(squares * np.exp(-parameters)[problem.rows.groups[own]])


def score(problem: Problem, point: Point, local: Local, robust: bool) -> tuple[Floats, ...]:
    """The parameters' gradient and information, and their pulls on the states, half solved.

    The gradient is zero where a variance is its weighted sum of squares over its residual degrees
    of freedom (Schall 1991). The information is the average one of Gilmour et al. (1995).
    """
    groups, count, prior = problem.rows.groups, len(point.parameters), problem.prior
    weighted = local.precisions * local.residuals
    squares = np.bincount(groups, weighted * local.residuals, count)
    freedom = np.bincount(groups, 1 - local.precisions * local.variances, count)
    pulls = frontal.grouped_gradients(problem.pattern, local.entries, weighted, groups, count)
    pulls = frontal.forward(problem.pattern, local.factor, pulls)
    gradient, information = (squares - freedom) / 2, (np.diag(squares) - pulls @ pulls.T) / 2
    gradient[FIXED] = information[FIXED] = information[:, FIXED] = pulls[FIXED] = 0
    if robust:
        own, errors = problem.tails.parameters, expected_squares(problem, point.parameters, local)
        gradient[own], information[own, own] = tail_score(problem.tails, point.parameters, errors)
    # On the log scale the curvature holds the gradient too, which rules as a variance vanishes.
    information.flat[:: count + 1] += np.abs(gradient)
    gradient -= prior.precision @ (point.parameters - prior.centres)
    return gradient, information + prior.precision, pulls


def bound(problem: Problem, estimate: Estimate) -> float:
    """The variational bound on the log marginal likelihood, up to a constant of the data."""
    parameters, local, tails = estimate.point.parameters, estimate.local, problem.tails
    own, squares = slice(len(tails.fleets)), expected_squares(problem, parameters, local)
    terms = -local.precisions * local.residuals**2 / 2
    terms[own] = student_density(tails.freedom(parameters)[tails.fleets], squares)
    terms[own] += local.precisions[own] * local.variances[own] / 2
    logs = parameters[problem.rows.groups].sum() + np.log(local.factor.pivots).sum()
    return float(terms.sum() - logs / 2 + problem.log_jacobian)


def _step(problem: Problem, point: Point, local: Local, robust: bool) -> Point:
    """The plain iteration's move from a point."""
    longest = np.abs(local.step).max()
    states = local.step / max(1.0, longest / LONGEST_STEP)
    parameters, weights = np.zeros_like(point.parameters), np.zeros_like(point.log_weights)
    if longest < SETTLED:
        gradient, information, _pulls = score(problem, point, local, robust)
        parameters = np.linalg.solve(information, gradient)
        parameters /= max(1.0, np.abs(parameters).max() / (2 * LONGEST_STEP))
    if robust:
        updated, tails = point.parameters + parameters, problem.tails
        squares = expected_squares(problem, updated, local)
        weights = np.log(student_weights(tails.freedom(updated)[tails.fleets], squares))
        weights -= point.log_weights
    return Point(states, parameters, weights)


def search(
    problem: Problem, point: Point, *, robust: bool = False, tolerance: float = TOLERANCE
) -> Estimate:
    """Iterate to the fixed point: with normal errors first, unless `robust` from the start."""
    accelerator = Accelerator(MEMORY, LONGEST_STEP / 2)
    first, second = len(point.states), len(point.states) + len(point.parameters)
    steps = 0
    while True:
        local, steps = approximate(problem, point), steps + 1
        step = np.concatenate(_step(problem, point, local, robust))
        change = float(np.abs(step).max())
        converged = robust and change < tolerance
        if converged or steps == MOST_STEPS:
            return Estimate(point, local, steps, change, converged)
        if change > ACCELERATE_BELOW:
            accelerator.forget()
        moved = accelerator.advance(np.concatenate(point), step)
        point = Point(moved[:first], moved[first:second], moved[second:])
        if not robust and (change < NORMAL_TOLERANCE or steps > MOST_STEPS / 8):
            robust = True
            accelerator.forget()


def first_point(problem: Problem, states: Floats) -> Point:
    """Some states, with the variances at their priors' centres and equal weights."""
    return Point(states, problem.prior.centres, np.zeros(len(problem.tails.fleets)))
