"""Sending the parallel map's tasks to a Dask scheduler."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from baranov.errors import BaranovError, InputError
from baranov.language import _, current_language, use_language
from baranov.version import __version__

CONNECTING_SECONDS, PATIENCE_SECONDS = 4, 15
Task = Callable[[], Any]


@contextmanager
def connect(address: str) -> Iterator[tuple[Callable[[Task], Task], Callable[[], int]]]:
    """Yield a function that starts a task, and one that says how many the cluster can hold.

    A task carries its own data, so the scheduler can run it again if its worker is lost.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            _('A scheduler needs Dask. In the Baranov folder, run: pip install ".[cluster]"')
        ) from None
    try:
        client = Client(address, timeout=CONNECTING_SECONDS, set_as_default=False)
    except (OSError, ValueError, KeyError, OverflowError):
        raise InputError(
            _(
                "No Dask scheduler answers at {address}. Start one with `dask scheduler` and give "
                "the address that it prints, or leave out --scheduler."
            ).format(address=address)
        ) from None

    def start(task: Task) -> Task:
        with _losses(address):
            future = client.submit(_run, task, current_language(), __version__, pure=False)
        return partial(_wait, client, future, address)

    def room() -> int:
        with _losses(address):
            return 4 * max(4, int(sum(client.nthreads().values())))

    try:
        yield start, room
    finally:
        with suppress(Exception):  # the scheduler may be gone already
            client.close(timeout=CONNECTING_SECONDS)


def _run(task: Task, language: str, version: str) -> Any:
    if version != __version__:
        raise InputError(
            _("A worker has Baranov {own}, not {version}. Install one version everywhere.").format(
                own=__version__, version=version
            )
        )
    if language != current_language():
        use_language(language)
    return task()


def _wait(client: Any, future: Any, address: str) -> Any:
    with _losses(address):
        while True:
            try:
                return future.result(timeout=PATIENCE_SECONDS)
            except TimeoutError:
                if not client.nthreads():
                    waiting = _("Waiting: the scheduler at {address} has no workers.")
                    logging.getLogger("baranov").warning(waiting.format(address=address))


@contextmanager
def _losses(address: str) -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except (OSError, CancelledError, KilledWorker, ClosedClientError) as error:
        raise BaranovError(
            _(
                "The cluster at {address} stopped working: {reason}. Restart it, and run again."
            ).format(address=address, reason=type(error).__name__)
        ) from None
