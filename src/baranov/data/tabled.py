"""The surface of a result that consists of tables and checks."""

from collections.abc import Mapping

import pandas as pd

from baranov.data.checks import Check, checks_table
from baranov.data.equality import Record


class Tabled(Record):
    """A dataclass with the fields `_tables` and `_checks`."""

    _tables: Mapping[str, pd.DataFrame]
    _checks: tuple[Check, ...]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that the command writes, by file name."""
        return {name: table.copy() for name, table in self._tables.items()}

    @property
    def checks(self) -> pd.DataFrame:
        """`check, status, detail`, worst first."""
        return checks_table(self._checks)
