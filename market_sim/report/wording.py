"""Numbers and findings in plain words, the same in the terminal and on a page."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from market_sim._support.kinds import label_of
from market_sim.benchmarks.summary import Benchmarks
from market_sim.market import FEATURES, Limits, Market, group_chances
from market_sim.results.rows import Result, details_of, regret_benchmark
from market_sim.scenario.sweep import number_title
from market_sim.tables.dates import as_dates


def money(amount: float | None, like: float | None = None) -> str:
    """An amount that shows four digits of `like`, and two decimals or more below a million."""
    if amount is None:
        return "n/a"
    size = abs(amount if like is None else like)
    decimals = max(2, 3 - math.floor(math.log10(size))) if size else 2
    return f"{amount:z,.{min(decimals, 15) if size < 1e6 else 0}f}"


def rough(amount: float, like: float) -> str:
    """An amount that varies too much for decimals to matter, once `like` has four digits."""
    return f"{amount:z,.0f}" if abs(like) >= 1000 else money(amount, like)


def signed(amount: float, like: float | None) -> str:
    """A difference in money, with its sign unless it rounds to 0."""
    size = money(abs(amount), like)
    return size if size == money(0, like) else ("+" if amount > 0 else "\N{MINUS SIGN}") + size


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


def setting_line(setting: Mapping[str, Any], first_day: float | None = None) -> str:
    """The market in a line, from `Setting.record`. `first_day` is as on the setting's clock."""
    market, arrivals = setting["market"], setting["arrivals"]
    buyers = counted(market["buyers"], "buyer")
    parts = [
        f"{buyers} expected ({_arrivals(arrivals)})" if arrivals else buyers,
        counted(market["inventory"], "item"),
        f"{label_of(setting['demand'])} demand",
        f"prices up to {price(market['max_price'])}",
    ]
    if "prices" in market:
        parts[-1] = counted(len(market["prices"]), "listed price")
    parts += [f"{label_of(setting['behaviour'])} behaviour"] if "behaviour" in setting else []
    parts += [f"feature {label_of(feature)}" for feature in setting.get("features", ())]
    unit = "time unit" if _is_timed(setting) else "buyer"
    return ", ".join([*parts, *_rules(market, unit if first_day is None else "day")])


def row_setting_line(row: Result) -> str:
    """The `setting_line` of a row's market."""
    return setting_line(details_of(row).setting, details_of(row).demand_summary.get("first_day"))


def _rules(market: Mapping[str, Any], unit: str) -> Iterator[str]:
    """The costs, features and limits that are in force."""
    for key in ("unit_cost", "salvage"):
        if market.get(key):
            yield f"{key.replace('_', ' ')} {price(market[key])}"
    yield from (name for name in FEATURES if name in market and name not in ("limits", "groups"))
    if "groups" in market:
        sizes = list(group_chances(Market(inventory=0, groups=market["groups"])))
        yield "groups of " + " to ".join(dict.fromkeys([f"{sizes[0]:,}", f"{sizes[-1]:,}"]))
    limits = Limits(**market.get("limits", {}))
    if limits.review_every:
        every = limits.review_every
        yield "a review every " + (unit if every == 1 else f"{number_title(every)} {unit}s")
    if limits.markdowns_only:
        yield "markdowns only"
    if limits.max_changes is not None:
        yield f"at most {counted(limits.max_changes, 'price change')}"
    if limits.max_step:
        yield f"steps of at most {100 * limits.max_step:g}%"
    if limits.min_interval:
        yield f"changes at least {limits.min_interval:,g} apart"
    if not market.get("refusals_seen", True):
        yield "refusals unseen"


def _arrivals(arrivals: Mapping[str, Any]) -> str:
    recorded = f", of which there are {arrivals['rows']:,}" if "rows" in arrivals else ""
    return f"{label_of(arrivals)} arrivals{recorded}"


def time_name(setting: Mapping[str, Any], first_day: float | None) -> str:
    """What a season's times are. `first_day` is as on its clock."""
    if first_day is not None:
        return f"date, from {moment(0, first_day)}" if first_day else "days"
    return "time" if _is_timed(setting) else "buyers so far"


def _is_timed(setting: Mapping[str, Any]) -> bool:
    """Otherwise buyer i comes at time i."""
    timed = setting["arrivals"] or setting["horizon"] != setting["market"]["buyers"]
    return bool(timed or "time_column" in setting["demand"])


def moment(time: float, first_day: float | None) -> str:
    """A time of the season, as a date if it has one."""
    if not first_day:
        return f"{time:,.0f}" if time >= 1e4 else number_title(float(time))
    at = as_dates(first_day + time).item()
    return f"{at.day} {at:%b %Y}" + f" {at:%H:%M}".removesuffix(" 00:00")


def best_price(benchmarks: Benchmarks) -> float | None:
    """The best fixed price, unless it earns nothing: then any other is as good."""
    return benchmarks.best_price if regret_benchmark(benchmarks) else None


def benchmark_name(key: str) -> str:
    """What a page or a plot calls a benchmark."""
    names = {
        "fixed_price": "best fixed price",
        "online": "best changing prices",
        "offline": "best auction",
        "fluid": "fluid bound",
        "hindsight": "best price in hindsight",
        "simulated_fixed_price": "estimated best fixed price",
    }
    return names[key]


def benchmark_rows(benchmarks: Benchmarks) -> list[tuple[str, float, str]]:
    """Each benchmark that exists: its key, its profit, and what it means."""
    posts = "one price"
    if (best := best_price(benchmarks)) is not None:
        posts = f"the best single price, {price(best)}"
    meanings = {
        "fixed_price": f"knows the demand, and posts {posts}",
        "online": "knows the demand, and "
        + (
            "may change the price for each buyer"
            if benchmarks.opening_price is None
            else f"sets the best price at each review, first {price(benchmarks.opening_price)}"
        ),
        "offline": "knows the demand, and holds the best auction among all buyers",
        "fluid": "has to keep within the stock only on average: a bound on the above",
        "hindsight": "knows each season's actual values, and posts "
        + (posts if benchmarks.fixed_price is None else "one price"),
        "simulated_fixed_price": f"posts {posts}, as estimated by simulation",
    }
    values = benchmarks.to_dict()
    return [
        (key, value, words)
        for key, words in meanings.items()
        if (value := values.get(key)) is not None
    ]


def sentence(note: str) -> str:
    """A note on benchmarks that may start with one's key, for a reader who has no table by it."""
    return note if note[:1].isupper() else f"Of the benchmarks, {note}"
