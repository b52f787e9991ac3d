"""run.json: what a run folder is a run of, and whether another run may continue it."""

import platform
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import orjson

from market_sim._version import __version__
from market_sim.errors import InputError, quoted, warn
from market_sim.events.writer import format_for
from market_sim.experiments.experiment import Experiment

FORMAT = 2
"""The newest format. A folder whose markets need nothing of it says that it is in format 1."""
MANIFEST = "run.json"
_COMPARED = ("seed", "replications", "engine", "logs", "code", "demands", "cells")
_CHOSEN_ENGINE = re.compile(r"cells\.\d+\.strategies\.\d+\.engine")
"""A later release may choose another, and all give the same results."""


def describe(experiment: Experiment) -> bytes:
    """The manifest. A demand, which may be large, is stored once however many cells have it."""
    demands = {id(o.setting["demand"]): o.setting["demand"] for o in experiment.records}
    places = {identity: place for place, identity in enumerate(demands)}
    cells = [
        {
            "swept": record.swept,
            "setting": {**record.setting, "demand": places[id(record.setting["demand"])]},
            "strategies": record.strategies,
        }
        for record in experiment.records
    ]
    manifest = {
        "format": max(format_for(record.setting) for record in experiment.records),
        "version": __version__,
        "libraries": _libraries(),
        "seed": experiment.scenario.seed,
        "replications": experiment.scenario.replications,
        "engine": experiment.engine,
        "logs": experiment.logs,
        "code": experiment.code.hashes(),
        "demands": list(demands.values()),
        "cells": cells,
    }
    try:
        return orjson.dumps(manifest, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
    except TypeError as error:
        raise InputError(f"the scenario cannot be stored: {error}") from None


def _libraries() -> dict[str, str]:
    from importlib.metadata import version

    names = ("numba", "numpy", "scipy", "simpy")
    return {"python": platform.python_version(), **{name: version(name) for name in names}}


def read_manifest(folder: Path) -> dict[str, Any]:
    """Raises InputError unless `folder` is a run folder in a format that this version reads."""
    if not folder.is_dir():
        raise InputError("is not a folder" if folder.exists() else "no such folder", str(folder))
    if not (folder / MANIFEST).exists():
        raise InputError(f"is not a run folder: it has no {MANIFEST}", str(folder))
    manifest = read_json(folder / MANIFEST)
    found = manifest.get("format")
    if type(found) is int and found > FORMAT:
        problem = f"has format {found}, and market-sim {__version__} reads up to format {FORMAT}"
        raise InputError(f"{problem}; upgrade market-sim", str(folder))
    if found not in (1, FORMAT) or not manifest.keys() >= {"version", "libraries", *_COMPARED}:
        raise InputError("is damaged, or was not written by market-sim", str(folder / MANIFEST))
    return manifest


def read_json(file: Path) -> dict[str, Any]:
    """The JSON object in one of a run folder's files."""
    try:
        found = orjson.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", str(file)) from None
    except ValueError as error:
        raise InputError(f"is damaged: {error}", str(file)) from None
    if not isinstance(found, dict):
        raise InputError("is damaged: it holds no JSON object", str(file))
    return found


def check_same_run(folder: Path, manifest: bytes) -> None:
    """Refuse to continue `folder` with anything but what began it."""
    old, new = read_manifest(folder), orjson.loads(manifest)
    if old["version"] != new["version"]:
        problem = f"was begun by market-sim {old['version']}, and this is {new['version']}"
        raise InputError(f"{problem}; resume it with that version, or run again", str(folder))
    for key in _COMPARED:
        for change in _changes(old[key], new[key], key):
            advice = "undo the change, or run into a new folder"
            raise InputError(f"cannot be resumed: {change}; {advice}", str(folder))
    for change in _changes(old["libraries"], new["libraries"], "libraries"):
        warn(f"{change}; the rest of the run may not be just what it would have been")


def _changes(old: Any, new: Any, key: str) -> Iterator[str]:
    """The differences between two pieces of JSON data, in words."""
    if old == new or _CHOSEN_ENGINE.fullmatch(key):
        return
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        if old.get("sha256") != new.get("sha256") and old.get("kind") == new.get("kind"):
            whose = new.get("file", new.get("kind"))
            yield f"the {'data' if 'rows' in new else 'code'} of {quoted(whose)} has changed"
        for name in {**old, **new}:
            yield from _changes(old.get(name), new.get(name), f"{key}.{name}")
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"{key} had {len(old):,} entries, and now has {len(new):,}"
        for place, pair in enumerate(zip(old, new, strict=False)):
            yield from _changes(*pair, f"{key}.{place}")
    else:
        yield f"{key} was {quoted(old)}, and is now {quoted(new)}"
