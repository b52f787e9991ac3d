"""A log's first line, checked. It is data: nothing that it names is imported or opened."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from market_sim._support.kinds import label_of
from market_sim._support.params import (
    Check,
    list_of,
    number,
    param,
    table_of,
    text,
    valid_seed,
    whole,
)
from market_sim.errors import InputError, quoted, under
from market_sim.market import Market

UNRECORDED = {"kind": "unrecorded"}
"""Stands for a demand, arrivals or a strategy that another tool's log does not describe."""

_BENCHMARKS = (
    "best_price",
    "fixed_price",
    "online",
    "offline",
    "fluid",
    "opening_price",
    "simulated_fixed_price",
)


def _market(value: object) -> Market:
    if isinstance(value, Mapping):
        known = {key: value.get(key) for key in attrs.fields_dict(Market)}
        value = {key: entry for key, entry in known.items() if entry not in (None, [])}
    return table_of(Market)(value)


def _kind(value: object) -> dict[str, Any]:
    """A table with a `kind` and perhaps a `name`, or only the kind."""
    table = {"kind": value} if isinstance(value, str) else value
    if not isinstance(table, dict):
        raise InputError(f"must be a table, not {quoted(value)}")
    table = {**UNRECORDED, **{key: entry for key, entry in table.items() if entry is not None}}
    for key in table.keys() & {"kind", "name"}:
        with under(key):
            text(table[key])
    return table


def _kinds(value: object) -> Sequence[dict[str, Any]]:
    return () if value in ((), []) else list_of(_kind, 100)(value)


def _figures(value: object) -> dict[str, float]:
    if not isinstance(value, dict):
        raise InputError(f"must be a table, not {quoted(value)}")
    check: Check[float] = number()
    return {key: check(value[key]) for key in _BENCHMARKS if value.get(key) is not None}


@attrs.frozen(kw_only=True)
class Header:
    """What `run_started` says. Only `market` is required."""

    market: Market = param(_market, "the market")
    demand: dict[str, Any] = param(_kind, "the demand's record", UNRECORDED)
    arrivals: dict[str, Any] | None = param(_kind, "the arrival process's record", None)
    horizon: float | None = param(number(above=0), "the season's length", None)
    strategy: dict[str, Any] = param(_kind, "the strategy, with its parameters", UNRECORDED)
    seed: int = param(valid_seed, "the run's seed", 1)
    replication: int = param(whole(), "which replication this is", 0)
    benchmarks: dict[str, float] | None = param(_figures, "those that the run computed", None)
    behaviour: dict[str, Any] | None = param(_kind, "the behaviour's record", None)
    features: Sequence[dict[str, Any]] = param(_kinds, "the features' records", ())

    @classmethod
    def of(cls, event: Mapping[str, Any]) -> "Header":
        """Raises InputError, with the key at fault."""
        known = attrs.fields_dict(cls)
        return table_of(cls)({key: event[key] for key in known if event.get(key) is not None})

    @property
    def max_price(self) -> float:
        """The ceiling on prices."""
        return self.market.max_price or 1.0

    @property
    def extended(self) -> bool:
        """Whether the market had a behaviour, or a feature of a user's."""
        return bool(self.behaviour or self.features)

    @property
    def label(self) -> str:
        """What tables and plots call the strategy."""
        return label_of(self.strategy)

    @property
    def native(self) -> bool:
        """Whether the log describes its season in full, as market-sim's own do. The audit holds
        such a log to that description."""
        return self.horizon is not None and self.market.buyers is not None
