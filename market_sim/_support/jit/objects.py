"""Teach numba the type of a `Native` object: a pointer to its block of memory."""

import functools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils, imputils
from numba.extending import NativeValue, models, register_model, unbox

from market_sim._support.jit.layout import Field, Layout

_WORD = ir.IntType(64)
_LAYOUTS: dict[str, Layout] = {}


class ObjectType(types.Type):  # type: ignore[misc]
    """It holds only its layout's name, as numba stores types in its cache."""

    @property
    def layout(self) -> Layout:
        """Its fields and class."""
        return _LAYOUTS[self.name]


@functools.cache
def type_of(layout: Layout) -> ObjectType:
    """The numba type of objects with this layout."""
    _LAYOUTS[layout.name] = layout
    for field in layout.fields.values():
        if field.kind in ("rng", "object"):
            field_type(field)  # numba must know of the generator's methods before it starts
    return ObjectType(layout.name)


def field_type(field: Field) -> Any:
    """The numba type of an attribute."""
    match field.kind:
        case "object":
            return type_of(field.detail)
        case "array":
            dtype, dimensions, order, readonly = field.detail
            return types.Array(from_dtype(np.dtype(dtype)), dimensions, order, readonly=readonly)
        case "rng":
            from market_sim._support.jit.generator import GeneratorType

            return GeneratorType("rng")
        case "none":
            return types.none
    number = from_dtype(np.dtype(field.kind))
    return types.Optional(number) if field.optional else number


@register_model(ObjectType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: ObjectType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(ObjectType)  # type: ignore[untyped-decorator]
def _unbox(kind: ObjectType, native: Any, call: Any) -> Any:
    address = call.pyapi.long_as_longlong(native)
    return NativeValue(call.builder.inttoptr(address, _WORD.as_pointer()))


def _pointer(context: Any, builder: Any, block: Any, field: Field) -> Any:
    stored = context.get_data_type(field_type(field))
    return builder.bitcast(builder.gep(block, [_WORD(field.word)]), stored.as_pointer())


def read_field(context: Any, builder: Any, field: Field, block: Any) -> Any:
    """Emit the code that reads an attribute."""
    if field.kind == "object":
        return block
    kind = field_type(field)
    value = context.unpack_value(builder, kind, _pointer(context, builder, block, field))
    if field.kind in ("array", "rng") and not field.replaced:
        # Python owns it. Saying so with a constant lets LLVM drop all counting of references.
        parts = cgutils.create_struct_proxy(kind)(context, builder, value)
        parts.meminfo = parts.meminfo.type(None)
        return parts._getvalue()  # noqa: SLF001
    return imputils.impl_ret_borrowed(context, builder, kind, value)


def write_field(context: Any, builder: Any, field: Field, block: Any, value: Any) -> None:
    """Emit the code that assigns an attribute."""
    kind, pointer = field_type(field), _pointer(context, builder, block, field)
    if field.replaced:
        context.nrt.incref(builder, kind, value)
        context.nrt.decref(builder, kind, context.unpack_value(builder, kind, pointer))
    context.pack_value(builder, kind, value, pointer)
