"""Other strategies on a log's buyers, played by the same engines as any run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np

from market_sim._support.params import list_of
from market_sim.benchmarks.summary import Benchmarks
from market_sim.engines.extensions import check_extensions, earlier_seasons_of
from market_sim.engines.outcome import OFFERS, Outcome
from market_sim.errors import InputError, under, warn
from market_sim.events.header import Header
from market_sim.experiments.cell_runner import CellRunner
from market_sim.experiments.samples import CellBenchmarks
from market_sim.market import MarketInfo
from market_sim.replaying.account import Columns
from market_sim.replaying.audit.log_audit import Audited
from market_sim.replaying.logged_extensions import Extensions
from market_sim.replaying.logged_setting import LoggedSetting, rebuilt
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


def play_again(
    log: Audited,
    extensions: Extensions,
    known: CellBenchmarks,
    timeline: Columns,
    strategies: Sequence[Strategy],
    paths: Sequence[Path],
) -> Results:
    """Play with the logged seed and replication, so that every chance falls as it did. With
    `paths`, each strategy's events are logged."""
    setting = LoggedSetting(log, extensions.behaviour, extensions.features)
    check_extensions(setting)
    if earlier_seasons_of(setting.behaviour) and not setting.known:
        problem = "its earlier seasons need the demand and arrivals, which this log cannot give"
        raise InputError(f"{problem}; add the strategy to the scenario and run that", "behaviour")
    for strategy in strategies:
        if strategy.oracle and not setting.values.laws:
            problem = "must be told the demand, which cannot be rebuilt from this log"
            raise InputError(f"{strategy.label} {problem}; try a strategy that learns it")
    header, benchmarks, curve = log.header, known.benchmarks, known.curve
    if not extensions.as_logged:
        note = "The behaviour or the features are not the logged ones, so no benchmark applies."
        benchmarks, curve = Benchmarks(notes=(note,)), None
    runner = CellRunner(Cell({}, setting, tuple(strategies)), header.seed, 1, "auto")
    runner.say_warnings()
    batch = range(header.replication, header.replication + 1)
    outcomes = runner.outcomes(benchmarks, batch, paths, lambda block: None)
    for prepared, outcome in zip(runner.strategies, outcomes, strict=True):
        if prepared.record == header.strategy and log.complete and extensions.as_logged:
            _compare(outcome, timeline, header, setting.info)
    if not log.complete:
        benchmarks = Benchmarks(notes=("The log is cut off: these are only its buyers so far.",))
    hindsights = None if benchmarks.hindsight is None else np.array([benchmarks.hindsight])
    samples = runner.samples(known, batch, outcomes, curve if log.complete else None, hindsights)
    rows = runner.record().rows(samples, benchmarks, [[path] for path in paths])
    return Results([rows], header.seed)


def _compare(outcome: Outcome, logged: Columns, header: Header, market: MarketInfo) -> None:
    """Warn if the logged strategy, played again, does not do what the log says it did."""
    totals = outcome.totals[0]
    prices = Curves.of(outcome, market, None).first_prices
    slack = 1e-12 * header.max_price * np.maximum(1, logged["offers"])
    other_prices = np.abs(prices - logged["mean_price"]) > slack
    if (differs := other_prices | (totals[:, OFFERS] != logged["offers"])).any():
        time = logged["time"][differs.argmax()]
        warn(
            f"played again, {header.label} departs from the logged offers before time "
            f"{time:g}: the log was edited, or written by another version of the strategy"
            + " or of the behaviour or features"
            * header.extended
        )
