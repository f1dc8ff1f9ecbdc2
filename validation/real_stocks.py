"""Real stocks, and SAM's results on them."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

import baranov as bv
from validation.lines import SHARED


class SamRun(NamedTuple):
    """One SAM assessment, in the last catch year."""

    name: str
    stock: bv.Stock
    ssb: float
    low: float
    high: float
    rho: float  # of SSB
    peels: int


def sam_runs() -> Iterator[SamRun]:
    """The runs on catches as reported. Those without inputs of their own are working groups'."""
    for folder in sorted((SHARED / "expected/age").glob("*/sam*")):
        if folder.name not in ("sam", "sam_to2008"):
            continue
        own = (folder / "input").is_dir()
        stock = bv.read_stock(folder / "input" if own else SHARED / "data/age" / folder.parent.name)
        last = pd.read_csv(folder / "summary.csv", index_col="year").loc[stock.years[-1]]
        rho = pd.read_csv(folder / "mohn.csv", index_col="quantity").loc["SSB", "rho_lag0"]
        name = folder.parent.name + folder.name.removeprefix("sam")
        yield SamRun(name, stock, *last[["ssb", "ssb_lo95", "ssb_hi95"]], rho, 5 if own else 7)


def stocks_with_indices() -> Iterator[bv.Stock]:
    """Every real stock that has an index, read with no settings."""
    for folder in sorted((SHARED / "data/age").iterdir()):
        if (stock := bv.read_stock(folder)).indices:
            yield stock
