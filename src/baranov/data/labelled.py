"""Labels for plain arrays, at the library's surface."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from baranov.numerics.arrays import Floats

if TYPE_CHECKING:
    import xarray as xr


def labelled(values: Floats, name: str, **axes: Sequence[int]) -> "xr.DataArray":
    """A DataArray with the given axes, in order."""
    import xarray as xr

    coordinates = {axis: list(labels) for axis, labels in axes.items()}
    return xr.DataArray(values, coords=coordinates, dims=list(axes), name=name)


def by_age(values: Floats, years: Sequence[int], ages: Sequence[int]) -> pd.DataFrame:
    """A table with a `year` column, then a column per age."""
    table = pd.DataFrame(values, columns=[str(age) for age in ages], copy=True)
    table.insert(0, "year", list(years))
    return table
