"""The sheets of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING

from market_sim.errors import InputError, quoted, suggestion
from market_sim.tables.grid import Cell, Grid, Row, folded
from market_sim.tables.options import option_name

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

MAX_UNPACKED = 500_000_000
"""The most bytes that a workbook may unpack to."""
MAX_CELLS = 50_000_000
"""The most cells, empty ones included, in the rectangle that a sheet uses."""

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Told by content, since a file called .xls is often text."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheet_grids(data: bytes, choice: str | int | None) -> list[Grid]:
    """The chosen sheet, or else each one that is not hidden."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(_ZIP):
            _check_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        names = (shown or book.sheet_names) if choice is None else [_find(choice, book.sheet_names)]
        return [Grid(partial(_rows, book.get_sheet_by_name(name)), sheet=name) for name in names]
    except (CalamineError, zipfile.BadZipFile, OSError, RuntimeError) as error:
        advice = "save it again as .xlsx or CSV, without a password"
        raise InputError(f"cannot be read as a workbook ({quoted(str(error))}); {advice}") from None


def _check_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"unpacks to over the limit of {MAX_UNPACKED // 10**6} MB")
        for name in archive.namelist():
            with archive.open(name) as part:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', part.read(4096))
            if corner and _column_number(corner[1]) * int(corner[2]) > MAX_CELLS:
                raise InputError(
                    f"has a sheet that reaches to {(corner[1] + corner[2]).decode()}, over the "
                    f"limit of {MAX_CELLS:,} cells; copy the table to a new workbook"
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(letters[::-1]))


def _find(choice: str | int, names: list[str]) -> str:
    for name in names:
        if isinstance(choice, str) and folded(name) == folded(choice):
            return name
    if str(choice).isdecimal() and 1 <= int(choice) <= len(names):
        return names[int(choice) - 1]
    raise InputError(f"has no {option_name('sheet')} {quoted(choice)}; {suggestion(choice, names)}")


def _rows(sheet: "CalamineSheet") -> Iterator[Row]:
    for line, row in enumerate(sheet.to_python(skip_empty_area=False), 1):
        yield line, [value if isinstance(value, float | str) else _cell(value) for value in row]


def _cell(value: object) -> Cell:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value)
    return str(value)
