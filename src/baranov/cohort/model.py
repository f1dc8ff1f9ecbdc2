"""The door behind which every age-structured model stands."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from baranov.data.checks import Check
from baranov.data.equality import Record
from baranov.data.settings import Settings
from baranov.data.stock import Stock
from baranov.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Solution(Record):
    """What a model estimates, as plain (year, age) arrays."""

    # One row more than the catch: the survivors, whose first age is NaN unless it is estimated.
    numbers: Floats
    fishing: Floats
    natural: Floats
    # The catch that the model expects to be reported, and the log residuals that it fits.
    fitted_catch: Floats
    catch_residuals: Floats
    # By index name, in the index's own shape, with NaN where an observation is not used.
    fitted_indices: Mapping[str, Floats]
    index_residuals: Mapping[str, Floats]
    converged: bool = True
    # By year: true removals per unit of reported catch, where the model estimates them.
    multipliers: Floats | None = None
    # The model's own working, for `_describe`. It is not saved.
    working: Any = field(default=None, compare=False, repr=False)


class Description(NamedTuple):
    """A model's own tables, by file name, and its checks."""

    tables: dict[str, pd.DataFrame]
    checks: list[Check]
    # 95% limits by year, quantity of the summary and (low, high), where the model has its own.
    intervals: Floats | None = None


class Model(Settings):
    """The settings of an age-structured model, which also know how to fit it."""

    name: ClassVar[str]  # as in `--model`
    title: ClassVar[str]

    @abstractmethod
    def _solve(self, stock: Stock) -> Solution:
        """Fit a settled stock. Diagnostics call this thousands of times, from several threads."""

    @abstractmethod
    def _describe(self, stock: Stock, solution: Solution) -> Description:
        """Tables and checks for a solution that will be shown."""

    def _sampler(
        self, stock: Stock, solution: Solution
    ) -> Callable[[np.random.Generator], Solution] | None:
        """A thread-safe source of joint draws, for a model that needs no refits to make them."""
        return None

    @classmethod
    def _section(cls) -> str:
        """The prefix of the model's settings in a project file."""
        return cls.name.replace("-", "_")
