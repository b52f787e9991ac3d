"""What a user may say about a table's form, where the file itself leaves it open."""

import codecs
import numbers

import attrs

from market_sim._support.params import one_of, param, text, whole
from market_sim.errors import InputError, quoted

_KEYS_ONLY = ("date_order", "time_column")
_DELIMITER_WORDS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


def column_name(value: object) -> str | int:
    """A column's name, or its number from 1. "2" is a number unless a column has that name."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return whole(1, 100_000)(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"must be a column's name, or its number from 1, not {quoted(value)}")
    return value


def option_name(key: str, value: str | None = None) -> str:
    """An option for a message: as a key and, where a command takes it, as a flag."""
    as_key, as_flag = key, "--" + key.replace("_", "-")
    if value is not None:
        as_key, as_flag = f'{as_key} = "{value}"', f'{as_flag} "{value}"'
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
