import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from support import SHARED

from baranov.cli.main import invoke
from baranov.language import use_language

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data and other programs' results."""
    if not SHARED.is_dir():
        pytest.skip("needs the reference data, which are not part of the project")
    return SHARED


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder. An unexpected exception fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        try:
            status = invoke([str(argument) for argument in arguments])
        finally:
            use_language("en")
        return Ran(status, *capsys.readouterr())

    return run
