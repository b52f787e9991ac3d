"""The report of a replayed log, or of a folder of them."""

import copy
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from rich.console import Group
from rich.table import Table

from market_sim._support.arrays import Ints
from market_sim.benchmarks.summary import Benchmarks
from market_sim.demand.setting import checkpoints
from market_sim.engines.outcome import PRICE_BINS
from market_sim.replaying.result import Replay, replay_details
from market_sim.report import findings
from market_sim.report.findings import Answer
from market_sim.report.pages import render as page
from market_sim.report.terminal import replay as replay_view
from market_sim.report.verdict import rivals_of
from market_sim.report.wording import counted, money, percent
from market_sim.results.curves import SERIES, Curves
from market_sim.results.details import Details
from market_sim.results.rows import Result, Results, details_of, leader, name_of
from market_sim.strategies.catalogue import STRATEGIES


def replay_page(replay: Replay) -> str:
    """The HTML for one log: the plots of a run, and the tables that the terminal shows."""
    results = season_of(replay)
    account = replay_view.replay_view(replay).renderables
    return page.render(
        "replay.html",
        results,
        replay=replay,
        answer=_answer(replay, results[0]),
        account=list(_blocks(Group(*(part for part in account if isinstance(part, Table))))),
    )


def folder_page(replays: Sequence[Replay]) -> str:
    """The HTML for several logs: the tables that the terminal shows."""
    sentence = "These are means over the complete logs. Replay a single log for its plots."
    answer = Answer(f"The audit passes {counted(len(replays), 'log')}", [sentence])
    kept = [warning for replay in replays for warning in replay_details(replay).warnings]
    _, *account = _blocks(replay_view.folder_view(replays))
    return page.render("replays.html", answer=answer, account=account, warnings=kept)


def season_of(replay: Replay) -> Results:
    """The logged season and any other strategies on its buyers, as a run of one replication."""
    kind = STRATEGIES.classes.get(replay.parameters["kind"])
    benchmarks = replay.benchmarks if replay.complete else Benchmarks()
    others = list(replay.results)
    logged = Result(
        strategy=replay.strategy + (" (as logged)" if others else ""),
        cell={},
        parameters=replay.parameters,
        oracle=bool(kind and kind.oracle),
        engine="log",
        benchmarks=benchmarks,
        revenues=np.array([replay.revenue]),
        details=Details(
            seed=replay.seed,
            sales=np.array([replay.sold], float),
            hindsights=None,
            curves=_curves(replay),
            setting=replay_details(replay).setting,
            demand_summary=replay_details(replay).demand_summary,
        ),
    )
    passed = len(replay.timeline["time"])
    return Results(
        [[logged, *(_cut(row, passed) for row in others)]],
        replay.seed,
        warnings=replay_details(replay).warnings,
    )


def _curves(replay: Replay) -> Curves:
    names = "revenue", f"regret_{replay.benchmarks.regret_against}", "inventory", "mean_price"
    means = np.full((len(SERIES), len(checkpoints(replay_details(replay).market))), np.nan)
    means[:, : len(replay.timeline["time"])] = [replay.timeline[name] for name in names]
    moments = np.stack([np.isfinite(means), np.nan_to_num(means), np.zeros_like(means)], axis=2)
    return Curves(moments, _offers_by_price(replay), means[SERIES.index("price")])


def _offers_by_price(replay: Replay) -> Ints:
    """The offers of a row that spans several prices are spread evenly over them."""
    table, offers = replay.prices, np.zeros(PRICE_BINS + 1, np.int64)
    ends = np.array([table["price"], table["highest"]]) / replay_details(replay).market.max_price
    bins = (ends.clip(0, 1) * PRICE_BINS + 0.5).astype(int)
    for low, high, count in zip(*bins, table["offers"], strict=True):
        offers[low : high + 1] += np.diff(np.arange(high - low + 2) * count // (high - low + 1))
    return offers


def _cut(row: Result, passed: int) -> Result:
    """A row whose curves end where the log does."""
    details = copy.deepcopy(details_of(row))
    details.curves.moments[:, passed:] = 0
    return attrs.evolve(row, details=details)


def _answer(replay: Replay, logged: Result) -> Answer:
    profit, logged = money(replay.profit), attrs.evolve(logged, strategy=replay.strategy)
    sentences = [" ".join(replay_view.summary_lines(replay))]
    figures = [(profit, replay_view.earned(replay) + ("" if replay.complete else " so far"))]
    figures.append((f"{replay.sold:,}", f"sold, in {counted(replay.offers, 'offer')}"))
    if replay.complete:
        sentences.append(" ".join(findings.distance(logged)))
    if logged.share is not None:
        figures.append((percent(logged.share), findings.share_meaning(logged)))
    if replay.results:
        sentences.append(_otherwise(replay.profit, list(replay.results)))
    when = "in this season" if replay.complete else "before the log breaks off"
    return Answer(f"{replay.strategy} earned {profit} {when}", sentences, figures)


def _otherwise(profit: float, others: Sequence[Result]) -> str:
    best = leader(others)
    gain = best.profit - profit
    gap = f"{money(abs(gain), profit)} {'more' if gain > 0 else 'less'}" if gain else "the same"
    tried = 1 + len(rivals_of(best, others))
    rank = f", and did best of the {tried} tried" if tried > 1 else ""
    earned = f"On the same buyers, {name_of(best)} would have earned {gap}{rank}."
    return f"{earned} One season cannot tell a gap from luck."


def _blocks(view: Group) -> Iterator[str | tuple[list[tuple[str, bool]], list[list[str]]]]:
    """A terminal view's lines, and its tables as ([(header, holds figures)], rows)."""
    for part in view.renderables:
        if isinstance(part, Table):
            headers = [(str(column.header), column.justify == "right") for column in part.columns]
            rows = zip(*(column.cells for column in part.columns), strict=True)
            yield headers, [list(map(str, row)) for row in rows]
        elif str(part):
            yield str(part)
