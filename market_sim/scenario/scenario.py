"""A scenario: what to simulate."""

import collections
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from market_sim._support.kept_warnings import keeps_warnings, kept_warnings
from market_sim._support.kinds import Kind, plain, record_of
from market_sim._support.params import list_of, table_of, valid_seed, whole
from market_sim.demand.arrivals.clocks import Arrivals
from market_sim.demand.catalogue import ARRIVALS, as_demand
from market_sim.demand.setting import Setting
from market_sim.demand.values import Demand
from market_sim.engines.behaviours.catalogue import BEHAVIOURS
from market_sim.engines.extensions import FEATURES, check_extensions
from market_sim.errors import InputError, quoted, under
from market_sim.market import Market
from market_sim.scenario.sweep import (
    Sweep,
    cell_title,
    changed,
    checked_sweep,
    combinations,
    stored_title,
)
from market_sim.strategies.catalogue import DEFAULT_STRATEGIES, STRATEGIES
from market_sim.strategies.protocol import Strategy

MAX_REPLICATIONS = 10**7
MAX_STRATEGIES = 100
MAX_ROWS = 100_000
"""The limit on cells times strategies. In a run, each of those holds curves of about 20 kB."""


@attrs.frozen(eq=False)
class Cell:
    """One combination of a sweep's values."""

    swept: dict[str, Any]
    """Those values by key, as plain data. Empty without a sweep."""
    setting: Setting
    strategies: tuple[Strategy, ...]

    @property
    def where(self) -> str:
        """The words that tell a message's reader which cell it is about."""
        return in_cell(self.swept)


def in_cell(swept: Mapping[str, Any]) -> str:
    """The words that tell a message's reader which cell it is about. Empty without a sweep."""
    return f" (in the cell {cell_title(swept)})" if swept else ""


@keeps_warnings
@attrs.frozen(init=False)
class Scenario:
    """A market, its demand, and the strategies to compare in it. It is checked as it is made.

    Each part may be an object or the table that a scenario file would have. `demand` may also be a
    frozen scipy.stats distribution, or an array of values to draw from. A strategy may also be a
    kind's name or your own class. So may `behaviour`, and each of `features` is a class of your
    own.

    `strategies` defaults to auto and capped-ucb. Without `arrivals`, buyer i comes at time i.
    `replications` is how many seasons are simulated, and the same `seed` gives the same results.
    `sweep` has a list of values for each dotted key, as in {"market.inventory": [10, 100]}. Each
    combination of those values is a cell, and the attributes are those of the first cell.
    """

    market: Market
    demand: Demand
    strategies: tuple[Strategy, ...]
    arrivals: Arrivals | None
    seed: int
    replications: int
    sweep: Sweep
    behaviour: Kind | None
    features: tuple[Kind, ...]
    _cells: tuple[Cell, ...] = attrs.field(init=False, repr=False, eq=False)
    _warnings: tuple[str, ...] = attrs.field(init=False, repr=False, eq=False)

    def __init__(
        self,
        market: Market | Mapping[str, Any] | None = None,
        demand: object = None,
        strategies: Sequence[object] | None = None,
        *,
        arrivals: object = None,
        seed: int = 1,
        replications: int = 200,
        sweep: Mapping[str, Iterable[Any]] | None = None,
        behaviour: object = None,
        features: Sequence[object] | None = None,
    ) -> None:
        with under("seed"):
            seed = valid_seed(seed)
        with under("replications"):
            replications = whole(1, MAX_REPLICATIONS)(replications)
        with under("sweep"):
            sweep = checked_sweep({} if sweep is None else sweep)
        strategies = DEFAULT_STRATEGIES if strategies is None else strategies
        strategies = list(strategies) if isinstance(strategies, Iterator) else strategies
        _check_rows(sweep, strategies)
        parts = {"market": market, "demand": demand, "arrivals": arrivals, "strategies": strategies}
        parts |= {"behaviour": behaviour, "features": features or None}
        built: dict[tuple[object, ...], Any] = {}
        cells = tuple(_cell(parts, changes, built) for changes in combinations(sweep))
        first, unnamed = cells[0].setting, built[_identity("strategies", next(combinations(sweep)))]
        self.__attrs_init__(
            first.market,
            first.demand,
            unnamed,
            first.arrivals,
            seed,
            replications,
            sweep,
            first.behaviour,
            tuple(first.features),
        )
        object.__setattr__(self, "_cells", cells)


def cells_of(scenario: Scenario) -> tuple[Cell, ...]:
    """A scenario's cells, which are not part of the public API. Without a sweep there is one."""
    return scenario._cells  # noqa: SLF001


def scenario_warnings(scenario: Scenario) -> tuple[str, ...]:
    """The warnings given while it was made, and while its data was read."""
    settings = [cell.setting for cell in cells_of(scenario)]
    return kept_warnings(*(part for s in settings for part in (s.demand, s.arrivals)), scenario)


def _check_rows(sweep: Sweep, strategies: object) -> None:
    """Count cells times strategies before any cell is built."""
    lists = sweep.get("strategies", [strategies])
    cells_per_list = math.prod(map(len, sweep.values())) // len(lists)
    rows = cells_per_list * sum(len(each) for each in lists if isinstance(each, list | tuple))
    if rows > MAX_ROWS:
        problem = f"has {rows:,} cells times strategies, and the limit is {MAX_ROWS:,}; split it"
        raise InputError(problem, "sweep")


_BUILDERS: dict[str, Any] = {
    "market": table_of(Market),
    "demand": as_demand,
    "arrivals": ARRIVALS.build,
    "strategies": list_of(STRATEGIES.build, MAX_STRATEGIES),
    "behaviour": BEHAVIOURS.build,
    "features": list_of(FEATURES.build, 100),
}


def _cell(parts: Mapping[str, Any], changes: Mapping[str, Any], built: dict[Any, Any]) -> Cell:
    """One cell. `built` keeps the parts that earlier cells made, so a file is read only once."""
    swept, tables, mine = plain(changes), changed(parts, changes), {}
    try:
        for name, build in _BUILDERS.items():
            if tables[name] is None and name in ("market", "demand", "strategies"):
                raise InputError(f"is missing; a scenario needs a [{name}] table", name)
            if (identity := _identity(name, changes)) not in built:
                with under(name):
                    built[identity] = None if tables[name] is None else build(tables[name])
            mine[name] = built[identity]
        extensions = mine["behaviour"], mine["features"] or ()
        setting = Setting(mine["market"], mine["demand"], mine["arrivals"], *extensions)
        check_extensions(setting)
        return Cell(swept, setting, distinctly_named(mine["strategies"]))
    except InputError as error:
        raise InputError(error.problem + in_cell(swept), error.key) from None


def _identity(name: str, changes: Mapping[str, Any]) -> tuple[object, ...]:
    return name, *(id(value) for key, value in changes.items() if key.split(".")[0] == name)


def distinctly_named(strategies: Sequence[Strategy]) -> tuple[Strategy, ...]:
    """Unnamed strategies of one kind get labels from the keys in which they differ."""
    result = []
    for strategy in strategies:
        twins = [record_of(other) for other in strategies if other.label == strategy.label]
        if len(twins) > 1 and strategy.name is None:
            own = plain(strategy)
            keys = {k: v for k, v in own.items() if any(plain(t.get(k)) != v for t in twins)}
            keys.pop("sha256", None)
            name = f"{strategy.label} ({stored_title(keys)})" if keys else None
            strategy = attrs.evolve(strategy, name=name)
        result.append(strategy)
    label, count = collections.Counter(s.label for s in result).most_common(1)[0]
    if count > 1:
        raise InputError(
            f"{count} are called {quoted(label)}; give each its own name", "strategies"
        )
    return tuple(result)
