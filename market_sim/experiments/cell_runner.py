"""Replications of one cell: play them, measure them against the benchmarks, and sum them up."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.benchmarks.hindsight import Hindsight
from market_sim.benchmarks.item_worth import exact_item_worth
from market_sim.benchmarks.summary import (
    Benchmarks,
)
from market_sim.demand.setting import Block, Setting
from market_sim.engines.fast import FastRun, compile_now
from market_sim.engines.outcome import STOCK, Outcome
from market_sim.engines.play import LogFiles, play
from market_sim.engines.prepared import Prepared
from market_sim.errors import InputError, RunError, StrategyError, under, warn
from market_sim.experiments.price_search import fixed_price_strategy, search
from market_sim.experiments.samples import (
    OPTIONAL_HINDSIGHT,
    CellBenchmarks,
    CellRecord,
    Collector,
    Samples,
)
from market_sim.results.curves import Curves
from market_sim.scenario.scenario import Cell
from market_sim.strategies.fixed import Fixed

OnBlock = Callable[[Block], None]


class CellRunner:
    """A cell, ready to be played. Making one checks that its strategies suit it."""

    def __init__(self, cell: Cell, seed: int, replications: int, engine: str) -> None:
        self.cell, self.setting, self.seed = cell, cell.setting, seed
        self._replications = replications
        self.known: CellBenchmarks | None = None
        """Computed by the first `play`, unless it is set to that of another runner of this cell."""
        self._fixed_price = functools.cache(functools.partial(fixed_price_strategy, self.setting))
        self.strategies = []
        for place, strategy in enumerate(cell.strategies):
            try:
                with under(f"strategies.{place}"):
                    self.strategies.append(Prepared(strategy, self.setting, engine))
                    compile_now(self.setting, self.strategies[-1])
            except InputError as error:
                raise InputError(error.problem + cell.where, error.key) from None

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
        on_block: OnBlock = lambda block: None,
    ) -> Samples:
        """Play some replications. `log_paths` gives a path per strategy for those to be logged,
        which must be the first ones. `on_block` is as in `play`."""
        if self.known is None:
            first = replications[:1]
            self.known = self._cell_benchmarks(first, log_paths(first.start), on_block)
        collector = Collector(replications)
        recorded = max(strategy.recorded_seasons for strategy in self.strategies)
        play_batch = self._play_with_fixed_price if self.setting.extensions else self._play_batch
        while missing := collector.missing:
            paths = log_paths(missing.start)
            batch = missing[: 1 if paths or missing.start < recorded else self.batch_size]
            with self._locating(batch):
                collector.add(batch.start, play_batch(self.known, batch, paths, on_block))
        return collector.samples

    @contextlib.contextmanager
    def _locating(self, batch: range) -> Iterator[None]:
        try:
            yield
        except (StrategyError, RunError) as error:
            raise type(error)(f"{error}, in {located(batch, self.cell)}") from error

    def _cell_benchmarks(
        self, first: range, paths: Sequence[Path] | None, on_block: OnBlock
    ) -> CellBenchmarks:
        if not self.setting.extensions:
            return CellBenchmarks.of(self.setting, self.seed)
        try:
            found = search(self.setting, self.seed, self._replications, on_block)
            return CellBenchmarks.searched(self.setting, *found)
        except RunError as error:
            failure = error
        with self._locating(first):  # a failure here is easier to follow, and leaves a log
            self.outcomes(Benchmarks(), first, paths, on_block)
        raise RunError(f"{failure}{self.cell.where}") from failure

    def _play_with_fixed_price(
        self, known: CellBenchmarks, batch: range, paths: Sequence[Path] | None, on_block: OnBlock
    ) -> Samples:
        """One replication. Its logs state what the fixed price earned from the same buyers."""
        fixed = self._fixed_price(known.benchmarks.best_price)
        try:
            (outcome,) = play(self.setting, [fixed], self.seed, batch, None, on_block)
        except RunError as error:
            self.outcomes(Benchmarks(), batch, paths, on_block)  # for the sake of the logs
            raise RunError(f"{error}, at the best fixed price") from error
        curves = outcome.profit_so_far(self.setting.info)
        stated = attrs.evolve(known.benchmarks, simulated_fixed_price=float(curves[0, -1]))
        samples = self.samples(known, batch, self.outcomes(stated, batch, paths, on_block), curves)
        return attrs.evolve(samples, simulated=curves[:, -1])

    def _play_batch(
        self, known: CellBenchmarks, batch: range, paths: Sequence[Path] | None, on_block: OnBlock
    ) -> Samples:
        setting, outcomes = self.setting, self.outcomes(known.benchmarks, batch, paths, on_block)
        curves, hindsights = known.curve, None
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
        return self.samples(known, batch, outcomes, curves, hindsights)

    def outcomes(
        self, stated: Benchmarks, batch: range, paths: Sequence[Path] | None, on_block: OnBlock
    ) -> Sequence[Outcome]:
        """Play each strategy on one batch of replications. With `paths`, log their events,
        after a first line that has the `stated` benchmarks."""
        logs = LogFiles(paths, {"benchmarks": stated.to_dict()}) if paths else None
        return play(self.setting, self.strategies, self.seed, batch, logs, on_block)

    def samples(
        self,
        known: CellBenchmarks,
        batch: range,
        runs: Sequence[Outcome],
        best: Floats | None,
        hindsights: Floats | None = None,
    ) -> Samples:
        """From each strategy's outcome. `best` has the benchmark's curves, as in `Curves.of`."""
        revenues = np.array([outcome.revenue for outcome in runs])
        sales = np.array([outcome.sold(self.setting.info) for outcome in runs])
        curves = [Curves.of(outcome, self.setting.info, best) for outcome in runs]
        seasons = [int(batch.start < strategy.recorded_seasons) for strategy in self.strategies]
        if not any(seasons):
            return Samples(known, revenues, sales, hindsights, curves)
        recorded = [self._recorded(run) for run in runs]
        return Samples(known, revenues, sales, hindsights, curves, None, recorded, seasons)

    def _recorded(self, run: Outcome) -> dict[str, Floats]:
        """What one replication recorded, with the truth beside any belief in an item's worth."""
        recorded = dict(run.recorded)
        if "item_worth" in recorded:
            exact = exact_item_worth(self.setting, run.totals[0, :, STOCK])
            recorded |= {} if exact is None else {"exact_item_worth": exact}
        return {name: row[np.newaxis] for name, row in recorded.items()}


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
