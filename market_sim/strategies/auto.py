"""The recommended strategy, which picks its method by the market's rules."""

from typing import ClassVar

import attrs

from market_sim._support.params import number, param
from market_sim.demand.catalogue import as_demand
from market_sim.demand.setting import Setting
from market_sim.demand.values import Demand
from market_sim.errors import InputError, under
from market_sim.market import MarketInfo, selling_cost
from market_sim.strategies.bayesian.assembly import bayesian_pricer
from market_sim.strategies.bayesian.pricer import BayesianPricer
from market_sim.strategies.bayesian.prior import Prior
from market_sim.strategies.bayesian.seller import Seller
from market_sim.strategies.fixed import FixedPricer
from market_sim.strategies.paced.strategy import PacedUCB
from market_sim.strategies.protocol import Forecaster, Pricer, forecast_of

DEFAULT_DOUBT = 0.25


@attrs.frozen(slots=False)
class Auto(PacedUCB):
    """The recommended strategy: it plans for the market's rules, and can start from a prior."""

    kind: ClassVar[str] = "auto"
    prior: Demand | None = param(as_demand, "what the seller believes: any demand table", None)
    doubt: float | None = param(
        number(least=0, most=10),
        f"how far off the prior's values or the guess may be, as a share; default {DEFAULT_DOUBT}",
        None,
    )
    guess: float | None = param(
        number(above=0), "a price that is about right, for a seller without a prior", None
    )

    def __attrs_post_init__(self) -> None:
        if self.prior and self.guess:
            raise InputError("cannot be given together with prior; keep one of them", "guess")
        if self.doubt is not None and not (self.prior or self.guess):
            raise InputError("needs a prior or a guess to be in doubt about", "doubt")

    def _pricer_with_forecast(self, market: MarketInfo, buyers_before: Forecaster) -> Pricer:
        plain = market.refusals_seen and not (market.limits or market.groups)
        if plain and not (self.prior or self.guess):
            return self._pricer(market)
        if market.prices == (0,):
            return FixedPricer(0)
        return _bayesian(self, market, buyers_before)


def seller_for(auto: Auto, setting: Setting) -> Seller:
    """`auto`'s Bayesian method, to be given finished periods. It is not shown the demand."""
    return Seller(setting.info, _bayesian(auto, setting.info, forecast_of(setting.clock)))


def _bayesian(auto: Auto, market: MarketInfo, buyers_before: Forecaster) -> BayesianPricer:
    if auto.guess and auto.guess > market.max_price:
        problem = f"{auto.guess:g} is above market.max_price ({market.max_price:g})"
        raise InputError(problem, "guess")
    if auto.guess and auto.guess <= selling_cost(market):
        problem = f"{auto.guess:g} earns nothing, as unit_cost and salvage come to"
        raise InputError(f"{problem} {selling_cost(market):g}", "guess")
    with under("prior"):
        prior = Prior(auto.prior, market) if auto.prior else None
    doubt = DEFAULT_DOUBT if auto.doubt is None else auto.doubt
    return bayesian_pricer(market, buyers_before, prior, auto.guess, doubt)
