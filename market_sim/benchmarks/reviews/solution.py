"""The best policy for a sale with reviews. It is solved once and kept, with a limit on the work."""

import functools
import math

import attrs
import numpy as np

from market_sim.benchmarks.counts import SINGLES, count_range
from market_sim.benchmarks.fixed_price import best_fixed_price
from market_sim.benchmarks.hull import fluid, hulls_of
from market_sim.benchmarks.reviews.backward import Detail, best_policy
from market_sim.benchmarks.reviews.forward import Course, follow
from market_sim.benchmarks.reviews.grid import price_grid
from market_sim.benchmarks.reviews.policy import Policy
from market_sim.benchmarks.reviews.sale import Sale
from market_sim.benchmarks.season import Season
from market_sim.demand.setting import Setting
from market_sim.market import review_times

MAX_WORK = 15 * 10**7
"""The budget, in states: reviews x prices x levels of stock x changes left x periods held."""
MAX_STATES = 4 * 10**6
"""The most states of a single review, which are held in memory."""
MAX_GROUP_WORK = 10**10
"""The budget for following groups one arrival at a time, in additions."""
MAX_PRICES = 500
"""A longer list of prices is thinned to this many, unless the programme is small."""
MIN_LEVELS = 100
MAX_PERIODS = 10_000
"""The most reviews that are solved. Each takes some milliseconds, however small the sale."""
_CALL_WORK = 20_000
"""Following the groups of one state takes at least as long as this many additions."""


@attrs.frozen(eq=False)
class Solution:
    """The best policy, and how a season under it goes."""

    sale: Sale
    policy: Policy
    course: Course
    notes: tuple[str, ...]
    """Where and by how much the policy may fall short of the very best."""

    @property
    def opening_price(self) -> float:
        """The price at time 0."""
        return float(self.policy.prices[self.policy.choices[0]])


@functools.lru_cache(maxsize=4)
def solution_of(setting: Setting) -> Solution | None:
    """None without reviews or independent buyers, and where even a coarse programme is too large.

    Holds, patience, restocks and cancellations are ignored.
    """
    season = Season.of(setting) if review_times(setting.info) else None
    if season is None or (fixed := best_fixed_price(season)) is None:
        return None
    listed = setting.info.prices
    prices = price_grid(season, fixed[0]) if listed is None else np.array(listed)
    reviews, inventory = len(review_times(setting.info)), setting.info.inventory
    if reviews > MAX_PERIODS:
        return None
    thinned = len(prices) > MAX_PRICES and _too_many(Sale.of(setting, prices[:1]), len(prices))
    if thinned:
        places = np.linspace(0, len(prices) - 1, MAX_PRICES - 1).round().astype(np.int64)
        prices = np.union1d(prices[places], [fixed[0]])
    sale = Sale.of(setting, prices)
    if (detail := affordable_detail(sale)) is None:
        return None
    policy, margin = best_policy(sale, detail)
    course = follow(sale, policy, detail.whole_groups)
    notes, shortcuts = [], _shortcuts(sale, detail, thinned and listed is not None)
    if listed is None and len(prices) > 1:
        notes.append(
            f"online chooses from a grid of {len(prices):,} prices, {prices[0]:,.6g} to "
            f"{prices[-1]:,.6g}, as market.prices lists none."
        )
    if shortcuts and inventory:
        bound = fluid(season, hulls_of(season, also=[fixed[0]]))
        if not thinned:
            bound = min(bound, margin + _rounding_error(sale, detail))
        loss = max(0.0, bound - course.margin) + _splitting_error(sale, detail)
        profit = course.margin + setting.info.salvage * inventory
        share = f" ({_rounded_up(100 * loss / profit):g}%)" if profit > 0 else ""
        notes.append(
            f"online is approximate: to keep within its budget, it {' and '.join(shortcuts)}. "
            f"The very best policy earns at most {_rounded_up(loss):,.12g}{share} more."
        )
    return Solution(sale, policy, course, tuple(notes))


def affordable_detail(sale: Sale) -> Detail | None:
    """The most detail that the budget allows. None if even the least takes ten times the budget."""
    rows, reviews, stock = _states(sale) * len(sale.prices), len(sale.periods), sale.usable_stock
    levels = min(stock, max(MIN_LEVELS, min(MAX_STATES, MAX_WORK // reviews) // rows))
    if rows * levels > min(4 * MAX_STATES, 10 * MAX_WORK // reviews):
        return None
    arrivals = count_range(sale.willing, SINGLES)[1].astype(np.float64)
    scarce = np.minimum(count_range(sale.willing, sale.sizes)[1], stock)
    group_work = _states(sale) * (arrivals * scarce * (len(sale.sizes) + 1) + _CALL_WORK).sum()
    affordable = levels == stock and float(group_work) <= MAX_GROUP_WORK
    return Detail(levels, max(sale.sizes) > 1 and affordable)


def _states(sale: Sale) -> int:
    """How many states there are for each price and level of stock."""
    return ((sale.max_changes or 0) + 1) * sale.hold


def _too_many(sale: Sale, prices: int) -> bool:
    work = _states(sale) * prices * len(sale.periods) * max(sale.usable_stock, MIN_LEVELS)
    return work > (MAX_WORK // 10 if sale.remembers_price else MAX_WORK)


def _shortcuts(sale: Sale, detail: Detail, thinned: bool) -> list[str]:
    unit = sale.usable_stock / max(detail.levels, 1)
    taken = {
        f"counts the stock in steps of {_rounded_up(unit):,.12g} items": unit > 1,
        f"uses only {len(sale.prices):,} of the listed prices": thinned,
        "lets the last group take what is left": max(sale.sizes) > 1 and not detail.whole_groups,
    }
    return [words for words, applies in taken.items() if applies]


def _rounding_error(sale: Sale, detail: Detail) -> float:
    """How much more than the programme's value the best policy can earn.

    A seller in the coarse sale can copy that policy's prices, and then sells differently only by
    the sum M of the roundings up to the time of selling out. M has mean 0, and each rounding to
    steps of h adds at most h^2 / 4 to its variance. So over T reviews, the mean of the items lost
    and of those gained is at most h sqrt(T) / 4 each.
    """
    unit = sale.usable_stock / detail.levels
    items = unit * math.sqrt(len(sale.periods)) / 4 if unit > 1 else 0.0
    return items * _margin_range(sale) + _splitting_error(sale, detail)


def _splitting_error(sale: Sale, detail: Detail) -> float:
    """Splitting a group changes only the sale of the last items, fewer than the largest group."""
    return 0.0 if detail.whole_groups else (max(sale.sizes) - 1) * _margin_range(sale)


def _margin_range(sale: Sale) -> float:
    return float(np.ptp(np.append(sale.margins[sale.willing.any(axis=0)], 0)))


def _rounded_up(amount: float) -> float:
    """The amount, rounded up to two significant digits."""
    step = 10.0 ** (math.floor(math.log10(amount)) - 1) if amount > 0 else 1.0
    return float(f"{math.ceil(amount / step - 1e-9) * step:.2g}")
