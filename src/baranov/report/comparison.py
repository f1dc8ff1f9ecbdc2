"""The report of several runs side by side, and of the sweep over TISVPA's settings."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from baranov.language import _
from baranov.report import style
from baranov.report.blocks import Block, Listing, Paragraph, Picture, Section, two_decimals
from baranov.report.headlines import comparison_listing, series_labels

ZOOMED_YEARS = 15


def comparison_section(series: pd.DataFrame, diagnostics: pd.DataFrame) -> Section:
    """The runs' series overlaid, and their diagnostics in one table."""
    recent = series[series["year"] > series["year"].max() - ZOOMED_YEARS]
    blocks: list[Block] = [
        Picture("comparison", _("The runs over all years."), partial(_draw_runs, series), 5.6),
        Picture("comparison_recent", _("The last years."), partial(_draw_runs, recent), 5.6),
        comparison_listing(diagnostics),
    ]
    return Section(_("Models compared"), blocks)


def _draw_runs(series: pd.DataFrame, figure: Figure) -> None:
    labels = series_labels()
    panels = style.panels(figure, len(labels))
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        for number, (run, own) in enumerate(series.groupby("run", sort=False)):
            style.line_with_band(axes, own, name, label=run, **style.pen(number))
        style.time_series(axes, label)
        axes.set_ylim(top=min(axes.get_ylim()[1], 2 * series[name].max() or 1))
    style.legend(figure, panels[0])


def sweep_section(table: pd.DataFrame, headline: Paragraph, estimate: float) -> Section:
    """The last SSB under every combination of settings."""
    settings = {
        "version": _("Version"),
        "balance": _("Balance"),
        "loss": _("Loss"),
        "survey_target": _("Survey target"),
    }
    shapes = {
        "one minimum": _("one minimum"),
        "rival minima": _("rival minima"),
        "bound": _("at a bound"),
        "failed": _("failed"),
    }
    caption = _(
        "The last SSB under every combination, sorted four ways. The colour tells the shape of "
        "the loss profile, and the dashed line is the main run."
    )
    columns = settings | {
        "ssb": _("SSB"),
        "fbar": _("Mean F"),
        "profile": _("Profile"),
        "rho_ssb": _("Rho of SSB"),
    }
    formats: dict[str, Callable[[Any], str]] = {
        "profile": shapes.__getitem__,
        "rho_ssb": two_decimals,
    }
    blocks: list[Block] = [headline]
    if table["ssb"].notna().any():
        draw = partial(_draw_sweep, table, settings, shapes, estimate)
        blocks.append(Picture("sweep", caption, draw, 5.4))
    blocks.append(Listing(table, _("Every combination"), columns, formats, folded=True))
    return Section(_("Sensitivity to TISVPA's settings"), blocks)


def _draw_sweep(
    table: pd.DataFrame,
    settings: Mapping[str, str],
    shapes: Mapping[str, str],
    estimate: float,
    figure: Figure,
) -> None:
    panels = style.panels(figure, len(settings), sharex=True)
    colours = {"one minimum": style.BLUE, "rival minima": style.AMBER, "bound": style.RED}
    for axes, (key, title) in zip(panels, settings.items(), strict=True):
        rows, choices = pd.factorize(table[key])
        heights = rows + 0.6 * (table.groupby(key).cumcount() * 0.618 % 1 - 0.5)
        for shape, colour in colours.items():
            if (own := table["profile"] == shape).any():
                dots: dict[str, Any] = {
                    "s": 14,
                    "alpha": 0.7,
                    "linewidths": 0,
                    "label": shapes[shape],
                }
                axes.scatter(table["ssb"][own], heights[own], color=colour, **dots)
        axes.axvline(estimate, color=style.INK, linestyle="--", linewidth=1)
        axes.set_yticks(range(len(choices)), list(choices))
        axes.set(title=title, ylim=(len(choices) - 0.5, -0.5))
        style.logarithmic(axes)
    for axes in panels[2:]:
        axes.set_xlabel(_("SSB"))
    style.legend(figure, panels[0])
