"""The report of `standardise`."""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from baranov.language import _
from baranov.report import style
from baranov.report.blocks import Block, Listing, Picture, Section
from baranov.report.production_headlines import (
    MOST_FLEETS,
    Tables,
    power_listing,
    standardised_listing,
)

# Species beyond this many are left to the tables.
MOST_SPECIES = 12


def standardisation_sections(tables: Tables) -> list[Section]:
    """The fleets before and after, and the standard series."""
    blocks: list[Block] = []
    if "standardised" in tables:
        series, fleets = (
            own.assign(species=own.get("species", ""))
            for own in (tables["standardised"], tables["fleet_cpue"])
        )
        names = list(series["species"].unique())[:MOST_SPECIES]
        caption = _(
            "Each fleet's CPUE as it is and divided by its fishing power, and the total effort in "
            "standard units. Fleets that drift apart in the middle panel have changed in power."
        )
        draw = partial(_draw, series, fleets, names)
        blocks.append(Picture("standard_cpue", caption, draw, 0.8 + 2.8 * len(names)))
        blocks.append(standardised_listing(tables["standardised"], len(series) > 30))
    blocks.append(
        power_listing(tables["fishing_power"], len(tables["fishing_power"]) > MOST_FLEETS)
    )
    if "effects" in tables:
        columns = {"species": _("Species"), "factor": _("Factor"), "level": _("Level")}
        columns |= {"multiplier": _("Multiplier"), "log_error": _("Standard error of the log")}
        blocks.append(
            Listing(tables["effects"], _("The log-linear model's effects"), columns, folded=True)
        )
    return [Section(_("Standard effort and CPUE"), blocks)]


def _draw(series: pd.DataFrame, fleets: pd.DataFrame, names: list[str], figure: Figure) -> None:
    panels, order = style.panels(figure, 3 * len(names), 3), list(fleets["fleet"].unique())
    for row, name in enumerate(names):
        raw, scaled, effort = panels[3 * row : 3 * row + 3]
        for fleet, own in fleets[fleets["species"] == name].groupby("fleet", sort=False):
            pen: dict[str, Any] = style.pen(order.index(fleet)) | {"label": str(fleet)}
            pen = pen if len(order) <= len(style.COLOURS) else {"color": style.SKY}
            for axes, column in ((raw, "cpue"), (scaled, "standard_cpue")):
                axes.plot(own["year"], own[column], marker=".", markersize=3, linewidth=0.9, **pen)
        own = series[series["species"] == name]
        scaled.plot(own["year"], own["cpue"], color=style.INK, label=_("Standard CPUE"))
        effort.plot(own["year"], own["effort"], color=style.INK, marker=".")
        titles = _("CPUE by fleet"), _("In standard units"), _("Standard effort")
        for axes, title in zip((raw, scaled, effort), titles, strict=True):
            style.time_series(axes, title)
            axes.locator_params(axis="x", nbins=5)
        raw.set_ylabel(style.short(name))
    style.legend(figure, panels)
