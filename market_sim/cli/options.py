"""Arguments that several commands take, and the scenario that they describe."""

import contextlib
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Option

from market_sim.errors import InputError, quoted

if TYPE_CHECKING:
    from market_sim.scenario.scenario import Scenario


def whole_number(written: str) -> int:
    """A count as typed: 4000, 4,000, 4_000 or 4e3."""
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", written):
        written = written.replace(",", "")
    elif power := re.fullmatch(r"(\d{1,18})[eE](\d\d?)", written):
        written = power[1] + "0" * int(power[2])
    try:
        return int(written)
    except ValueError:
        raise BadParameter(f"{quoted(written)} is not a whole number; write it like 4000") from None


def amount(written: str) -> float:
    try:
        return float(written)
    except ValueError:
        mend = "write it like 1200.50, with no comma and no currency"
        raise BadParameter(f"{quoted(written)} is not a plain number; {mend}") from None


ScenarioFile = Annotated[
    Path | None, Argument(metavar="SCENARIO", help="A scenario file (TOML).", show_default=False)
]
Values = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="A table of what buyers would pay, to use in place of a scenario. It needs "
        "--buyers and --inventory.",
    ),
]
ValueColumn = Annotated[
    str | None,
    Option(
        metavar="NAME", help="The column of values, by name or by number from 1. Default: detected."
    ),
]
WeightColumn = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The column that says how many people gave each value. Default: each row is one "
        "person.",
    ),
]
Buyers = Annotated[
    int | None,
    Option(metavar="N", parser=whole_number, help="How many buyers come. Default: the scenario's."),
]
Inventory = Annotated[
    int | None,
    Option(
        metavar="K",
        parser=whole_number,
        help="How many items there are to sell. Default: the scenario's.",
    ),
]
MaxPrice = Annotated[
    float | None,
    Option(
        metavar="P",
        parser=amount,
        help="The highest price that may be posted. Default: the scenario's, or with --values "
        "the largest value.",
    ),
]
ReviewEvery = Annotated[
    float | None,
    Option(
        metavar="TIME",
        parser=amount,
        help="The time between two reviews of the price. If the scenario has no [arrivals], "
        "this is a number of buyers. Default: the scenario's.",
    ),
]
Seed = Annotated[
    int | None,
    Option(metavar="N", help="The seed of the random draws. Default: the scenario's, or else 1."),
]
STRATEGY_FORMS = 'auto, "fixed price=40" or my_file.py:MyClass'
PriceColumn = Annotated[
    str | None,
    Option(metavar="NAME", help="The column of prices, by name or number. Default: detected."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]

Where = Annotated[
    list[str] | None,
    Option(
        metavar="COLUMN=TEXT",
        help="Keep only the table's rows that match, as in store=Leeds. With != they are left "
        "out. You may repeat this flag.",
    ),
]
Decimal = Annotated[
    str | None,
    Option(metavar="MARK", help="The table's decimal mark, a point or a comma. Default: detected."),
]
Delimiter = Annotated[
    str | None,
    Option(
        metavar="MARK",
        help="The character between the table's columns, or the word tab. Default: detected.",
    ),
]
Encoding = Annotated[
    str | None,
    Option(metavar="NAME", help="The table's text encoding, such as cp1252. Default: detected."),
]
Sheet = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The sheet of a workbook, by name or by number from 1. Default: detected.",
    ),
]
HeaderRow = Annotated[
    int | None,
    Option(
        metavar="N",
        help="The line that has the column names, or 0 if there is none. Default: detected.",
    ),
]
DateOrder = Annotated[
    str | None,
    Option(
        metavar="ORDER",
        help="Whether a date such as 03/04/2026 has the day first (dmy) or the month "
        "first (mdy). Default: detected.",
    ),
]

_TABLE_KEYS = (
    "column",
    "weight_column",
    "decimal",
    "delimiter",
    "encoding",
    "sheet",
    "header_row",
    "where",
)
_SCENARIO_KEYS = {
    "buyers": "market.buyers",
    "inventory": "market.inventory",
    "max_price": "market.max_price",
    "review_every": "market.limits.review_every",
    "strategy": "strategies",
    "seed": "seed",
    "replications": "replications",
    "values": "demand.file",
    **{key: f"demand.{key}" for key in _TABLE_KEYS},
}


def scenario_from(arguments: Mapping[str, Any]) -> "Scenario":
    """The scenario that a command's arguments describe. Flags override a scenario file."""
    file, given = arguments["scenario"], {k: v for k, v in arguments.items() if v is not None}
    if file and "values" in given and file.suffix != ".toml" and not file.exists():
        raise _stray_error([str(file)], given.get("strategy", ()))
    if (file is None) == ("values" not in given):
        raise InputError("give either a scenario file, or --values FILE --buyers N --inventory K")
    if file is None and (missing := [f"--{k}" for k in ("buyers", "inventory") if k not in given]):
        raise InputError(f"--values also needs {' and '.join(missing)}")
    if "strategy" in given:
        given["strategy"] = strategy_tables(given["strategy"])
    changes = {key: given[flag] for flag, key in _SCENARIO_KEYS.items() if flag in given}

    from market_sim.scenario.files import load_changed
    from market_sim.scenario.scenario import Scenario
    from market_sim.scenario.sweep import changed

    with naming_flags(arguments):
        if file is not None:
            return load_changed(file, changes)
        return Scenario(**changed({"demand": {"kind": "empirical"}}, changes))


@contextlib.contextmanager
def naming_flags(arguments: Mapping[str, Any]) -> Iterator[None]:
    """Put the flag in place of the key in an InputError, unless a scenario file set that key."""
    try:
        yield
    except InputError as error:
        raise InputError(error.problem, _flag_for(error.key, arguments)) from None


def _flag_for(key: str, arguments: Mapping[str, Any]) -> str:
    from_file = arguments.get("scenario") is not None
    for name, value in arguments.items():
        if from_file and value is None:
            continue
        if name == "strategy" and (place := re.match(r"strategies(\.\d+)?(\.|$)", key)):
            return f"--strategy {key[place.end() :]}".strip()
        if key in (name, _SCENARIO_KEYS.get(name)):
            return "--" + name.replace("_", "-")
    return key if from_file else re.sub(r"^demand(\.|$)", "", key)


def _stray_error(words: Sequence[str], strategies: Sequence[str]) -> InputError:
    """The error for words that follow no flag. Most often they are a strategy's unquoted keys."""
    problem = f"{quoted(' '.join(words))} belongs to no flag"
    if not strategies:
        return InputError(f"{problem}; put quotes around a value that has spaces in it")
    example = "fixed price=40"
    if len(words) == 1 and re.fullmatch(r"\d+(\.\d+)?", words[0]):
        example = f"fixed price={words[0]}"
    elif len(strategies) == 1 and all("=" in word for word in words):
        example = " ".join([*strategies, *words])
    mend = f'name each key of a strategy, inside its quotes, as in --strategy "{example}"'
    return InputError(f"{problem}; {mend}")


def strategy_tables(flags: Sequence[str]) -> list[dict[str, Any]]:
    """Each --strategy as a table: a kind, and then any key=value pairs, with values as in TOML."""
    tables = []
    for flag in flags:
        kind, *pairs = re.split(r"\s+(\w+)=", flag.strip())
        if ":" not in kind and len(words := kind.split()) > 1 and words[1][0].isdigit():
            raise _stray_error(words[1:], words[:1])
        tables.append(
            {"kind": kind, **dict(zip(pairs[::2], map(_value, pairs[1::2]), strict=True))}
        )
    return tables


def _value(written: str) -> Any:
    try:
        return tomllib.loads(f"value = {written}")["value"]
    except tomllib.TOMLDecodeError:
        return written
