"""Other strategies on a log's buyers, played by the same engines as any run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from market_sim._support.params import list_of
from market_sim.benchmarks.summary import Benchmarks
from market_sim.engines.outcome import OFFERS, REVENUE, Outcome
from market_sim.engines.play import LogFiles, play
from market_sim.errors import InputError, under, warn
from market_sim.events.header import Header
from market_sim.experiments.cell_runner import CellRunner, Samples
from market_sim.replaying.account import Columns
from market_sim.replaying.audit.log_audit import Audited
from market_sim.replaying.logged_setting import LoggedSetting, rebuilt
from market_sim.replaying.regret import LogBenchmarks
from market_sim.results.curves import Curves
from market_sim.results.rows import Results
from market_sim.scenario.scenario import MAX_STRATEGIES, Cell, distinctly_named
from market_sim.strategies.catalogue import STRATEGIES
from market_sim.strategies.protocol import Strategy


def chosen_strategies(asked: Sequence[object], header: Header) -> tuple[Strategy, ...]:
    """Build what the user asks for. The logged kind with no keys is the logged strategy."""

    def build(thing: object) -> Strategy:
        if _is_logged(thing, header):
            if logged := rebuilt(header.strategy, STRATEGIES):
                return attrs.evolve(logged, name=header.strategy.get("name"))
            warn(f"the log's parameters for {header.label} cannot be used; these are the defaults")
        return STRATEGIES.build(thing)

    with under("strategies"):
        strategies = list_of(build, MAX_STRATEGIES)(asked) if asked else ()
    return distinctly_named(strategies) if strategies else ()


def _is_logged(thing: object, header: Header) -> bool:
    kind = header.strategy["kind"]
    plain = isinstance(thing, str | Mapping) and thing in (kind, {"kind": kind})
    return plain and kind in STRATEGIES.classes


@attrs.frozen
class Counterfactuals:
    """The logged season, ready to be played again."""

    log: Audited
    setting: LoggedSetting
    log_benchmarks: LogBenchmarks
    timeline: Columns
    demand_summary: Mapping[str, Any]

    def play(self, strategies: Sequence[Strategy], paths: Sequence[Path] = ()) -> Results:
        """With the logged seed and replication, so that every chance falls as it did. With `paths`,
        each strategy's events are logged."""
        header, setting, benchmarks = self.log.header, self.setting, self.log_benchmarks.benchmarks
        runner, replication = self._runner(strategies), header.replication
        logs = LogFiles(paths, {"benchmarks": benchmarks.to_dict()}) if paths else None
        rows = range(replication, replication + 1)
        outcomes = play(setting, runner.strategies, header.seed, rows, logs)
        for strategy, outcome in zip(runner.strategies, outcomes, strict=True):
            if strategy.record == header.strategy and self.log.complete:
                self._compare(outcome)
        if not self.log.complete:
            benchmarks = Benchmarks(
                notes=("The log is cut off: these are only its buyers so far.",)
            )
        curves = self.log_benchmarks.curves[benchmarks.regret_against][np.newaxis]
        hindsights = None if benchmarks.hindsight is None else np.array([benchmarks.hindsight])
        samples = Samples.of(outcomes, setting, hindsights, curves)
        found = runner.record().rows(
            samples, benchmarks, self.demand_summary, [[path] for path in paths]
        )
        return Results([found], header.seed)

    def _runner(self, strategies: Sequence[Strategy]) -> CellRunner:
        for strategy in strategies:
            if strategy.oracle and not self.setting.values.laws:
                problem = "must be told the demand, which cannot be rebuilt from this log"
                raise InputError(f"{strategy.label} {problem}; try a strategy that learns it")
        runner = CellRunner(
            Cell({}, self.setting, tuple(strategies)), self.log.header.seed, 1, "auto"
        )
        runner.say_warnings()
        return runner

    def _compare(self, outcome: Outcome) -> None:
        """Say so if the logged strategy, played again, does not do what the log says it did."""
        totals, logged = outcome.totals[0], self.timeline
        prices = Curves.of(outcome, totals[np.newaxis, :, REVENUE]).first_prices
        slack = 1e-12 * self.setting.info.max_price * np.maximum(1, logged["offers"])
        differs = (totals[:, OFFERS] != logged["offers"]) | (
            np.abs(prices - logged["mean_price"]) > slack
        )
        if differs.any():
            time = logged["time"][differs.argmax()]
            warn(
                f"played again, {self.log.header.label} departs from the logged offers before time "
                f"{time:g}: the log was edited, or written by another version of the strategy"
            )
