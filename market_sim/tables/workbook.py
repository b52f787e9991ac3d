"""The sheets of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from typing import IO, Any
from xml.etree import ElementTree

from market_sim.errors import InputError, quoted, suggestion
from market_sim.tables.grid import MAX_CELLS, Grid, Row, as_cell, folded
from market_sim.tables.options import option_name

MAX_UNPACKED = 500_000_000
"""The most bytes that a workbook may unpack to."""
_SMALL_AREA = 1_000_000
_AREA_PER_CELL = 100
"""A sheet is read as one rectangle. Unless that is small, one cell in so many must be filled."""

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""[<:]c [^>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>(?!</)""")
_PASSWORD = "is protected by a password; open it, and save a copy without one"


def is_workbook(data: bytes) -> bool:
    """Whether this is a workbook, judged by its content: a file called .xls is often text."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheet_grids(data: bytes, choice: str | int | None) -> list[Grid]:
    """The chosen sheet, or else each one that has cells and is not hidden."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(_OLD_EXCEL) and "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError(_PASSWORD)
    unreadable = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, OSError, RuntimeError)
    try:
        archive = _archive(data) if data.startswith(_ZIP) else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = [s.name for s in sheets]
        if choice is None:
            names = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or names
        elif (chosen := _find(choice, book.sheet_names)) in names:
            names = [chosen]
        else:
            advice = f"set {option_name('sheet')} to the sheet with its data"
            raise InputError(f"the sheet {quoted(chosen)} is a chart; {advice}")
        for name, part in _sheet_parts(archive) if archive else ():
            if archive and name in names:
                with archive.open(part) as stream:
                    _check_area(name, stream)
        cells = (book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names)
        return [Grid(partial(_rows, c), sheet=name) for name, c in zip(names, cells, strict=True)]
    except (CalamineError, *unreadable) as error:
        if "password" in str(error).lower():
            raise InputError(_PASSWORD) from None
        advice = "save it again as .xlsx or CSV"
        raise InputError(f"cannot be read as a workbook ({quoted(str(error))}); {advice}") from None


def _archive(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
        raise InputError(f"unpacks to over the limit of {MAX_UNPACKED // 10**6} MB")
    return archive


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """The name of each sheet of an .xlsx file, and where in the archive it is."""
    book, links, parts = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", archive.namelist()
    if book not in parts or links not in parts:
        return
    targets = {
        link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/").removeprefix("xl/")
        for link in ElementTree.fromstring(archive.read(links))
    }
    for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet"):
        for key, link_id in sheet.items():
            if key.endswith("}id") and targets.get(link_id) in parts:
                yield sheet.get("name", ""), targets[link_id]


def _check_area(name: str, sheet: IO[bytes]) -> None:
    """Refuse a sheet that is too large or too sparse.

    Only filled cells count, since the range that a sheet declares may be anything.
    """
    filled, rest = 0, b""
    lowest = rightmost = (b"A", b"1")
    while block := sheet.read(2**22):
        text, _, rest = (rest[-1000:] + block).rpartition(b"<")
        rest = b"<" + rest
        if cells := _FILLED_CELL.findall(text):
            filled += len(cells)
            lowest = max(lowest, *cells, key=lambda cell: int(cell[1]))
            rightmost = max(rightmost, *cells, key=lambda cell: (len(cell[0]), cell[0]))
    columns = sum((letter - 64) * 26**n for n, letter in enumerate(rightmost[0][::-1]))
    if columns * int(lowest[1]) > min(MAX_CELLS, max(_SMALL_AREA, _AREA_PER_CELL * filled)):
        far = " and ".join(sorted({b"".join(cell).decode() for cell in (lowest, rightmost)}))
        raise InputError(
            f"the sheet {quoted(name)} has {filled:,} filled cells, but reaches as far as {far}; "
            "delete any stray cell there, or copy the table to a new workbook"
        )


def _find(choice: str | int, names: list[str]) -> str:
    for name in names:
        if isinstance(choice, str) and folded(name) == folded(choice):
            return name
    if str(choice).isdecimal() and 1 <= int(choice) <= len(names):
        return names[int(choice) - 1]
    raise InputError(f"has no {option_name('sheet')} {quoted(choice)}; {suggestion(choice, names)}")


def _rows(cells: list[list[Any]]) -> Iterator[Row]:
    for line, row in enumerate(cells, 1):
        yield line, [value if isinstance(value, float | str) else as_cell(value) for value in row]
