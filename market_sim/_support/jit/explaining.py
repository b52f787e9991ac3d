"""Say in plain words why a user's code cannot be compiled, and on which line."""

import linecache
import re
from pathlib import Path
from types import FunctionType
from typing import Any

from numba.core import errors

EXPLAINED = re.compile("«(.*?)»", re.DOTALL)
"""numba wraps an error's text once for each caller. These marks let ours be found again."""
_WHOLE_INDEX = "an index must be a whole number, and buyers_left and sold are not; use int()"
_REASONS = {
    r"‹(.*?)›": r"\1",  # noqa: RUF001
    r"Untyped global name '(\w+)'.*<class 'type'>": (
        r"compiled code cannot use \1; it reaches objects, methods and constants through self"
    ),
    r"Untyped global name '(\w+)'": r"compiled code cannot use \1",
    r"reflected .* variable '(\w+)' in globals": r"the global \1 must be a tuple or an array",
    r"Unknown attribute '(\w+)' of type Module\(<module '([\w.]+)'": r"numba has no \2.\1",
    r"Unknown attribute '(\w+)' of type NumPyRandomGen": r"numba has no rng.\1",
    r"Function\(<function clip": "np.clip needs an array here; write min(max(x, low), high)",
    r"bool\(OptionalType": "a number that may be None must be tested with `is None`",
    r"attribute '\w+' of type OptionalType": (
        "an attribute that starts as None may only become a number; give it a first value"
    ),
    r"attribute '(\w+)' of type readonly array": (
        r"a tuple of numbers becomes an array, which has no attribute \1; use a plain class"
    ),
    r"attribute '(\w+)' of type _?(\w+?)(_[0-9a-f]{24})?\b": r"this \2 has no attribute \1",
    r"Use of unsupported NumPy function '([\w.]+)'": r"numba has no \1",
    r"opcode \(IMPORT": "compiled code cannot import; do that at the top of the file",
    r"opcode \(STORE_GLOBAL": "compiled code cannot change a global; keep state on self",
    r"yield in a closure|length_of_iterator|Cannot capture": "numba needs this as a plain for loop",
    r"re-entrant": "a compiled method cannot call itself",
    r">>> [gs]etitem\(none": "this value is None in this market, so it has no items",
    r">>> getitem\([\w ]*array\([^)]*\), (\w*Tuple\(.*)?(float64|bool)(?!, \dd)": _WHOLE_INDEX,
    r">>> (.*)": r"numba has no form of \1",
    r"Invalid use of .*'(\w+)'\) for .* with parameters (.*)": r"numba has no form of \1\2",
    r"Cannot unify (.*?) and (.*?) for": r"one variable holds both \1 and \2",
}


def refuse(reason: str, place: Any = None) -> Any:
    """An error whose reason is shown as it is. `explained` finds its line."""
    return errors.TypingError(f"‹{reason}›", loc=place)  # noqa: RUF001


def refuse_line(function: FunctionType, line: int | None, reason: str) -> Any:
    """An error that is fully explained. Without a `line`, it is about the function's first."""
    code = function.__code__
    where = line_in_words(code.co_filename, line or code.co_firstlineno)
    return errors.TypingError(f"«{where}: {reason.rstrip('.:')}»")


def line_in_words(file: str, line: int) -> str:
    """Such as "mine.py, line 7 (return x)"."""
    source = linecache.getline(file, line).strip()
    return f"{Path(file).name}, line {line}" + (f" ({source})" if source else "")


def explained(function: FunctionType, error: Exception) -> Any:
    """`error`, made to give the line of `function` and the reason. The innermost line wins."""
    message = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    if EXPLAINED.search(message):
        return error
    file, place = function.__code__.co_filename, getattr(error, "loc", None)
    lines = re.findall(rf'{re.escape(Path(file).name)}(?:", line | \()(\d+)', message)
    own = getattr(place, "filename", None) == file
    line = place.line if place and own else int([*lines, 0][0])
    found = (m.expand(form) for key, form in _REASONS.items() if (m := re.search(key, message)))
    plain = (text for text in message.splitlines() if text.strip() and "pipeline" not in text)
    reason = next(found, None) or next(plain, type(error).__name__).partition(" Raised from")[0]
    return refuse_line(function, line, re.sub(r"_[0-9a-f]{24}\b", "", reason))
