"""The report of the stock-recruit curves and of Beverton and Holt's yield per recruit."""

from functools import partial
from typing import Any

from matplotlib.figure import Figure

from baranov.language import _, quantity
from baranov.report import style
from baranov.report.blocks import Picture, Section
from baranov.report.production_headlines import (
    Tables,
    model_label,
    per_recruit_listing,
    point_label,
    recruit_listing,
)


def recruit_section(tables: Tables) -> Section:
    """The pairs with both curves."""
    caption = _(
        "Recruits against spawners, with the median curves. An upright line marks each curve's "
        "greatest surplus over replacement, which needs both in the same units."
    )
    picture = Picture("spawners_recruits", caption, partial(_draw_recruits, tables), 4.4)
    return Section(_("Stock and recruitment"), [recruit_listing(tables), picture])


def _draw_recruits(tables: Tables, figure: Figure) -> None:
    axes, pairs, curves = (
        figure.subplots(),
        tables["stock_recruit_pairs"],
        tables["stock_recruit_curves"],
    )
    axes.plot(pairs["spawners"], pairs["recruits"], "o", color=style.INK, markersize=4)
    for colour, fit in zip(style.COLOURS, tables["stock_recruit"].to_dict("records"), strict=False):
        axes.plot(
            curves["spawners"], curves[fit["model"]], color=colour, label=model_label(fit["model"])
        )
        best = fit["spawners_msy"]
        axes.plot([best, best], [best, best + fit["surplus"]], color=colour, linestyle=":")
    axes.plot(
        curves["spawners"],
        curves["spawners"],
        "--",
        color=style.GREY,
        linewidth=1,
        label=_("Replacement"),
    )
    axes.set(xlim=(0, curves["spawners"].max()), ylim=(0, 1.1 * pairs["recruits"].max()))
    axes.set(xlabel=_("Spawners"), ylabel=_("Recruits"))
    style.amounts(axes.xaxis)
    style.amounts(axes.yaxis)
    style.legend(figure, axes)


def per_recruit_section(tables: Tables) -> Section:
    """The curves, their points and the isopleths."""
    curves = _("Yield and exploited biomass per recruit, against F and the exploitation rate.")
    isopleths = _("Lines of equal yield per recruit, over F and the age at first capture.")
    return Section(
        _("Beverton-Holt yield per recruit"),
        [
            per_recruit_listing(tables),
            Picture("beverton_holt_yield", curves, partial(_draw_curves, tables), 5.4),
            Picture("isopleths", isopleths, partial(_draw_isopleths, tables), 4.8),
        ],
    )


def _draw_curves(tables: Tables, figure: Figure) -> None:
    curve, points = tables["yield_per_recruit"], tables["per_recruit_points"].dropna(subset="f")
    titles = {
        "yield_per_recruit": _("Yield per recruit"),
        "biomass_per_recruit": _("Biomass per recruit"),
    }
    labels = {"f": _("Fishing mortality"), "exploitation_rate": _("Exploitation rate, E = F/Z")}
    panels = style.panels(figure, 4)
    for axes, (up, across) in zip(
        panels, ((up, across) for up in titles for across in labels), strict=True
    ):
        axes.plot(curve[across], curve[up], color=style.BLUE)
        for at, point in enumerate(points.to_dict("records")):
            mark: dict[str, Any] = {
                "marker": "^sD"[at],
                "color": style.COLOURS[at + 1],
                "linestyle": "",
            }
            axes.plot(point[across], point[up], label=point_label(point["name"]), **mark)
        axes.set(title=titles[up], xlabel=labels[across], xlim=(0, None), ylim=(0, None))
        style.amounts(axes.yaxis)
    style.legend(figure, panels[0])


def _draw_isopleths(tables: Tables, figure: Figure) -> None:
    axes, points = figure.subplots(), tables["per_recruit_points"]
    grid = tables["isopleths"].pivot_table("yield_per_recruit", "capture_age", "f")
    surface = grid.columns, grid.index, grid.to_numpy()
    axes.contourf(*surface, levels=12, cmap="Blues", alpha=0.6)
    lines = axes.contour(*surface, levels=12, colors=style.INK, linewidths=0.6)
    axes.clabel(lines, fmt=quantity, fontsize=8)
    present = points[points["name"] == "present"]
    if len(present):
        mark: dict[str, Any] = {
            "color": style.RED,
            "label": point_label("present"),
            "clip_on": False,
        }
        axes.plot(present["f"], present["capture_age"], "D", **mark)
    axes.set(xlabel=_("Fishing mortality"), ylabel=_("Age at first capture"))
    axes.grid(visible=False)
    style.legend(figure, axes)
