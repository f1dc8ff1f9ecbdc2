"""TISVPA's error in the last SSB, and the coverage of its bootstrap."""

from collections.abc import Iterator

import numpy as np

import baranov as bv
from validation.lines import Line
from validation.stocks import KINDS, log_errors, trial_stock

LIMITS = {
    ("numbers", "clean"): 0.08,
    ("numbers", "outliers"): 0.12,
    ("numbers", "cohort"): 0.10,
    ("proportions", "survey_drift"): 0.28,
}


def lines() -> Iterator[Line]:
    """Seeds 0-29 for the errors unless others are named, and 0-199 for the coverage."""
    for target in ("numbers", "proportions"):
        for kind in KINDS:
            errors = log_errors(bv.Tisvpa(survey_target=target), kind, range(30))
            name, limit = f"{kind}, survey_target = {target}", LIMITS.get((target, kind), np.inf)
            yield Line(f"{name}: median |log error|", np.median(np.abs(errors)), high=limit)
            yield Line(f"{name}: root mean square", np.sqrt(np.mean(errors**2)))
    for target, kind in LIMITS:
        errors = log_errors(bv.Tisvpa(survey_target=target), kind, range(9000, 9300))
        name = f"{kind}, survey_target = {target}: median |log error|, seeds 9000-9299"
        yield Line(name, np.median(np.abs(errors)))
    held = []
    for seed in range(200):
        stock, truth = trial_stock("clean", seed)
        last = bv.bootstrap(bv.assess(stock), 200, seed=seed).summary.iloc[-1]
        held.append(last["ssb_low"] <= truth[-1] <= last["ssb_high"])
    yield Line(
        "clean: 95% intervals from 200 draws that hold the truth", 100 * np.mean(held), "%", 88, 99
    )
