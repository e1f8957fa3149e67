"""Numba's compiler, without the work that our kernels do not need.

Numba optimises every function twice and turns it into machine code, and then does all that again
inside each of its callers. Here a kernel that is called by another is only translated; the whole is
optimised once, when Python calls it. That replaces private methods, so with a version of Numba
that we have not tried, kernels compile in its usual way.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba
from numba.core import codegen, compiler

from samplers._core import waiting

TRIED = (0, 66) <= numba.version_info.short <= (0, 68)
OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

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
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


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
def _compiler_into(kind: type) -> type:
    class Compiler(compiler.Compiler):
        def __init__(self, typing: Any, target: Any, library: Any, *more: Any) -> None:
            waiting.compiling()
            if TRIED:
                library = kind(target.codegen(), "burnside")
                library.enable_object_caching()
            super().__init__(typing, target, library, *more)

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
