"""Compiling with numba, without ever running a stale kernel.

numba's cache notices an edit to a kernel's own file, but not to a file that the kernel calls into. So each
module's cache lives in a folder named for its source and that of every kernel module that it imports.
"""

import hashlib
import re
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ermcore.files import kernel_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from ermcore\.([\w.]+) import", re.MULTILINE)
_ALWAYS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_cache_setting = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while it runs."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """For other kernels only. Leaving out the way in from Python halves the time to compile it."""
    return _compile(function, no_cpython_wrapper=True)


def hot_kernel(function: Function) -> Function:
    """An inner kernel that allocates nothing, and so can skip numba's reference counts and be inlined."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False, forceinline=True)


def vector_kernel(function: Function) -> Function:
    """An inner loop over finite numbers that may add them up in any order, so that it can use SIMD."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False, fastmath=True)


def _compile(function: Function, **options: Any) -> Function:
    folder = kernel_folder() / source_digest(Path(function.__code__.co_filename))
    config: Any = numba.config
    with _cache_setting:
        usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            return cast(Function, numba.njit(**_ALWAYS, **options)(function))
        finally:
            config.CACHE_DIR = usual


@cache
def source_digest(module: Path) -> str:
    """Changes with a module's source, and with that of every kernel module that it imports."""
    source = module.read_text(encoding="utf-8")
    digest = hashlib.sha256(source.encode())
    for name in _IMPORT.findall(source):
        imported = _PACKAGE.joinpath(*name.split(".")).with_suffix(".py")
        if imported.is_file() and _feeds_kernels(imported):
            digest.update(source_digest(imported).encode())
    return digest.hexdigest()[:16]


def _feeds_kernels(module: Path) -> bool:
    """Kernels may use functions and constants only from other kernel modules, and from sim/records.py."""
    return module.name in ("kernels.py", "records.py") or "ermcore.kernels" in module.read_text(
        encoding="utf-8"
    )


class _CompileClock(event.Listener):
    """Adds up the CPU time that goes into compiling kernels, or loading them from the cache."""

    def __init__(self) -> None:
        self.total = 0.0
        self._thread = threading.local()

    def on_start(self, _: object) -> None:
        self._thread.__dict__.setdefault("starts", []).append(time.thread_time())

    def on_end(self, _: object) -> None:
        started = self._thread.starts.pop()
        if not self._thread.starts:
            self.total += time.thread_time() - started


_compiling = _CompileClock()
event.register("numba:compiler_lock", _compiling)


def cpu_seconds() -> float:
    """The process's CPU clock, stopped while kernels compile."""
    return time.process_time() - _compiling.total
