"""The speed of the state-space model."""

from collections.abc import Iterator
from functools import partial

import baranov as bv
from validation.lines import Line
from validation.measuring import seconds
from validation.stocks import cod, trial_stock


def lines() -> Iterator[Line]:
    """A fit includes its intervals, its second start and its test for survey drift."""
    assess = partial(bv.assess, model=bv.StateSpace())
    stock = cod()
    yield Line("State-space: one fit of cod", 1e3 * seconds(partial(assess, stock)), "ms", high=80)
    short, long = (
        seconds(partial(assess, trial_stock("clean", 0, years)[0]), 5) for years in (30, 300)
    )
    yield Line("State-space: time for 300 years over that for 30", long / short, high=15)
    draws = seconds(partial(bv.bootstrap, assess(stock), 1000), 3)
    yield Line("State-space: 1,000 joint draws of cod", draws, "s")
