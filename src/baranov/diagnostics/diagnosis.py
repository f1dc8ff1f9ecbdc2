"""All the diagnostics of one fit."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from baranov.data.checks import Check, checks_table
from baranov.data.equality import Record
from baranov.diagnostics.indices import hindcast, leave_one_out
from baranov.diagnostics.peels import retrospective
from baranov.diagnostics.protocol import Refittable
from baranov.diagnostics.runs import runs_tests
from baranov.numerics.parallel import Workers


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Record):
    """The result of `diagnose`."""

    _tables: Mapping[str, pd.DataFrame]
    _checks: tuple[Check, ...]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Those of `retro`, `mohn`, `leave_one_out`, `hindcast` and `runs` that the fit allows."""
        return {name: table.copy() for name, table in self._tables.items()}

    @property
    def checks(self) -> pd.DataFrame:
        """`check, status, detail`, worst first."""
        return checks_table(self._checks)

    def __repr__(self) -> str:
        return f"<Diagnosis with the tables {list(self._tables)}>"


def diagnose(fit: Refittable, peels: int = 5, *, workers: Workers = None) -> Diagnosis:
    """Runs tests, the retrospective, hindcast skill, and leaving out one index at a time.

    With no peels nothing is refitted, and only the runs tests are made.
    """
    parts = {"runs": runs_tests(fit)}
    if peels:
        retro = retrospective(fit, peels, workers=workers)
        parts = {
            "retro": (retro.series, list(retro._checks)),
            "mohn": (retro.mohn, []),
            "hindcast": hindcast(fit, peels, workers),
            "leave_one_out": leave_one_out(fit, workers),
            **parts,
        }
    return Diagnosis(
        {name: table for name, (table, _checks) in parts.items() if table is not None},
        tuple(check for _table, checks in parts.values() for check in checks),
    )
