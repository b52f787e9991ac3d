"""What replications of one cell come to, and how they are joined into rows of results."""

import operator
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.benchmarks.summary import (
    NOT_PASSIVE,
    SIMULATED,
    Benchmarks,
    benchmarks_of,
    fixed_price_curve,
)
from market_sim.demand.setting import Setting
from market_sim.demand.summary import demand_summary, regime_summary
from market_sim.results.curves import Curves
from market_sim.results.details import Details
from market_sim.results.recorded import Recorded, joined
from market_sim.results.rows import Result
from market_sim.results.statistics import estimate

OPTIONAL_HINDSIGHT = 10**6
"""Where regret does not need `hindsight`, it is computed for up to this many buyers in a cell."""


@attrs.frozen(eq=False)
class CellBenchmarks:
    """What is known of a cell before any replication, and is worth computing only once."""

    benchmarks: Benchmarks
    curve: Floats | None
    """What the best fixed price is expected to earn by each checkpoint, as one row."""
    demand_summary: Mapping[str, Any]

    @classmethod
    def of(cls, setting: Setting, seed: int) -> "CellBenchmarks":
        """Compute it."""
        benchmarks, curve = benchmarks_of(setting), None
        if benchmarks.best_price is not None and benchmarks.fixed_price is not None:
            curve = fixed_price_curve(setting, benchmarks.best_price)[np.newaxis]
        return cls(benchmarks, curve, demand_summary(setting) | regime_summary(setting, seed))

    @classmethod
    def searched(cls, setting: Setting, price: float, seasons: int) -> "CellBenchmarks":
        """With the price that `search` found. Each replication then scores it."""
        note = (
            f"{SIMULATED} is an estimate. Its price was the best on {seasons:,} other seasons, and"
            " is scored on this run's own. The true best price may earn a little more."
        )
        benchmarks = Benchmarks(best_price=price, notes=(NOT_PASSIVE, note))
        return cls(benchmarks, None, demand_summary(setting))


@attrs.frozen(eq=False)
class Samples:
    """Some consecutive replications of every strategy in a cell, and what they are measured by."""

    known: CellBenchmarks
    revenues: Floats
    """A row per strategy, a column per replication."""
    sales: Floats
    hindsights: Floats | None
    curves: Sequence[Curves]
    simulated: Floats | None = None
    """What the price that `search` found earned in each replication."""
    recorded: Sequence[Recorded] = ()
    """For each strategy. Empty if none of these replications was recorded."""
    recorded_seasons: Sequence[int] = ()
    """For each strategy, how many were recorded. They may have left every name out."""

    def benchmarks(self) -> Benchmarks:
        """The benchmarks, once these are all the cell's replications."""
        benchmarks = self.known.benchmarks
        if self.simulated is not None:
            return attrs.evolve(benchmarks, simulated_fixed_price=estimate(self.simulated).mean)
        if self.hindsights is not None:
            return attrs.evolve(benchmarks, hindsight=estimate(self.hindsights).mean)
        if benchmarks.fixed_price is None:
            return benchmarks
        note = f"hindsight is left out past {OPTIONAL_HINDSIGHT:,} buyers over all replications."
        return attrs.evolve(benchmarks, notes=(*benchmarks.notes, note))


class Collector:
    """Joins the samples of some replications in the replications' order, however they arrive.

    The arrays are allocated once, so joining needs no second copy of them.
    """

    def __init__(self, replications: range) -> None:
        self.missing, self._count = replications, len(replications)
        self._early: dict[int, Samples] = {}
        self.samples: Samples
        """Complete once no replication is `missing`."""

    def add(self, start: int, samples: Samples) -> None:
        """Take the samples that begin at replication `start`."""
        self._early[start] = samples
        while part := self._early.pop(self.missing.start, None):
            done, (strategies, size) = self._count - len(self.missing), part.revenues.shape
            if done:
                curves = map(operator.add, self.samples.curves, part.curves)
                self.samples = attrs.evolve(self.samples, curves=list(curves))
                if part.recorded:
                    self._add_recorded(part)
            else:
                revenues, sales = np.empty((2, strategies, self._count))
                self.samples = attrs.evolve(
                    part,
                    revenues=revenues,
                    sales=sales,
                    hindsights=None if part.hindsights is None else np.empty(self._count),
                    simulated=None if part.simulated is None else np.empty(self._count),
                )
            for name in ("revenues", "sales", "hindsights", "simulated"):
                if (array := getattr(self.samples, name)) is not None:
                    array[..., done : done + size] = getattr(part, name)
            self.missing = self.missing[size:]

    def _add_recorded(self, part: Samples) -> None:
        counts = list(zip(self.samples.recorded_seasons, part.recorded_seasons, strict=True))
        recorded = map(joined, zip(self.samples.recorded, part.recorded, strict=True), counts)
        self.samples = attrs.evolve(
            self.samples, recorded=list(recorded), recorded_seasons=list(map(sum, counts))
        )


@attrs.frozen(eq=False)
class CellRecord:
    """A cell as JSON data: what its rows say besides their figures."""

    seed: int
    swept: Mapping[str, Any]
    setting: Mapping[str, Any]
    strategies: Sequence[Mapping[str, Any]]
    """The `label`, `parameters`, `oracle` and `engine` of each."""

    def rows(
        self, samples: Samples, benchmarks: Benchmarks, logs: Sequence[Sequence[Path]]
    ) -> list[Result]:
        """The cell's rows, from all its replications. `logs` has each strategy's files."""
        return [
            Result(
                strategy=strategy["label"],
                cell=self.swept,
                parameters=strategy["parameters"],
                oracle=strategy["oracle"],
                engine=strategy["engine"],
                benchmarks=benchmarks,
                revenues=samples.revenues[place],
                logs=tuple(logs[place]) if logs else (),
                details=Details(
                    seed=self.seed,
                    sales=samples.sales[place],
                    hindsights=samples.hindsights,
                    curves=samples.curves[place],
                    setting=self.setting,
                    demand_summary=samples.known.demand_summary,
                    simulated=samples.simulated,
                    recorded=samples.recorded[place] if samples.recorded else {},
                ),
            )
            for place, strategy in enumerate(self.strategies)
        ]
