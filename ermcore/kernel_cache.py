"""Compiled kernels on disk, each under a digest of all that went into it.

numba's own cache watches only the file that a kernel is in, trusts what it reads, and falls back on the
source tree. This one is keyed by the loaded code and values that the kernel reaches, wherever they are
defined. A damaged entry is compiled again, and a folder that cannot be written is done without.
"""

import hashlib
import inspect
import pickle
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import EnumMeta
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import IO, Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

from ermcore import kernel_arguments, kernel_compiler
from ermcore.errors import StorageError
from ermcore.files import kernel_folder, write_atomically

_OWN_SOURCE = "".join(map(inspect.getsource, (kernel_arguments, kernel_compiler)))
_COMPILER = (sys.version, numba.__version__, llvmlite.__version__, np.__version__, _OWN_SOURCE)
_COVERED_BY_VERSIONS = {*sys.stdlib_module_names, "llvmlite", "numba", "numpy"}
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_LONGEST_WAIT_S, _PAUSE_S = 60.0, 0.02
"""For another process's compiling. One that takes longer has probably been suspended."""


class KernelCache(NullCache):
    """Takes the place of a dispatcher's own cache."""

    def __init__(self, dispatcher: Any) -> None:
        self._function, self._options = dispatcher.py_func, dispatcher.targetoptions
        self._has_machine_code = isinstance(dispatcher, kernel_compiler.Kernel)

    @contextmanager
    def claim(self, sig: Any, target_context: Any) -> Iterator[None]:
        """Keeps two processes from compiling one kernel: the second waits here, and then loads it."""
        path = self._path(sig, target_context.codegen())
        with ExitStack() as held:
            if not path.exists():
                with suppress(OSError):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    held.enter_context(_locked(path.with_suffix(".lock")))
            yield

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if not self._has_machine_code:
            return None
        target_context.refresh()
        path = self._path(sig, target_context.codegen())
        with suppress(OSError):
            stored = path.read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            # Damaged machine code would crash the process, or worse, run.
            if checksum == hashlib.sha256(content).digest():
                return CompileResult._rebuild(target_context, *pickle.loads(content))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not self._has_machine_code or cres.library.has_dynamic_globals:  # addresses in this process
            return
        if any(cache._own != cache._describe() for cache in self._reached()):  # a constant was set meanwhile
            return
        content = serialize.dumps(cres._reduce())
        with suppress(StorageError):
            write_atomically(self._path(sig, cres.codegen), hashlib.sha256(content).digest() + content)

    def _path(self, signature: Any, codegen: Any) -> Path:
        config: Any = numba.config
        machine = (_COMPILER, codegen.magic_tuple(), config.BOUNDSCHECK, int(config.OPT))
        key = repr((machine, self._digest(), [_describe_type(each) for each in signature]))
        name = self._function.__name__
        return kernel_folder() / f"{name}.{hashlib.sha256(key.encode()).hexdigest()[:32]}.bin"

    def _digest(self) -> str:
        return hashlib.sha256("\n".join(cache._own[0] for cache in self._reached()).encode()).hexdigest()

    def _reached(self) -> list["KernelCache"]:
        """This kernel, and every kernel that it calls, however indirectly."""
        reached = [self]
        for cache in reached:
            reached += [callee for callee in cache._own[1] if callee not in reached]
        return reached

    @cached_property
    def _own(self) -> tuple[str, list["KernelCache"]]:
        """Taken at first use, which is when numba freezes the constants."""
        return self._describe()

    def _describe(self) -> tuple[str, list["KernelCache"]]:
        """This kernel's description, and its callees."""
        callees: dict[KernelCache, None] = {}
        described = _describe_function(self._function, callees)
        return repr((described, sorted(self._options.items()))), list(callees)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """The system lifts the lock if its holder dies. Without one, two processes only do the same work."""
    with path.open("ab") as file:
        give_up_at = time.monotonic() + _LONGEST_WAIT_S
        while _is_taken(file) and time.monotonic() < give_up_at:
            time.sleep(_PAUSE_S)
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


def _is_taken(file: IO[bytes]) -> bool:
    """Takes the lock if it is free. Windows does without."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def _describe_function(function: FunctionType, callees: dict[KernelCache, None]) -> object:
    """Without its file and line numbers, so that moving it or editing its neighbours compiles nothing."""
    codes = list(_with_nested(function.__code__))
    names = sorted({name for code in codes for name in code.co_names})

    def members(namespace: dict[str, Any], within: tuple[ModuleType, ...] = ()) -> object:
        return [(name, describe(namespace[name], within)) for name in names if name in namespace]

    def describe(value: Any, within: tuple[ModuleType, ...] = ()) -> object:
        if isinstance(value, Dispatcher) and isinstance(cache := vars(value).get("_cache"), KernelCache):
            callees[cache] = None
            return value.py_func.__module__, value.py_func.__qualname__
        if isinstance(value, _Intrinsic):
            return _describe_function(value._defn, callees)
        if isinstance(value, ModuleType):
            known = value in within or value.__name__.partition(".")[0] in _COVERED_BY_VERSIONS
            return value.__name__ if known else members(vars(value), (*within, value))
        if isinstance(value, tuple):
            return _describe_class(type(value)), [describe(each) for each in value]
        if isinstance(value, np.ndarray):
            return repr(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, type):
            return _describe_class(value)
        if isinstance(value, CodeType):
            return value.co_name
        if isinstance(value, frozenset):
            return sorted(map(repr, value))
        if isinstance(value, FunctionType) and value.__module__.partition(".")[0] in _COVERED_BY_VERSIONS:
            return value.__module__, value.__qualname__
        # Anything else is a plain value, or shows its address, which at worst makes it compile again.
        return repr(value)

    return (
        function.__module__,
        function.__qualname__,
        [(code.co_code, code.co_names, code.co_varnames, describe(code.co_consts)) for code in codes],
        describe(function.__defaults__),
        [describe(cell.cell_contents) for cell in function.__closure__ or ()],
        members(function.__globals__),
    )


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _describe_class(kind: type) -> object:
    members: object = list(kind.__members__.items()) if isinstance(kind, EnumMeta) else None
    fields = getattr(kind, "_fields", None), getattr(kind, "_field_defaults", None)
    return kind.__module__, kind.__qualname__, fields, members


def _describe_type(kind: Any) -> object:
    """numba's name for a named tuple leaves out the names of its fields."""
    members = getattr(kind, "types", ()) if isinstance(kind, types.BaseTuple) else ()
    parts = [_describe_type(each) for each in members]
    made_from = getattr(kind, "instance_class", None)
    return str(kind), parts, made_from and _describe_class(made_from)
