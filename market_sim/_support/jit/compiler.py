"""Hand functions and methods to numba. Only the modules of this folder know its workings."""

import builtins
import contextlib
import functools
import inspect
import logging
from pathlib import Path
from types import CellType, FunctionType, SimpleNamespace
from typing import Any

import numba
from numba import types
from numba.core import caching, codegen, compiler, sigutils
from numba.core.typed_passes import NopythonTypeInference
from numba.core.typing import templates
from numba.core.untyped_passes import ReconstructSSA
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
)

from market_sim._support.jit.checks import CheckAssignments, CheckPowers, check_source
from market_sim._support.jit.explaining import EXPLAINED, explained, refuse
from market_sim._support.jit.layout import Layout, NeedsWiderField
from market_sim._support.jit.objects import ObjectType, field_type, read_field, type_of, write_field
from market_sim._support.jit.source import (
    SUBROUTINES,
    CannotCompile,
    fingerprint,
    is_ours,
    is_plain,
    methods,
    reachable,
    references,
)

_OURS = {"_nrt": False, "error_model": "numpy"}
"""Without numba's counting of references, handing an array to a function costs nothing."""
_USERS = {"_nrt": True, "error_model": "numpy", "boundscheck": True}
_PROTOCOL = "it needs price(self, state) to return one number, and observe(self, price, sold)"
_CALLEES: dict[tuple[FunctionType, str], Any] = {}


def compile_entry(
    function: FunctionType, signature: str | None, first: Layout | None, folder: Path | None
) -> Any:
    """A dispatcher, or with a `signature` its one overload, that is cached in `folder`."""
    counted = first is not None and not first.ours
    dispatcher = _dispatcher(function, _Entry, _nrt=counted)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        with contextlib.suppress(RuntimeError):  # numba refuses a function that has no file
            if folder:
                dispatcher._cache = _Cache(dispatcher.py_func, counted)  # noqa: SLF001
    finally:
        numba.config.CACHE_DIR = users_folder
    _link(function, dispatcher)
    if signature is None:
        return dispatcher
    arguments = sigutils.normalize_signature(signature)[0]
    return dispatcher.compile((type_of(first), *arguments) if first else arguments)


def _callee(function: FunctionType) -> Any:
    """The dispatcher through which compiled code calls a plain function."""
    key = function, "" if is_ours(function) else fingerprint(function)
    if key not in _CALLEES:
        for reached in () if is_ours(function) else reachable(function):
            check_source(reached)
        inner = {"no_cpython_wrapper": True, "forceinline": function not in SUBROUTINES}
        _CALLEES[key] = _dispatcher(function, _Callee, **inner)
        _link(function, _CALLEES[key])
    return _CALLEES[key]


def _dispatcher(function: FunctionType, pipeline: type, **options: object) -> Any:
    """For a copy of `function` with names of its own, which `_link` then fills."""
    cells = tuple(CellType() for _ in function.__closure__ or ())
    names = {"__name__": function.__module__, "__builtins__": builtins}
    twin = FunctionType(function.__code__, names, None, function.__defaults__, cells)
    options = {**(_OURS if is_ours(function) else _USERS), "no_cfunc_wrapper": True, **options}
    return numba.njit(twin, pipeline_class=pipeline, **options)


def _link(function: FunctionType, dispatcher: Any) -> None:
    """Make the copy call compiled functions wherever the original calls plain ones."""
    twin = dispatcher.py_func
    cells = dict(zip(twin.__code__.co_freevars, twin.__closure__ or (), strict=True))
    for name, thing in references(function).items():
        linked = _callee(thing) if inspect.isfunction(thing) and is_plain(thing) else thing
        if name in cells:
            cells[name].cell_contents = linked
        else:
            twin.__globals__[name] = linked


class _LinkedOnly(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into a caller. numba would optimise it and make machine code
    of it at every level of calls, which would take a quarter of a first run's time."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Callee(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(CheckAssignments, NopythonTypeInference)
        if self.state.flags.boundscheck:  # a user's code
            passes.add_pass_after(CheckPowers, ReconstructSSA)
        passes.finalize()
        return [passes]

    def compile_extra(self, function: FunctionType) -> Any:
        if is_ours(function) and self.state.flags.no_cpython_wrapper:
            self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__name__)
        try:
            return super().compile_extra(function)
        except Exception as error:
            if is_ours(function) or isinstance(error, NeedsWiderField):
                raise
            raise explained(function, error) from None


class _Entry(_Callee):
    def compile_extra(self, function: FunctionType) -> Any:
        logging.getLogger("market_sim").info("compiling for first use; later runs start faster")
        try:
            return super().compile_extra(function)
        except numba.core.errors.NumbaError as error:
            if found := EXPLAINED.search(str(error)):
                raise CannotCompile(found[1]) from None
            if self.state.flags.nrt:  # our loop has failed on a user's object
                raise CannotCompile(_PROTOCOL) from None
            raise


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A damaged file or a full disk only means compiling again."""

    def __init__(self, function: FunctionType, counted: bool) -> None:
        super().__init__(function)
        self._counted = counted

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self._counted:  # this imports most of numba, which our own code does not need to run
            context.refresh()
        try:
            return self._load_overload(signature, context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, result)


@infer_getattr
class _Attributes(templates.AttributeTemplate):  # type: ignore[misc]
    key = ObjectType

    def generic_resolve(self, owner: ObjectType, name: str) -> Any:
        if field := owner.layout.fields.get(name):
            if field.kind == "other":
                holds = "numbers, numpy arrays, rng, and objects made of those"
                raise refuse(f"the attribute {name} is a {field.detail}, but may only hold {holds}")
            return field_type(field)
        if name not in methods(owner.layout.cls):
            return None
        method, member = _method(owner, name)
        if isinstance(member, property):
            return method.get_call_type(self.context, (owner,), {}).return_type
        if isinstance(member, staticmethod):
            return method
        _define_call(name)

        class Call(templates.AbstractTemplate):  # type: ignore[misc]
            key = ObjectType, name

            def generic(self, arguments: Any, keywords: Any) -> Any:
                return method.get_call_type(self.context, (owner, *arguments), keywords).as_method()

        return types.BoundFunction(Call, owner)


def _method(owner: ObjectType, name: str) -> tuple[Any, object]:
    """A method's numba type, and what the class has under that name."""
    cls = owner.layout.cls
    return types.Dispatcher(_callee(methods(cls)[name])), inspect.getattr_static(cls, name)


def _call(context: Any, builder: Any, method: Any, signature: Any, arguments: Any) -> Any:
    call = context.get_function(method, signature)
    context.add_linking_libs(getattr(call, "libs", ()))
    return call(builder, arguments)


@functools.cache
def _define_call(name: str) -> None:
    @lower_builtin((ObjectType, name), ObjectType, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(context, builder, _method(signature.args[0], name)[0], signature, arguments)


@lower_getattr_generic(ObjectType)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, owner: ObjectType, block: Any, name: str) -> Any:
    if field := owner.layout.fields.get(name):
        return read_field(context, builder, field, block)
    method, member = _method(owner, name)
    if isinstance(member, staticmethod):
        return context.get_dummy_value()
    signature = method.get_call_type(context.typing_context, (owner,), {})
    return _call(context, builder, method, signature, [block])


@lower_setattr_generic(ObjectType)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    write_field(context, builder, signature.args[0].layout.fields[name], *arguments)
