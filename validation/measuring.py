"""Timing functions and whole commands."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import NamedTuple


class Cost(NamedTuple):
    """What a command took."""

    seconds: float
    megabytes: float


def seconds(function: Callable[[], object], repeats: int = 9) -> float:
    """The median wall time of a function, after one call to warm it up."""
    function()
    times = []
    for _repeat in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def process_cost(*arguments: object, repeats: int = 3) -> Cost:
    """The median wall time and the greatest peak memory of Python with these arguments."""
    # A child inherits its parent's peak, so a small process in between does the measuring.
    measure = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", measure, sys.executable, *map(str, arguments)]
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)  # noqa: PTH100
    costs = []
    for _repeat in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            environment = os.environ | {"PYTHONPATH": paths}
            wall, peak = subprocess.check_output(command, cwd=folder, env=environment).split()
        costs.append(Cost(float(wall), float(peak) / (1e6 if sys.platform == "darwin" else 1e3)))
    return Cost(statistics.median(cost[0] for cost in costs), max(cost[1] for cost in costs))


def command_cost(*arguments: object, repeats: int = 3) -> Cost:
    """The cost of a `baranov` command, run in an empty folder."""
    return process_cost("-m", "baranov", *arguments, repeats=repeats)
