"""Replay event logs: audit them, account for their regret, and try other strategies on them."""

import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import orjson

from market_sim._support.notebook import notebook_progress
from market_sim._support.params import path as as_path
from market_sim.benchmarks.summary import Benchmarks
from market_sim.demand.summary import demand_summary, regime_summary
from market_sim.errors import AuditError, InputError, collected_warnings, under, warn
from market_sim.events.reader import EmptyLog, logs_in, read_log
from market_sim.events.spool import open_tables
from market_sim.experiments.samples import CellBenchmarks
from market_sim.market import profit_of
from market_sim.replaying.account import Columns, price_table, season_totals, timeline
from market_sim.replaying.audit.log_audit import Audited, audit
from market_sim.replaying.counterfactuals import chosen_strategies, play_again
from market_sim.replaying.export import Export, exporting
from market_sim.replaying.logged_extensions import Named, chosen_extensions
from market_sim.replaying.logged_setting import LoggedSetting
from market_sim.replaying.regret import LogBenchmarks, exact_benchmarks, regret_parts
from market_sim.replaying.result import Replay, ReplayDetails, replay_details
from market_sim.results.rows import Results
from market_sim.strategies.protocol import Strategy

Location = str | os.PathLike[str]
_Markets = dict[bytes, tuple[Benchmarks, dict[str, Any]]]
"""The benchmarks and the demand summary of each market, which its logs share."""


def replay(
    log: Location,
    strategies: Sequence[object] = (),
    *,
    export: Location | None = None,
    behaviour: object = None,
    features: Sequence[object] = (),
) -> Replay:
    """Audit an event log, account for its regret, and play `strategies` on the same buyers.

    A strategy is given as in a `Scenario`. The logged kind's name alone stands for the logged
    strategy. `export` is a new or empty folder for tidy tables. Raises AuditError at the first bad
    line. Nothing that the log names is imported, run or opened. So to play `strategies` where the
    log had a `behaviour` or `features` of your own, give those again. They get their logged keys.
    A built-in behaviour is rebuilt from the log. One with `earlier_seasons` plays those first, so
    it needs a demand and arrivals that can be rebuilt too.

    At a review, a strategy gets the forecast that the log has. Where the logged season had no
    stock, and so no review, the forecast is worked out again. If the arrivals cannot be rebuilt,
    buyers are expected at an even pace. On an incomplete log, a strategy meets only the buyers so
    far, and has no regret and no exported log.

    The log is parsed once, and its events wait in temporary files of under half its size. Memory
    holds only open holds, waiting buyers, sales that can still be cancelled, and about as many
    values as there are items. With your own behaviour or features, it holds every buyer's value.
    """
    with under("log"):
        log = as_path(log)
    if log.is_dir():
        raise InputError(f"{log} is a folder; replay_folder replays every log in it")
    with notebook_progress("replaying") as bar:
        return replay_logs([log], strategies, export, Named(behaviour, features), bar)[0]


def replay_folder(
    folder: Location,
    strategies: Sequence[object] = (),
    *,
    export: Location | None = None,
    behaviour: object = None,
    features: Sequence[object] = (),
) -> list[Replay]:
    """`replay` each log in a folder or below it, such as a run folder, in order of name.

    Every log that fails its audit is named. A log with no whole line gets only a warning.
    """
    with notebook_progress("replaying") as bar:
        return replay_logs(
            logs_in(Path(folder)), strategies, export, Named(behaviour, features), bar
        )


def replay_logs(
    paths: Sequence[Path],
    strategies: Sequence[object],
    export: Location | None,
    named: Named,
    advance: Callable[[float], None] = lambda share: None,
) -> list[Replay]:
    """Every log is audited even if one fails, so that all that fail are named."""
    replays: list[Replay] = []
    failures: list[AuditError] = []
    markets: _Markets = {}
    if not strategies and (named.behaviour is not None or named.features):
        warn("a behaviour and features are used only to play a strategy, and none is given")
    with nullcontext() if export is None else exporting(Path(export)) as exporter:
        for done, path in enumerate(paths):
            try:
                with (
                    read_log(path) as reader,
                    open_tables() as tables,
                    collected_warnings() as said,
                ):
                    chosen = chosen_strategies(strategies, reader.header)
                    log = audit(reader, tables, _within(advance, done, len(paths)))
                    try:
                        found = _analyse(log, chosen, named, exporter, markets)
                    except InputError as error:
                        raise InputError(f"{error.problem} (replaying {path})", error.key) from None
                    details = attrs.evolve(replay_details(found), warnings=tuple(said))
                    replays.append(attrs.evolve(found, details=details))
                    if exporter:
                        exporter.add(replays[-1], tables)
            except AuditError as error:
                failures.append(error)
            except EmptyLog as error:
                if not (replays or failures) and path is paths[-1]:
                    raise
                warn(str(error))
        for failure in failures[1:]:
            warn(str(failure))
        if len(failures) > 1:
            raise AuditError(f"{failures[0]} ({len(failures)} of {len(paths)} logs fail)")
        if failures:
            raise failures[0]
    return replays


def _within(advance: Callable[[float], None], done: int, count: int) -> Callable[[float], None]:
    return lambda share: advance((done + share) / count)


def _analyse(
    log: Audited,
    strategies: Sequence[Strategy],
    named: Named,
    export: Export | None,
    markets: _Markets,
) -> Replay:
    setting, header, tables = LoggedSetting(log), log.header, log.tables
    if (key := orjson.dumps([setting.record(), header.benchmarks])) not in markets:
        markets[key] = exact_benchmarks(log, setting), demand_summary(setting)
    exact, summary = markets[key]
    summary = summary | regime_summary(setting, header.seed)
    if not log.complete:
        note = "The log is incomplete: figures are those so far, and there is no regret."
        exact = attrs.evolve(exact, notes=(note, *exact.notes))
    best, (welfare, fees, events) = LogBenchmarks.of(log, setting, exact), season_totals(tables)
    columns, results = _timeline(log, setting, best), Results([], header.seed)
    if strategies:
        extensions = chosen_extensions(named, header)
        paths = export.log_paths(len(strategies)) if export and log.complete else []
        curve = best.curves[best.benchmarks.regret_against][np.newaxis]
        known = CellBenchmarks(best.benchmarks, curve, summary)
        results = play_again(log, extensions, known, columns, strategies, paths)
    return Replay(
        log=log.path,
        complete=log.complete,
        strategy=header.label,
        parameters=header.strategy,
        seed=header.seed,
        replication=header.replication,
        buyers=len(tables.buyers),
        offers=len(tables.offers),
        sold=log.sold,
        revenue=log.revenue,
        profit=profit_of(setting.info, log.revenue, float(log.sold)),
        sold_out_at=log.sold_out_at,
        welfare=welfare,
        benchmarks=best.benchmarks,
        timeline=columns,
        prices=price_table(tables),
        results=results,
        details=ReplayDetails(
            parts=regret_parts(log, setting, best, fees) if log.complete else {},
            single_prices=best.prices,
            feature_events=events,
            setting=setting.record(),
            demand_summary=summary,
            lines=log.lines,
            time=log.time,
            inventory=log.inventory,
        ),
    )


def _timeline(log: Audited, setting: LoggedSetting, log_benchmarks: LogBenchmarks) -> Columns:
    """With the regret so far. A cut-off log has only the checkpoints that it passed."""
    columns = timeline(log, setting)
    for key, curve in log_benchmarks.curves.items():
        columns[f"regret_{key}"] = curve - columns["profit"]
    passed = None if log.complete else int((columns["time"][:-1] <= log.time).sum())
    return {name: column[:passed] for name, column in columns.items()}
