"""Find code that numba would accept, but that would mean something else when compiled."""

import builtins
import dis
import inspect
import operator
import random
from types import FunctionType
from typing import Any

import numpy as np
from numba import types
from numba.core import ir
from numba.core.compiler_machinery import AnalysisPass, FunctionPass, register_pass
from numba.extending import overload

from market_sim._support.jit.explaining import line_in_words, refuse, refuse_line
from market_sim._support.jit.layout import NUMBERS, Field, NeedsWiderField
from market_sim._support.jit.objects import ObjectType, field_type
from market_sim._support.jit.source import code_of, references


def check_source(function: FunctionType) -> None:
    """Raise a refusal for what can be seen without knowing any types."""
    if function.__code__.co_flags & inspect.CO_VARKEYWORDS or function.__kwdefaults__:
        reason = "compiled code takes neither **keys nor defaults after a *"
        raise refuse_line(function, None, reason)
    known = references(function)
    for code in code_of(function.__code__):
        thing: object = None
        line: int | None = None
        for step in dis.get_instructions(code):
            line = (step.positions and step.positions.lineno) or line
            if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and inspect.ismodule(thing):
                thing = getattr(thing, step.argval, None)
            elif step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
                thing = known.get(step.argval, getattr(builtins, step.argval, None))
            else:
                thing = None
            if problem := _problem_with(step, thing):
                raise refuse_line(function, line, problem)


def _problem_with(step: dis.Instruction, thing: object) -> str | None:
    """`thing` is the global that this step loads, if any."""
    if step.opname == "PUSH_EXC_INFO":  # as dividing by zero raises nothing there
        return "compiled code cannot use try or with; test for the case with if"
    if thing is hasattr or thing is getattr:
        return "when compiled, every attribute exists from the start; set it in __init__"
    if isinstance(getattr(thing, "__self__", None), random.Random | np.random.RandomState):
        return "when compiled, this would ignore any seed; draw from the rng that __init__ gets"
    return None


@register_pass(mutates_CFG=False, analysis_only=False)
class CheckPowers(FunctionPass):  # type: ignore[misc]
    """With whole numbers, numba silently gives 0 for 2 ** -1 and for 2 ** 64."""

    _name = "market_sim_check_powers"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        """Put a call of `_check_power` before each power."""
        for block in state.func_ir.blocks.values():
            for step in list(block.find_insts(ir.Assign)):
                power, at = step.value, step.loc
                is_binary = getattr(power, "op", None) in ("binop", "inplace_binop")
                if is_binary and power.fn in (operator.pow, operator.ipow):
                    check, where, nothing = (block.scope.make_temp(at) for _ in range(3))
                    call = ir.Expr.call(check, (power.lhs, power.rhs, where), (), at)
                    place = block.body.index(step)
                    block.body[place:place] = [
                        ir.Assign(ir.Global("check_power", _check_power, at), check, at),
                        ir.Assign(ir.Const(line_in_words(at.filename, at.line), at), where, at),
                        ir.Assign(call, nothing, at),
                    ]
        return True


def _check_power(base: Any, exponent: Any, where: Any) -> None:
    """Only compiled code calls this, and it gets the overload below."""


@overload(_check_power, prefer_literal=True, strict=False)  # type: ignore[untyped-decorator]
def _check_power_of(base: Any, exponent: Any, where: Any) -> Any:
    if not all(isinstance(getattr(x, "type", x), types.Integer) for x in (base, exponent)):
        return lambda base, exponent, where: None
    problem = (
        f"{where.literal_value}: this power of whole numbers is a fraction or too large for"
        " compiled code; make its base a float, as in 2.0 ** k"
    )

    def check(base: Any, exponent: Any, where: Any) -> None:
        if abs(base + 0) != 1 and (exponent < 0 or abs(base + 0.0) ** (exponent + 0) >= 2.0**63):
            raise ValueError(problem)

    return check


@register_pass(mutates_CFG=False, analysis_only=True)
class CheckAssignments(AnalysisPass):  # type: ignore[misc]
    """numba would silently cut 0.5 down to fit an attribute that started as 0."""

    _name = "market_sim_check_assignments"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        """Raises NeedsWiderField, or a refusal. It changes no code."""
        changes: dict[str, dict[str, Any]] = {}
        for block in state.func_ir.blocks.values():
            for step in block.find_insts(ir.SetAttr):
                if isinstance(owner := state.typemap[step.target.name], ObjectType):
                    field, value = (
                        owner.layout.fields.get(step.attr),
                        state.typemap[step.value.name],
                    )
                    changes |= _changes_needed(field, value, step)
        if changes:
            raise NeedsWiderField(changes)
        return False


def _changes_needed(field: Field | None, value: Any, step: Any) -> dict[str, dict[str, Any]]:
    optional = isinstance(value, types.Optional | types.NoneType)
    value = types.unliteral(value.type if isinstance(value, types.Optional) else value)
    kinds = types.Boolean | types.NoneType, types.Integer, types.Float
    ranks = [rank for rank, kind in enumerate(kinds) if isinstance(value, kind)]
    if field and field.kind in NUMBERS and ranks:
        optional |= field.optional
        kind = NUMBERS[max(NUMBERS.index(field.kind), ranks[0], optional)]
        fits = (kind, optional) == (field.kind, field.optional)
        return {} if fits else {field.path: {"kind": kind, "optional": optional}}
    if field and field.kind == "array" and value == field_type(field):
        return {} if field.replaced else {field.path: {"replaced": True}}
    raise refuse(_misfit(field, value, step.attr), step.loc)


def _misfit(field: Field | None, value: Any, name: str) -> str:
    if field is None:
        return f"compiled code cannot assign to the property or method {name}"
    if not isinstance(value, types.Array | types.Number | types.Boolean):
        return f"the attribute {name} may only be given a number or an array; store each on its own"
    held = "None" if field.optional else field_type(field)
    mend = "give it a first value of that type in __init__"
    return f"the attribute {name} starts as {held}, and here gets {value}; {mend}"
