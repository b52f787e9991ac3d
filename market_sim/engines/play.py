"""Play strategies against the same buyers, each on the engine that suits it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import attrs

from market_sim._support.streams import Purpose, stream_key, stream_keys
from market_sim.demand.setting import Block, Setting, checkpoints
from market_sim.engines.extensions import earlier_seasons_of
from market_sim.engines.fast import FastRun
from market_sim.engines.outcome import OFFERS, Outcome
from market_sim.engines.prepared import Prepared
from market_sim.engines.recording import Recorder
from market_sim.engines.simulation import Season
from market_sim.events.writer import EventLog, open_log

EARLIER_SEASONS = 2**40
"""The number of the first replication from which buyers learn. No run reaches it."""


@attrs.frozen
class LogFiles:
    """Where each strategy's log goes, and what its first line says besides the run itself."""

    paths: Sequence[Path]
    header: Mapping[str, Any] = attrs.field(factory=dict)


def play(
    setting: Setting,
    strategies: Sequence[Prepared],
    seed: int,
    replications: range,
    logs: LogFiles | None = None,
    on_block: Callable[[Block], None] = lambda block: None,
) -> list[Outcome]:
    """Each strategy's outcome in at most `setting.batch_size` replications. With `logs`, or with a
    user's class, there must be only one. So too for a replication that is to be recorded.

    `on_block` is called as each block of buyers is drawn: once for the fast loop, and once for each
    strategy and replication on SimPy.
    """

    def blocks(rows: range) -> Iterator[Block]:
        for block in setting.buyers(seed, rows):
            on_block(block)
            yield block

    with ExitStack() as stack:
        opened: list[EventLog | None] = [None] * len(strategies)
        for place, path in enumerate(logs.paths if logs else ()):
            opened[place] = log = stack.enter_context(open_log(path))
            run = {
                "strategy": strategies[place].record,
                "seed": seed,
                "replication": replications[0],
            }
            log.run_started({**setting.record(), **run, **(logs.header if logs else {})})
        outcomes = _play_fast(setting, strategies, opened, seed, replications, blocks)
        for place, strategy in enumerate(strategies):
            if place not in outcomes:
                runs = [
                    _play_simpy(setting, strategy, opened[place], seed, r, blocks(range(r, r + 1)))
                    for r in replications
                ]
                outcomes[place] = Outcome.joined(runs)
    return [outcomes[place] for place in range(len(strategies))]


def _play_fast(
    setting: Setting,
    strategies: Sequence[Prepared],
    logs: Sequence[EventLog | None],
    seed: int,
    replications: range,
    blocks: Callable[[range], Iterator[Block]],
) -> dict[int, Outcome]:
    """The outcomes of those on the fast loop, by place. Their buyers are drawn only once."""
    keys = stream_keys(seed, replications, Purpose.STRATEGY)
    recorders = [
        _recorder(each, replications[0]) if len(keys) == 1 else None for each in strategies
    ]
    runs = {
        place: FastRun(setting, strategy, keys, logs[place], recorders[place])
        for place, strategy in enumerate(strategies)
        if strategy.engine != "simpy"
    }
    for block in blocks(replications) if runs else ():
        for run in runs.values():
            run.play(block)
        if all(run.finished for run in runs.values()):
            break
    for place, run in runs.items():
        run.finish()
        _finish(logs[place], setting, run.outcome, setting.info.horizon)
    return {place: _with_record(run.outcome, recorders[place]) for place, run in runs.items()}


def _play_simpy(
    setting: Setting,
    strategy: Prepared,
    log: EventLog | None,
    seed: int,
    replication: int,
    blocks: Iterator[Block],
) -> Outcome:
    learned, recorder = _learned(setting, strategy, seed), _recorder(strategy, replication)
    pricer = strategy.start(stream_key(seed, replication, Purpose.STRATEGY))
    if recorder and pricer.recorded_values:
        recorder.sources[f"strategy {strategy.label!r}"] = pricer.recorded_values
    seller = strategy.label, pricer
    season = Season(setting, seller, seed, replication, blocks, log, recorder, learned)
    season.simulation.run()
    outcome = season.ledger.close()
    _finish(log, setting, outcome, max(setting.info.horizon, season.ledger.env.now))
    return _with_record(outcome, recorder)


def _learned(setting: Setting, strategy: Prepared, seed: int) -> Mapping[str, Any]:
    """What the behaviour learns from its earlier seasons, which have buyers of their own."""
    if seed not in strategy.learned:
        learned: Mapping[str, Any] = {}
        for replication in range(
            EARLIER_SEASONS, EARLIER_SEASONS + earlier_seasons_of(setting.behaviour)
        ):
            pricer = strategy.start(stream_key(seed, replication, Purpose.STRATEGY))
            buyers = setting.buyers(seed, range(replication, replication + 1))
            season = Season(
                setting, (strategy.label, pricer), seed, replication, buyers, learned=learned
            )
            season.simulation.run()
            learned = season.lessons()
        strategy.learned[seed] = learned
    return strategy.learned[seed]


def _recorder(strategy: Prepared, replication: int) -> Recorder | None:
    recorded = replication < strategy.recorded_seasons
    count = len(checkpoints(strategy.market)) if recorded else 0
    every = max(1, count // 20) if strategy.records_sparsely else 1
    return Recorder(count, every) if recorded else None


def _with_record(outcome: Outcome, recorder: Recorder | None) -> Outcome:
    return attrs.evolve(outcome, recorded=recorder.values) if recorder else outcome


def _finish(log: EventLog | None, setting: Setting, outcome: Outcome, time: float) -> None:
    if log:
        sold, offers = outcome.sold(setting.info)[0], outcome.totals[0, -1, OFFERS]
        profit = float(outcome.profit_so_far(setting.info)[0, -1])
        log.run_finished(time, int(sold), float(outcome.revenue[0]), int(offers), profit)
