"""Find assignments that would mean something else when compiled, and explain numba's failures."""

import linecache
import re
from pathlib import Path
from types import FunctionType
from typing import Any

from numba import types
from numba.core import errors, ir
from numba.core.compiler_machinery import AnalysisPass, register_pass

from market_sim._support.jit.layout import NUMBERS, Field, NeedsWiderField
from market_sim._support.jit.objects import ObjectType, field_type

EXPLAINED = re.compile("«(.*?)»", re.DOTALL)
"""numba wraps an error's text once for each caller. These marks let ours be found again."""
_REASONS = {
    r"‹(.*?)›": r"\1",  # noqa: RUF001
    r"Untyped global name '(\w+)'": r"compiled code cannot use \1",
    r"Unknown attribute '(\w+)' of type Module\(<module '([\w.]+)'": r"numba has no \2.\1",
    r"Unknown attribute '(\w+)' of type NumPyRandomGen": r"numba has no rng.\1",
    r"attribute '(\w+)' of type _?(\w+?)(_[0-9a-f]{24})?\b": r"this \2 has no attribute \1",
    r"Use of unsupported NumPy function '([\w.]+)'": r"numba has no \1",
    r"opcode \(IMPORT": "compiled code cannot import; do that at the top of the file",
    r"opcode \(STORE_GLOBAL": "compiled code cannot change a global; keep state on self",
    r">>> (.*)": r"numba has no form of \1",
    r"Invalid use of .*'(\w+)'\) for .* with parameters (.*)": r"numba has no form of \1\2",
    r"Cannot unify (.*?) and (.*?) for": r"one variable holds both \1 and \2",
}


def refuse(reason: str, place: Any = None) -> Any:
    """An error whose reason is shown as it is."""
    return errors.TypingError(f"‹{reason}›", loc=place)  # noqa: RUF001


def explained(function: FunctionType, error: Exception) -> Any:
    """`error`, made to give the line of `function` and the reason. The innermost line wins."""
    message = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    if EXPLAINED.search(message):
        return error
    file, place = function.__code__.co_filename, getattr(error, "loc", None)
    lines = re.findall(rf'{re.escape(Path(file).name)}(?:", line | \()(\d+)', message)
    own = getattr(place, "filename", None) == file
    line = place.line if place and own else int([*lines, function.__code__.co_firstlineno][0])
    found = (m.expand(form) for key, form in _REASONS.items() if (m := re.search(key, message)))
    plain = (text for text in message.splitlines() if text.strip() and "pipeline" not in text)
    reason = next(found, None) or next(plain, type(error).__name__).partition(" Raised from")[0]
    source = linecache.getline(file, line).strip()
    where = f"{Path(file).name}, line {line}" + (f" ({source})" if source else "")
    return errors.TypingError(f"«{where}: {reason.rstrip('.:')}»")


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
    held = f"starts as {field_type(field)}" if field else "is a method"
    mend = "give it a first value of that type in __init__"
    raise refuse(f"the attribute {step.attr} {held}, and here gets {value}; {mend}", step.loc)
