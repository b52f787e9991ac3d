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
from market_sim.demand.setting import Block, Setting, checkpoints
from market_sim.demand.summary import demand_summary
from market_sim.engines.compiled import CompiledRun
from market_sim.engines.outcome import REVENUE, Outcome
from market_sim.engines.play import LogFiles, Player, play
from market_sim.errors import InputError, RunError, StrategyError, under, warn
from market_sim.results.curves import Curves
from market_sim.results.rows import Details, Result
from market_sim.results.statistics import estimate
from market_sim.scenario.scenario import Cell
from market_sim.strategies.fixed import fixed_plan

OPTIONAL_HINDSIGHT = 10**6
"""Where regret does not need `hindsight`, it is computed for up to this many buyers in a cell."""


@attrs.frozen(eq=False)
class Samples:
    """Some consecutive replications of every strategy in a cell."""

    revenues: Floats
    """A row per strategy, a column per replication."""
    sales: Floats
    hindsights: Floats | None
    curves: Sequence[Curves]

    @classmethod
    def of(
        cls,
        outcomes: Sequence[Outcome],
        setting: Setting,
        hindsights: Floats | None,
        benchmark_curves: Floats,
    ) -> "Samples":
        """From each strategy's outcome. `benchmark_curves` is as in `Curves.of`."""
        return cls(
            np.array([outcome.revenue for outcome in outcomes]),
            np.array([outcome.sold(setting.info) for outcome in outcomes]),
            hindsights,
            [Curves.of(outcome, benchmark_curves) for outcome in outcomes],
        )

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> "Samples":
        """The replications of all `parts`, in order."""
        hindsights = [part.hindsights for part in parts if part.hindsights is not None]
        by_strategy = zip(*(part.curves for part in parts), strict=True)
        return cls(
            np.concatenate([part.revenues for part in parts], axis=1),
            np.concatenate([part.sales for part in parts], axis=1),
            np.concatenate(hindsights) if hindsights else None,
            [functools.reduce(operator.add, curves) for curves in by_strategy],
        )


def append_samples(parts: list[Samples], later: Samples) -> None:
    """Append, and keep the list short. What `Samples.joined` makes of it is the same to the bit."""
    if len(parts) >= 64:
        parts[:] = [Samples.joined(parts)]
    parts.append(later)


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

    def completed(self, samples: Samples) -> Benchmarks:
        """The benchmarks, with `hindsight` from all the cell's replications."""
        benchmarks = self.benchmarks
        if samples.hindsights is not None:
            return attrs.evolve(benchmarks, hindsight=estimate(samples.hindsights).mean)
        if benchmarks.fixed_price is None:
            return benchmarks
        note = f"hindsight is left out past {OPTIONAL_HINDSIGHT:,} buyers over all replications."
        return attrs.evolve(benchmarks, notes=(*benchmarks.notes, note))


@attrs.frozen(eq=False)
class CellRecord:
    """A cell as JSON data: what its rows say besides their figures."""

    swept: Mapping[str, Any]
    setting: Mapping[str, Any]
    strategies: Sequence[Mapping[str, Any]]
    """The `label`, `parameters`, `oracle` and `engine` of each."""

    def rows(
        self,
        samples: Samples,
        benchmarks: Benchmarks,
        demand_summary: Mapping[str, Any],
        logs: Sequence[Sequence[Path]] = (),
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
                    sales=samples.sales[place],
                    hindsights=samples.hindsights,
                    curves=samples.curves[place],
                    setting=self.setting,
                    demand_summary=demand_summary,
                ),
            )
            for place, strategy in enumerate(self.strategies)
        ]


class CellRunner:
    """A cell, ready to be played. Making one checks that its strategies suit it."""

    def __init__(self, cell: Cell, seed: int, replications: int, engine: str) -> None:
        self.cell, self.setting, self.seed = cell, cell.setting, seed
        self._replications = replications
        self.players = []
        for place, strategy in enumerate(cell.strategies):
            try:
                with under(f"strategies.{place}"):
                    self.players.append(Player.of(strategy, self.setting, engine))
            except InputError as error:
                raise InputError(error.problem + cell.where, error.key) from None

    @functools.cached_property
    def cell_benchmarks(self) -> CellBenchmarks:
        """Computed on first use, unless it has been set to that of another runner of this cell."""
        return CellBenchmarks.of(self.setting)

    @property
    def benchmarks(self) -> Benchmarks:
        """The exact benchmarks."""
        return self.cell_benchmarks.benchmarks

    def say_warnings(self) -> None:
        """Tell the user of the plans' warnings. Workers, who make runners too, do not."""
        for player in self.players:
            for warning in player.plan.warnings:
                warn(f"{player.label}: {warning}{self.cell.where}")

    def record(self) -> CellRecord:
        """The cell with its defaults filled in."""
        strategies = [
            {"label": p.label, "parameters": p.record, "oracle": s.oracle, "engine": p.engine}
            for s, p in zip(self.cell.strategies, self.players, strict=True)
        ]
        return CellRecord(self.cell.swept, self.setting.record(), strategies)

    def play(
        self,
        replications: range,
        log_paths: Callable[[int], Sequence[Path] | None] = lambda replication: None,
        on_block: Callable[[Block], None] = lambda block: None,
    ) -> Samples:
        """Play some replications. `log_paths` gives a path per strategy for those to be logged,
        which must be the first ones. `on_block` is as in `play`."""
        parts: list[Samples] = []
        start = replications.start
        simpy = any(player.engine == "simpy" for player in self.players)
        while start < replications.stop:
            paths = log_paths(start)
            size = 1 if paths or simpy else self.setting.batch_size
            batch = range(start, min(start + size, replications.stop))
            try:
                append_samples(parts, self._play_batch(batch, paths, on_block))
            except (StrategyError, RunError) as error:
                raise type(error)(
                    f"{error}, in {replications_in_words(batch)}{self.cell.where}"
                ) from error
            start = batch.stop
        return Samples.joined(parts)

    def _play_batch(
        self, batch: range, paths: Sequence[Path] | None, on_block: Callable[[Block], None]
    ) -> Samples:
        setting, header = self.setting, {"benchmarks": self.benchmarks.to_dict()}
        logs = LogFiles(paths, header) if paths else None
        outcomes = play(setting, self.players, self.seed, batch, logs, on_block)
        curves, hindsights = self.cell_benchmarks.curve, None
        cheap = setting.info.buyers * self._replications <= OPTIONAL_HINDSIGHT
        if (curves is None or cheap) and Hindsight.within_budget(setting.info):
            hindsight = Hindsight(setting.info, len(batch))
            for block in setting.buyers(self.seed, batch):
                hindsight.add(block.values)
            prices, hindsights = hindsight.best()
            if curves is None:
                pairs = zip(batch, prices.tolist(), strict=True)
                curves = np.array([_revenue_curve(setting, self.seed, *pair) for pair in pairs])
        if curves is None:
            curves = np.full((1, len(checkpoints(setting.info))), np.nan)
        return Samples.of(outcomes, setting, hindsights, curves)


def replications_in_words(replications: range) -> str:
    """Some replications, in words."""
    first, last = replications[0], replications[-1]
    return f"replication {first}" if first == last else f"replications {first} to {last}"


def _revenue_curve(setting: Setting, seed: int, replication: int, price: float) -> Floats:
    """What one price earns by each checkpoint in one replication, were there no market features."""
    run = CompiledRun(setting, "hindsight", fixed_plan(price), np.zeros(1), None)
    for block in setting.buyers(seed, range(replication, replication + 1)):
        run.play(block)
    return run.outcome.totals[0, :, REVENUE]
