"""A measured figure against its limits, and the runner that prints them."""

import math
import pkgutil
import sys
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared"


class Line(NamedTuple):
    """One figure. Without limits it is only reported."""

    name: str
    value: float
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf

    @property
    def holds(self) -> bool:
        """Whether the figure lies within its limits."""
        return not self.limits or self.low <= self.value <= self.high

    @property
    def limits(self) -> str:
        """The limits in words."""
        if self.low == -math.inf:
            return "" if self.high == math.inf else f"at most {self.high:g}"
        if self.high == math.inf:
            return f"at least {self.low:g}"
        return f"{self.low:g} to {self.high:g}"


def run_all(package: str) -> None:
    """Print the `lines()` of each module in a package, or of those named on the command line."""
    modules = pkgutil.iter_modules(import_module(package).__path__)
    names = [module.name for module in modules if not module.name.startswith("_")]
    if unknown := set(sys.argv[1:]) - set(names):
        sys.exit(f"There is no {', '.join(unknown)}. Choose from: {', '.join(names)}.")
    if not SHARED.is_dir():
        sys.exit(f"This needs the reference data in {SHARED}, which are not part of the project.")
    missed = 0
    for name in sys.argv[1:] or names:
        print(f"\n{name}", flush=True)
        for line in import_module(f"{package}.{name}").lines():
            verdict = "" if not line.limits else "ok" if line.holds else "MISSED"
            figure = f"{line.value:9.3g} {line.unit:3}"
            print(f"  {line.name:72}{figure} {line.limits:16}{verdict}".rstrip(), flush=True)
            missed += not line.holds
    sys.exit(f"\n{missed} missed." if missed else 0)
