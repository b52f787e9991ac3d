"""Read a scenario file."""

import codecs
import itertools
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from market_sim.errors import InputError, quoted, suggestion
from market_sim.scenario.scenario import Scenario
from market_sim.scenario.sweep import changed

MAX_BYTES = 16 * 2**20
_KEYS = [field.name for field in attrs.fields(Scenario) if field.init]
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".parquet")


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read the scenario in the TOML file at `path`. Paths inside it are relative to that file."""
    return load_changed(Path(path), {})


def load_changed(path: Path, changes: Mapping[str, Any]) -> Scenario:
    """The scenario in a file, with `changes` (values by dotted key) in place of what it says.

    A fault in one of the changes is raised under its own key, and any other under the file's name.
    """
    table: dict[str, Any] = {}
    try:
        table = _anchored(_read(path), path.parent)
        for key in table:
            if key not in _KEYS:
                raise InputError(f"unknown key {quoted(key)}; {suggestion(key, _KEYS)}")
        scenario = Scenario(**changed(table, changes))
        for key, swept in itertools.product(changes, scenario.sweep):
            if f"{key}.".startswith(f"{swept}."):
                raise InputError(f"cannot be set, as the sweep sets {swept}", key)
        return scenario
    except InputError as error:
        in_changes = _in_changes(error, changes)
        raise in_changes or InputError(str(_misplaced(error, table) or error), str(path)) from None
    except RecursionError:
        raise InputError("its tables are nested too deeply", str(path)) from None


def _in_changes(error: InputError, changes: Mapping[str, Any]) -> InputError | None:
    for key in changes:
        parent, _, last = key.rpartition(".")
        if f"{error.key}.".startswith(f"{key}."):
            return error
        if error.key == parent and error.problem.startswith(f"unknown key {quoted(last)}"):
            return InputError(f"does not apply to the kind of {parent} in this scenario", key)
    return None


def _misplaced(error: InputError, table: Mapping[str, Any]) -> InputError | None:
    """The error for a top-level key that was written below a table's heading."""
    holder: Any = table
    for step in error.key.split("."):
        if isinstance(holder, list) and step.isdecimal() and int(step) < len(holder):
            holder = holder[int(step)]
        elif isinstance(holder, dict):
            holder = holder.get(step)
    for key in ("seed", "replications", "strategies", "features"):
        if isinstance(holder, dict) and key in holder and quoted(key) in error.problem:
            if error.key == "sweep" and isinstance(holder[key], list):
                continue
            mend = "move it above the first table, to the top of the file"
            return InputError(f"{quoted(key)} is a key of the whole scenario; {mend}", error.key)
    return None


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"a scenario file may have at most {MAX_BYTES // 2**20} MB")
    hint = "; give a file of values with --values" * (path.suffix.lower() in _TABLE_SUFFIXES)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        if hint:
            raise InputError(f"is a table, not a scenario{hint}") from None
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}{hint}") from None


def _anchored(thing: Any, folder: Path, key: str = "") -> Any:
    """`thing` with each `file`, and each `kind` that names a file, placed in `folder`."""
    if isinstance(thing, dict):
        return {name: _anchored(value, folder, name) for name, value in thing.items()}
    if isinstance(thing, list):
        return [_anchored(item, folder, key) for item in thing]
    last = key.rpartition(".")[2]
    if isinstance(thing, str) and last == "file" and thing.strip():
        return folder / os.path.expanduser(thing)  # noqa: PTH111 - Path's raises for unknown users
    if (
        isinstance(thing, str)
        and last in ("kind", "strategies", "behaviour", "features")
        and ".py:" in thing
    ):
        return str(folder / thing)
    return thing


def as_scenario(scenario: Scenario | str | os.PathLike[str]) -> Scenario:
    """A scenario, or the one in the file that is named."""
    if isinstance(scenario, Scenario):
        return scenario
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"expected a Scenario or a file's path, not {quoted(scenario)}")
    return load_scenario(scenario)
