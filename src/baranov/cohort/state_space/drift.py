"""Whether the data ask for survey drift."""

from typing import NamedTuple

import numpy as np

from baranov.cohort.biomass import spawning_biomass
from baranov.cohort.state_space.fitting import Working, as_solution
from baranov.cohort.state_space.iteration import Point, evidence, iterate
from baranov.cohort.state_space.problem import pose
from baranov.cohort.state_space.scope import Scope
from baranov.data.stock import Stock

# Enough for the evidence to a tenth, and SSB to about 1%.
ROUGHLY = 0.1


class Alternative(NamedTuple):
    """The fit of a wider model."""

    gain: float  # in log evidence
    ssb: float  # in the last year
    converged: bool


def widened(stock: Stock, working: Working, scope: Scope) -> Alternative:
    """Refit the same data with more effects, starting from the fit."""
    old, point, new = working.problem, working.estimate.point, pose(stock, scope)
    states, parameters = np.zeros(len(new.pattern.slots)), new.prior.centres.copy()
    states[new.layout.numbers] = point.states[old.layout.numbers]
    states[new.layout.fishing] = point.states[old.layout.fishing]
    for key, (_labels, unknowns) in old.layout.effects.items():
        states[new.layout.effects[key][1]] = point.states[unknowns]
    for name, parameter in old.scales.items():
        parameters[new.scales[name]] = point.parameters[parameter]
    parameters[new.tails.parameters] = point.parameters[old.tails.parameters]
    parameters[new.prior.scatter] = point.parameters[old.prior.scatter]
    start = Point(states, parameters, point.log_weights)
    estimate = iterate(new, start, robust=True, tolerance=ROUGHLY)
    solution = as_solution(stock, Working(scope, new, estimate, []), estimate.point.states)
    gain = evidence(new, estimate) - evidence(old, working.estimate)
    return Alternative(gain, float(spawning_biomass(stock, solution)[-2]), estimate.converged)
