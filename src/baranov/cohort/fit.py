"""A fitted age-structured model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from baranov.cohort.biomass import QUANTITIES, series
from baranov.cohort.model import Model, Solution
from baranov.cohort.tisvpa.model import Tisvpa
from baranov.data.checks import Check, checks_table
from baranov.data.equality import Record
from baranov.data.labelled import labelled
from baranov.data.readiness import data_checks, settle
from baranov.data.settings import SettingError
from baranov.data.stock import Stock
from baranov.errors import FitError, InputError
from baranov.language import _
from baranov.numerics.arrays import Floats

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Record):
    """The result of `assess`. It carries its data and settings, so it can be refitted."""

    stock: Stock
    model: Model
    _solution: Solution
    _tables: Mapping[str, pd.DataFrame]
    _checks: tuple[Check, ...]

    @property
    def summary(self) -> pd.DataFrame:
        """`year, recruits, ssb, total_biomass, fbar, catch`, with a row per catch year."""
        table = pd.DataFrame(series(self.stock, self._solution), columns=list(QUANTITIES))
        table.insert(0, "year", list(self.stock.years))
        return table

    @property
    def numbers(self) -> "xr.DataArray":
        """Numbers at the start of each catch year, by year and age."""
        return self._labelled(self._solution.numbers[:-1], "numbers")

    @property
    def fishing_mortality(self) -> "xr.DataArray":
        """F by year and age."""
        return self._labelled(self._solution.fishing, "fishing_mortality")

    @property
    def natural_mortality(self) -> "xr.DataArray":
        """The M that was used, by year and age."""
        return self._labelled(self._solution.natural, "natural_mortality")

    @property
    def survivors(self) -> "xr.DataArray":
        """Numbers at the start of the year after the catch; NaN at an age not estimated."""
        return labelled(self._solution.numbers[-1].copy(), "survivors", age=self.stock.ages)

    @property
    def residuals(self) -> pd.DataFrame:
        """`source, year, age, observed, fitted, residual` for every fitted observation."""
        stock, solution = self.stock, self._solution
        catch = (stock._catch(), solution.fitted_catch, solution.catch_residuals)
        parts = [_long("catch", stock.years, stock.ages, *catch)]
        for index in stock.indices:
            if index.name in solution.index_residuals:
                fitted = solution.fitted_indices[index.name]
                values = (index.values, fitted, solution.index_residuals[index.name])
                parts.append(_long(index.name, index.years, index.ages, *values))
        return pd.concat(parts, ignore_index=True)

    @property
    def checks(self) -> pd.DataFrame:
        """`check, status, detail`, worst first."""
        return checks_table(self._checks)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The model's own tables, such as TISVPA's `profile`."""
        return {name: table.copy() for name, table in self._tables.items()}

    def __repr__(self) -> str:
        return f"<Fit of {self.model.title} to {self.stock!r}>"

    def _labelled(self, values: Floats, name: str) -> "xr.DataArray":
        return labelled(values.copy(), name, year=self.stock.years, age=self.stock.ages)


def _long(
    source: str,
    years: range,
    ages: range | None,
    observed: Floats,
    fitted: Floats,
    residuals: Floats,
) -> pd.DataFrame:
    rows, columns = np.nonzero(~np.isnan(residuals))
    return pd.DataFrame(
        {
            "source": pd.Series([source] * len(rows), dtype=str),
            "year": rows + years.start,
            "age": pd.array([None] * len(rows) if ages is None else columns + ages.start, "Int64"),
            "observed": observed[rows, columns],
            "fitted": fitted[rows, columns],
            "residual": residuals[rows, columns],
        }
    )


def assess(stock: Stock, model: Model | None = None) -> Fit:
    """Fit an age-structured model; by default, TISVPA with its default settings.

    Raises `InputError` for unusable data or settings, and `FitError` if there is no solution.
    Read `checks` on the result before its numbers.
    """
    model = Tisvpa() if model is None else model
    if not isinstance(stock, Stock) or not isinstance(model, Model):
        raise InputError(_("assess takes a Stock, from read_stock, and a model such as Tisvpa()."))
    stock = settle(stock)
    solution = solve(stock, model)
    tables, checks = model._describe(stock, solution)
    return Fit(
        stock,
        model,
        solution,
        tables,
        (*checks, *_plausibility(stock, solution), *data_checks(stock)),
    )


def _plausibility(stock: Stock, solution: Solution) -> list[Check]:
    """Catches tell the size of a stock only where fishing kills a fair share of it."""
    fishing = solution.fishing[-1, stock._fbar_columns].mean()
    if fishing < solution.natural[-1, stock._fbar_columns].mean() / 10:
        detail = _(
            "Mean F in the last year is {fbar:.2g}, under a tenth of M. Catches so small say "
            "little about the stock, whose size may be far too high."
        )
    elif fishing > 2:
        detail = _(
            "Mean F in the last year is {fbar:.2g}. Few stocks are fished so hard, so SSB may be "
            "far too low."
        )
    else:
        return []
    return [Check("plausible F", "warn", detail.format(fbar=fishing))]


def solve(stock: Stock, model: Model) -> Solution:
    """Fit a settled stock, and let no impossible number through."""
    try:
        solution = model._solve(stock)
    except SettingError as error:
        raise SettingError((model._section(), *error.key), error.reason) from None
    if not np.isfinite(solution.numbers[:-1].sum() + solution.fishing.sum()):
        raise FitError(
            _("{model} gave no finite solution. Try a younger plus group or fewer years.").format(
                model=model.title
            )
        )
    return solution
