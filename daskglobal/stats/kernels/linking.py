"""Spare numba the work that it would throw away, which is much of the time that a first scan compiles.

numba links a kernel's callees into it, and optimises the whole. By itself it also optimises each callee beforehand,
wraps it for Python, turns it into machine code and caches it. Here a callee is only translated to LLVM's language.
"""

import gc
from typing import Any

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher


class _UnoptimisedLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """The caller does it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Flags(Flags):
    """numba compares flags whenever it types an operation, and by itself looks up every default to do so."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._values == other._values

    def __hash__(self) -> int:
        return len(self._values)


class _KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.flags = _Flags(self.state.flags)
        return super().compile_extra(function)


class _CalleeCompiler(_KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _UnoptimisedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags.no_compile = self.state.flags.no_cpython_wrapper = True
        return super().compile_extra(function)


class _Callee(CPUDispatcher):
    def add_overload(self, compiled: Any) -> None:
        """Callers look a function up by its entry point. It has none, so any key serves."""
        compiled = compiled._replace(entry_point=object())
        self.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled


class Kernel(CPUDispatcher):
    """A compiled function for Python to call. Other kernels that name it get its twin for linking."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._callee = _Callee(function, targetoptions=options, pipeline_class=_CalleeCompiler)
        super().__init__(function, targetoptions=options, pipeline_class=_KernelCompiler)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)

    def compile(self, signature: Any) -> Any:
        """The compiler makes millions of objects, which the garbage collector would search again and again."""
        with global_compiler_lock:
            collecting = gc.isenabled()
            gc.disable()
            try:
                return super().compile(signature)
            finally:
                if collecting:
                    gc.enable()
