"""Demands put together from distributions: side by side, or one after another."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import attrs

from market_sim._support.kinds import record_of, table_for
from market_sim._support.params import Check, list_of, number, param
from market_sim.demand.catalogue import as_distribution
from market_sim.demand.laws import Law, MixtureLaw
from market_sim.demand.values import Demand, Distribution, IndependentValues, Values, law_of
from market_sim.errors import InputError, quoted, under
from market_sim.market import MarketInfo

MAX_PARTS = 200
Parts = Sequence[tuple[Distribution, float]]


def laws_of(parts: Sequence[Distribution], market: MarketInfo, key: str) -> list[Law]:
    """Each part's law. Errors name the part, as `key`.0, `key`.1 and so on."""
    return [law_of(part, market, f"{key}.{place}") for place, part in enumerate(parts)]


def _parts(key: str, check: Check[float]) -> Check[Parts]:
    """A list of (distribution, number) pairs, or of distributions' tables that also have `key`."""

    def pair(thing: object) -> tuple[Distribution, float]:
        if isinstance(thing, Mapping):
            if key not in thing:
                raise InputError("is missing", key)
            thing = {name: value for name, value in thing.items() if name != key}, thing[key]
        if not isinstance(thing, tuple | list) or len(thing) != 2:
            raise InputError(f"must be a table, or a pair (demand, {key}), not {quoted(thing)}")
        with under(key):
            amount = check(thing[1])
        return as_distribution(thing[0]), amount

    return list_of(pair, MAX_PARTS)


def _components(value: object) -> Parts:
    """Check a mixture's components. Those of nested mixtures are counted before any is built."""
    if isinstance(value, Iterator):
        value = list(value)
    if isinstance(value, list | tuple) and len(value) <= MAX_PARTS:
        counted = itertools.islice(_innermost(value), MAX_PARTS + 1)
        if len(list(counted)) > MAX_PARTS:
            raise InputError(f"must have at most {MAX_PARTS}, counting those of nested mixtures")
    return _parts("weight", number(least=0))(value)


def _innermost(components: Sequence[object]) -> Iterator[object]:
    """The components that are no mixtures themselves, at any depth. They are not yet checked."""
    for entry in components:
        part = entry[0] if isinstance(entry, list | tuple) and entry else entry
        keys = part if isinstance(part, Mapping) else getattr(part, "__dict__", {})
        inner = keys.get("components")
        yield from _innermost(inner) if isinstance(inner, list | tuple) and inner else [part]


@attrs.frozen(slots=False)
class Mixture(Distribution):
    """Segments of buyers, each with its own distribution."""

    kind: ClassVar[str] = "mixture"
    components: Parts = param(
        _components, "a list of distributions, each with a weight; the weights need not sum to 1"
    )

    def __attrs_post_init__(self) -> None:
        if not any(weight for _, weight in self.components):
            raise InputError("every weight is 0", "components")

    def _table(self) -> dict[str, Any]:
        parts = [{**table_for(part), "weight": weight} for part, weight in self.components]
        return {**super()._table(), "components": parts}

    def _record(self) -> dict[str, Any]:
        parts = [{**record_of(part), "weight": weight} for part, weight in self.components]
        return {**super()._table(), "components": parts}

    def _law(self, market: MarketInfo) -> Law:
        parts, weights = zip(*self.components, strict=True)
        return MixtureLaw(laws_of(parts, market, "components"), weights)


@attrs.frozen(slots=False)
class Phases(Demand):
    """One distribution after another, with abrupt changes."""

    kind: ClassVar[str] = "phases"
    phases: Parts = param(
        _parts("until", number(above=0, most=1)),
        "a list of distributions, each with the key until: the share of the season at "
        "which it ends",
    )

    def __attrs_post_init__(self) -> None:
        ends = [until for _, until in self.phases]
        for place, (before, until) in enumerate(itertools.pairwise(ends), 1):
            if until <= before:
                problem = f"phases are out of order: {until:g} comes after {before:g}"
                raise InputError(problem, f"phases.{place}.until")
        if ends[-1] != 1:
            problem = f"the last phase must end at 1, not {ends[-1]:g}"
            raise InputError(problem, f"phases.{len(ends) - 1}.until")

    def _table(self) -> dict[str, Any]:
        parts = [{**table_for(part), "until": until} for part, until in self.phases]
        return {**super()._table(), "phases": parts}

    def _record(self) -> dict[str, Any]:
        parts = [{**record_of(part), "until": until} for part, until in self.phases]
        return {**super()._table(), "phases": parts}

    def _values(self, market: MarketInfo) -> Values:
        parts, shares = zip(*self.phases, strict=True)
        return IndependentValues(laws_of(parts, market, "phases"), season_times(shares, market))


def season_times(shares: Sequence[float], market: MarketInfo) -> list[float]:
    """Shares of the season as times. Rounding keeps 0.07 of 100 from coming out above 7."""
    return [float(f"{share * market.horizon:.14g}") for share in shares]
