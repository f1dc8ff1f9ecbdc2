"""The decorators that turn functions into cached, GIL-free Numba kernels."""

import hashlib
import logging
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from baranov.language import _

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordered sums let loops vectorise. NaN and infinity keep their meaning.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,
}
_fingerprints: dict[str, str] = {}
_announced = threading.Event()


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. Division by zero behaves as in NumPy."""
    # Numba renews a cached kernel only when the kernel's own file changes. The cache file is
    # named after the function, so this suffix renews it when a callee's file changes too.
    function.__qualname__ += "_" + _fingerprint(function)
    try:
        compiled = numba.njit(cache=True, _nrt=True, **_OPTIONS)(function)
    except RuntimeError:  # no writable folder for the cache
        compiled = numba.njit(_nrt=True, **_OPTIONS)(function)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """A compiled function that only other compiled functions may call, and that compiles sooner."""
    _fingerprint(function)
    return cast(Function, numba.njit(no_cpython_wrapper=True, _nrt=True, **_OPTIONS)(function))


def lean(function: Function) -> Function:
    """An `inner` function that neither creates nor returns an array, so counts no references."""
    _fingerprint(function)
    return cast(Function, numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


def pasted(function: Function) -> Function:
    """A step that is pasted into its caller: each level of calls recompiles all below it."""
    _fingerprint(function)
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def _fingerprint(function: Callable[..., Any]) -> str:
    """A digest of the function's file and of the files of the kernels that it imports."""
    module = function.__module__
    if module not in _fingerprints:
        digest = hashlib.sha256(Path(function.__code__.co_filename).read_bytes())
        for value in function.__globals__.values():
            digest.update(_fingerprints.get(getattr(value, "__module__", ""), "").encode())
        _fingerprints[module] = digest.hexdigest()[:8]
    return _fingerprints[module]


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow."""

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__ in _fingerprints
        if ours and not _announced.is_set():
            _announced.set()
            logging.getLogger("baranov").warning(
                _(
                    "Compiling the model for this computer. This happens once, and takes about a "
                    "minute."
                )
            )

    def on_end(self, ended: Any) -> None:
        """Numba requires both hooks."""


event.register("numba:compile", _Announcer())
