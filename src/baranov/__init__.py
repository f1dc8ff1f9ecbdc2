"""Baranov: fish stock assessment, from catch and survey files to catch advice.

The names in `__all__` are the public interface. Everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from baranov.errors import BaranovError, FitError, InputError
from baranov.version import __version__

if TYPE_CHECKING:
    from baranov.cohort.adapt.model import Adapt
    from baranov.cohort.fit import Fit, assess
    from baranov.cohort.tisvpa.model import Tisvpa
    from baranov.cohort.vpa.model import Vpa
    from baranov.cohort.xsa.model import Xsa
    from baranov.data.index import Index
    from baranov.data.stock import Stock
    from baranov.diagnostics.diagnosis import diagnose
    from baranov.diagnostics.peels import retrospective
    from baranov.diagnostics.resampling import bootstrap
    from baranov.io.result import Result
    from baranov.io.saved import load, save
    from baranov.io.stock_files import read_stock
    from baranov.project.runner import run

__all__ = [
    "Adapt",
    "BaranovError",
    "Fit",
    "FitError",
    "Index",
    "InputError",
    "Result",
    "Stock",
    "Tisvpa",
    "Vpa",
    "Xsa",
    "__version__",
    "assess",
    "bootstrap",
    "diagnose",
    "load",
    "read_stock",
    "retrospective",
    "run",
    "save",
]

# Names are imported on first use, so that `baranov --help` need not load NumPy.
_HOMES = {
    "cohort.adapt.model": ("Adapt",),
    "cohort.fit": ("Fit", "assess"),
    "cohort.tisvpa.model": ("Tisvpa",),
    "cohort.vpa.model": ("Vpa",),
    "cohort.xsa.model": ("Xsa",),
    "data.index": ("Index",),
    "data.stock": ("Stock",),
    "diagnostics.diagnosis": ("diagnose",),
    "diagnostics.peels": ("retrospective",),
    "diagnostics.resampling": ("bootstrap",),
    "io.result": ("Result",),
    "io.saved": ("load", "save"),
    "io.stock_files": ("read_stock",),
    "project.runner": ("run",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"baranov.{module}"), name)
    raise AttributeError(f"module 'baranov' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
