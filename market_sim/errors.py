"""The errors and warnings of market-sim, and helpers that word them."""

import difflib
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class MarketError(Exception):
    """The base of every error that market-sim raises on purpose."""


class InputError(MarketError, ValueError):
    """A scenario, file or argument cannot be used.

    `problem` says what is wrong. `key` says where, as in "market.inventory", and may be empty.
    """

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(problem, key)
        self.problem = problem
        self.key = key

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}" if self.key else self.problem


class StrategyError(MarketError):
    """A strategy raised an exception, or posted a price that is not allowed."""


class AuditError(MarketError):
    """An event log is damaged, or its numbers do not add up."""


class RunError(MarketError):
    """A run could not finish, for a reason other than its input."""


class MarketWarning(UserWarning):
    """The work goes on, but the user should know this."""


_COLLECTORS: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


def warn(message: str) -> None:
    """Tell the user. The command line prints this on stderr."""
    for collected in _COLLECTORS.get():
        collected.append(message)
    warnings.warn(message, MarketWarning, stacklevel=3)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yields a list that gets a copy of each warning given inside, so that a report can show it."""
    collected: list[str] = []
    token = _COLLECTORS.set((*_COLLECTORS.get(), collected))
    try:
        yield collected
    finally:
        _COLLECTORS.reset(token)


@contextmanager
def under(key: str) -> Iterator[None]:
    """Prefix `key` to the dotted key of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(error.problem, f"{key}.{error.key}" if error.key else key) from None


def printable(text: object) -> str:
    """A user's text with control characters escaped, so that a terminal does not act on them."""
    hidden = ("Cc", "Cs", "Zl", "Zp")
    return "".join(
        repr(c)[1:-1] if unicodedata.category(c) in hidden or "\u202a" <= c <= "\u202e" else c
        for c in str(text)
    )


def quoted(value: object, limit: int = 60) -> str:
    """Show a user's value in a message: on one line, short, with control characters escaped."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


def install_line(extra: str) -> str:
    """How to add an optional part. market-sim itself is installed, so pip fetches only the rest."""
    return f'pip install "market-sim[{extra}]"'


def suggestion(word: object, known: Iterable[str]) -> str:
    """What to suggest for an unknown word: the nearest known one, or else all of them."""
    names = list(known)
    near = difflib.get_close_matches(str(word).lower(), names, n=1)
    if near:
        return f"did you mean {near[0]!r}?"
    return f"choose from {', '.join(names)}" if names else "there are none to choose from"
