"""Checked attrs fields. TOML and Python build the same objects, so both get the same errors."""

import math
import numbers
import operator
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs

from market_sim.errors import InputError, quoted, suggestion, under

T = TypeVar("T")
Check = Callable[[Any], T]
"""Returns its argument in standard form, or raises InputError."""


def param(
    check: Check[Any],
    about: str,
    default: Any = attrs.NOTHING,
    *,
    omit_default: bool = False,
    **options: Any,
) -> Any:
    """A field whose value passes through `check`. `about` is its line in `market-sim list`.

    With `omit_default`, logs and run folders record the field only where it is not the default.
    """

    def convert(value: object, field: "attrs.Attribute[Any]") -> object:
        if value is None and default is None:
            return None
        with under(field.name):
            return check(value)

    converter = attrs.Converter(convert, takes_field=True)
    metadata = {"about": about} | ({"omitted": default} if omit_default else {})
    return attrs.field(default=default, converter=converter, metadata=metadata, **options)


def number(
    *,
    above: float | None = None,
    least: float | None = None,
    below: float | None = None,
    most: float | None = None,
) -> Check[float]:
    """A finite number within the given bounds."""
    bounds = [
        (above, operator.gt, "above"),
        (least, operator.ge, "at least"),
        (below, operator.lt, "below"),
        (most, operator.le, "at most"),
    ]

    def check(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(f"must be a number, not {quoted(value)}")
        if not -1e300 < (value if isinstance(value, int) else float(value)) < 1e300:
            raise InputError(f"must be a finite number, not {quoted(value)}")
        for bound, holds, words in bounds:
            if bound is not None and not holds(float(value), bound):
                raise InputError(f"must be {words} {bound:g}, not {float(value):g}")
        return float(value)

    return check


def whole(least: int = 0, most: int = 2**53) -> Check[int]:
    """A whole number within the given bounds. 1e6 counts as one."""

    def check(value: Any) -> int:
        real = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (real and abs(value) < math.inf and value == int(value)):
            raise InputError(f"must be a whole number, not {quoted(value)}")
        if not least <= value <= most:
            raise InputError(f"must be from {least:,} to {most:,}, not {quoted(int(value))}")
        return int(value)

    return check


valid_seed = whole(0, 2**63 - 1)


def text(value: object) -> str:
    """Text that is not blank."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"must be text, not {quoted(value)}")
    return value


def flag(value: object) -> bool:
    """True or false."""
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {quoted(value)}")
    return value


def path(value: object) -> Path:
    """A file's path."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"must be a file's path, not {quoted(value)}")
    return Path(value if isinstance(value, os.PathLike) else text(value))


def one_of(*choices: str) -> Check[str]:
    """One of a few words."""

    def check(value: object) -> str:
        if not isinstance(value, str) or value not in choices:
            raise InputError(f"{quoted(value)} is not known; {suggestion(value, choices)}")
        return value

    return check


def list_of(item: Check[T], most: int = 1_000_000) -> Check[tuple[T, ...]]:
    """A list of one to `most` items. Errors count its items from 0."""

    def check(value: object) -> tuple[T, ...]:
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise InputError(f"must be a list, not {quoted(value)}")
        items = list(value)
        if not 1 <= len(items) <= most:
            raise InputError(f"must have from 1 to {most:,} entries, not {len(items):,}")
        for place, entry in enumerate(items):
            with under(str(place)):
                items[place] = item(entry)
        return tuple(items)

    return check


def table_of(cls: type[T]) -> Check[T]:
    """An instance of the attrs class `cls`, or a table of its keys."""

    def check(value: object) -> T:
        if isinstance(value, cls):
            return value
        if not isinstance(value, Mapping):
            raise InputError(f"must be a table, not {quoted(value)}")
        fields = {field.name: field for field in attrs.fields(cls) if field.init}  # type: ignore[arg-type]
        for key in value:
            if key not in fields:
                raise InputError(f"unknown key {quoted(key)}; {suggestion(key, fields)}")
        for name, field in fields.items():
            if field.default is attrs.NOTHING and name not in value:
                raise InputError(f"is missing ({field.metadata.get('about', 'required')})", name)
        return cls(**value)

    return check
