"""What several test modules use."""

from pathlib import Path

import numpy as np

from baranov.cohort.simulation import Scenario, simulate_stock

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
AWKWARD_NAMES = ("FRA_Otter_10<40m", "=A1", "$x$", "../up", "Съёмка, 1 кв.", "Tromsø & <b>")


def simulated(seed=0, **changes):
    """A simulated stock with its truth."""
    return simulate_stock(Scenario(**changes), np.random.default_rng(seed))


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def details(checks, name, status=None):
    """The details of the checks with this name, as one text."""
    rows = checks[checks["check"] == name]
    return " ".join(rows["detail"] if status is None else rows["detail"][rows["status"] == status])
