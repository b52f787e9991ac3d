"""A logged season's benchmarks, and its regret against each, split into parts that add up."""

import math
from typing import Any

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.benchmarks.hindsight import MAX_ITEMS, Hindsight
from market_sim.benchmarks.summary import (
    NOT_PASSIVE,
    SIMULATED,
    Benchmarks,
    benchmarks_of,
    fixed_price_curve,
)
from market_sim.demand.setting import checkpoints
from market_sim.errors import warn
from market_sim.market import selling_cost
from market_sim.replaying.account import gaps_from, sales_at
from market_sim.replaying.audit.features.extensions import UNCHECKED
from market_sim.replaying.audit.log_audit import Audited
from market_sim.replaying.logged_setting import LoggedSetting

PARTS = (
    "sold_too_cheaply",
    "left_unsold",
    "sold_higher",
    "sold_more",
    "cancellation_fees",
    "luck",
    "one_price",
)
_DYNAMIC = ("online", "offline", "fluid")


@attrs.frozen(kw_only=True, eq=False)
class LogBenchmarks:
    """The benchmarks of one log."""

    benchmarks: Benchmarks
    prices: dict[str, float]
    """The single price that `fixed_price` posts, and `hindsight`, where each exists. With a
    behaviour or a feature, that of `simulated_fixed_price`."""
    curves: dict[str, Floats]
    """What each of those has earned by each checkpoint. NaN where that is not known."""

    @classmethod
    def of(cls, log: Audited, setting: LoggedSetting, exact: Benchmarks) -> "LogBenchmarks":
        """Add hindsight, which needs the whole season, to the `exact` benchmarks."""
        unknown = np.full(len(checkpoints(setting.info)), np.nan)
        prices, curves = {}, {"fixed_price": unknown, "hindsight": unknown}
        if log.header.extended:
            if exact.simulated_fixed_price is not None and exact.best_price is not None:
                prices[SIMULATED], curves[SIMULATED] = exact.best_price, unknown
            return cls(benchmarks=exact, prices=prices, curves=curves)
        if exact.fixed_price is not None and exact.best_price is not None:
            prices["fixed_price"] = exact.best_price
            if setting.known:
                curves["fixed_price"] = fixed_price_curve(setting, exact.best_price)
        if log.complete and Hindsight.within_budget(setting.info):
            hindsight = Hindsight(setting.info)
            for block in setting.buyers():
                hindsight.add(block.values, block.sizes)
            prices["hindsight"], profit = (float(best[0]) for best in hindsight.best())
            curves["hindsight"] = _one_price("hindsight", prices["hindsight"], setting)[1]
            best = prices.get("fixed_price", prices["hindsight"])
            exact = attrs.evolve(exact, best_price=best, hindsight=profit)
        elif log.complete:
            note = f"hindsight is too large to compute: over {MAX_ITEMS:,} items."
            exact = attrs.evolve(exact, notes=tuple(dict.fromkeys([*exact.notes, note])))
        return cls(benchmarks=exact, prices=prices, curves=curves)


def _one_price(key: str, price: float, setting: LoggedSetting) -> tuple[Floats, Floats]:
    """The sales and the profit of a benchmark's price on these buyers, by each checkpoint."""
    market = setting.info
    sales = sales_at(price, setting, split=key == "hindsight" and market.prices is None)
    return sales, (price - selling_cost(market)) * sales + market.salvage * market.inventory


def exact_benchmarks(log: Audited, setting: LoggedSetting) -> Benchmarks:
    """Computed afresh where the season could be rebuilt, and else as the log states them."""
    stored: dict[str, Any] = log.header.benchmarks or {}
    if log.header.extended:
        return _as_simulated(stored)
    stored = {key: value for key, value in stored.items() if key != SIMULATED}
    if not setting.known:
        reason = "the log's demand or arrivals cannot be rebuilt from the log alone"
        if not {"fixed_price", "best_price"} <= stored.keys():
            return Benchmarks(notes=(f"Regret is taken against hindsight: {reason}.",))
        note = f"Benchmarks other than hindsight are as the log states them, unchecked: {reason}."
        return Benchmarks(**stored, notes=(note,))
    found = benchmarks_of(setting)
    for key in ("fixed_price", *_DYNAMIC):
        stated, value = stored.get(key), getattr(found, key)
        if None not in (stated, value) and not math.isclose(stored[key], value, rel_tol=1e-6):
            warn(f"the log states {key} as {stated:.9g}, but its demand gives {value:.9g}")
    return found


def _as_simulated(stored: dict[str, Any]) -> Benchmarks:
    notes = UNCHECKED, "Welfare and surplus count each buyer's logged value.", NOT_PASSIVE
    if not {SIMULATED, "best_price"} <= stored.keys():
        return Benchmarks(notes=notes)
    note = (
        f"{SIMULATED} is as the log states it, unchecked: what the run's estimate of the best"
        " fixed price earned from these same buyers."
    )
    return Benchmarks(
        best_price=stored["best_price"],
        simulated_fixed_price=stored[SIMULATED],
        notes=(*notes, note),
    )


def regret_parts(
    log: Audited, setting: LoggedSetting, log_benchmarks: LogBenchmarks, fees: float
) -> dict[str, dict[str, float]]:
    """For each benchmark, the `PARTS` whose sum is the benchmark less profit.

    With p the benchmark's price, c the cost of selling an item, and m the items that p would have
    sold to these buyers,

        regret = sum of (p - price) over items sold + (p - c) (m - sold) - fees
                 + (benchmark - the profit of selling m at p)

    The first two terms are each split by sign. The last is luck, and is 0 for hindsight. A
    benchmark that is not held to one price has the parts of `fixed_price`, and its lead over it.
    """
    values, found = log_benchmarks.benchmarks.to_dict(), {}
    for key, price in log_benchmarks.prices.items():
        short, above = gaps_from(price, log.tables.ledger)
        margin, market = price - selling_cost(setting.info), setting.info
        if key == SIMULATED:  # it met these very buyers, and its profit tells what it sold
            profit = values[key] or 0.0
            unsold = profit - market.salvage * market.inventory - margin * log.sold
        else:
            items, profit = (float(curve[-1]) for curve in _one_price(key, price, setting))
            unsold = margin * (items - log.sold)
        luck = (values[key] or 0.0) - profit
        parts = [short, max(unsold, 0.0), -above, min(unsold, 0.0), -fees, luck, 0.0]
        found[key] = {name: part + 0.0 for name, part in zip(PARTS, parts, strict=True)}
    for key in _DYNAMIC:
        if (value := values[key]) is not None and (fixed := values["fixed_price"]) is not None:
            found[key] = {**found["fixed_price"], "one_price": value - fixed}
    return {key: found[key] for key in values if key in found}
