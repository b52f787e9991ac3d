"""What replaying a log found."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import orjson

from market_sim._support.arrays import Floats, Ints
from market_sim._support.notebook import data_frame
from market_sim._support.params import one_of
from market_sim.benchmarks.summary import Benchmarks
from market_sim.errors import under
from market_sim.market import MarketInfo
from market_sim.results.details import recorded_market
from market_sim.results.rows import Results
from market_sim.results.statistics import estimate


@attrs.frozen(kw_only=True, eq=False)
class ReplayDetails:
    """What the reports and the export need of a replay, beyond its public figures."""

    parts: Mapping[str, Mapping[str, float]]
    """`regret_parts` for every benchmark."""
    single_prices: Mapping[str, float]
    """The price that `fixed_price` posts, and the one that `hindsight` posts."""
    feature_events: Mapping[str, int]
    setting: Mapping[str, Any]
    demand_summary: Mapping[str, Any]
    lines: int
    time: float
    """The time of the last event."""
    inventory: int
    """The items on sale after it."""
    warnings: tuple[str, ...] = ()

    @property
    def market(self) -> MarketInfo:
        """The market's size, costs and groups."""
        return recorded_market(self.setting)


@attrs.frozen(kw_only=True, eq=False)
class Replay:
    """One logged season, audited. If the log is not `complete`, the figures are those so far, and
    there is no regret."""

    log: Path
    complete: bool
    strategy: str
    """The logged strategy's label."""
    parameters: Mapping[str, Any] = attrs.field(repr=False)
    """Its kind and keys."""
    seed: int = attrs.field(repr=False)
    replication: int = attrs.field(repr=False)
    buyers: int
    offers: int
    sold: int
    """Net of cancellations, like `revenue`."""
    revenue: float
    profit: float = attrs.field(repr=False)
    """Revenue, less the cost of what was sold, plus the salvage value of the rest of the supply."""
    sold_out_at: float | None = attrs.field(repr=False)
    """When the stock ran out for good. None if items were left."""
    welfare: float = attrs.field(repr=False)
    """What the items that were kept are worth to their buyers."""
    benchmarks: Benchmarks = attrs.field(repr=False)
    timeline: Mapping[str, Floats | Ints] = attrs.field(repr=False)
    """By column, at up to 100 times: time, buyers, offers, sold, inventory, mean_price, revenue,
    profit, regret_fixed_price and regret_hindsight. NaN where there is no figure."""
    prices: Mapping[str, Floats | Ints] = attrs.field(repr=False)
    """By column, for up to 1,000 prices: price, highest, offers, accepted, sold and revenue."""
    results: Results = attrs.field(repr=False)
    """Other strategies on the same buyers. Empty if none were asked for."""
    _details: ReplayDetails = attrs.field(repr=False)

    @property
    def surplus(self) -> float:
        """What buyers gained: welfare less revenue."""
        return self.welfare - self.revenue

    @property
    def regrets(self) -> dict[str, float]:
        """Each benchmark less profit."""
        return {key: getattr(self.benchmarks, key) - self.profit for key in self._details.parts}

    @property
    def regret(self) -> float | None:
        """The benchmark that `benchmarks.regret_against` names, less profit. May be negative."""
        return self.regrets.get(self.benchmarks.regret_against)

    @property
    def regret_parts(self) -> dict[str, float]:
        """Amounts that add up to `regret`. A gain is negative.

        Against `simulated_fixed_price`, all of that benchmark's profit is taken to come from sales
        at its price. So "left_unsold" and "sold_more" also hold any fees that it kept, and any
        change that a feature made to its price.
        """
        return dict(self._details.parts.get(self.benchmarks.regret_against, {}))

    def to_pandas(self, table: str = "timeline") -> Any:
        """The "timeline" or the "prices" as a pandas DataFrame.

        A row of the timeline counts what came before its time, and the last row counts everything.
        `mean_price` is that of the offers since the row before. The profit so far includes the
        salvage value of all that is not yet sold. The regret is what the benchmark's price had
        earned by then, less that profit. It is NaN where that cannot be worked out from the log.
        """
        with under("table"):
            return data_frame(getattr(self, one_of("timeline", "prices")(table)))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {**_summary(self), "prices": _rows(self.prices), "timeline": _rows(self.timeline)}


def replay_details(replay: Replay) -> ReplayDetails:
    """The part of a replay that is not public."""
    return replay._details  # noqa: SLF001


def _summary(replay: Replay) -> dict[str, Any]:
    names = "complete strategy seed replication buyers offers sold revenue profit regret regrets"
    more = "regret_parts sold_out_at surplus welfare"
    return {
        "log": str(replay.log),
        **{name: getattr(replay, name) for name in f"{names} {more}".split()},
        "regret_against": replay.benchmarks.regret_against,
        "benchmarks": replay.benchmarks.to_dict(),
        "notes": list(replay.benchmarks.notes),
        "parameters": dict(replay.parameters),
        "feature_events": dict(replay_details(replay).feature_events),
        **({"results": replay.results.to_dict()["results"]} if replay.results else {}),
    }


def _rows(columns: Mapping[str, Floats | Ints]) -> list[dict[str, float | None]]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [
        {name: None if math.isnan(cell) else cell for name, cell in zip(columns, row, strict=True)}
        for row in rows
    ]


def grouped(replays: Sequence[Replay]) -> list[list[list[Replay]]]:
    """By market, and within it by logged strategy. Only these can be averaged."""
    markets: dict[bytes, dict[bytes, list[Replay]]] = {}
    for replay in replays:
        strategies = markets.setdefault(orjson.dumps(replay_details(replay).setting), {})
        strategies.setdefault(orjson.dumps(replay.parameters), []).append(replay)
    return [list(strategies.values()) for strategies in markets.values()]


def means_of(replays: Sequence[Replay]) -> dict[str, Any]:
    """Means over those of one strategy's logs in one market that are complete."""
    whole = [replay for replay in replays if replay.complete]

    def mean(figures: Sequence[float | None]) -> float | None:
        return estimate(np.array(figures)).mean if figures and None not in figures else None

    gains: dict[str, list[float]] = {}
    for replay in whole:
        for row in replay.results:
            gains.setdefault(row.strategy, []).append(row.profit - replay.profit)
    return {
        "strategy": replays[0].strategy,
        "complete_logs": len(whole),
        "revenue": mean([replay.revenue for replay in whole]),
        "revenue_se": estimate(np.array([r.revenue for r in whole])).se if whole else None,
        "profit": mean([replay.profit for replay in whole]),
        "profit_se": estimate(np.array([r.profit for r in whole])).se if whole else None,
        "sold": mean([replay.sold for replay in whole]),
        "regret": mean([replay.regret for replay in whole]),
        "gains": {label: attrs.asdict(estimate(np.array(g))) for label, g in gains.items()},
    }


def folder_dict(replays: Sequence[Replay]) -> dict[str, Any]:
    """What `--json` prints for a folder."""
    means = [
        {**means_of(group), "logs": [str(replay.log) for replay in group]}
        for market in grouped(replays)
        for group in market
    ]
    return {
        "complete": all(replay.complete for replay in replays),
        "logs": [_summary(replay) for replay in replays],
        "means": means,
    }
