"""Advise on the next price of a sale that has begun: tell `auto` the sales so far, and ask it."""

import os
import warnings
from typing import Any

import attrs
import numpy as np

from market_sim._support.params import table_of
from market_sim.demand.setting import Setting
from market_sim.errors import InputError, MarketWarning, printable, under, warn
from market_sim.market import Limits, MarketInfo, group_chances, profit_of, review_times
from market_sim.scenario.files import as_scenario
from market_sim.scenario.scenario import Scenario, cells_of
from market_sim.selling.advice import Advice, AdviceDetails
from market_sim.selling.sales import Sales, no_sales, read_sales
from market_sim.strategies.auto import Auto, seller_for
from market_sim.strategies.bayesian.seller import Seller
from market_sim.strategies.limiter import Limiter
from market_sim.tables.frames import table_source
from market_sim.tables.sales_columns import SalesColumns


def advise(
    scenario: Scenario | str | os.PathLike[str],
    sales: Any = None,
    *,
    doubt: float | None = None,
    **file_options: Any,
) -> Advice:
    """Give the price for the next review of a sale, from the sales so far.

    It is the price that `auto` would post, with the scenario's demand as its prior. `scenario` is a
    `Scenario` or a file's path, and must have `market.limits.review_every`.

    `sales` is a path, or a pandas or polars frame, with a row for each finished period: the price,
    the items sold, and optionally a date and the visitors. Without visitors, refusals count as
    unseen. With no rows, or with no table, the advice is the opening price.

    `doubt` is how far off the scenario's values may be, as a share. By default it is that of the
    scenario's `auto`, or else 0.25.

    `file_options` are `price_column`, `sold_column`, `time_column`, `offers_column` (the visitors),
    `where`, `date_order`, `decimal`, `delimiter`, `encoding`, `sheet` and `header_row`. `market-sim
    advise --help` explains each.
    """
    scenario = as_scenario(scenario)
    setting, auto = _only_setting(scenario), _auto(scenario, doubt)
    market = setting.info
    keys = table_of(SalesColumns)({k: v for k, v in file_options.items() if v is not None})
    so_far = no_sales(market.refusals_seen)
    if sales is not None:
        with under("sales"):
            source = table_source(sales)
        period = (market.limits or Limits()).review_every or market.horizon
        so_far = read_sales(source, keys, period, market.refusals_seen)
        if problem := _problem(so_far, market):
            raise InputError(f"{printable(source)}: {problem}")
    if so_far.visitors is None and market.refusals_seen:
        with warnings.catch_warnings(action="ignore", category=MarketWarning):  # shown earlier
            unseen = attrs.evolve(setting.market, refusals_seen=False)
            setting = Setting(unseen, setting.demand, setting.arrivals)
    try:
        seller = seller_for(auto, setting)
    except InputError as error:
        raise InputError(error.problem, error.key.replace("prior", "demand")) from None
    limiter = _tell(seller, so_far, market)
    price = _allowed(seller, limiter, market)
    return Advice(
        price=price,
        time=float(seller.time),
        inventory=seller.inventory,
        profit_so_far=float((so_far.prices - market.unit_cost) @ so_far.sold),
        details=AdviceDetails(setting, so_far, seller, limiter),
    )


def _only_setting(scenario: Scenario) -> Setting:
    if (cells := len(cells_of(scenario))) > 1:
        raise InputError(f"has {cells} cells, and advice is for one sale; remove it", "sweep")
    setting = cells_of(scenario)[0].setting
    market = setting.market
    if not review_times(setting.info):
        raise InputError(
            "is missing, so it is not known how long a row of the sales is; set it, or "
            "--review-every, to the time between two reviews of the price "
            "(without [arrivals], a number of buyers)",
            "market.limits.review_every",
        )
    for feature in ("restocks", "cancellations"):
        if feature in market.features:
            mend = "remove it, and count those items in market.inventory once they are on sale"
            problem = f"advise assumes that only sales change the stock; {mend}"
            raise InputError(problem, f"market.{feature}")
    if market.inventory == 0:
        raise InputError("is 0, so there is nothing to sell", "market.inventory")
    if setting.info.prices == (0,):
        raise InputError("has only 0, so there is nothing to choose", "market.prices")
    ignored = [f"market.{key}" for key in ("holds", "patience") if key in market.features]
    ignored += [key for key in ("behaviour", "features") if getattr(setting, key)]
    if ignored:
        warn(
            f"the advice does not allow for {' or '.join(ignored)}: it assumes that buyers decide "
            "at once, on the day's price alone"
        )
    return setting


def _auto(scenario: Scenario, doubt: float | None) -> Auto:
    """The scenario's demand as the prior, with the doubt of the first `auto` that states one."""
    autos = [each for each in scenario.strategies if isinstance(each, Auto)]
    doubts = list(dict.fromkeys(auto.doubt for auto in autos if auto.doubt is not None))
    if doubt is None and doubts:
        doubt = doubts[0]
        if len(doubts) > 1:
            warn(f"the scenario has several doubts, and advise takes the first, {doubt:g}")
    beliefs = [auto.prior or auto.guess for auto in autos if auto.prior or auto.guess]
    if beliefs and scenario.demand not in beliefs:
        warn("advise starts from [demand], and not from the prior or guess of the scenario's auto")
    return Auto(prior=scenario.demand, doubt=doubt)


def _problem(sales: Sales, market: MarketInfo) -> str | None:
    """Why these sales cannot be those of this season, or leave nothing to decide."""
    periods, rows, totals = (
        len(review_times(market)),
        len(sales.sold),
        sales.sold.cumsum(dtype=float),
    )
    if not rows:
        return None
    if totals[-1] > market.inventory:
        row = int((totals > market.inventory).argmax())
        return (
            f"more sold than stocked: by line {sales.lines[row]} the sales add up to "
            f"{totals[row]:,.0f}, and market.inventory is {market.inventory:,}. That must be the "
            "stock at the start of the season, and each row must have its own period's sales, "
            "not a running total"
        )
    if rows > periods:
        return (
            f"the season is over: it has {periods:,} periods, and the table has {rows:,} rows. "
            "Give only this season's sales, with one row for each review of the price"
        )
    if rows == periods or totals[-1] == market.inventory:
        profit = profit_of(market, float(sales.prices @ sales.sold), float(totals[-1]))
        end = f"all {market.inventory:,} items are sold"
        if left := market.inventory - int(totals[-1]):
            end = f"its last period has ended, with {left:,} of {market.inventory:,} items left"
        return f"the season is over: {end}. The profit was {profit:,.2f}"
    if sales.visitors is not None:
        most = sales.visitors * max(group_chances(market))
        if len(bad := np.flatnonzero(sales.sold > most)):
            return (
                f"line {sales.lines[bad[0]]} has {sales.sold[bad[0]]:,} sold to only "
                f"{sales.visitors[bad[0]]:,g} visitors; if a buyer may take several items, say how "
                "many in market.groups"
            )
    if len(high := np.flatnonzero(sales.prices > 1.05 * market.max_price)):
        warn(
            f"the price on line {sales.lines[high[0]]}, {sales.prices[high[0]]:,g}, is above "
            f"max_price ({market.max_price:,g}); correct it, or raise max_price"
        )
    return None


def _tell(seller: Seller, sales: Sales, market: MarketInfo) -> Limiter:
    """Give the seller each finished period. Returns the state of the limits after those prices."""
    limiter = Limiter(market.limits or Limits())
    visitors = np.zeros(len(sales.sold)) if sales.visitors is None else sales.visitors
    for price, sold, came in zip(sales.prices.tolist(), sales.sold.tolist(), visitors, strict=True):
        if price != limiter.standing:
            limiter.changes_left -= limiter.standing < np.inf
            limiter.standing, limiter.changed_at = price, seller.time
        seller.price()  # as in a run, so that its sums are rounded in the same way
        seller.book(price, sold, came)
    return limiter


def _allowed(seller: Seller, limiter: Limiter, market: MarketInfo) -> float:
    """`auto`'s price, corrected if the last price charged is not one that the market allows."""
    price = seller.outlook().price
    listed = price in market.prices if market.prices else price <= market.max_price
    if listed and (limiter.standing == np.inf or limiter.may_move_to(price)):
        return price
    price = limiter.standing
    prices = np.array(market.prices or np.linspace(0, market.max_price, 1001)[1:])
    reachable = prices[[limiter.may_move_to(each) for each in prices]]
    nearest = float(prices[abs(prices - price).argmin()])
    problem = f"the last price, {price:,g}, is not one that the scenario allows"
    if not limiter.may_change(seller.time) or (limiter.markdowns_only and price < prices[0]):
        warn(f"{problem}, but the limits permit no change")
        return price
    if not len(reachable):
        nearest = float(prices[prices < price][-1]) if limiter.markdowns_only else nearest
        warn(f"{problem}, and the step to the nearest that is, {nearest:,g}, exceeds max_step")
        return nearest
    return float(reachable[seller.outlook(reachable).profits.argmax()])
