"""Which strategy earned most, and whether its lead is more than noise.

Every verdict, in the terminal or on a page, comes from `judge`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from market_sim.report.wording import money
from market_sim.results.rows import Result, leader
from market_sim.results.statistics import Estimate


class Verdict(NamedTuple):
    """Both are empty where the leader has no rival."""

    headline: str = ""
    explanation: str = ""


def rivals_of(best: Result, rows: Sequence[Result]) -> list[Result]:
    """The rows that `best` is ranked against, by falling profit. Oracles are ranked apart."""
    rivals = [row for row in rows if row is not best and row.oracle == best.oracle]
    return sorted(rivals, key=lambda row: -row.profit)


def verdict(rows: Sequence[Result]) -> Verdict:
    """The verdict on strategies that met the same buyers."""
    best = leader(rows)
    gains = {row.strategy: best.gain_over(row) for row in rivals_of(best, rows)}
    return judge(best.strategy, gains, lambda amount: money(amount, best.profit))


def judge(
    best: str,
    gains: Mapping[str, Estimate],
    figure: Callable[[float], str],
    unit: str = "",
    where: str = "",
) -> Verdict:
    """`gains` has the lead of `best` over each rival, the nearest first.

    It wins only if every lead is more than noise: a rival with a lower mean may vary so much that
    it could be the better one. The words are about the first such rival, or else the runner-up.
    """
    if not gains:
        return Verdict()
    close = [rival for rival, gain in gains.items() if gain.low is not None and gain.low <= 0]
    rival, *others = close or list(gains)[:1]
    gain = gains[rival]
    if len(others) > 3:
        others[2:] = [f"{len(others) - 2} others"]
    names = " and ".join(filter(None, [", ".join(others[:-1]), *others[-1:]]))
    also = f" The lead over {names} could be noise." if others else ""
    if gain.mean == 0 and not gain.se:
        same = f"{best} and {rival} earned the same"
        return Verdict(same + where, f"{same}.{also}")
    lead = f"{best} earned most: {figure(gain.mean)}{unit} more than {rival}"
    if gain.low is None or gain.high is None:
        headline = f"{best} came out ahead{where}, in a single season"
        return Verdict(headline, f"{lead}. One replication cannot tell that from noise.")
    interval = f"on the same buyers (95% interval {figure(gain.low)} to {figure(gain.high)})"
    if close:
        explanation = f"{lead} {interval}. That is too close to call: the gap could be noise.{also}"
        return Verdict(f"Too close to call: {best} and {rival}", explanation)
    rest = f" {interval}. The gap is more than noise." if gain.se else ", in every replication."
    return Verdict(f"{best} comes out ahead{where}", lead + rest)
