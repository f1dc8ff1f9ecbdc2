"""What a job hands back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from baranov.data.checks import Check
from baranov.report.blocks import Listing, Paragraph, Section

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Outcome:
    """Everything but `report`, `files` and `summary` goes into `result.nc` too."""

    tables: Mapping[str, pd.DataFrame]  # each is written as NAME.csv
    checks: Sequence[Check]
    summary: Sequence[Paragraph | Listing]  # for the terminal
    report: Callable[[], Sequence[Section]]  # called only if a report is wanted
    title: str = ""  # of the report, unless the project has a name
    inputs: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # the data as they were read
    arrays: Mapping[str, "xr.DataArray"] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)  # any others, by name
