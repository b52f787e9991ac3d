"""What a run found, and what it leaves open, in the words with which a report opens."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.report import wording
from market_sim.report.verdict import judge, rivals_of, verdict
from market_sim.report.wording import counted, money, percent
from market_sim.results.rows import (
    Result,
    Results,
    details_of,
    interval_notes,
    leader,
    measure,
    regret_benchmark,
    rows_by_cell,
    season_range,
)
from market_sim.results.statistics import Estimate, estimate, margin
from market_sim.scenario.sweep import cell_title


class Answer(NamedTuple):
    """The top of a report."""

    headline: str
    sentences: Sequence[str]
    figures: Sequence[tuple[str, str]] = ()
    """Each a figure, and what it is."""


@attrs.frozen(eq=False)
class Standing:
    """One strategy over the cells of a sweep in which it has a share."""

    rows: Sequence[Result]
    """Its rows: those with a share by rising share, or all if none has one."""
    shares: Floats | None
    """For each replication, its mean over the cells. Cells share their random streams, so the
    replications are independent and the cells are not."""
    wins: int
    """The cells in which no other strategy earned more, oracles aside."""

    @property
    def mean_share(self) -> Estimate | None:
        """Over cells and replications."""
        return None if self.shares is None else estimate(self.shares)


def standings(results: Results) -> list[Standing]:
    """Each strategy's standing, by falling mean share, with the oracles last."""
    rows: dict[str, list[Result]] = {}
    wins: dict[str, int] = {}
    for cell in rows_by_cell(results):
        best = leader(cell)
        for row in cell:
            rows.setdefault(row.strategy, []).append(row)
            won = row.oracle == best.oracle and row.profit == best.profit > 0
            wins[row.strategy] = wins.get(row.strategy, 0) + won
    found = [_standing(own, wins[label]) for label, own in rows.items()]
    return sorted(
        found, key=lambda s: (s.rows[0].oracle, 1 if s.shares is None else -s.shares.mean())
    )


def _standing(rows: Sequence[Result], wins: int) -> Standing:
    scored = sorted((row for row in rows if row.share is not None), key=lambda row: row.share or 0)
    if not scored:
        return Standing(rows, None, wins)
    shares = (row.profits / (regret_benchmark(row.benchmarks) or 1) for row in scored)
    return Standing(scored, sum(shares, np.zeros(1)) / len(scored), wins)


def answer(results: Results) -> Answer:
    """Which strategy earned most, by how much, how surely, and how far from the benchmarks."""
    rows = list(results)
    if not any(row.sold or row.revenue for row in rows):
        return Answer("Nothing was sold", [_why_nothing(rows)])
    if len(rows_by_cell(results)) == 1:
        return _of_market(rows)
    if all(key.startswith("strategies") for key in rows[0].cell):
        return _of_market(_variants(results))
    return _of_sweep(results)


def _why_nothing(rows: Sequence[Result]) -> str:
    markets = [details_of(row).setting["market"] for row in rows]
    if not any(market["inventory"] or "restocks" in market for market in markets):
        return "There were no items to sell."
    if not any(details_of(row).curves.offers_by_price.any() for row in rows):
        return "No offer was made: no buyer came, or no strategy posted a price."
    if any("holds" in market or "cancellations" in market for market in markets):
        return "No buyer paid for an item and kept it."
    best = rows[0].benchmarks
    if not rows[0].cell and best.best_price and best.fixed_price:
        would = f"A price of {wording.price(best.best_price)} would earn {money(best.fixed_price)}"
        return f"No buyer bought at the prices offered. {would} a season."
    return "No buyer bought at the prices offered."


def _variants(results: Results) -> list[Result]:
    """A sweep over strategies alone has one market, so its rows can all be compared. A strategy
    that the sweep leaves as it is counts once."""
    kinds: dict[str, dict[str, Result]] = {}
    for row in results:
        kinds.setdefault(row.strategy, {}).setdefault(repr(row.parameters), row)
    return [
        attrs.evolve(row, strategy=label + f" ({cell_title(row.cell)})" * (len(variants) > 1))
        for label, variants in kinds.items()
        for row in variants.values()
    ]


def _of_market(rows: Sequence[Result]) -> Answer:
    best = leader(rows)
    rivals, (headline, explanation) = rivals_of(best, rows), verdict(rows)
    profit = money(best.profit)
    figures = [(profit, f"{measure(rows)} per season, for {best.strategy}")]
    if rivals and rivals[0].profit > 0:
        lead = best.profit / rivals[0].profit - 1
        figures.append((f"{lead:+,.{1 if lead > 0.001 else 3}%}", f"over {rivals[0].strategy}"))
    if best.share is not None:
        figures.append((percent(best.share), share_meaning(best)))
    sentences = [explanation, _risk(best), " ".join(distance(best)), _aside(rows)]
    headline = headline or f"{best.strategy} earned {profit} a season"
    return Answer(headline, list(filter(None, sentences)), figures)


def _risk(row: Result) -> str:
    seasons = season_range(row)
    if seasons is None or seasons[0] == seasons[1]:
        return ""
    bad, good = (wording.rough(end, row.profit) for end in seasons)
    return f"In 9 seasons of 10, {row.strategy} earned between {bad} and {good}."


def share_meaning(row: Result) -> str:
    """What its share is a share of."""
    return f"of what the {wording.benchmark_name(row.benchmarks.regret_against)} earns"


def distance(best: Result) -> Iterator[str]:
    """How far a row is from the benchmarks, in sentences."""
    benchmarks, like = best.benchmarks, best.profit
    if best.regret is None:
        yield "No benchmark could be computed for this market."
        return
    side = "less" if best.regret >= 0 else "more"
    gap = f"{best.strategy} earned {money(abs(best.regret), like)} {side} than"
    if money(best.regret, like) == money(0, like):
        gap = f"{best.strategy} earned as much as"
    price = "" if benchmarks.best_price is None else f", {wording.price(benchmarks.best_price)}"
    if benchmarks.simulated_fixed_price is not None:
        yield f"{gap} a seller who posted the best fixed price as estimated by simulation{price}."
    elif benchmarks.fixed_price is None:
        yield f"{gap} a seller who saw each season's buyers first and posted one price{price}."
    else:
        yield f"{gap} a seller who knew the demand and posted the best fixed price{price}."
    if best.regret_se and abs(best.regret) < margin(best.replications) * best.regret_se:
        yield "That gap could be noise."
    if benchmarks.online:
        free = "free to change" if benchmarks.opening_price is None else "set at each review"
        yield (
            f"With the demand known and prices {free}, the most to expect is"
            f" {money(benchmarks.online, like)}; it reached {percent(like / benchmarks.online)}"
            " of that."
        )


def _aside(rows: Sequence[Result]) -> str:
    if {row.oracle for row in rows} != {True, False}:
        return ""
    return "Oracles are told the demand, so they are shown but not ranked."


def _of_sweep(results: Results) -> Answer:
    best, *others = standings(results)
    first, cells = best.rows[0], len(rows_by_cell(results))
    if best.shares is None:
        return Answer(f"A sweep of {cells:,} cells", ["No cell has a benchmark above 0."])
    gains = {
        other.rows[0].strategy: estimate(best.shares - other.shares)
        for other in others
        if other.shares is not None
        and other.rows[0].oracle == first.oracle
        and len(other.rows) == len(best.rows)
    }
    mean, last = percent(float(best.shares.mean())), best.rows[-1]
    figures = [(mean, f"of the benchmark on average, for {first.strategy}")]
    figures.append((percent(first.share), "in its weakest cell"))
    some = "" if len(best.rows) == cells else " in which it has a share"
    sentences = [
        f"Over the {counted(len(best.rows), 'cell')}{some}, {first.strategy} reached {mean}"
        f" of the benchmark on average: from {percent(first.share)} ({cell_title(first.cell)})"
        f" to {percent(last.share)} ({cell_title(last.cell)})."
    ]
    if gains:
        figures.append((f"{best.wins:,} of {cells:,}", "cells in which none earned more"))
    unit, where = " percentage points of the benchmark", f" across {cells:,} cells"
    headline, explanation = judge(first.strategy, gains, lambda x: f"{100 * x:z.2f}", unit, where)
    headline = headline or f"{first.strategy} reached {mean} of the benchmark"
    return Answer(
        headline, list(filter(None, [explanation, *sentences, _aside(list(results))])), figures
    )


def caveats(results: Results) -> list[str]:
    """What the figures do not say."""
    found = [
        "The figures hold for the demand that was assumed. The intervals cover the chance in the"
        " simulation, and not any error in that assumption."
    ]
    if results[0].replications == 1:
        found.append("One replication gives no intervals. Run more before you trust a ranking.")
    where = " (In some cells, or in all.)" if results[0].cell else ""
    for rows in rows_by_cell(results):
        notes = list(_about_data(details_of(rows[0]).setting["demand"]))
        notes += map(wording.sentence, rows[0].benchmarks.notes)
        found += [note + where for note in notes]
    found += (note + where for note in interval_notes(list(results)))
    return list(dict.fromkeys(found))[:20]


def _about_data(demand: Mapping[str, Any]) -> Iterator[str]:
    if demand["kind"] == "empirical":
        yield (
            f"Values are drawn from {counted(demand['rows'], 'recorded value')}. Another sample"
            " would give other figures, and the best price is the best for this sample."
        )
    elif demand["kind"] == "trace":
        yield "Every season has the same recorded buyers. Other buyers would give other figures."
    elif demand["kind"] == "offers":
        yield (
            "Demand is fitted from past offers, and is known only at the prices offered. Between"
            " them it is taken at the dearer price's rate, and above them nobody buys."
        )
