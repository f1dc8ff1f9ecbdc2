"""What the diagnostics ask of a fit. Age models and production models both provide it."""

from collections.abc import Callable, Mapping
from typing import Protocol, Self

import numpy as np
import pandas as pd

from baranov.numerics.arrays import Floats

Replicator = Callable[[np.random.Generator], Mapping[str, Floats]]


class Refittable(Protocol):
    """A fit that carries its data and settings. An impossible refit raises `BaranovError`."""

    @property
    def residuals(self) -> pd.DataFrame:
        """`source, year, residual`, and `age` where there are ages."""

    @property
    def _years(self) -> range:
        """The catch years."""

    @property
    def _quantities(self) -> tuple[str, ...]:
        """The columns of `_series`."""

    @property
    def _size(self) -> int:
        """The column that holds the size of the stock, on which advice rests."""

    @property
    def _index_names(self) -> tuple[str, ...]:
        """The indices that were fitted."""

    @property
    def _doubtful(self) -> bool:
        """Whether the fit did not converge or lies on a bound."""

    def _series(self) -> Floats:
        """Estimates by year and quantity."""

    def _refit(self, *, peel: int = 0, without: str | None = None) -> Self:
        """The same model on fewer last years, or without one index."""

    def _hindcast(self, peel: int) -> Mapping[str, Floats]:
        """Predict each index one year past a peel, from no later data.

        Each index has a row per observation: its log, the prediction, and the log of the last
        observation that the peel saw. A row with NaN is not counted.
        """

    def _replicator(self, seed: int, noise: Mapping[str, float]) -> Replicator:
        """A function that makes one draw: "series" as in `_series`, and any other arrays.

        It must pickle and be safe in threads. An entry "converged" of 0 is counted and kept.
        `noise` holds the user's standard deviations of log errors, by source.
        """
