"""Replications of one cell: play them, measure them against the benchmarks, and sum them up."""

import functools
import operator
from collections.abc import Callable, Sequence
from pathlib import Path

import attrs
import numpy as np

from market_sim._arrays import Floats
from market_sim.analysis.curves import Curves
from market_sim.analysis.results import Result
from market_sim.analysis.statistics import estimate
from market_sim.benchmarks.hindsight import Hindsight
from market_sim.benchmarks.summary import Benchmarks, benchmarks_of, fixed_price_curve
from market_sim.demand.portrait import portrait
from market_sim.demand.setting import Block, Setting, checkpoints
from market_sim.engines.compiled import CompiledRun
from market_sim.engines.outcome import REVENUE
from market_sim.engines.play import LogFiles, Player, play
from market_sim.errors import InputError, RunError, StrategyError, under
from market_sim.scenario.scenario import Cell
from market_sim.strategies.fixed import fixed_plan

OPTIONAL_HINDSIGHT = 10**6
"""Where regret does not need `hindsight`, it is computed for up to this many buyers in a cell."""


@attrs.frozen(eq=False)
class Tally:
    """Some consecutive replications of every strategy in a cell."""

    revenues: Floats
    """A row per strategy, a column per replication."""
    sales: Floats
    hindsights: Floats | None
    curves: Sequence[Curves]

    @classmethod
    def joined(cls, parts: Sequence["Tally"]) -> "Tally":
        """The replications of all `parts`, in order."""
        hindsights = [part.hindsights for part in parts if part.hindsights is not None]
        by_strategy = zip(*(part.curves for part in parts), strict=True)
        return cls(
            np.concatenate([part.revenues for part in parts], axis=1),
            np.concatenate([part.sales for part in parts], axis=1),
            np.concatenate(hindsights) if hindsights else None,
            [functools.reduce(operator.add, curves) for curves in by_strategy],
        )


class Trial:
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
    def benchmarks(self) -> Benchmarks:
        """The exact benchmarks."""
        return benchmarks_of(self.setting)

    @functools.cached_property
    def _fixed_price_curve(self) -> Floats | None:
        price = self.benchmarks.best_price
        if price is None or self.benchmarks.fixed_price is None:
            return None
        return fixed_price_curve(self.setting, price)[np.newaxis]

    def play(
        self,
        replications: range,
        log_paths: Callable[[int], Sequence[Path] | None] = lambda replication: None,
        on_block: Callable[[Block], None] = lambda block: None,
    ) -> Tally:
        """Play some replications. `log_paths` gives a path per strategy for those to be logged,
        which must be the first ones. `on_block` is as in `play`."""
        parts, start = [], replications.start
        simpy = any(player.engine == "simpy" for player in self.players)
        while start < replications.stop:
            paths = log_paths(start)
            size = 1 if paths or simpy else self.setting.batch_size
            batch = range(start, min(start + size, replications.stop))
            try:
                parts.append(self._play_batch(batch, paths, on_block))
            except (StrategyError, RunError) as error:
                raise type(error)(f"{error}, in replication {start}{self.cell.where}") from error
            start = batch.stop
        return Tally.joined(parts)

    def _play_batch(
        self, batch: range, paths: Sequence[Path] | None, on_block: Callable[[Block], None]
    ) -> Tally:
        setting, header = self.setting, {"benchmarks": self.benchmarks.to_dict()}
        logs = LogFiles(paths, header) if paths else None
        outcomes = play(setting, self.players, self.seed, batch, logs, on_block)
        yardstick, hindsights = self._fixed_price_curve, None
        cheap = setting.info.buyers * self._replications <= OPTIONAL_HINDSIGHT
        if (yardstick is None or cheap) and Hindsight.within_budget(setting.info):
            hindsight = Hindsight(setting.info, len(batch))
            for block in setting.buyers(self.seed, batch):
                hindsight.add(block.values)
            prices, hindsights = hindsight.best()
            if yardstick is None:
                pairs = zip(batch, prices.tolist(), strict=True)
                yardstick = np.array([_revenue_curve(setting, self.seed, *pair) for pair in pairs])
        if yardstick is None:
            yardstick = np.full((1, len(checkpoints(setting.info))), np.nan)
        return Tally(
            np.array([outcome.revenue for outcome in outcomes]),
            np.array([outcome.sold(setting.info) for outcome in outcomes]),
            hindsights,
            [Curves.of(outcome, yardstick) for outcome in outcomes],
        )

    def results(self, tally: Tally, logs: Sequence[Sequence[Path]] = ()) -> list[Result]:
        """The cell's rows, from all its replications. `logs` has each strategy's files."""
        benchmarks = self.benchmarks
        record = {**self.setting.record(), "portrait": portrait(self.setting)}
        if tally.hindsights is not None:
            benchmarks = attrs.evolve(benchmarks, hindsight=estimate(tally.hindsights).mean)
        elif benchmarks.fixed_price is not None:
            note = (
                f"hindsight is left out past {OPTIONAL_HINDSIGHT:,} buyers over all replications."
            )
            benchmarks = attrs.evolve(benchmarks, notes=(*benchmarks.notes, note))
        return [
            Result(
                strategy=player.label,
                cell=self.cell.swept,
                parameters=player.record,
                oracle=strategy.oracle,
                engine=player.engine,
                benchmarks=benchmarks,
                revenues=tally.revenues[place],
                logs=tuple(logs[place]) if logs else (),
                sales=tally.sales[place],
                hindsights=tally.hindsights,
                curves=tally.curves[place],
                setting=record,
            )
            for place, (strategy, player) in enumerate(
                zip(self.cell.strategies, self.players, strict=True)
            )
        ]


def _revenue_curve(setting: Setting, seed: int, replication: int, price: float) -> Floats:
    """What one price earns by each checkpoint in one replication, were there no market features."""
    run = CompiledRun(setting, "hindsight", fixed_plan(price), np.zeros(1), None)
    for block in setting.buyers(seed, range(replication, replication + 1)):
        run.play(block)
    return run.outcome.totals[0, :, REVENUE]
