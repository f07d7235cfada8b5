"""The decorators that compile hot loops with numba, and a CPU clock that leaves the compiling out."""

import threading
import time
from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast

import numba
from numba.core import event

from ermcore.kernel_cache import KernelCache
from ermcore.kernel_compiler import InnerKernel, Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

Switch = Literal[True] | None
"""Off is None, since numba then leaves out the code that an argument switches on, and does not compile it."""

_ALWAYS: dict[str, Any] = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_USUALLY = {"_nrt": True, "forceinline": False, "fastmath": False}
"""Left unsaid, each would be taken from whichever caller was compiled first."""


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and release the GIL while it runs."""
    return _compile(Kernel, function)


def inner_kernel(function: Function) -> Function:
    """For other kernels only. Of a named tuple that it is given, it can read the fields only by name."""
    return _compile(InnerKernel, function)


def hot_kernel(function: Function) -> Function:
    """An inner kernel that allocates nothing, and so can skip numba's reference counts and be inlined."""
    return _compile(InnerKernel, function, _nrt=False, forceinline=True)


def lean_kernel(function: Function) -> Function:
    """An inner kernel that allocates nothing, and is too long to be worth inlining."""
    return _compile(InnerKernel, function, _nrt=False)


def vector_kernel(function: Function) -> Function:
    """An inner loop over finite numbers that may add them up in any order. Only such a kernel uses SIMD."""
    return _compile(InnerKernel, function, _nrt=False, fastmath=True)


def _compile(kind: type[Kernel | InnerKernel], function: Function, **options: Any) -> Function:
    config: Any = numba.config
    if config.DISABLE_JIT:
        return function
    compiled: Any = kind(function, _ALWAYS | _USUALLY | options)
    compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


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
