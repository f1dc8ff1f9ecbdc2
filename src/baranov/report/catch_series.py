"""The report of the analysis of a catch series."""

from functools import partial
from typing import Any

from matplotlib.figure import Figure

from baranov.language import _
from baranov.report import style
from baranov.report.blocks import Block, Listing, Picture, Section
from baranov.report.production_headlines import Tables, cycle_headline


def catch_section(tables: Tables) -> Section:
    """Catch and increment, autocorrelation, the forecast and the search for a cycle."""
    series = _(
        "Catch, its yearly increment and its autocorrelation. The forecast and its 95% band carry "
        "the past forward, and are not a sustainable catch. Bars beyond the dashes would be rare "
        "if the years were independent."
    )
    cycles = _(
        "The periodogram, and the gain in log likelihood from adding a cycle of each period to red "
        "noise. Red noise alone crosses the dashes, at any period, in one series in twenty."
    )
    columns = {
        "year": _("Year"),
        "catch": _("Catch"),
        "catch_low": _("Low"),
        "catch_high": _("High"),
    }
    blocks: list[Block] = [
        cycle_headline(tables),
        Picture("catch_series", series, partial(_draw_series, tables), 5.2),
        Picture("periodogram", cycles, partial(_draw_cycles, tables), 3.5),
        Listing(tables["catch_forecast"], _("The autoregression's forecast"), columns),
    ]
    if len(tables["autoregression"]):
        columns = {"lag": _("Lag, years"), "coefficient": _("Coefficient")}
        caption = _("The autoregression's coefficients")
        blocks.append(Listing(tables["autoregression"], caption, columns, folded=True))
    return Section(_("The catch series"), blocks)


def _draw_series(tables: Tables, figure: Figure) -> None:
    series, correlations = tables["catch_series"], tables["autocorrelation"]
    grid = figure.add_gridspec(2, 2)
    catch, increment, lags = map(figure.add_subplot, (grid[0, :], grid[1, 0], grid[1, 1]))
    catch.plot(
        series["year"], series["catch"], "o-", color=style.BLUE, markersize=3, label=_("Catch")
    )
    catch.plot(
        series["year"], series["level"], color=style.GREY, linewidth=1, label=_("Mean or trend")
    )
    forecast: dict[str, Any] = {
        "color": style.RED,
        "marker": "o",
        "markersize": 3,
        "label": _("Forecast"),
    }
    style.line_with_band(catch, tables["catch_forecast"], "catch", **forecast)
    style.time_series(catch, _("Catch"))
    increment.bar(series["year"], series["increment"], color=style.SKY)
    increment.set_title(_("Change from the year before"))
    style.amounts(increment.yaxis)
    lags.bar(correlations["lag"], correlations["autocorrelation"], 0.6, color=style.SKY)
    for sign in (-1, 1):
        lags.axhline(
            sign * correlations["band"].iloc[0], color=style.INK, linestyle="--", linewidth=1
        )
    lags.set(title=_("Autocorrelation"), xlabel=_("Lag, years"), ylim=(-1, 1))
    for axes in (increment, lags):
        axes.axhline(0, color=style.INK, linewidth=0.8)
        style.whole_numbers(axes.xaxis)
    style.legend(figure, catch)


def _draw_cycles(tables: Tables, figure: Figure) -> None:
    spectrum, scan = tables["periodogram"], tables["cycle_scan"]
    power, strength = style.panels(figure, 2)
    power.plot(
        spectrum["period"], spectrum["power"], "o-", color=style.BLUE, markersize=3, linewidth=1
    )
    power.plot(spectrum["period"], spectrum["red_noise"], color=style.RED, label=_("Red noise"))
    power.set(title=_("Periodogram"), yscale="log")
    power.yaxis.set_major_formatter("{x:.0e}")
    power.tick_params(axis="y", which="minor", labelleft=False)
    strength.plot(scan["period"], scan["strength"], color=style.BLUE)
    threshold: dict[str, Any] = {
        "color": style.INK,
        "linestyle": "--",
        "linewidth": 1,
        "label": _("5% level"),
    }
    strength.plot(scan["period"], scan["threshold"], **threshold)
    strength.set(title=_("Evidence for a cycle"), ylim=(0, None))
    for axes in (power, strength):
        axes.set_xlabel(_("Period, years"))
        style.logarithmic(axes)
    style.legend(figure, [power, strength])
