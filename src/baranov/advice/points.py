"""Reference points by name, each with where it came from."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from baranov.data.settings import SettingError
from baranov.language import _, quantity


class Point(NamedTuple):
    """One reference point. An undefined one is NaN, and its note gives the reason."""

    value: float
    source: Literal["agreed", "estimated", "undefined"]
    note: str

    @property
    def basis(self) -> str:
        """The source, which is the same word in every language, and the note."""
        return f"{self.source}: {self.note}"


Points = Mapping[str, Point]


def estimated(value: float, how: str, why_not: str = "") -> Point:
    """An estimate, or the reason why there is none."""
    if np.isfinite(value):
        return Point(float(value), "estimated", how)
    return undefined(why_not)


def undefined(reason: str) -> Point:
    """A point that has no value."""
    return Point(np.nan, "undefined", reason)


def agreed_or(value: float | None, estimate: Point) -> Point:
    """The user's value takes precedence, and the estimate is kept beside it."""
    if value is None:
        return estimate
    if estimate.source != "estimated":
        return Point(float(value), "agreed", _("given in the settings"))
    note = _("given in the settings; the estimate is {value}")
    return Point(float(value), "agreed", note.format(value=quantity(estimate.value)))


def require_order(points: Points, lower: str, higher: str) -> None:
    """Refuse two points that are the wrong way round, naming a setting that can mend it."""
    low, high = points[lower], points[higher]
    if low.value > high.value:
        reason = _(
            "the reference points are out of order: {lower} is {low} ({low_basis}), above "
            "{higher} at {high} ({high_basis}). Correct one of them, or give both."
        )
        raise SettingError(
            ((higher if high.source == "agreed" else lower).lower(),),
            reason.format(
                lower=lower,
                low=quantity(low.value),
                low_basis=low.note,
                higher=higher,
                high=quantity(high.value),
                high_basis=high.note,
            ),
        )


def points_table(points: Points) -> pd.DataFrame:
    """`name, value, basis`."""
    rows = [(name, point.value, point.basis) for name, point in points.items()]
    return pd.DataFrame(rows, columns=["name", "value", "basis"])
