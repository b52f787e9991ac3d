"""What `advise` returns. The price is known at once, and the rest is worked out when asked for."""

import functools
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.notebook import notebook_views
from market_sim.benchmarks.reviews.forward import Course
from market_sim.benchmarks.reviews.sale import Sale
from market_sim.benchmarks.reviews.solution import solution_of
from market_sim.benchmarks.season import Season
from market_sim.demand.setting import Setting
from market_sim.market import mean_group_size, review_times
from market_sim.selling.forecast import Forecast, next_sales, rest_of_season
from market_sim.selling.sales import Sales
from market_sim.strategies.bayesian.seller import Seller
from market_sim.strategies.limiter import Limiter

_PERCENTILES = (5, 50, 95)
_NEIGHBOURS = (0.9, 0.95, 1.05, 1.1)
"""The prices that are compared with the advice, as multiples of it."""
_KEYS = (
    *("price", "time", "inventory", "planned_inventory", "expected_sold", "profit_so_far"),
    *("expected_profit", "percentiles", "expected_left", "sell_out_chance", "neighbours"),
)


@attrs.frozen(eq=False, slots=False)
class AdviceDetails:
    """What the reports need of an advice, beyond its public figures."""

    setting: Setting
    sales: Sales
    seller: Seller
    """The seller has been given the sales so far. Do not book more periods on it."""
    limiter: Limiter

    @property
    def times(self) -> Floats:
        """Each review, and the end of the season."""
        return np.append(review_times(self.setting.info), self.setting.info.horizon)

    @property
    def plan(self) -> Course | None:
        """How the season goes under `plan`, where there is one."""
        solution = solution_of(self.setting)
        return solution.course if solution else None

    @functools.cached_property
    def sales_foreseen(self) -> Floats | None:
        """What the scenario's demand would have sold in each period, at the price charged."""
        if Season.of(self.setting) is None:
            return None
        prices, places = np.unique(self.sales.prices, return_inverse=True)
        willing = Sale.of(self.setting, prices).willing[np.arange(len(places)), places]
        return np.asarray(willing * mean_group_size(self.setting.info))

    def next_sales(self, price: float) -> Floats:
        """Equally likely numbers of items sold at this price in the coming period."""
        return next_sales(self.seller, self.setting, price, self.times[len(self.sales.sold) + 1])


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Advice:
    """The price for the next review of a sale, and what to expect from it."""

    price: float
    """The price to charge from the next review on."""
    time: float
    """The time of that review."""
    inventory: int
    """The items left."""
    profit_so_far: float
    """The revenue so far, less the unit costs."""
    _details: AdviceDetails = attrs.field(repr=False)

    @property
    def planned_inventory(self) -> float | None:
        """The items that `plan` expects to be left by now. None where there is no plan."""
        plan = self._details.plan
        return None if plan is None else float(plan.mean_stock[len(self._details.sales.sold)])

    @property
    def expected_sold(self) -> float:
        """The items that should sell in the coming period."""
        return float(self._details.next_sales(self.price).mean())

    @property
    def expected_profit(self) -> float:
        """The whole season's expected profit, with the sales so far, if the advice is always
        followed.
        """
        return self.profit_so_far + float(self._forecast.profits.mean())

    @property
    def percentiles(self) -> Mapping[str, float]:
        """The whole season's profit under the keys "5", "50" and "95"."""
        profits = self.profit_so_far + self._forecast.profits
        return {str(p): float(np.percentile(profits, p)) for p in _PERCENTILES}

    @property
    def expected_left(self) -> float:
        """The items that should be left at the end of the season."""
        return float(self._forecast.stock[:, -1].mean())

    @property
    def sell_out_chance(self) -> float:
        """The chance that nothing is left at the end."""
        return float((self._forecast.stock[:, -1] == 0).mean())

    @functools.cached_property
    def neighbours(self) -> list[dict[str, Any]]:
        """The advised price, the last one and some near them, rising. Each has its `price`, its
        `expected_sold`, whether it is `allowed`, and what charging it next would `cost` the
        season's profit, with that estimate's standard error in `cost_se`."""
        details, market = self._details, self._details.setting.info
        prices = np.array(_NEIGHBOURS) * self.price
        if market.prices:
            listed = np.array(market.prices)
            others = [listed[listed < self.price]] * 2 + [listed[listed > self.price]] * 2
            near = zip(others, prices, strict=True)
            prices = np.array([side[abs(side - p).argmin()] for side, p in near if len(side)])
        prices = np.append(prices, details.limiter.standing)
        rows = []
        for price in np.union1d(prices[prices <= market.max_price], [self.price]).tolist():
            costs = np.zeros(2)
            if price != self.price:
                other = rest_of_season(details.seller, details.setting, price)
                costs = self._forecast.profits - other.profits
            rows.append(
                {
                    "price": price,
                    "expected_sold": float(details.next_sales(price).mean()),
                    "cost": float(costs.mean()),
                    "cost_se": float(costs.std(ddof=1) / np.sqrt(len(costs))),
                    "allowed": self._is_allowed(price),
                }
            )
        return rows

    def to_dict(self) -> dict[str, Any]:
        """What `market-sim advise --json` prints."""
        return {key: getattr(self, key) for key in _KEYS}

    def _repr_html_(self) -> str:
        return str(notebook_views().advice_html(self))

    def _is_allowed(self, price: float) -> bool:
        limiter, listed = self._details.limiter, self._details.setting.info.prices
        if price == self.price or limiter.standing == np.inf:
            return True
        if price == limiter.standing:
            return not listed or price in listed
        return limiter.may_change(self.time) and limiter.may_move_to(price)

    @functools.cached_property
    def _forecast(self) -> Forecast:
        return rest_of_season(self._details.seller, self._details.setting, self.price)


def details_of_advice(advice: Advice) -> AdviceDetails:
    """The advice's details for the reports. They are not part of the public API."""
    return advice._details  # noqa: SLF001


def forecast_of_advice(advice: Advice) -> Forecast:
    """The simulations of the rest of the season. They are not part of the public API."""
    return advice._forecast  # noqa: SLF001
