"""Numba's compiler, without the work that our kernels do not need.

Numba optimises every function twice and turns it into machine code, and then does all that again
inside each of its callers. Here a kernel that is called by another is only translated; the whole is
optimised once, when Python calls it. The passes for closures, `with` blocks and array expressions
are left out, and each operation's type is worked out once. All this replaces private methods, so
with a version of Numba that we have not tried, kernels compile in its usual way.
"""

import copy
import functools
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import codegen, compiler

from samplers._jit import notices

TRIED = (0, 66) <= numba.version_info.short <= (0, 68)
OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
PASSES = {
    *("translate_bytecode", "fixup_args", "ir_processing", "generic_rewrites", "reconstruct_ssa"),
    *("nopython_type_inference", "strip_phis", "ir_legalization", "annotate_types"),
    *("native_lowering", "nopython_backend"),
}

_njit: Any = numba.njit  # its type stubs leave out the options that are used here
_Library: Any = codegen.JITCodeLibrary


class _Whole(_Library):
    """The code of a kernel that Python calls, with all its callees."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):  # it only unpacks the arguments
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        tuning.loop_unrolling = False  # our hot loops are long, or wait on a random draw
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _Part(_Whole):
    """The code of a callee."""

    def _optimize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # makes the copy that callers get
        self._finalized = False
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # so that no machine code is made


@functools.cache
def _remembering(typing: Any) -> Any:
    """A typing context that searches Numba's overloads once for each call, such as int + int."""
    ours, resolve = copy.copy(typing), typing.resolve_function_type
    known = functools.cache(lambda function, *kinds: resolve(function, kinds, {}))

    def resolve_once(function: Any, kinds: Any, named: Any) -> Any:
        is_plain = not named and all(isinstance(kind, numba.types.Type) for kind in kinds)
        return known(function, *kinds) if is_plain else resolve(function, kinds, named)

    ours.resolve_function_type = resolve_once
    return ours


@functools.cache
def _compiler_into(kind: type) -> type:
    class Compiler(compiler.Compiler):
        def __init__(self, typing: Any, target: Any, library: Any, *more: Any) -> None:
            notices.compiling()
            if TRIED:
                library = kind(target.codegen(), "burnside")
                library.enable_object_caching()
                typing = _remembering(typing)
            super().__init__(typing, target, library, *more)

        def define_pipelines(self) -> Any:
            (pipeline,) = super().define_pipelines()
            if TRIED:
                pipeline.passes = [p for p in pipeline.passes if p[0].name() in PASSES]
                pipeline.finalize()
            return [pipeline]

    return Compiler


def for_python(function: Callable[..., Any]) -> Any:
    return _njit(nogil=True, pipeline_class=_compiler_into(_Whole), **OPTIONS)(function)


def for_kernels(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"no_cpython_wrapper": True, "pipeline_class": _compiler_into(_Part)}
    dispatcher = _njit(**options, **OPTIONS)(function)
    template = dispatcher.get_call_template

    def for_any_value(kinds: Any, named: Any) -> Any:
        """Numba would compile f(x, 1) apart from f(x, 2) and f(x, y)."""
        return template(tuple(map(numba.types.unliteral, kinds)), named)

    dispatcher.get_call_template = for_any_value
    return dispatcher
