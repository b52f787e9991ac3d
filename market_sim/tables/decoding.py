"""From a text file's bytes to its lines."""

import codecs
import io
from collections.abc import Sequence

from market_sim.errors import InputError
from market_sim.tables.options import option_name

MAX_LINE = 1_000_000
"""The longest line, in characters."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)]
_CODE_PAGES += ["gb18030", "cp874"]
_SAMPLE = 65_536


def lines_of(
    data: bytes, encoding: str | None, names: Sequence[str], notes: list[str]
) -> list[str]:
    """The lines, whatever their ends. Column `names` help to tell one code page from another."""
    encoding = encoding or _marked(data) or _guessed(data, names, notes)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        advice = f"set {option_name('encoding')}, or save the file as UTF-8"
        raise InputError(f"line {line} is not valid {encoding}; {advice}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n")
    lines = io.StringIO(text, newline=None).readlines()
    if max(map(len, lines), default=0) > MAX_LINE + 1:
        line = next(n for n, line in enumerate(lines, 1) if len(line) > MAX_LINE + 1)
        raise InputError(f"line {line} is over the limit of {MAX_LINE:,} characters")
    return lines


def _marked(data: bytes) -> str | None:
    """The encoding that is shown by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    controls = sum(map(sample.count, range(1, 9)))
    if controls > len(sample) / 100 or data.startswith((b"%PDF", b"\x1f\x8b")):
        raise InputError("is not a text file or a workbook; save the table as CSV or Excel")
    return None


def _guessed(data: bytes, names: Sequence[str], notes: list[str]) -> str:
    if _decoded(data, "utf-8") is not None:
        return "utf-8"
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE]
    # Short files give little to go on, so among equally clean readings the commonest page wins.
    chaos = {
        codecs.lookup(name).name: match.chaos
        for match in from_bytes(sample, cp_isolation=_CODE_PAGES)
        for name in match.could_be_from_charset
    }

    def rank(page: str) -> tuple[int, float]:
        text = sample.decode(page, "replace").casefold()
        return -sum(name.casefold() in text for name in names), round(chaos.get(page, 1.0), 1)

    pages = (page for page in sorted(_CODE_PAGES, key=rank) if _decoded(data, page) is not None)
    page = next(pages, "latin-1")
    notes.append(
        f"is not UTF-8, so it was read as {page}; if it is not, set {option_name('encoding')}"
    )
    return page


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None
