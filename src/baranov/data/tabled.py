"""Results that consist of tables and checks."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from baranov.data.checks import Check, checks_table
from baranov.data.equality import Record


class Tabled(Record):
    """The surface of a dataclass with the fields `_tables` and `_checks`."""

    _tables: Mapping[str, pd.DataFrame]
    _checks: tuple[Check, ...]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables, by the names of the files that the command writes."""
        return {name: table.copy() for name, table in self._tables.items()}

    @property
    def checks(self) -> pd.DataFrame:
        """`check, status, detail`, worst first."""
        return checks_table(self._checks)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with the tables {list(self._tables)}>"


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Tabled):
    """Tables and checks, and nothing else."""

    _tables: Mapping[str, pd.DataFrame]
    _checks: tuple[Check, ...]
