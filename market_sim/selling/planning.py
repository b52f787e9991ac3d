"""Plan a sale: the best policy if the scenario's demand is true."""

import math
import os
import warnings
from collections.abc import Callable

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.params import number, whole
from market_sim.benchmarks.reviews.solution import Solution, solution_of
from market_sim.benchmarks.season import Season
from market_sim.benchmarks.summary import benchmarks_of
from market_sim.demand.rule_checks import check_rules
from market_sim.demand.setting import Setting
from market_sim.errors import InputError, MarketWarning, collected_warnings, under, warn
from market_sim.experiments.runner import run
from market_sim.market import Limits, selling_cost
from market_sim.scenario.files import as_scenario
from market_sim.scenario.scenario import MAX_REPLICATIONS, Scenario, cells_of, scenario_warnings
from market_sim.selling.result import Plan, PlanDetails
from market_sim.selling.rules import RuleBook

DEFAULT_REVIEWS = 10
SEASONS = (100, 2000)
"""The fewest and the most seasons that are simulated by default."""
SIMULATED_BUYERS = 5 * 10**6
"""Between those two, the seasons have about this many buyers in all."""
_PERCENTILES = (5, 50, 95)


def plan(
    scenario: Scenario | str | os.PathLike[str],
    *,
    against: float | None = None,
    replications: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Plan:
    """Compute the best price for each review of a sale, assuming that its demand is true.

    `scenario` is a `Scenario` or a file's path. Its strategies are not used. If it has no
    `market.limits.review_every`, ten reviews are assumed.

    `against` is a fixed price to compare with. `replications` is how many seasons are simulated for
    the percentiles: by default 2,000, and down to 100 for a large sale. `progress` is called with
    the share of those seasons that is done.
    """
    scenario = as_scenario(scenario)
    _check_plannable(scenario)
    info = cells_of(scenario)[0].setting.info
    with under("against"):
        against = None if against is None else number(least=0, most=info.max_price)(against)
    with under("replications"):
        affordable = min(max(SEASONS[0], SIMULATED_BUYERS // info.buyers), SEASONS[1])
        seasons = whole(1, MAX_REPLICATIONS)(affordable if replications is None else replications)
    with collected_warnings() as collected:
        collected += scenario_warnings(scenario)
        scenario = _for_the_oracle(scenario, seasons)
    setting = cells_of(scenario)[0].setting
    solution, benchmarks = solution_of(setting), benchmarks_of(setting)
    if solution is None or benchmarks.online is None or benchmarks.fixed_price is None:
        raise InputError(f"this sale is too large to plan. {benchmarks.notes[0]}")
    with warnings.catch_warnings(action="ignore", category=MarketWarning):
        (oracle,) = run(scenario, workers=1, progress=progress)
    profit, course = benchmarks.online, solution.course
    gain, comparison = profit - benchmarks.fixed_price, None
    if against is not None:
        earned = _fixed_price_profit(setting, against)
        comparison = {"price": against, "profit": earned, "gain": profit - earned}
    return Plan(
        opening_price=solution.opening_price,
        profit=profit,
        percentiles=oracle.percentiles,
        sold=info.inventory - float(course.mean_stock[-1]),
        gain_over_fixed_price=gain,
        against=comparison,
        benchmarks=benchmarks,
        notes=solution.notes,
        details=PlanDetails(
            setting=setting.record(),
            first_day=setting.clock.first_day,
            warnings=tuple(dict.fromkeys(collected)),
            rule_book=RuleBook.of(solution),
            seasons=seasons,
            sold_out=course.sold_out,
            mean_stock=course.mean_stock,
            stock_percentiles=course.stock_percentiles,
            price_percentiles=_price_percentiles(solution),
        ),
    )


def _check_plannable(scenario: Scenario) -> None:
    if (cells := len(cells_of(scenario))) > 1:
        mend = "remove it, or compare the cells with `market-sim benchmarks`"
        raise InputError(f"has {cells} cells, and a plan is for one sale; {mend}", "sweep")
    setting = cells_of(scenario)[0].setting
    if setting.info.inventory == 0:
        raise InputError("is 0, so there is nothing to plan", "market.inventory")
    mend = "plan without it, and then run online-oracle with it to see what it changes"
    if setting.extensions:
        problem = "a plan assumes passive buyers, who only say yes or no, so none exists with this"
        raise InputError(f"{problem}; {mend}", "behaviour" if setting.behaviour else "features")
    for feature in setting.market.features:
        if feature not in ("limits", "groups"):
            raise InputError(f"no exact plan exists with this; {mend}", f"market.{feature}")
    if Season.of(setting) is None:
        raise InputError(
            "a plan needs independent buyers: a distribution, phases, drift or seasonal demand, "
            "with a known number of buyers, timestamps or Poisson arrivals"
        )


def _for_the_oracle(scenario: Scenario, seasons: int) -> Scenario:
    """The scenario with reviews, and with online-oracle as its only strategy."""
    market, horizon = scenario.market, cells_of(scenario)[0].setting.info.horizon
    limits = market.limits or Limits()
    if assumed := limits.review_every is None:
        every = horizon / DEFAULT_REVIEWS
        every = every if scenario.arrivals else math.ceil(every)
        unit, plural = ("time unit" if scenario.arrivals else "buyer"), "s" * (every != 1)
        warn(
            f"the market has no reviews, so the plan assumes one every {every:,.12g} "
            f"{unit}{plural}; set market.limits.review_every or --review-every to choose"
        )
        market = attrs.evolve(market, limits=attrs.evolve(limits, review_every=every))
    with warnings.catch_warnings(action="ignore", category=MarketWarning):  # they have been given
        scenario = attrs.evolve(
            scenario, market=market, strategies=["online-oracle"], replications=seasons, sweep=None
        )
    if assumed:
        check_rules(cells_of(scenario)[0].setting.info)
    return scenario


def _fixed_price_profit(setting: Setting, price: float) -> float:
    season, market = Season.of(setting), setting.info
    assert season is not None
    sold = float(season.sales(season.sales_rates(np.array([price])))[0])
    return (price - selling_cost(market)) * sold + market.salvage * market.inventory


def _price_percentiles(solution: Solution) -> Floats:
    rows = np.full((len(solution.course.likely), len(_PERCENTILES)), np.nan)
    for row, (states, posted) in zip(rows, solution.course.likely, strict=True):
        if states.chances.sum() > 0.05:
            prices = solution.policy.prices[posted]
            row[:] = np.percentile(
                prices, _PERCENTILES, weights=states.chances, method="inverted_cdf"
            )
    return rows
