"""Compiles a kernel and all that it calls as one program.

Left to itself, numba optimises each function and makes machine code of it, and does both again in every
caller, and in every caller of those. Here an inner kernel is only translated, and the rest is done once, for
the kernel that Python calls.
"""

import gc
from functools import cached_property
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from ermcore.kernel_arguments import passed_as

OPTIMISATION = 2
"""Level 1 makes the event loop a third slower, and level 3 makes nothing faster."""
OBJECTS_BETWEEN_COLLECTIONS = 50_000


class _Part(JITCodeLibrary):
    """An inner kernel's LLVM code, just as it was translated."""

    def add_llvm_module(self, ll_module: Any) -> None:
        self._final_module.link_in(ll_module)

    def finalize(self) -> None:
        self._finalized = True

    def _link_callees(self) -> None:
        """Bring in one copy of each function that this one reaches, for its use alone."""
        module = self._final_module
        own = {function.name for function in self.get_defined_functions()}
        reached: list[Any] = [self]
        for library in reached:
            if library is self or type(library) is _Part:
                reached += [each for each in dict.fromkeys(library._linking_libraries) if each not in reached]
        parts = [each for each in reached[1:] if type(each) is _Part]
        # Those that are complete in themselves come last: they are left out unless something calls them.
        complete = [each._get_module_for_linking() for each in reached[1:] if each not in parts]
        for code in [part._final_module for part in parts] + complete:
            module.link_in(code, preserve=True)
        for function in self.get_defined_functions():
            # Reference counting is pruned by its functions' names and arguments, so those must stay.
            if function.name not in own and not function.name.startswith("NRT_"):
                function.linkage = "internal"


class _VectorPart(_Part):
    """Gets numba's full optimisation by itself, which is where its loops are unrolled and given SIMD."""

    def finalize(self) -> None:
        self._link_callees()
        self._optimize_functions(self._final_module)
        self._optimize_final_module()
        super().finalize()


class _Whole(_Part):
    def finalize(self) -> None:
        self._codegen._check_llvm_bugs()
        self._link_callees()
        config: Any = numba.config
        tuning = llvm.create_pipeline_tuning_options(min(int(config.OPT), OPTIMISATION))
        tuning.loop_unrolling = tuning.loop_interleaving = False
        tuning.loop_vectorization = tuning.slp_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)
        self._final_module.verify()
        self._finalize_final_module()


class _Flags(Flags):
    """numba hashes and compares these at each operator that it types, and reads them one by one each time."""

    _defaults = Flags().values()

    def values(self) -> dict[str, Any]:
        return self._defaults | self._values


class _Compiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        state = self.state
        state.flags = _Flags(state.flags)
        state.flags.no_compile = inner = state.flags.no_cpython_wrapper
        kind = _Whole if not inner else _VectorPart if state.flags.fastmath else _Part
        state.library = kind(state.targetctx.codegen(), func.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(func)


def _with_room(work: Any, argument: Any) -> Any:
    """Compiling makes many objects, and calls deeply. Python's usual settings suit neither."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], OBJECTS_BETWEEN_COLLECTIONS))
    try:
        return work(argument)
    finally:
        gc.set_threshold(*usual)


# Python maps and unmaps a block of memory each time that its stack crosses the end of one. A frame of just
# over half a megabyte is given a whole one, and the calls below it stay within the rest.
_with_room.__code__ = _with_room.__code__.replace(co_stacksize=2**16)


class InnerKernel(CPUDispatcher):
    """Has no machine code of its own."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        options = options | {"no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_Compiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        named = {name: passed_as(kind) for name, kind in dict(kws).items()}
        return super().get_call_template(tuple(map(passed_as, args)), named)

    def add_overload(self, cres: Any) -> None:
        cres = cres._replace(entry_point=object())  # numba looks a callee up by this
        self.targetctx.insert_user_function(cres.entry_point, cres.fndesc, [cres.library])
        self.overloads[tuple(cres.signature.args)] = cres

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} can be called only by other kernels.")


class Kernel(CPUDispatcher):
    """Python can call it. To other kernels it is an inner one."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Compiler)

    def compile(self, sig: Any) -> Any:
        cache: Any = self._cache
        with global_compiler_lock, cache.claim(sig, self.targetctx):
            return _with_room(super().compile, sig)

    @cached_property
    def _inner(self) -> InnerKernel:
        return InnerKernel(self.py_func, self.targetoptions)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return self._inner.get_call_template(args, kws)

    def get_overload(self, sig: Any) -> Any:
        return self._inner.get_overload(sig)
