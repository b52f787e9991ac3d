"""Read a log's lines in batches: plain or gzip, whole or cut off, however it was saved again."""

import codecs
import gzip
import io
import itertools
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import orjson

from market_sim.errors import AuditError, InputError, quoted
from market_sim.events.header import Header
from market_sim.events.writer import FORMAT

MAX_LINE = 2**26
"""In bytes. Only the first line is ever long."""
_CHUNK = 2**16
"""Small enough that a batch's events stay in the processor's cache."""
_SUFFIXES = (".jsonl", ".jsonl.gz")
_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class EmptyLog(InputError):
    """A log that was cut off before the end of its first line."""


class LogReader:
    """One pass over a log. Making it reads the header. Iterating gives the events after that, in
    batches, as (the first one's line number, events), and raises AuditError at a line that is not
    JSON. Blank lines are passed over."""

    def __init__(self, path: Path, file: io.BufferedReader) -> None:
        self.path, self._file = path, file
        self.lines = 0
        """How many whole lines have been read."""
        self.torn = False
        """Whether the file ends in part of a line, which is left out."""
        self.truncated = False
        """Whether a gzip file stops before its end mark."""
        self._texts = self._read()
        self.header = self._header(*self._opening())

    def __iter__(self) -> Iterator[tuple[int, list[Any]]]:
        for text in self._texts:
            listed = text.replace(b"\n", b",\n")  # one list is parsed faster than its lines
            first, count = self.lines + 1, len(listed) - len(text) + 1
            self.lines += count
            if isinstance(events := _parsed(b"[%b]" % listed), list) and len(events) == count:
                yield first, events
            else:
                yield from self._one_by_one(first, text)

    def _opening(self) -> tuple[bytes, bytes]:
        """Take the first line that is not blank. Also gives some of what follows it."""
        for text in self._texts:
            first, feed, rest = (opening := text.lstrip()).partition(b"\n")
            self.lines += text.count(b"\n", 0, len(text) - len(opening)) + 1
            if first:
                self._texts = itertools.chain([rest] if feed else [], self._texts)
                return first, rest[:200]
        return b"", b""

    def _one_by_one(self, first: int, text: bytes) -> Iterator[tuple[int, list[Any]]]:
        for number, line in enumerate(text.split(b"\n"), first):
            try:
                events = [orjson.loads(line)] if line.strip() else []
            except orjson.JSONDecodeError as flaw:
                problem = f"it is not valid JSON ({flaw.msg}, at character {flaw.pos + 1})"
                raise self.damage(number, _encoding_fault(line) or problem) from None
            yield number, events

    @property
    def share_read(self) -> float:
        """From 0 to 1; always 0 for a pipe."""
        size = os.fstat(self._file.fileno()).st_size
        return min(1.0, self._file.tell() / size) if size and self._file.seekable() else 0.0

    def damage(self, line: int, problem: object) -> AuditError:
        """The error for a bad line."""
        return AuditError(f"{self.path}, line {line} fails the audit: {problem}")

    def _header(self, first: bytes, rest: bytes) -> Header:
        if not first:
            raise EmptyLog(f"{self.path} has no whole line, so there is nothing to replay")
        event, line = _parsed(first), self.lines
        if not isinstance(event, dict) or event.get("event") != "run_started":
            if re.search(rb'"(run_started|arrival)"', (first + rest).replace(b"\0", b"")):
                problem = "a log must start with a run_started event in valid JSON"
                raise self.damage(line, _encoding_fault(first) or problem)
            mend = "give a .jsonl file from a run folder (for a table of offers, use fit)"
            raise InputError(f"{self.path} is not an event log; {mend}")
        if isinstance(version := event.get("format"), int | float) and version > FORMAT:
            problem = f"{self.path} is in log format {version}, which is newer than format {FORMAT}"
            raise InputError(f"{problem}; upgrade market-sim to read it")
        if isinstance(version, bool) or version not in range(1, FORMAT + 1):
            raise self.damage(line, f"format must be from 1 to {FORMAT}, not {quoted(version)}")
        try:
            return Header.of(event)
        except InputError as error:
            raise self.damage(line, error) from None

    def _read(self) -> Iterator[bytes]:
        """Runs of whole lines, joined by line feeds."""
        rest = bytearray()
        for chunk in _with_line_feeds(_as_utf8(self._chunks())):
            lines, feed, tail = chunk.rpartition(b"\n")
            if feed:
                yield b"".join([rest, lines])
                rest.clear()
            rest += tail
            if len(rest) > MAX_LINE:
                problem = f"is longer than {MAX_LINE // 2**20} MB"
                if self.lines:
                    raise self.damage(self.lines + 1, f"it {problem}")
                raise InputError(f"{self.path} is not an event log: its first line {problem}")
        opens_as_event = self.lines or rest.startswith(b"{")
        self.torn = bool(rest.strip() and opens_as_event and _parsed(bytes(rest)) is None)
        if rest.strip() and not self.torn:
            yield bytes(rest)

    def _chunks(self) -> Iterator[bytes]:
        zipped = self._file.peek(2).startswith(b"\x1f\x8b")
        source = gzip.GzipFile(fileobj=self._file) if zipped else self._file
        pieces, size = [], 0
        try:
            while piece := source.read1(_CHUNK):  # `read` would lose what precedes a cut
                pieces.append(piece)
                if (size := size + len(piece)) >= _CHUNK:
                    yield b"".join(pieces)
                    pieces, size = [], 0
        except EOFError:
            self.truncated = True
        except (gzip.BadGzipFile, zlib.error) as error:
            yield b"".join(pieces)
            raise self.damage(self.lines + 1, f"the gzip data is damaged ({error})") from None
        yield b"".join(pieces)


@contextmanager
def read_log(path: Path) -> Iterator[LogReader]:
    """Open a log. Raises InputError if it is none, and AuditError if its first line is damaged."""
    try:
        file = path.open("rb", buffering=_CHUNK)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with file:
        yield LogReader(path, file)  # type: ignore[arg-type]


def logs_in(folder: Path) -> list[Path]:
    """Every log in a folder and below it, hidden files aside."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    found = [
        path
        for path in sorted(folder.rglob("*"))
        if path.name.lower().endswith(_SUFFIXES) and path.name[0] != "." and not path.is_dir()
    ]
    if not found:
        mend = "a run writes them unless --logs is 0, which is the default in a sweep"
        raise InputError(f"{folder} holds no event logs ({' or '.join(_SUFFIXES)}); {mend}")
    return found


def _as_utf8(chunks: Iterator[bytes]) -> Iterable[bytes]:
    """Without a byte-order mark, and recoded if the mark asks for it."""
    first = next(chunks)
    encoding = next((name for mark, name in _ENCODINGS.items() if first.startswith(mark)), None)
    if encoding is None:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from chunks
        return
    decode = codecs.getincrementaldecoder(encoding)("replace").decode
    yield decode(first).encode()
    yield from (decode(chunk).encode() for chunk in chunks)


def _with_line_feeds(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """CRLF and CR become LF."""
    after_return = False
    for chunk in chunks:
        rest = chunk.removeprefix(b"\n") if after_return else chunk
        after_return = chunk.endswith(b"\r")
        yield rest.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in rest else rest


def _encoding_fault(line: bytes) -> str | None:
    """What to tell the user, if the line was saved in another encoding than UTF-8."""
    advice = "save the log as UTF-8"
    if re.match(rb'\0*\{\0+"', line):
        return f"it is UTF-16 or UTF-32 without a byte-order mark; {advice}"
    try:
        line.decode()
    except UnicodeDecodeError as error:
        byte = f"byte {error.start + 1} is 0x{line[error.start]:02X}"
        return f"it is not UTF-8 ({byte}, as in cp1252 or a similar encoding); {advice}"
    return None


def _parsed(line: bytes) -> object:
    try:
        return orjson.loads(line)
    except orjson.JSONDecodeError:
        return None
