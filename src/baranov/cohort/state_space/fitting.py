"""The fit: the best of the optima that are found, as a solution."""

from typing import NamedTuple

import numpy as np

from baranov.cohort.model import Solution
from baranov.cohort.observations import by_index
from baranov.cohort.state_space.equations import linearise
from baranov.cohort.state_space.iteration import Estimate, Point, evidence, iterate
from baranov.cohort.state_space.problem import Problem, pose
from baranov.cohort.state_space.scope import Scope
from baranov.cohort.state_space.start import rough_start
from baranov.data.stock import Stock
from baranov.errors import FitError
from baranov.numerics.arrays import Floats
from baranov.numerics.population import caught_share

# Rival optima explain the same catches by survival error or by fishing. The search for them starts
# from these deviations of the survival error, and of the cohort factors.
RIVAL_STARTS = ((0.3, 0.03), (0.03, 0.3))


class Working(NamedTuple):
    """What the tables, checks and draws are made from."""

    scope: Scope
    problem: Problem
    estimate: Estimate
    rivals: list[tuple[Estimate, float]]  # each with the log evidence by which it falls short


def first_point(stock: Stock, problem: Problem) -> Point:
    """A rough VPA, with the parameters at their priors' centres and equal weights."""
    weights = np.zeros(len(problem.tails.fleets))
    return Point(rough_start(stock, problem), problem.prior.centres, weights)


def fit_state_space(stock: Stock, scope: Scope) -> Solution:
    """Fit the model."""
    problem = pose(stock, scope)
    estimate, rivals = best_optimum(problem, first_point(stock, problem))
    working = Working(scope, problem, estimate, rivals)
    return as_solution(stock, working, estimate.point.states)


def best_optimum(problem: Problem, start: Point) -> tuple[Estimate, list[tuple[Estimate, float]]]:
    """Iterate from a start, and again from each side of the result."""
    first = iterate(problem, start)
    found = [first] if first.converged else []
    for deviations in RIVAL_STARTS:
        parameters = first.point.parameters.copy()
        own = [problem.scales[kind, "", None] for kind in ("survival", "cohort")]
        parameters[own] = 2 * np.log(deviations)
        point = first.point._replace(parameters=parameters)
        known = [other.point.states for other in found]
        try:
            rival = iterate(problem, point, robust=True, known=known)
        except FitError:  # no optimum lies that way
            continue
        if rival.converged:
            found.append(rival)
    if len(found) < 2:
        return (found or [first])[0], []
    evidences = np.array([evidence(problem, estimate) for estimate in found])
    best, *others = np.argsort(-evidences)
    return found[best], [(found[other], evidences[best] - evidences[other]) for other in others]


def as_solution(stock: Stock, working: Working, states: Floats) -> Solution:
    """The stock, and the fit to the data, at some states."""
    problem, layout = working.problem, working.problem.layout
    numbers, natural = np.exp(states[layout.numbers]), layout.natural[:-1]
    fishing = np.exp(states[layout.fishing[:-1]]) * layout.fished
    cells = problem.cells
    if not ((cells.years == len(stock.years)) & (cells.ages == 0)).any():
        numbers[-1, 0] = np.nan
    fitted_catch, multipliers = numbers[:-1] * caught_share(fishing, natural), None
    if ("multiplier", "") in layout.effects:
        years, unknowns = layout.effects["multiplier", ""]
        multipliers = np.ones(len(stock.years))
        multipliers[years] = np.exp(states[unknowns])
        fitted_catch /= multipliers[:, None]

    residuals = linearise(problem.rows, states)[0][: len(problem.tails.fleets)]
    of_catches, of_indices = np.split(residuals, [len(problem.catch_cells[0])])
    catch_residuals = np.full(fishing.shape, np.nan)
    catch_residuals[problem.catch_cells] = of_catches
    return Solution(
        numbers,
        fishing,
        natural,
        fitted_catch,
        catch_residuals,
        by_index(stock, problem.indices, cells, np.exp(cells.logs - of_indices)),
        by_index(stock, problem.indices, cells, of_indices),
        converged=working.estimate.converged,
        multipliers=multipliers,
        working=working,
    )
