"""The state-space method: process and observation error together, with optional priors.

The model is Meyer and Millar's (1999), fitted by Laplace's method. The default priors on the shape
and on the ratio of the errors are SPiCT's (Pedersen and Berg 2017).
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from baranov.errors import FitError
from baranov.language import _
from baranov.numerics.arrays import Booleans, Floats
from baranov.production import estimate as found
from baranov.production import laplace
from baranov.production.dynamics import LEAST_ESCAPE, MID_YEAR
from baranov.production.estimate import Estimate
from baranov.production.laplace import FIRST_INDEX, PROCESS, marginals
from baranov.production.observation_error import CONVERGED, search
from baranov.production.problem import Problem
from baranov.production.settings import Priors

LEAST_ERROR, MOST_ERROR = 1e-3, 3.0
LOWEST_SHAPE = 0.05
_STEP = 1e-5
_NO_LIKELIHOOD = 1e10


@dataclass(frozen=True)
class Posterior:
    """The likelihood times the priors. Here a point holds ln m; the kernel's holds m."""

    problem: Problem
    priors: Priors

    @property
    def count(self) -> int:
        """The number of indices."""
        return self.problem.seen.log_q.size

    def bounds(self) -> Floats:
        """Lower and upper limits. A known q has none of its own, and is put in by `expand`."""
        seen, core = self.problem.seen, self.problem.bounds.copy()
        core[:, 2] = np.log(np.maximum(core[:, 2], LOWEST_SHAPE))
        least = np.log(np.maximum(np.sqrt(seen.floors), LEAST_ERROR))
        reach = np.where(np.isnan(seen.log_q), np.inf, 0.0)
        lower = [*core[0], math.log(LEAST_ERROR), *-reach, *least]
        upper = [*core[1], math.log(MOST_ERROR), *reach, *[math.log(MOST_ERROR)] * self.count]
        return np.array([lower, upper])

    def expand(self, points: Floats) -> Floats:
        """Points as the kernel takes them."""
        full, log_q = np.array(points, order="C"), self.problem.seen.log_q
        full[..., 2] = np.exp(full[..., 2]) if self.problem.free[2] else self.problem.bounds[0, 2]
        for index in np.flatnonzero(~np.isnan(log_q)):
            full[..., FIRST_INDEX + index] = log_q[index] + full[..., 1]
        return full

    def losses(self, points: Floats, work: Floats) -> Floats:
        """The negative log posterior at each point, without the priors' constants."""
        priors, problem = self.priors, self.problem
        losses = marginals(self.expand(points), problem.seen, work)
        for prior, logs in (
            (priors.r, points[:, :1]),
            (priors.k, points[:, 1:2] + math.log(problem.unit)),
            (problem.free[2] and priors.shape, points[:, 2:3]),
            (priors.initial_depletion, points[:, 3:4]),
            (priors.process_error, points[:, PROCESS, None]),
            (priors.error_ratio, points[:, -self.count :] - points[:, PROCESS, None]),
        ):
            if prior:
                losses += (((logs - math.log(prior[0])) / prior[1]) ** 2).sum(axis=1) / 2
        return np.where(losses < _NO_LIKELIHOOD, losses, _NO_LIKELIHOOD)

    def slopes(self, point: Floats, free: Booleans, work: Floats) -> tuple[float, Floats, Floats]:
        """The loss, with its gradient and the Hessian's diagonal by the free parameters."""
        steps = _STEP * np.eye(point.size)[free]
        losses = self.losses(np.vstack([point, point + steps, point - steps]), work)
        up, down = losses[1 : len(steps) + 1], losses[len(steps) + 1 :]
        return losses[0], (up - down) / (2 * _STEP), (up + down - 2 * losses[0]) / _STEP**2

    def hessian(self, point: Floats, free: Booleans, work: Floats) -> Floats:
        """By central differences of the gradient."""
        rows = [
            self.slopes(point + step, free, work)[1] - self.slopes(point - step, free, work)[1]
            for step in 1e-4 * np.eye(point.size)[free]
        ]
        return (np.array(rows) + np.transpose(rows)) / 4e-4

    def descend(self, start: Floats, states: Floats) -> tuple[float, Floats, Floats]:
        """The loss, point and states where L-BFGS-B stops. Curvature sets the axes' scales."""
        from scipy.optimize import minimize

        bounds = self.bounds()
        free, point, work = bounds[0] < bounds[1], np.clip(start, *bounds), new_work(states)
        loss, _gradient, bends = self.slopes(point, free, work)
        scale = np.sqrt(np.clip(np.abs(bends), 1.0, 1e8))
        best: list[Any] = [loss, point.copy(), work[laplace.BASE].copy()]

        def objective(scaled: Floats) -> tuple[float, Floats]:
            point[free], work[laplace.BASE] = scaled / scale, best[2]
            loss, gradient, _bends = self.slopes(point, free, work)
            if loss < best[0]:
                best[:] = loss, point.copy(), work[laplace.BASE].copy()
            return loss, gradient / scale

        minimize(
            objective,
            point[free] * scale,
            jac=True,
            method="L-BFGS-B",
            bounds=(bounds[:, free] * scale).T.tolist(),
            options={"maxcor": 30, "ftol": 1e-12, "gtol": 1e-5, "maxiter": 400},
        )
        return best[0], best[1], best[2]

    def levels(self, point: Floats, states: Floats) -> tuple[Floats, Floats]:
        """ln B as `trace` gives it, and ln q, from a kernel's point."""
        levels = np.array([states, states]) + point[1]
        if self.problem.seen.form == MID_YEAR:
            levels[1, :-1] += np.diff(states) / 2
        return levels, point[FIRST_INDEX : FIRST_INDEX + self.count] - point[1]


def new_work(states: Floats) -> Floats:
    """The kernel's working array, with the states from which it searches."""
    work = np.zeros((laplace.ROWS, states.size))
    work[laplace.BASE] = states
    return work


def _starts(posterior: Posterior) -> list[tuple[Floats, Floats]]:
    """The observation-error fit with little and with much process error, and a middling stock."""
    problem, starts = posterior.problem, []
    for end in search(problem)[:1]:
        core, states = end.point.copy(), end.work.levels[0] - end.point[1]
        core[2] = math.log(max(core[2], LOWEST_SHAPE))
        errors = np.log(np.maximum(end.work.variances, LEAST_ERROR**2)) / 2
        level = end.work.log_q + core[1]
        starts.append((np.array([*core, errors.min() - 1.5, *level, *errors]), states))
        starts.append((np.array([*core, errors.min(), *level, *errors - 0.7]), states))
        # MSY near the high catches, and biomass that falls to half.
        states = np.linspace(core[3], -0.7, states.size)
        shape = math.log(2.0) if problem.free[2] else core[2]
        size = math.log(0.8 / found.maximum_yield(0.4, 1.0, math.exp(shape)))
        gaps = np.split(problem.seen.logs - states[problem.seen.years], problem.seen.starts[1:-1])
        middling = [math.log(0.4), size, shape, core[3], -2.0, *map(np.mean, gaps)]
        starts.append((np.array([*middling, *[-2.0] * posterior.count]), states))
    return starts


def fit_state_space(problem: Problem, priors: Priors) -> Estimate:
    """The mode of the posterior, from several starts."""
    if problem.freedom < 3:
        return Estimate(found.TOO_FEW)
    posterior = Posterior(problem, priors)
    ends = sorted(
        (posterior.descend(*start) for start in _starts(posterior)), key=lambda end: end[0]
    )
    if not ends or ends[0][0] >= _NO_LIKELIHOOD:
        return Estimate(found.NO_FIT)
    loss, point, states = posterior.descend(*ends[0][1:])
    bounds, work = posterior.bounds(), new_work(states)
    free = np.abs(bounds - point).min(axis=0) > 1e-3
    # An error too small to be told from none has a flat likelihood, and is held where it is.
    errors = np.isin(
        np.arange(point.size), [PROCESS, *range(point.size - posterior.count, point.size)]
    )
    hessian = posterior.hessian(point, free, work)
    firm = ~errors[free] | (np.diag(hessian) > 0.05)
    free[free] = firm
    covariance = found.covariance_from(hessian[np.ix_(firm, firm)])
    gradient = posterior.slopes(point, free, work)[1]
    full = posterior.expand(point)
    likelihood = float(marginals(full[None], problem.seen, work)[0])
    bounded = problem.bounded(full)
    bounded += ["shape"] * bool(problem.free[2] and not free[2] and "shape" not in bounded)
    bounded += ["biomass"] * bool(work[laplace.ESCAPE, :-1].min() <= LEAST_ESCAPE)
    status = found.on_bound(bounded) if bounded else found.OK
    if not bounded and (
        covariance is None or gradient @ covariance @ gradient / 2 > 10 * CONVERGED
    ):
        status = found.UNCONVERGED
    limits = math.nan, math.nan
    if covariance is not None:
        covariance = covariance * problem.seen.logs.size / problem.freedom
    if status == found.OK:
        slopes = np.zeros(point.size)
        slopes[:3] = found.yield_slopes(full[2]) * [1, 1, full[2]]
        limits = found.delta_limits(problem.msy(full), slopes[free], covariance, problem.freedom)
    return problem.estimate(
        full,
        *posterior.levels(full, states),
        np.exp(point[-posterior.count :]),
        {"process_error": math.exp(point[PROCESS]), "prior_penalty": float(loss - likelihood)},
        status=status,
        limits=limits,
        nll=likelihood,
        rival_msy=problem.rival([(end[0], posterior.expand(end[1])) for end in ends]),
        working=Sampler(posterior, point, states, free, covariance),
    )


@dataclass(frozen=True)
class Sampler:
    """Makes joint draws: parameters from Student's t about the mode, then biomass given them."""

    posterior: Posterior
    point: Floats
    states: Floats
    free: Booleans
    covariance: Floats | None

    def draw(self, random: np.random.Generator) -> dict[str, Floats]:
        """One draw."""
        if self.covariance is None:
            raise FitError(
                _("The likelihood is flat or not at its peak, so it gives no intervals.")
            )
        posterior, problem = self.posterior, self.posterior.problem
        point, work = self.point.copy(), new_work(self.states)
        size = math.sqrt(problem.freedom / random.chisquare(problem.freedom))
        normal = random.standard_normal(len(self.covariance))
        point[self.free] += size * np.linalg.cholesky(self.covariance) @ normal
        full = posterior.expand(np.clip(point, *posterior.bounds()))
        if not marginals(full[None], problem.seen, work)[0] < math.inf:
            raise FitError(_("No stock that can bear these catches was found."))
        # With precision L D L', errors of variance 1/D are carried backwards through L'.
        pivots = work[laplace.PIVOT]
        noise = random.standard_normal(pivots.size) / np.sqrt(pivots)
        for year in range(pivots.size - 2, -1, -1):
            noise[year] -= work[laplace.NEXT, year] / pivots[year] * noise[year + 1]
        levels, log_q = posterior.levels(full, work[laplace.STATES] + noise)
        return problem.draw(full, levels, log_q, math.exp(full[PROCESS]))
