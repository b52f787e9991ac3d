"""Numbers and findings in plain words, the same in the terminal and on a page."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from market_sim.analysis.results import Result, leader
from market_sim.benchmarks.summary import Benchmarks
from market_sim.market import FEATURES


def money(amount: float | None, like: float | None = None) -> str:
    """An amount with at least two decimals, and enough to show four digits of `like`."""
    if amount is None:
        return "n/a"
    size = abs(amount if like is None else like)
    decimals = max(2, 3 - math.floor(math.log10(size))) if size else 2
    return f"{amount:z,.{min(decimals, 15)}f}"


def price(amount: float) -> str:
    """A price, without zeros at the end that say nothing."""
    whole, _, cents = money(amount).partition(".")
    return f"{whole}.{cents.rstrip('0'):0<2}".removesuffix(".00")


def percent(share: float | None) -> str:
    """A share, as a percentage."""
    return "n/a" if share is None else f"{share:z.1%}"


def counted(count: int, noun: str) -> str:
    """Such as "1 buyer" and "2,000 buyers"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def setting_line(setting: Mapping[str, Any]) -> str:
    """The market in a line, from `Setting.record`."""
    market, arrivals = setting["market"], setting["arrivals"]
    buyers = counted(market["buyers"], "buyer")
    parts = [
        f"about {buyers} ({_label(arrivals)} arrivals)" if arrivals else buyers,
        counted(market["inventory"], "item"),
        f"{_label(setting['demand'])} demand",
        f"prices up to {price(market['max_price'])}",
    ]
    if "prices" in market:
        parts[-1] = counted(len(market["prices"]), "listed price")
    return ", ".join(parts + [name for name in FEATURES if name in market])


def _label(kind: Mapping[str, Any]) -> str:
    return str(kind.get("name") or kind["kind"].rpartition(":")[2])


def benchmark_rows(benchmarks: Benchmarks) -> list[tuple[str, float, str]]:
    """Each benchmark that exists: its key, its revenue, and what it means."""
    posts = "one price"
    if benchmarks.best_price is not None:
        posts = f"the best single price, {price(benchmarks.best_price)}"
    meanings = {
        "fixed_price": f"knows the demand, and posts {posts}",
        "online": "knows the demand, and may change the price for each buyer",
        "offline": "knows the demand, and holds the best auction among all buyers",
        "fluid": "need keep to the stock only on average: an upper bound",
        "hindsight": "knows each season's actual values, and posts "
        + (posts if benchmarks.fixed_price is None else "one price"),
    }
    values = benchmarks.to_dict()
    return [
        (key, value, words) for key, words in meanings.items() if (value := values[key]) is not None
    ]


def verdict(rows: Sequence[Result]) -> str:
    """Which of a cell's strategies earned most, and whether its lead is more than noise."""
    best = leader(rows)
    rivals = [row for row in rows if row is not best and row.oracle == best.oracle]
    if not rivals:
        return ""
    second = leader(rivals)
    gain = best.gain_over(second)
    if gain.mean == 0 and not gain.se:
        return f"{best.strategy} and {second.strategy} earned the same."
    lead = (
        f"{best.strategy} earned most: {money(gain.mean, best.revenue)} more than {second.strategy}"
    )
    if gain.low is None:
        return f"{lead}. One replication cannot tell that from noise."
    if not gain.se:
        return f"{lead}, in every replication."
    interval = f"{money(gain.low, best.revenue)} to {money(gain.high, best.revenue)}"
    judgement = "is more than noise" if gain.low > 0 else "could be noise"
    return f"{lead} on the same buyers (95% interval {interval}). The gap {judgement}."
