"""The input of `standardise`: catch and effort by year and fleet."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from baranov.data.checks import Check
from baranov.data.quantities import MOST_YEARS
from baranov.data.settings import SettingError, refuse_name
from baranov.errors import InputError
from baranov.io.fishery_columns import Column, Sheet, TableSource, left_out, read_sheet
from baranov.io.headers import plain_words
from baranov.io.names import Spellings
from baranov.io.numbers import is_missing, whole_number
from baranov.language import _
from baranov.numerics.arrays import ratio
from baranov.production.fleets import FleetRecords

# Columns that the log-linear model takes as factors unless others are named.
_FACTORS = (
    "month", "quarter", "season", "area", "zone", "region", "subarea", "division", "gear",
    "daynight", "месяц", "квартал", "сезон", "район", "зона", "подрайон", "орудие", "орудие лова",
)  # fmt: skip
_FLEETS = ("gear", "country", "nation", "name", "орудие", "орудие лова", "страна")


def read_fleets(
    source: TableSource, *, fleet: str | None = None, factors: Sequence[str] | None = None
) -> FleetRecords:
    """Read `year, fleet, catch, effort`, with any `species` and factors, from a file or DataFrame.

    `fleet` names the column of fleets or vessels. `factors` names further factors; by default they
    are the columns with usual names such as month, area and gear. Also read are a column pair
    `catch_NAME, effort_NAME` per fleet, and paired hauls: `haul`, then each vessel's catch rate.
    """
    notes: list[Check] = []
    needs = _("It needs the columns year, fleet, catch and effort.")
    sheet = read_sheet(source, lambda roles: not roles.isdisjoint(("year", "haul")), needs, notes)
    factors = [factors] if isinstance(factors, str) else factors
    catches = sheet.having("catch") or sheet.having("landings")
    efforts = sheet.having("effort") or sheet.having("cpue")
    fleets = [_named(sheet, "fleet", fleet)] if fleet is not None else _fleet_columns(sheet)
    if not sheet.having("year") and not catches and not fleets:
        table, used = _paired(sheet)
    elif not (sheet.having("year") and catches and efforts and (fleets or len(catches) > 1)):
        place = sheet.records.grid.place(sheet.records.header)
        raise InputError(
            _("{place}: a column is missing. {needs}").format(place=place, needs=needs)
        )
    elif fleets and len(catches) > 1 and not sheet.having("species"):
        owners = {own.rest: own for own in efforts}
        pairs = [(own, owners.get(own.rest, efforts[0])) for own in catches]
        table, used = _stacked(sheet, "species", pairs), [*catches, *dict(pairs).values()]
    elif fleets:
        table, used = _amounts(sheet, catches[0], efforts[0]), [catches[0], efforts[0]]
    else:
        owners = {own.rest: own for own in efforts}
        pairs = [(own, owners.get(own.rest)) for own in catches if own.rest not in ("", "total")]  # type: ignore[misc]
        table, used = _stacked(sheet, "fleet", pairs), [own for pair in pairs for own in pair]
    labels = {"fleet": fleets[:1], "species": sheet.having("species")[:1]}
    for name, columns in labels.items():
        for column in columns:
            table[name] = np.resize(_levels(sheet, column, True, notes), len(table))
            used.append(column)
    used += sheet.having("year")
    rest = [own for own in sheet.columns if own not in used]
    chosen = [own for own in rest if plain_words(own.title) in _FACTORS]
    if factors is not None:
        chosen = [
            _named(Sheet(sheet.records, rest), "factors", name) for name in dict.fromkeys(factors)
        ]
    if "year" not in table and factors:
        raise SettingError(("factors",), _("paired hauls have no further factors."))
    left_out([own for own in rest if own not in chosen], notes)
    levels = {own.title: np.resize(_levels(sheet, own, False, notes), len(table)) for own in chosen}
    copies = sheet.records.rows
    repeats = len(copies) - len({tuple(row.cells) for row in copies})
    if repeats:
        detail = _("{count} rows are exact copies of earlier ones. All are counted.")
        notes.append(Check("repeated rows", "warn", detail.format(count=repeats)))
    return FleetRecords(table, pd.DataFrame(levels, index=table.index), tuple(notes))


def _named(sheet: Sheet, setting: str, title: str) -> Column:
    for column in sheet.columns:
        if column.title.casefold() == title.casefold():
            return column
    refuse_name((setting,), title, [own.title for own in sheet.columns])


def _fleet_columns(sheet: Sheet) -> list[Column]:
    others = [own for own in sheet.columns if plain_words(own.title) in _FLEETS]
    return sheet.having("fleet") or sheet.having("vessel") or others


def _levels(sheet: Sheet, column: Column, required: bool, notes: list[Check]) -> list[str]:
    """A column of names. `1` and `1.0` are one name."""
    texts = sheet.records.texts(column.key)
    if required and "" in texts:
        raise InputError(
            _('{place}: "{title}" is empty. Write a name in every row.').format(
                place=sheet.records.place(texts.index("")), title=column.title
            )
        )
    wholes = {
        text: whole_number(text)
        for text in set(texts)
        if text.endswith((".0", "e+00", "e+01", "e+02", "e+03"))
    }
    names = [text if wholes.get(text) is None else str(wholes[text]) for text in texts]
    names = names if required else ["" if is_missing(name) else name for name in names]
    return Spellings(notes).unified(names, sheet.records.grid.source)


def _amounts(sheet: Sheet, catch: Column, effort: Column | None) -> pd.DataFrame:
    years, catches = sheet.records.labels(sheet.having("year")[0].key), sheet.amounts(catch)
    if np.ptp(years) >= MOST_YEARS:
        raise InputError(
            _("{source}: the years {first} and {last} lie too far apart. Correct one.").format(
                source=sheet.records.grid.source, first=years.min(), last=years.max()
            )
        )
    efforts = np.full(years.size, np.nan) if effort is None else sheet.amounts(effort)
    if effort is not None and effort.role == "cpue":
        efforts = ratio(catches, efforts)
    return pd.DataFrame({"year": years, "catch": catches, "effort": efforts})


def _stacked(
    sheet: Sheet, label: str, pairs: Sequence[tuple[Column, Column | None]]
) -> pd.DataFrame:
    parts = [
        _amounts(sheet, *pair).assign(**{label: pair[0].rest or pair[0].title}) for pair in pairs
    ]
    return pd.concat(parts, ignore_index=True)


def _paired(sheet: Sheet) -> tuple[pd.DataFrame, list[Column]]:
    """Hauls made side by side, with a column of catch rates for each vessel."""
    haul = sheet.having("haul")[0]
    vessels = sheet.having("", "cpue", "index")
    hauls = np.arange(len(sheet.records.rows))
    parts = [
        pd.DataFrame(
            {"haul": hauls, "fleet": own.title, "catch": sheet.amounts(own), "effort": 1.0}
        )
        for own in vessels
    ]
    if len(parts) < 2:
        raise InputError(
            _("{source}: paired hauls need a column for each of two vessels or more.").format(
                source=sheet.records.grid.source
            )
        )
    return pd.concat(parts, ignore_index=True), [haul, *vessels]
