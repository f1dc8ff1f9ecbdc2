"""The lines and tables that sum up `production` and `standardise`, for terminal and report."""

from collections.abc import Mapping

import pandas as pd

from baranov.language import _, quantity
from baranov.production.cycles import cycle_text
from baranov.report.blocks import Listing, Paragraph, percent, two_decimals

Tables = Mapping[str, pd.DataFrame]
Lines = list[Paragraph | Listing]
# The terminal shows no more fleets than this.
MOST_FLEETS = 15


def model_label(model: str) -> str:
    """A model's name in running text."""
    labels = {
        "schaefer": _("Schaefer"),
        "fox": _("Fox"),
        "pella-tomlinson": _("Pella-Tomlinson"),
        "beverton-holt": _("Beverton-Holt"),
        "ricker": _("Ricker"),
    }
    return labels[model]


def headlines(tables: Tables) -> Lines:
    """Whatever was analysed, the most important last."""
    lines: Lines = []
    if "cycle" in tables:
        lines.append(cycle_headline(tables))
    if "stock_recruit" in tables:
        lines.append(recruit_listing(tables))
    if "per_recruit_points" in tables:
        lines.append(per_recruit_listing(tables))
    if "estimates" in tables:
        columns = {"model": _("Model"), "method": _("Method"), "msy": _("MSY")}
        columns |= {"msy_low": _("Low"), "msy_high": _("High"), "status": _("Status")}
        lines += [Listing(tables["estimates"], "", columns), *comparison_headlines(tables)]
    if "stock_status" in tables:
        lines.append(status_headline(tables))
    return lines


def comparison_headlines(tables: Tables) -> list[Paragraph]:
    """The range of MSY, and the choice between Schaefer and Fox."""
    lines = [Paragraph(_("No method gives a sound estimate of MSY."), headline=True)]
    for row in tables["summary"].head(1).to_dict("records"):
        text = _(
            "MSY runs from {low} to {high} over the sound fits ({count}), with a median of "
            "{median}. The range is {of_largest} of the largest, and the farthest lies {of_mean} "
            "from the mean."
        ).format(
            low=quantity(row["msy_min"]),
            high=quantity(row["msy_max"]),
            count=row["fits"],
            median=quantity(row["msy_median"]),
            of_largest=percent(row["spread_of_largest"]),
            of_mean=percent(row["spread_of_mean"]),
        )
        lines = [Paragraph(text, headline=True)]
    choices = tables["model_choice"]
    tested = choices[choices["method"] == "equilibrium"].to_dict("records")
    for row in tested:
        text = (
            _("The linear-against-exponential test chooses {model}, on strong evidence.")
            if row["evidence"] == "strong"
            else _("The linear-against-exponential test chooses {model}, on weak evidence.")
        )
        lines.append(Paragraph(text.format(model=model_label(row["choice"]))))
    if not tested:
        lines.append(
            Paragraph(
                _("The regressions of CPUE on effort cannot choose between Schaefer and Fox.")
            )
        )
    for row in choices[choices["method"] != "equilibrium"].tail(1).to_dict("records"):
        text = _("The {method} likelihood, which does not assume equilibrium, favours {model}.")
        lines.append(Paragraph(text.format(method=row["method"], model=model_label(row["choice"]))))
    return lines


def status_headline(tables: Tables) -> Paragraph:
    """The main fit's MSY and the state of the stock."""
    main = tables["estimates"][tables["estimates"]["main"]].iloc[0]
    values = {}
    for row in tables["stock_status"].to_dict("records"):
        values[row["name"]] = quantity(row["value"])
        if "low" in row:
            values[row["name"]] += f" ({quantity(row['low'])}–{quantity(row['high'])})"
    year = int(tables["biomass"]["year"].iloc[-1])
    text = _(
        "The main fit is {model} by {method}: MSY is {msy}, F/Fmsy in {year} is {last_f_fmsy}, and "
        "B/Bmsy at the end of that year is {final_b_bmsy}."
    ).format(model=model_label(main["model"]), method=main["method"], year=year, **values)
    if "low" in tables["stock_status"]:
        text += " " + _("In brackets are 95% intervals.")
    return Paragraph(text, headline=True)


def cycle_headline(tables: Tables) -> Paragraph:
    """The dominant period and its test."""
    cycle = tables["cycle"].iloc[0]
    text = cycle_text(cycle["period"], cycle["p_value"], cycle["significant"])
    return Paragraph(text, headline="estimates" not in tables)


def recruit_listing(tables: Tables) -> Listing:
    """The stock-recruit curves."""
    columns = {"model": _("Model"), "a": "a", "b": "b", "sigma": "σ"}
    columns |= {"spawners_msy": _("Best spawners"), "surplus": _("Greatest surplus")}
    columns |= {"surplus_low": _("Low"), "surplus_high": _("High"), "status": _("Status")}
    caption = _("Ricker: R = a S exp(−b S). Beverton-Holt: R = a S / (1 + b S).")
    formats = {"model": model_label, "a": "{:.5g}".format, "b": "{:.5g}".format}
    return Listing(tables["stock_recruit"], caption, columns, formats)


def per_recruit_listing(tables: Tables) -> Listing:
    """Fmax, F0.1 and the present F."""
    columns = {"name": _("Point"), "f": "F", "exploitation_rate": "E = F/Z"}
    columns |= {
        "yield_per_recruit": _("Yield per recruit"),
        "biomass_per_recruit": _("Biomass per recruit"),
    }
    formats = {"name": point_label}
    return Listing(tables["per_recruit_points"], "", columns | {"yield": _("Yield")}, formats)


def point_label(name: str) -> str:
    """A point on the yield curve."""
    return _("Present F") if name == "present" else name


def power_listing(power: pd.DataFrame, folded: bool = False) -> Listing:
    """Each fleet's fishing power."""
    columns = {"species": _("Species"), "fleet": _("Fleet"), "power": _("Fishing power")}
    columns |= {"shared_years": _("Years shared with the standard"), "shared_hauls": _("Hauls")}
    return Listing(
        power,
        _("Fishing power, relative to the standard fleet"),
        columns,
        {"power": two_decimals},
        folded,
    )


def standardised_listing(table: pd.DataFrame, folded: bool = False) -> Listing:
    """Catch, standard effort and CPUE."""
    columns = {"year": _("Year"), "species": _("Species"), "catch": _("Catch")}
    columns |= {"effort": _("Standard effort"), "cpue": _("CPUE")}
    return Listing(table, _("Standard effort and CPUE"), columns, folded=folded)


def standardised_headlines(tables: Tables) -> Lines:
    """The powers, the last years, and what to do next."""
    power = tables["fishing_power"]
    lines: Lines = [power_listing(power.head(MOST_FLEETS))]
    if len(power) > MOST_FLEETS:
        lines.append(Paragraph(_("The rest are in fishing_power.csv.")))
    if "standardised" in tables:
        text = _("Give standardised.csv to production, or to interact if it has several species.")
        lines += [
            standardised_listing(tables["standardised"].tail(5)),
            Paragraph(text, headline=True),
        ]
    return lines
