"""Replications of one cell: play them, measure them against the benchmarks, and sum them up."""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.benchmarks.hindsight import Hindsight
from market_sim.benchmarks.summary import Benchmarks, benchmarks_of, fixed_price_curve
from market_sim.demand.setting import Block, Setting
from market_sim.demand.summary import demand_summary
from market_sim.engines.fast import FastRun, compile_now
from market_sim.engines.outcome import Outcome
from market_sim.engines.play import LogFiles, play
from market_sim.engines.prepared import Prepared
from market_sim.errors import InputError, RunError, StrategyError, under, warn
from market_sim.results.curves import Curves
from market_sim.results.details import Details
from market_sim.results.rows import Result
from market_sim.results.statistics import estimate
from market_sim.scenario.scenario import Cell
from market_sim.strategies.fixed import Fixed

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
    def of(cls, setting: Setting) -> "CellBenchmarks":
        """Compute it."""
        benchmarks, curve = benchmarks_of(setting), None
        if benchmarks.best_price is not None and benchmarks.fixed_price is not None:
            curve = fixed_price_curve(setting, benchmarks.best_price)[np.newaxis]
        return cls(benchmarks, curve, demand_summary(setting))


@attrs.frozen(eq=False)
class Samples:
    """Some consecutive replications of every strategy in a cell, and what they are measured by."""

    known: CellBenchmarks
    revenues: Floats
    """A row per strategy, a column per replication."""
    sales: Floats
    hindsights: Floats | None
    curves: Sequence[Curves]

    def with_hindsight(self) -> Benchmarks:
        """The benchmarks, once these are all the cell's replications."""
        benchmarks = self.known.benchmarks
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
            else:
                revenues, sales = np.empty((2, strategies, self._count))
                hindsights = None if part.hindsights is None else np.empty(self._count)
                self.samples = Samples(part.known, revenues, sales, hindsights, part.curves)
            for name in ("revenues", "sales", "hindsights"):
                if (array := getattr(self.samples, name)) is not None:
                    array[..., done : done + size] = getattr(part, name)
            self.missing = self.missing[size:]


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
                ),
            )
            for place, strategy in enumerate(self.strategies)
        ]


class CellRunner:
    """A cell, ready to be played. Making one checks that its strategies suit it."""

    def __init__(self, cell: Cell, seed: int, replications: int, engine: str) -> None:
        self.cell, self.setting, self.seed = cell, cell.setting, seed
        self._replications = replications
        self.strategies = []
        for place, strategy in enumerate(cell.strategies):
            try:
                with under(f"strategies.{place}"):
                    self.strategies.append(Prepared(strategy, self.setting, engine))
                    compile_now(self.setting, self.strategies[-1])
            except InputError as error:
                raise InputError(error.problem + cell.where, error.key) from None

    @functools.cached_property
    def known(self) -> CellBenchmarks:
        """Computed on first use, unless it has been set to that of another runner of this cell."""
        return CellBenchmarks.of(self.setting)

    def say_warnings(self) -> None:
        """Tell the user of the plans' warnings. Workers, who make runners too, do not."""
        for strategy in self.strategies:
            for warning in strategy.warnings:
                warn(f"{strategy.label}: {warning}{self.cell.where}")

    def record(self) -> CellRecord:
        """The cell with its defaults filled in."""
        strategies = [
            {"label": p.label, "parameters": p.record, "oracle": s.oracle, "engine": p.engine}
            for s, p in zip(self.cell.strategies, self.strategies, strict=True)
        ]
        return CellRecord(self.seed, self.cell.swept, self.setting.record(), strategies)

    @property
    def batch_size(self) -> int:
        """How many replications can be played at once."""
        singly = any(s.users or s.engine == "simpy" for s in self.strategies)
        return 1 if singly else self.setting.batch_size

    def play(
        self,
        replications: range,
        log_paths: Callable[[int], Sequence[Path] | None] = lambda replication: None,
        on_block: Callable[[Block], None] = lambda block: None,
    ) -> Samples:
        """Play some replications. `log_paths` gives a path per strategy for those to be logged,
        which must be the first ones. `on_block` is as in `play`."""
        collector = Collector(replications)
        while missing := collector.missing:
            paths = log_paths(missing.start)
            batch = missing[: 1 if paths else self.batch_size]
            try:
                collector.add(batch.start, self._play_batch(batch, paths, on_block))
            except (StrategyError, RunError) as error:
                raise type(error)(f"{error}, in {located(batch, self.cell)}") from error
        return collector.samples

    def _play_batch(
        self, batch: range, paths: Sequence[Path] | None, on_block: Callable[[Block], None]
    ) -> Samples:
        setting, outcomes = self.setting, self.outcomes(batch, paths, on_block)
        curves, hindsights = self.known.curve, None
        cheap = setting.info.buyers * self._replications <= OPTIONAL_HINDSIGHT
        if (curves is None or cheap) and Hindsight.within_budget(setting.info):
            hindsight = Hindsight(setting.info, len(batch))
            for block in setting.buyers(self.seed, batch):
                hindsight.add(block.values, block.sizes)
            prices, hindsights = hindsight.best()
            if curves is None:
                pairs = zip(batch, prices.tolist(), strict=True)
                curves = np.array([_profit_curve(setting, self.seed, *pair) for pair in pairs])
                if setting.info.groups:  # hindsight may have let the last group take what was left
                    curves[:, -1] = hindsights
        return self.samples(outcomes, hindsights, curves)

    def outcomes(
        self, batch: range, paths: Sequence[Path] | None, on_block: Callable[[Block], None]
    ) -> Sequence[Outcome]:
        """Play each strategy on one batch of replications. With `paths`, log their events."""
        logs = LogFiles(paths, {"benchmarks": self.known.benchmarks.to_dict()}) if paths else None
        return play(self.setting, self.strategies, self.seed, batch, logs, on_block)

    def samples(
        self, runs: Sequence[Outcome], hindsights: Floats | None, best: Floats | None
    ) -> Samples:
        """From each strategy's outcome. `best` has the benchmark's curves, as in `Curves.of`."""
        revenues = np.array([outcome.revenue for outcome in runs])
        sales = np.array([outcome.sold(self.setting.info) for outcome in runs])
        curves = [Curves.of(outcome, self.setting.info, best) for outcome in runs]
        return Samples(self.known, revenues, sales, hindsights, curves)


def located(replications: range, cell: Cell) -> str:
    """Some replications of a cell, in words for a message."""
    first, last = replications[0], replications[-1]
    words = f"replication {first}" if first == last else f"replications {first} to {last}"
    return words + cell.where


def _profit_curve(setting: Setting, seed: int, replication: int, price: float) -> Floats:
    """What one price earns by each checkpoint in one replication, were there no market features."""
    run = FastRun(setting, Prepared(Fixed(price), setting), np.zeros(1))
    for block in setting.buyers(seed, range(replication, replication + 1)):
        run.play(block)
    return np.asarray(run.outcome.profit_so_far(setting.info)[0])
