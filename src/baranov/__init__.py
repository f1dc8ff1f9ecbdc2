"""Baranov: fish stock assessment, from catch and survey files to catch advice.

The names in `__all__` are the public interface. Everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from baranov.errors import BaranovError, FitError, InputError
from baranov.version import __version__

if TYPE_CHECKING:
    from baranov.cohort.fit import Fit, assess
    from baranov.cohort.tisvpa.model import Tisvpa
    from baranov.data.index import Index
    from baranov.data.stock import Stock
    from baranov.io.stock_files import read_stock

__all__ = [
    "BaranovError",
    "Fit",
    "FitError",
    "Index",
    "InputError",
    "Stock",
    "Tisvpa",
    "__version__",
    "assess",
    "read_stock",
]

# Names are imported on first use, so that `baranov --help` need not load NumPy.
_HOMES = {
    "cohort.fit": ("Fit", "assess"),
    "cohort.tisvpa.model": ("Tisvpa",),
    "data.index": ("Index",),
    "data.stock": ("Stock",),
    "io.stock_files": ("read_stock",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"baranov.{module}"), name)
    raise AttributeError(f"module 'baranov' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
