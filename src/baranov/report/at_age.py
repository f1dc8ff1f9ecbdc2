"""Figures by year and age."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from baranov.language import _
from baranov.report import style

# The area of the bubble of a log residual of 1, in square points, with 30 years across.
BUBBLE_AREA = 170.0


def draw_matrix(table: pd.DataFrame, label: str, figure: Figure, **colours: Any) -> None:
    """A table with a `year` column and a column per age, as coloured cells."""
    axes, values = figure.subplots(), table.set_index("year")
    ages = [int(age) for age in values.columns]
    cells = axes.pcolormesh(values.index, ages, values.to_numpy().T, shading="nearest", **colours)
    figure.colorbar(cells, label=label, pad=0.015)
    axes.set_ylabel(_("Age"))
    axes.grid(False)
    style.whole_numbers(axes.xaxis)
    style.whole_numbers(axes.yaxis)


def draw_fishing_at_age(table: pd.DataFrame, figure: Figure) -> None:
    """F by year and age."""
    draw_matrix(table, "F", figure, cmap="YlOrBr", vmin=0)


def draw_bubbles(residuals: pd.DataFrame, figure: Figure) -> None:
    """A panel for each source, with bars where it has no ages."""
    sources = list(residuals.groupby("source", sort=False))
    area = BUBBLE_AREA * min(1.0, 30 / residuals["year"].nunique())
    panels = style.panels(figure, len(sources), across=1, sharex=True)
    for axes, (source, own) in zip(panels, sources, strict=True):
        colours = np.where(own["residual"] > 0, style.BLUE, style.RED)
        if own["age"].isna().all():
            axes.bar(own["year"], own["residual"], color=colours, alpha=0.7)
        else:
            ages, sizes = own["age"].to_numpy(float), area * own["residual"].abs()
            axes.scatter(own["year"], ages, s=sizes, c=colours, alpha=0.6, linewidths=0)
            axes.set(ylabel=_("Age"), ylim=(ages.min() - 0.7, ages.max() + 0.7))
            style.whole_numbers(axes.yaxis)
        axes.set_title(_("Catch") if source == "catch" else style.short(str(source)))
        axes.tick_params(labelbottom=True)
        style.whole_numbers(axes.xaxis)
    for value in (-1, -0.5, -0.1, 0.1, 0.5, 1):
        colour, label = style.BLUE if value > 0 else style.RED, f"{value:+g}".replace("-", "−")
        panels[0].scatter([], [], s=area * abs(value), c=colour, alpha=0.6, lw=0, label=label)
    style.legend(figure, panels[0], across=6)
