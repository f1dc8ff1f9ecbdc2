"""Every age model's error in the last SSB, beside SAM's."""

from collections.abc import Iterator

import numpy as np

import baranov as bv
from validation.lines import Line
from validation.stocks import KINDS, log_errors
from validation.trials.state_space import FRESH, PAIRED, root_mean_square, sam_errors


def lines() -> Iterator[Line]:
    """The root mean square of ln(estimate / truth)."""
    for (kind, configuration), runs in sam_errors().groupby(["kind", "configuration"]):
        name = f"SAM, {configuration}: {kind}, {len(runs)} of seeds 0-29"
        yield Line(name, root_mean_square(runs["error"]))
        yield Line("  95% intervals that hold the truth", 100 * runs["held"].mean(), "%")
    models = {
        "state-space": bv.StateSpace(),
        "state-space, survey_year_effects": bv.StateSpace(survey_year_effects=True),
        "state-space, survey_drift": bv.StateSpace(survey_drift=True),
        "state-space, mortality_drift": bv.StateSpace(mortality_drift=True),
        "tisvpa": bv.Tisvpa(),
        "tisvpa, proportions": bv.Tisvpa(survey_target="proportions"),
        "xsa": bv.Xsa(),
        "adapt": bv.Adapt(),
        "vpa": bv.Vpa(),
    }
    for name, model in models.items():
        for seeds in (PAIRED, FRESH):
            for kind in KINDS:
                errors = log_errors(model, kind, seeds)
                fitted = errors[np.isfinite(errors)]
                label = f"{name}: {kind}, seeds {seeds[0]}-{seeds[-1]}"
                if len(fitted) < len(errors):
                    label += f", {len(errors) - len(fitted)} failed"
                yield Line(label, root_mean_square(fitted))
