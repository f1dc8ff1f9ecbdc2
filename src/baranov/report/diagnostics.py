"""The report's diagnostics, for any model."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from baranov.language import _
from baranov.report import style
from baranov.report.blocks import Block, Listing, Picture, Section, two_decimals

# Refits differ in the last years only, so this many are drawn before the shortest one ends.
EARLIER_YEARS = 12


def diagnostics_section(tables: Mapping[str, pd.DataFrame], labels: Mapping[str, str]) -> Section:
    """From the tables of `diagnose` and the `summary`. `labels` names the quantities to draw."""
    blocks: list[Block] = []
    height = 2.5 * style.rows(len(labels)) + 0.4
    if "retro" in tables:
        caption = _(
            "The retrospective: refits without the last years. Mohn's rho is the mean of "
            "(peel − full) / full at the dots, each peel's last catch year."
        )
        draw = partial(draw_retrospective, tables["retro"], tables["mohn"], labels)
        blocks.append(Picture("retrospective", caption, draw, height))
        columns = {"quantity": _("Quantity"), "rho": _("Mohn's rho")}
        formats: dict[str, Callable[[Any], str]] = {
            "quantity": lambda name: labels.get(name, name),
            "rho": two_decimals,
        }
        blocks.append(Listing(tables["mohn"], "", columns, formats))
    if "leave_one_out" in tables:
        caption = _("Refits without one index at a time.")
        draw = partial(_draw_left_out, tables["leave_one_out"], tables["summary"], labels)
        blocks.append(Picture("leave_one_out", caption, draw, height))
    if "hindcast" in tables:
        caption = _(
            "Hindcast skill: the mean absolute log error of predictions one year ahead. Below a "
            "MASE of 1 the model beats repeating the last value."
        )
        columns = {
            "index": _("Index"),
            "count": _("Predictions"),
            "error": _("Model's error"),
            "naive_error": _("Last value's error"),
            "mase": "MASE",
        }
        blocks.append(Listing(tables["hindcast"], caption, columns, {"mase": two_decimals}))
    if "runs" in tables:
        columns = {
            "source": _("Source"),
            "age": _("Age"),
            "count": _("Residuals"),
            "runs": _("Runs"),
            "expected": _("Expected runs"),
            "p_value": _("Chance of so few"),
        }
        caption = _("Runs tests on the residuals")
        blocks.append(Listing(tables["runs"], caption, columns, folded=True))
    return Section(_("Diagnostics"), blocks)


def draw_retrospective(
    retro: pd.DataFrame, mohn: pd.DataFrame, labels: Mapping[str, str], figure: Figure
) -> None:
    """Each peel over the full fit, with rho in each panel's title."""
    retro = retro[retro["year"] > retro.groupby("peel")["year"].max().min() - EARLIER_YEARS]
    rho = dict(zip(mohn["quantity"], mohn["rho"], strict=True))
    panels = style.panels(figure, len(labels))
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        for number, (peel, own) in enumerate(retro.groupby("peel")):
            line: dict[str, Any] = (
                style.pen(number - 1) if peel else {"color": style.INK, "zorder": 3}
            )
            line |= {"marker": "o", "markevery": [-1], "markersize": 4} if peel else {}
            last = str(own["year"].iloc[-1])
            axes.plot(own["year"], own[name], label=last, linewidth=1.2, **line)
        if not pd.isna(rho.get(name)):
            label = f"{label}, ρ = {two_decimals(rho[name])}"
        style.time_series(axes, label)
    style.legend(figure, panels[0], across=8)


def _draw_left_out(
    table: pd.DataFrame, summary: pd.DataFrame, labels: Mapping[str, str], figure: Figure
) -> None:
    summary = summary.tail(2 * EARLIER_YEARS)
    table = table[table["year"].isin(summary["year"])]
    panels = style.panels(figure, len(labels))
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        axes.plot(summary["year"], summary[name], color=style.INK, label=_("All indices"))
        for number, (index, own) in enumerate(table.groupby("left_out", sort=False)):
            without = _("Without {name}").format(name=index)
            axes.plot(own["year"], own[name], label=without, linewidth=1.2, **style.pen(number))
        style.time_series(axes, label)
    style.legend(figure, panels[0], across=3)
