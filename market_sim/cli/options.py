"""Arguments that several commands take, and the scenario that they describe."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from market_sim.errors import InputError

if TYPE_CHECKING:
    from market_sim.scenario.scenario import Scenario

ScenarioFile = Annotated[
    Path | None, Argument(metavar="[SCENARIO]", help="A scenario file (TOML).", show_default=False)
]
Values = Annotated[
    Path | None, Option(metavar="FILE", help="In place of a scenario: a table of buyers' values.")
]
ValueColumn = Annotated[str | None, Option(metavar="NAME", help="Their column, by name or number.")]
Buyers = Annotated[int | None, Option(metavar="N", help="How many buyers come.")]
Inventory = Annotated[int | None, Option(metavar="K", help="How many items there are to sell.")]
MaxPrice = Annotated[
    float | None, Option(metavar="P", help="The ceiling. With --values: the largest, by default.")
]
Strategies = Annotated[
    list[str] | None,
    Option(metavar="KIND", help='Repeatable: auto, "fixed price=40", my_file.py:MyClass, ...'),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]

Decimal = Annotated[str | None, Option(metavar="MARK", help="The table's decimal mark: . or ,")]
Delimiter = Annotated[str | None, Option(metavar="MARK", help="The mark between columns, or tab.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Its encoding, such as cp1252.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="A workbook's sheet, by name or number.")]
HeaderRow = Annotated[int | None, Option(metavar="N", help="The line of column names; 0 for none.")]

TABLE_KEYS = ("column", "decimal", "delimiter", "encoding", "sheet", "header_row")
_SCENARIO_KEYS = {
    "buyers": "market.buyers",
    "inventory": "market.inventory",
    "max_price": "market.max_price",
    "strategy": "strategies",
    "seed": "seed",
    "replications": "replications",
    "values": "demand.file",
    **{key: f"demand.{key}" for key in TABLE_KEYS},
}


def scenario_from(arguments: Mapping[str, Any]) -> "Scenario":
    """The scenario that a command's arguments describe. Flags override a scenario file."""
    file, given = arguments["scenario"], {k: v for k, v in arguments.items() if v is not None}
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

    if file is not None:
        return load_changed(file, changes)
    try:
        return Scenario(**changed({"demand": {"kind": "empirical"}}, changes))
    except InputError as error:
        flags = {key: "--" + flag.replace("_", "-") for flag, key in _SCENARIO_KEYS.items()}
        key = re.sub(r"^strategies\.\d+\.?", "--strategy ", error.key).strip()
        raise InputError(
            error.problem, flags.get(key, key).removeprefix("demand").lstrip(".")
        ) from None


def strategy_tables(flags: Sequence[str]) -> list[dict[str, Any]]:
    """Each --strategy as a table: a kind, and then any key=value pairs, with values as in TOML."""
    tables = []
    for flag in flags:
        kind, *pairs = re.split(r"\s+(\w+)=", flag.strip())
        tables.append(
            {"kind": kind, **dict(zip(pairs[::2], map(_value, pairs[1::2]), strict=True))}
        )
    return tables


def _value(written: str) -> Any:
    try:
        return tomllib.loads(f"value = {written}")["value"]
    except tomllib.TOMLDecodeError:
        return written
