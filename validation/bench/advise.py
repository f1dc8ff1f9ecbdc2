"""The speed of the stochastic reference points and the catch options."""

from collections.abc import Iterator
from functools import partial

import baranov as bv
from baranov.advice.basis import basis_of
from baranov.advice.forecast import forecast
from baranov.advice.settings import AdviceSettings
from validation.lines import SHARED, Line
from validation.measuring import command_cost, seconds
from validation.stocks import COD_FLAGS, cod

ARCTIC_COD = SHARED / "data/age/neacod_2018_csv"


def lines() -> Iterator[Line]:
    """The defaults are 1,000 draws, 200 years and 40 values of F, with and without the rule."""
    fit, settings = bv.assess(cod()), AdviceSettings()
    cases = {
        "North Sea cod, 8 ages": (fit, bv.bootstrap(fit, settings.draws)),
        "Arctic cod, 13 ages": (bv.read_estimates(ARCTIC_COD), None),
    }
    for name, (fit, draws) in cases.items():
        points = partial(basis_of, fit, settings, draws, 1, 1)
        yield Line(f"{name}: all reference points", seconds(points, 3), "s", high=3)
        options = partial(forecast, points(), 1)
        yield Line(f"{name}: catch options, 1,000 draws", seconds(options, 5), "s", high=0.3)
    for name, arguments in (
        ("advise on Arctic cod's N and F, with the report", (ARCTIC_COD,)),
        ("advise on North Sea cod, with 1,000 refits and the report", COD_FLAGS),
    ):
        cost = command_cost("advise", *arguments, repeats=1)
        yield Line(name, cost.seconds, "s")
        yield Line("  its peak memory", cost.megabytes, "MB", high=500)
