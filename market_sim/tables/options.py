"""What a user may say about a table's form, where the file itself leaves it open."""

import codecs
import numbers
import re
from collections.abc import Mapping

import attrs

from market_sim._support.params import list_of, one_of, param, text, whole
from market_sim.errors import InputError, quoted

_KEYS_ONLY = ("countdown",)
_DELIMITER_WORDS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


def column_name(value: object) -> str | int:
    """A column's name, or its number from 1. "2" is a number unless a column has that name."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return whole(1, 100_000)(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"must be a column's name, or its number from 1, not {quoted(value)}")
    return value


def time_columns(value: object) -> str | int | tuple[str | int, ...]:
    """A column of times, or a list of two: a date and a clock time."""
    if not isinstance(value, list | tuple):
        return column_name(value)
    names = list_of(column_name, 2)(value)
    return names if len(names) == 2 else names[0]


def labels(value: object) -> tuple[str, ...]:
    """One cell's text, or a list of them. A number or a truth value stands for its text."""

    def one(item: object) -> str:
        return str(item) if isinstance(item, numbers.Real) else text(item)

    return list_of(one, 1000)(value) if isinstance(value, list | tuple) else (one(value),)


def split_condition(condition: str) -> tuple[str, bool, str]:
    """A condition's column, whether that must equal the text or differ from it, and the text."""
    parts = re.fullmatch(r"\s*([^=]*?[^=!<>\s])\s*(!=|==?)(.*)", condition, re.DOTALL)
    if not parts:
        raise InputError(f"must be COLUMN=TEXT or COLUMN!=TEXT, not {quoted(condition)}")
    return parts[1], parts[2] != "!=", parts[3].strip()


def _conditions(value: object) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        value = [f"{name}={item}" for name, items in value.items() for item in labels(items)]
    conditions = () if isinstance(value, list | tuple) and not value else labels(value)
    for condition in conditions:
        split_condition(condition)
    return conditions


def option_name(key: str, value: str | float | None = None) -> str:
    """An option for a message: as a key and, where a command takes it, as a flag."""
    as_key, as_flag = key, "--" + key.replace("_", "-")
    if value is not None:
        written = f'"{value}"' if isinstance(value, str) else value
        as_key, as_flag = f"{as_key} = {written}", f"{as_flag} {written}"
    return as_key if key in _KEYS_ONLY else f"{as_key} ({as_flag})"


def _delimiter(value: object) -> str:
    mark = _DELIMITER_WORDS.get(value.lower(), value) if isinstance(value, str) else ""
    if len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0':
        raise InputError(f"must be one character such as ';', or 'tab', not {quoted(value)}")
    return mark


def _encoding(value: object) -> str:
    name = text(value)
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        raise InputError(f"{quoted(name)} is not known; try utf-8, utf-16 or cp1252") from None
    return name


def _sheet(value: object) -> str | int:
    return text(value) if isinstance(value, str) else whole(1, 100_000)(value)


@attrs.frozen(slots=False, kw_only=True)
class TableOptions:
    """How to read a file. Whatever is left at None is detected."""

    decimal: str | None = param(one_of(".", ","), "the decimal mark, '.' or ','", None)
    delimiter: str | None = param(_delimiter, "the character between columns, or 'tab'", None)
    encoding: str | None = param(_encoding, "the text encoding, such as cp1252", None)
    sheet: str | int | None = param(_sheet, "a workbook's sheet, by name or number from 1", None)
    header_row: int | None = param(
        whole(0, 1_000_000), "the line with the column names, from 1; 0 if there is none", None
    )
    date_order: str | None = param(
        one_of("dmy", "mdy"), "whether 03/04/2026 has the day (dmy) or the month (mdy) first", None
    )
    where: tuple[str, ...] | None = param(
        _conditions, "keep only the rows with COLUMN=TEXT or COLUMN!=TEXT; one, or a list", None
    )
