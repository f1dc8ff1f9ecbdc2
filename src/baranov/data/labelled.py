"""Labels for plain arrays, at the library's surface."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from baranov.numerics.arrays import Floats

if TYPE_CHECKING:
    import xarray as xr


def labelled(values: Floats, name: str, **axes: Sequence[int] | Sequence[str]) -> "xr.DataArray":
    """A DataArray with the given axes, in order."""
    import xarray as xr

    coordinates = {axis: list(labels) for axis, labels in axes.items()}
    return xr.DataArray(values, coords=coordinates, dims=list(axes), name=name)


def summary_table(
    years: Sequence[int], quantities: Sequence[str], values: Floats, limits: Floats | None = None
) -> pd.DataFrame:
    """A `year` column, then each quantity, with its `_low` and `_high` if there are limits."""
    columns: dict[str, Any] = {"year": list(years)}
    for column, name in enumerate(quantities):
        columns[name] = values[:, column]
        if limits is not None:
            columns[f"{name}_low"], columns[f"{name}_high"] = limits[:, column].T
    return pd.DataFrame(columns)


def by_age(values: Floats, years: Sequence[int], ages: Sequence[int]) -> pd.DataFrame:
    """A table with a `year` column, then a column per age."""
    table = pd.DataFrame(values, columns=[str(age) for age in ages], copy=True)
    table.insert(0, "year", list(years))
    return table
