"""What each column of a table of catches, fleets or recruits holds, by its header."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from baranov.data.checks import Check
from baranov.errors import InputError
from baranov.io.grid import Grid, Row, read_grids, text_grid
from baranov.io.headers import axis_label, column_name, plain_words, without_units
from baranov.io.numbers import is_missing, readings
from baranov.io.records import MOST_TITLE_ROWS, Records, find_records
from baranov.io.sources import open_source
from baranov.language import _
from baranov.numerics.arrays import Floats

TableSource = str | Path | pd.DataFrame

# The first role that fits is taken. These words give it anywhere in a header, ...
_WORDS = {
    "cv": "cv",
    "se": "se|sd|stderr|ошибка",
    "cpue": r"[cl]pue\d*|catch (?:rate|per \w+(?: effort)?|effort)|"
    r"(?:вылов|улов)\w* на \w+(?: усилия)?",
    "other": "rate|tac|quota|price|оду|квота|цена",
    "effort": "effort|усилие|усилия",
    "catch": "catch|catches|yield|вылов|улов|уловы",
    "landings": "landings?|harvest|выгрузк[аи]",
    "discards": "discards?|выбросы",
    "recruits": "recruits?|recruitment|пополнение|рекруты",
    "spawners": r"ssb|spawn\w*|escapement|"
    r"производител\w+|нерестов\w+ (?:запас|биомасса)|родител\w+",
    "index": r"index\d*|survey\d*|biomass|abundance|индекс|съемка|биомасса|численность",
}
# ... and these only as the whole of it.
_WHOLE = {
    "year": "(?:fishing|calendar) year|год промысла|промысловый год",
    "catch": "c",
    "effort": "e|days|hours|boat days|судо ?сутки",
    "landings": "land",
    "recruits": "r|rec|returns?|возврат",
    "spawners": "s|adults|parents",
    "species": "species|stock|вид|запас",
    "fleet": "fleet|флот",
    "vessel": "vessels?|boats?|ships?|судно|суда|тип судна",
    "haul": "hauls?|tows?|траление",
    "other": "records|n|nobs|count|samples|geom|geomean|geometric mean|sst|temp|temperature|f|fbar|"
    "fmort|m|depth|id|no|x|row|notes?|comments?|remarks?|температура|глубина|номер|примечани[ея]",
}


class Column(NamedTuple):
    """A column and its role. `rest` is the header without the words that gave the role."""

    key: str
    title: str
    role: str  # empty if the header is not known
    rest: str


def describe(title: str, key: str = "") -> Column:
    """The role of a header."""
    words, whole = plain_words(without_units(title)), plain_words(title)
    if column_name(title) == "year":
        return Column(key, title, "year", "")
    for role, pattern in _WHOLE.items():
        if re.fullmatch(pattern, words) or re.fullmatch(pattern, column_name(title)):
            return Column(key, title, role, "")
    for role, pattern in _WORDS.items():
        text = (
            whole
            if role in ("cv", "se") and re.search(r"\b(?:cv|se)\)?$", title.lower())
            else words
        )
        if re.search(rf"\b(?:{pattern})\b", text):
            rest = re.sub(rf"\b(?:{pattern})\b", "", whole, count=1)
            return Column(key, title, role, " ".join(rest.split()))
    return Column(key, title, "" if words else "other", whole)


class Sheet(NamedTuple):
    """Records, with the role of each column."""

    records: Records
    columns: list[Column]

    def having(self, *roles: str) -> list[Column]:
        """The columns with any of these roles, from left to right."""
        return [column for column in self.columns if column.role in roles]

    def only(self, rows: list[int]) -> "Sheet":
        """Some of the records."""
        records = replace(self.records, rows=[self.records.rows[row] for row in rows])
        return Sheet(records, self.columns)

    def is_text(self, column: Column) -> bool:
        """Whether most of a column's filled cells are not numbers."""
        filled = [text for text in self.records.texts(column.key) if not is_missing(text)]
        return 2 * sum(not readings(text) for text in filled) > len(filled)

    def amounts(self, column: Column) -> Floats:
        """A column of catches, efforts or numbers of fish, which cannot be negative."""
        values = self.records.numbers(column.key)
        for row in np.flatnonzero(values < 0)[:1]:
            raise InputError(
                _(
                    '{place}: "{title}" is negative, {value:g}. Correct it, or leave the cell '
                    "empty if the value is missing."
                ).format(place=self.records.place(row), title=column.title, value=values[row])
            )
        return values


def read_sheet(
    source: TableSource, wanted: Callable[[set[str]], bool], needs: str, notes: list[Check]
) -> Sheet:
    """The one table whose header has the wanted roles. `needs` says in words what they are."""
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if source.index.name else source
        grids = [
            text_grid("sep=,\n" + frame.to_csv(index=False, float_format="%.17e"), Path("table"))
        ]
    else:
        opened = open_source(Path(source))
        grids = [opened.sheet] if opened.sheet else read_grids(opened.path, notes)

    def has_roles(names: set[str]) -> bool:
        return len(names - {""}) > 1 and wanted({describe(name).role for name in names if name})

    found = []
    for grid in grids:
        own: list[Check] = []
        if records := find_records(_years_down(grid), has_roles, own):
            found.append((records, own))
    name = "table" if isinstance(source, pd.DataFrame) else Path(source).name
    if not found:
        raise InputError(
            _("{name} has no header that can be used. {needs}").format(name=name, needs=needs)
        )
    if len(found) > 1:
        raise InputError(
            _(
                "{name} has {count} sheets that could be meant. Name one, as in {name}#{sheet}."
            ).format(name=name, count=len(found), sheet=found[0][0].grid.name)
        )
    records, own = found[0]
    notes += own
    sheet = Sheet(records, [describe(records.title(key), key) for key in records.columns])
    for repeat in sheet.having("year")[1:]:
        raise InputError(
            _('{place}: "{title}" is a second column of years. Remove one.').format(
                place=records.grid.place(records.header), title=repeat.title
            )
        )
    return sheet


def _years_down(grid: Grid) -> Grid:
    """Turn a table whose years run across."""
    for at, row in enumerate(grid.rows[:MOST_TITLE_ROWS]):
        labels = [axis_label(cell) for cell in row.cells[1:]]
        headed = bool(row.cells[0]) and describe(row.cells[0]).role == "year"
        calendar = not row.cells[0] and all(1800 < (label or 0) < 2200 for label in labels)
        if len(labels) > 2 and None not in labels and (headed or calendar):
            below = [
                ["year", *row.cells[1:]],
                *(own.cells for own in grid.rows[at + 1 :] if any(own.cells[1:])),
            ]
            turned = [
                Row(line, list(cells)) for line, cells in enumerate(zip(*below, strict=True), 1)
            ]
            source = _("{source} (years across, so read columns for lines)").format(
                source=grid.source
            )
            return replace(grid, source=source, rows=turned)
        if any(cell and describe(cell).role == "year" for cell in row.cells) and all(row.cells[:2]):
            break
    return grid


def quoted(columns: list[Column]) -> str:
    """Headers for a message."""
    return ", ".join(f'"{column.title}"' for column in columns)


def left_out(columns: list[Column], notes: list[Check], remedy: str = "") -> None:
    """Say which columns are not used."""
    if columns:
        detail = _("These columns are not used: {titles}.").format(titles=quoted(columns))
        notes.append(
            Check("unused columns", "warn" if remedy else "pass", f"{detail} {remedy}".strip())
        )
