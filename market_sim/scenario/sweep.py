"""A sweep: dotted keys with lists of values. Every combination is a cell."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from market_sim._support.kinds import Kind, keys_of, plain, table_for
from market_sim._support.params import list_of
from market_sim.errors import InputError, quoted, suggestion, under

MAX_CELLS = 10_000
SWEEPABLE = ("market", "demand", "arrivals", "strategies", "behaviour", "features")
Sweep = Mapping[str, Sequence[Any]]


def checked_sweep(given: object) -> Sweep:
    """Check a sweep's form and size, without expanding it."""
    if not isinstance(given, Mapping):
        raise InputError(f"must be a table, not {quoted(given)}")
    sweep = {}
    for key, values in _flattened(given):
        if (top := key.split(".")[0]) not in SWEEPABLE:
            raise InputError(f"cannot sweep {quoted(key)}; {suggestion(top, SWEEPABLE)}")
        with under(key):
            sweep[key] = list_of(lambda value: value, MAX_CELLS)(values)
    if (cells := math.prod(map(len, sweep.values()))) > MAX_CELLS:
        raise InputError(f"has {cells:,} cells, and the limit is {MAX_CELLS:,}")
    return sweep


def _flattened(table: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads an unquoted market.inventory as a table inside a table."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def combinations(sweep: Sweep) -> Iterator[dict[str, Any]]:
    """Each cell's changes. The last key varies fastest. An empty sweep has one cell."""
    for values in itertools.product(*sweep.values()):
        yield dict(zip(sweep, values, strict=True))


def changed(parts: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`parts` with the changes made, whole tables first. What changes becomes a table again."""
    result = dict(parts)
    for key in sorted(changes, key=lambda key: key.count(".")):
        with under(key):
            result = _replaced(result, key.split("."), changes[key])
    return result


def _replaced(thing: Any, path: Sequence[str], value: Any) -> Any:
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(thing, list | tuple):
        if not (step.isdecimal() and int(step) < len(thing)):
            raise InputError(
                f"{quoted(step)} must be a place in a list, from 0 to {len(thing) - 1}"
            )
        return [_replaced(v, rest, value) if i == int(step) else v for i, v in enumerate(thing)]
    table = _as_table(thing)
    return {**table, step: _replaced(table.get(step), rest, value)}


def _as_table(thing: Any) -> Mapping[str, Any]:
    if thing is None or isinstance(thing, Mapping):
        return thing or {}
    if isinstance(thing, Kind):
        return table_for(thing)
    if isinstance(thing, str | type):
        return {"kind": thing}
    if attrs.has(type(thing)):
        return keys_of(thing)
    raise InputError(f"{quoted(thing)} has no keys")


def cell_title(cell: Mapping[str, Any]) -> str:
    """A cell's swept values in a few words, as a person would write them."""
    return "; ".join(value_title(key, value) for key, value in cell.items())


def stored_title(cell: Mapping[str, Any]) -> str:
    """A cell's title for labels and stored tables. Programs look these up, so never change them."""
    return "; ".join(value_title(key, value, stored=True) for key, value in cell.items())


def value_title(key: str, value: Any, stored: bool = False) -> str:
    """One swept value, as plain data, in a few words."""
    if isinstance(value, Mapping):
        return _short(value, stored)
    return _pair(key.rpartition(".")[2], value, stored)


def _pair(key: str, value: Any, stored: bool) -> str:
    words = _short(value, stored)
    if stored:
        return f"{key} {words}"
    if isinstance(value, Mapping) and not value.keys() & {"kind", "name"}:
        words = f"({words})"
    return f"{str(key).replace('_', ' ')}{':' * isinstance(value, bool)} {words}"


def _short(value: Any, stored: bool) -> str:
    if isinstance(value, Mapping):
        if "name" in value:
            return str(value["name"])
        pairs = (_pair(k, v, stored) for k, v in value.items() if k not in ("kind", "sha256"))
        keys = ", ".join(pairs)
        return f"{value['kind']} ({keys})".removesuffix(" ()") if "kind" in value else keys
    if isinstance(value, list):
        items = ", ".join(_short(item, stored) for item in value[:6])
        return f"[{items}, ...]" if len(value) > 6 else f"[{items}]"
    if not isinstance(value, int | float):
        return str(plain(value))
    return f"{value:,.12g}" if stored else number_title(value)


def number_title(value: float) -> str:
    """A number of up to six digits stays as it is. A longer one was computed, and is rounded."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if abs(value) >= 1000 and (value % 1 == 0 or float(f"{value:.6g}") != value):
        return f"{value:,.0f}" if abs(value) < 1e15 else f"{value:.4g}"
    digits = 6 if math.isclose(float(f"{value:.6g}"), value, rel_tol=1e-12) else 4
    return f"{value:z,.{digits}g}"
