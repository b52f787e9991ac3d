"""Replay event logs: audit them, account for their regret, and try other strategies on them."""

import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import attrs
import orjson

from market_sim._support.params import path as as_path
from market_sim.benchmarks.summary import Benchmarks
from market_sim.demand.summary import demand_summary
from market_sim.errors import AuditError, InputError, under, warn
from market_sim.events.reader import EmptyLog, logs_in, read_log
from market_sim.events.spool import open_tables
from market_sim.replaying.account import Columns, SeasonTotals, price_table, timeline
from market_sim.replaying.audit.log_audit import Audited, audit
from market_sim.replaying.counterfactuals import Counterfactuals, chosen_strategies
from market_sim.replaying.export import Export, exporting
from market_sim.replaying.logged_setting import LoggedSetting
from market_sim.replaying.regret import LogBenchmarks, exact_benchmarks, regret_parts
from market_sim.replaying.result import Replay, ReplayDetails
from market_sim.results.rows import Results
from market_sim.strategies.protocol import Strategy

Location = str | os.PathLike[str]


def replay(
    log: Location, strategies: Sequence[object] = (), *, export: Location | None = None
) -> Replay:
    """Audit an event log, account for its regret, and play `strategies` on the same buyers.

    A strategy is given as in a `Scenario`. The logged kind's name alone stands for the logged
    strategy. `export` is a new or empty folder for tidy tables. Raises AuditError at the first bad
    line. Nothing that the log names is imported, run or opened.
    """
    with under("log"):
        log = as_path(log)
    if log.is_dir():
        raise InputError(f"{log} is a folder; replay_folder replays every log in it")
    return replay_logs([log], strategies, export)[0]


def replay_folder(
    folder: Location, strategies: Sequence[object] = (), *, export: Location | None = None
) -> list[Replay]:
    """`replay` each log in a folder or below it, such as a run folder, in order of name."""
    return replay_logs(logs_in(Path(folder)), strategies, export)


def replay_logs(
    paths: Sequence[Path],
    strategies: Sequence[object],
    export: Location | None,
    advance: Callable[[float], None] = lambda share: None,
) -> list[Replay]:
    """Every log is audited even if one fails, so that all that fail are named."""
    replays, failures = [], []
    with nullcontext() if export is None else exporting(Path(export)) as tables:
        replayer = _Replayer(strategies, tables)
        for done, path in enumerate(paths):
            try:
                replays.append(replayer.replay(path, _within(advance, done, len(paths))))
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


class _Replayer:
    """Replays one log after another. Logs of one market share what is computed of it."""

    def __init__(self, strategies: Sequence[object], export: Export | None) -> None:
        self._strategies, self._export = strategies, export
        self._markets: dict[bytes, tuple[Benchmarks, dict[str, Any]]] = {}

    def replay(self, path: Path, advance: Callable[[float], None]) -> Replay:
        with read_log(path) as reader, open_tables() as tables:
            strategies = chosen_strategies(self._strategies, reader.header)
            log = audit(reader, tables, advance)
            try:
                found = self._analyse(log, strategies)
            except InputError as error:
                raise InputError(f"{error.problem} (replaying {path})", error.key) from None
            if self._export:
                self._export.add(found, tables)
        return found

    def _market(self, log: Audited, setting: LoggedSetting) -> tuple[Benchmarks, dict[str, Any]]:
        key = orjson.dumps([setting.record(), log.header.benchmarks])
        if key not in self._markets:
            self._markets[key] = exact_benchmarks(log, setting), demand_summary(setting)
        return self._markets[key]

    def _analyse(self, log: Audited, strategies: Sequence[Strategy]) -> Replay:
        setting, header, tables = LoggedSetting(log), log.header, log.tables
        exact, summary = self._market(log, setting)
        if not log.complete:
            note = "The log is incomplete: figures are those so far, and there is no regret."
            exact = attrs.evolve(exact, notes=(note, *exact.notes))
        log_benchmarks, totals = LogBenchmarks.of(log, setting, exact), SeasonTotals.of(tables)
        columns, results = _timeline(log, setting, log_benchmarks), Results([], header.seed)
        if strategies:
            paths = self._export.log_paths(len(strategies)) if self._export and log.complete else []
            again = Counterfactuals(log, setting, log_benchmarks, columns, summary)
            results = again.play(strategies, paths)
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
            sold_out_at=log.sold_out_at,
            welfare=totals.welfare,
            benchmarks=log_benchmarks.benchmarks,
            timeline=columns,
            prices=price_table(tables),
            results=results,
            details=ReplayDetails(
                parts=regret_parts(log, setting, log_benchmarks, totals.fees)
                if log.complete
                else {},
                single_prices=log_benchmarks.prices,
                feature_events=totals.events,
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
        columns[f"regret_{key}"] = curve - columns["revenue"]
    passed = None if log.complete else int((columns["time"][:-1] <= log.time).sum())
    return {name: column[:passed] for name, column in columns.items()}
