"""The report of the main production fit: the stock, the residuals, the diagnostics, the future."""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from baranov.language import _, quantity
from baranov.report import style
from baranov.report.blocks import Block, Listing, Picture, Section, percent
from baranov.report.diagnostics import diagnostics_section
from baranov.report.production_headlines import Tables, status_headline

# Indices and scenarios beyond this many are left to the tables.
MOST_ROWS = 12


def _labels() -> dict[str, str]:
    return {
        "biomass": _("Biomass"),
        "fishing_mortality": _("Fishing mortality"),
        "b_bmsy": "B/Bmsy",
        "f_fmsy": "F/Fmsy",
    }


def fit_sections(tables: Tables) -> list[Section]:
    """The main fit's sections."""
    history, residuals, status = tables["biomass"], tables["residuals"], tables["stock_status"]
    names = {"msy": _("MSY"), "effort_msy": _("Effort at MSY"), "bmsy": "Bmsy", "fmsy": "Fmsy"}
    names |= {"r": "r", "k": "K", "shape": "m", "last_f_fmsy": _("F/Fmsy in the last year")}
    names |= {
        "final_biomass": _("Biomass at the end of the last year"),
        "final_b_bmsy": _("B/Bmsy at the end of the last year"),
    }
    columns = {"name": _("Quantity"), "value": _("Estimate"), "low": _("Low"), "high": _("High")}
    bands = " " + _("Bands are 95% intervals.") if "low" in status else ""
    caption = _("The stock's history. Biomass is at the start of the year, and dashes mark MSY.")
    rows = min(residuals["source"].nunique(), MOST_ROWS)
    blocks: list[Block] = [
        status_headline(tables),
        Listing(status, "", columns, {"name": names.__getitem__}),
        Picture(
            "production_history", caption + bands, partial(_draw_history, history, status), 5.2
        ),
        Picture(
            "kobe",
            _(
                "The Kobe plot. The cross on the last year shows its 95% intervals, if there are "
                "any."
            ),
            partial(_draw_kobe, history),
            5.0,
        ),
        Picture(
            "production_fit",
            _("Each index with its fitted line, and its log residuals."),
            partial(_draw_fit, residuals),
            0.3 + 2.2 * rows,
        ),
        Listing(
            history,
            _("The stock by year"),
            {"year": _("Year"), "catch": _("Catch")} | _labels(),
            folded=True,
        ),
    ]
    return [
        Section(_("The main fit"), blocks),
        _projections(history, tables["projections"], bands),
        diagnostics_section({**tables, "summary": history}, _labels()),
    ]


def _draw_history(history: pd.DataFrame, status: pd.DataFrame, figure: Figure) -> None:
    levels = dict(zip(status["name"], status["value"], strict=True))
    catch, *panels = style.panels(figure, 4)
    dashes: dict[str, Any] = {"color": style.INK, "linestyle": "--", "linewidth": 1}
    catch.bar(history["year"], history["catch"], color=style.SKY)
    catch.axhline(levels["msy"], **dashes)
    style.time_series(catch, _("Catch"))
    lines = {"biomass": levels["bmsy"], "f_fmsy": 1.0, "b_bmsy": 1.0}
    for axes, (name, level) in zip(panels, lines.items(), strict=True):
        style.line_with_band(axes, history, name, color=style.BLUE)
        axes.axhline(level, **dashes)
        style.time_series(axes, _labels()[name])
        axes.set_ylim(top=min(axes.get_ylim()[1], 3 * max(history[name].max(), level)))


def _draw_kobe(history: pd.DataFrame, figure: Figure) -> None:
    axes, last = figure.subplots(), history.iloc[-1]
    right, top = (max(2.0, 1.15 * history[name].max()) for name in ("b_bmsy", "f_fmsy"))
    for across, up, colour in (
        ((0, 1), (1, top), style.RED),
        ((0, 1), (0, 1), "#F0E442"),
        ((1, right), (1, top), style.AMBER),
        ((1, right), (0, 1), style.GREEN),
    ):
        axes.fill_between(across, *up, color=colour, alpha=0.28, linewidth=0)
    axes.plot(
        history["b_bmsy"], history["f_fmsy"], "o-", color=style.INK, linewidth=0.8, markersize=3
    )
    if "b_bmsy_low" in history:
        axes.hlines(last["f_fmsy"], last["b_bmsy_low"], last["b_bmsy_high"], color=style.BLUE)
        axes.vlines(last["b_bmsy"], last["f_fmsy_low"], last["f_fmsy_high"], color=style.BLUE)
    for row, marker in ((history.iloc[0], "s"), (last, "o")):
        point = row["b_bmsy"], row["f_fmsy"]
        axes.plot(*point, marker, color=style.BLUE, markerfacecolor="white", markersize=8)
        axes.annotate(
            f"{row['year']:.0f}", point, (7, 7), textcoords="offset points", weight="bold"
        )
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="B/Bmsy", ylabel="F/Fmsy")
    axes.set_box_aspect(0.72)
    axes.grid(visible=False)


def _draw_fit(residuals: pd.DataFrame, figure: Figure) -> None:
    groups = list(residuals.groupby("source", sort=False))[:MOST_ROWS]
    panels = style.panels(figure, 2 * len(groups), sharex=True)
    for left, right, (name, own) in zip(panels[::2], panels[1::2], groups, strict=True):
        left.plot(own["year"], own["observed"], "o", color=style.INK, markersize=3.5)
        left.plot(own["year"], own["fitted"], color=style.BLUE)
        style.time_series(left, style.short(str(name)))
        right.bar(own["year"], own["residual"], color=style.GREY)
        right.axhline(0, color=style.INK, linewidth=0.8)
        right.set_title(_("Log residuals"))


def _scenario(name: str, target: float) -> str:
    labels = {
        "catch": _("Catch {target}"),
        "effort": _("Effort {target}"),
        "last catch": _("Last catch, {target}"),
        "last F": _("Last F, {target}"),
        "Fmsy": "Fmsy, {target}",
    }
    return labels[name].format(target=quantity(target))


def _projections(history: pd.DataFrame, table: pd.DataFrame, bands: str) -> Section:
    table = table.assign(label=list(map(_scenario, table["scenario"], table["target"])))
    columns = {
        "label": _("Scenario"),
        "year": _("Year"),
        "catch": _("Catch"),
        "biomass": _("Biomass"),
    }
    columns |= {
        "b_bmsy": "B/Bmsy",
        "b_bmsy_low": _("Low"),
        "b_bmsy_high": _("High"),
        "f_fmsy": "F/Fmsy",
    }
    columns |= {
        "risk_below_bmsy": _("Risk of B < Bmsy"),
        "risk_shortfall": _("Risk of missing the target"),
    }
    risks = dict.fromkeys(("risk_below_bmsy", "risk_shortfall"), percent)
    ends = table[table["year"].isin([table["year"].min(), table["year"].max()])]
    caption = _("Projections under a constant catch, effort or F.") + bands
    blocks: list[Block] = [
        Picture("projections", caption, partial(_draw_projections, history, table), 3.8),
        Listing(ends, _("The first and the last projected year"), columns, risks),
    ]
    return Section(_("Projections"), blocks)


def _draw_projections(history: pd.DataFrame, table: pd.DataFrame, figure: Figure) -> None:
    panels = style.panels(figure, 2)
    for axes, name, title in zip(panels, ("b_bmsy", "catch"), ("B/Bmsy", _("Catch")), strict=True):
        style.line_with_band(axes, history.tail(20), name, color=style.INK)
        for number, (_key, own) in enumerate(table.groupby(["scenario", "target"], sort=False)):
            point: dict[str, Any] = {"marker": "o", "markevery": [0], "markersize": 3}
            style.line_with_band(
                axes, own, name, label=own["label"].iloc[0], **point, **style.pen(number)
            )
        style.time_series(axes, title)
        highest = max(history[name].max(), table[name].max())
        axes.set_ylim(top=min(axes.get_ylim()[1], 2 * highest))
    panels[0].axhline(1, color=style.INK, linestyle="--", linewidth=1)
    style.legend(figure, panels[0])
