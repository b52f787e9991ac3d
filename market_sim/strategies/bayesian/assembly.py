"""Put the Bayesian seller together. This is done once for a market, and serves all its seasons."""

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.market import MarketInfo, mean_group_size, selling_cost
from market_sim.strategies.bayesian.beliefs import Beliefs
from market_sim.strategies.bayesian.candidates import Candidates
from market_sim.strategies.bayesian.curves import curves_near, errors_of, general_curves
from market_sim.strategies.bayesian.forecast import Forecast
from market_sim.strategies.bayesian.lookahead import Lookahead, SecondStep
from market_sim.strategies.bayesian.numerics import FixedDraws
from market_sim.strategies.bayesian.pricer import BayesianPricer
from market_sim.strategies.bayesian.prices import Prices, knots_for
from market_sim.strategies.bayesian.prior import Prior
from market_sim.strategies.protocol import Forecaster

_THOROUGH, _QUICK = (4096, 96, 9), (1024, 32, 6)
"""How many curves are weighed and sampled, and the breadth of the list of candidates."""
_WRONG = 0.08
"""The odds that a prior or a guess says nothing about the demand."""
_FORECAST_ERROR = 0.2
"""Where refusals are unseen, the standard deviation of log(buyers / forecast)."""
_CORRECTION, _CORRECTION_WITH_PRIOR = 0.25, 0.16
"""How far the truth may be from the nearest curve, as a standard deviation of the log odds."""
_SECOND_STEPS = {  # by whether prices may only fall, and whether there is a prior or a guess
    (False, False): SecondStep(stay=1.15, periods_down=3.0, periods_up=1.5, weight=1.0),
    (False, True): SecondStep(stay=1.45, periods_down=1.8, periods_up=2.3, weight=1.05),
    (True, False): SecondStep(stay=1.0, periods_down=5.0, periods_up=0.0, weight=1.4),
    (True, True): SecondStep(stay=0.8, periods_down=3.6, periods_up=0.0, weight=1.3),
}
_RELATIVE = {(False, False): 0.6, (False, True): 0.8, (True, False): 0.3, (True, True): 0.65}
"""A curve counts in proportion to its season's profit to the power of minus this."""


def bayesian_pricer(
    market: MarketInfo,
    buyers_before: Forecaster,
    prior: Prior | None,
    guess: float | None,
    doubt: float,
) -> BayesianPricer:
    """The opening state of a seller who has a prior, a guess at the price, or neither."""
    likely = guess
    if prior:
        trial = np.geomspace(1e-6, 1, 1000) * market.max_price
        likely = float(trial[_best_places(market, trial, prior.reference.sales_rate(trial))])
    prices = Prices(market, likely, prior.reference.atoms if prior else np.empty(0))
    forecast = Forecast(market, buyers_before, prior, prices.grid)
    # The knots also cover prices off the list, which a table of past sales may have.
    covered = np.append(
        prices.grid * forecast.factors[:, :-1], min(market.max_price, 2 * prices.top)
    )
    knots = knots_for(prices.grid, 0.75 * covered.min(), covered.max())

    # Without reviews, a short season would otherwise cost many times what its buyers do.
    quick = market.limits and not market.limits.review_every and market.buyers < 50_000
    count, sample_size, breadth = _QUICK if quick else _THOROUGH
    informed = count * 5 // 8 if likely else 0
    rates, log_prior = general_curves(np.log(knots / prices.top), count - informed), np.zeros(count)
    if likely:
        if prior:
            near = curves_near(prior.reference, prior.ceiling, knots, doubt, informed)
        else:
            near = _curves_for_guess(market, knots, likely, errors_of(doubt, informed))
        rates = np.vstack([near, rates])
        log_prior[informed:] = np.log(_WRONG * informed / (count - informed))
    if not market.refusals_seen:
        rates = rates * np.exp(_FORECAST_ERROR * FixedDraws(5).normal(count))
    # A seller expects to sell something, so curves on which no price does are all but ruled out.
    log_prior[rates[:, knots.searchsorted(prices.grid[0])] < 1e-5] -= 8

    order = _best_places(market, knots, rates).argsort(kind="stable")  # for an even sample
    binomial = market.refusals_seen and market.groups is None
    correction = _CORRECTION_WITH_PRIOR if prior else _CORRECTION
    beliefs = Beliefs(knots, rates[order], log_prior[order], binomial, sample_size, correction)
    case = prices.markdowns_only, bool(likely)
    second, relative = _SECOND_STEPS[case], _RELATIVE[case]
    if not any(case) and market.limits and market.limits.review_every and market.limits.max_step:
        relative = 1.0  # a poor market is out of reach unless the opening price allows for it
    candidates = Candidates(beliefs, forecast, prices, breadth, relative)
    return BayesianPricer(market, Lookahead(candidates, second))


def _best_places(market: MarketInfo, prices: Floats, rates: Floats) -> Ints:
    """For each row of sales rates, the place of about the best fixed price."""
    sold = np.minimum(market.inventory, market.buyers * mean_group_size(market) * rates)
    return np.asarray(((prices - selling_cost(market)) * sold).argmax(axis=-1))


def _curves_for_guess(market: MarketInfo, knots: Floats, guess: float, errors: Floats) -> Floats:
    """General curves, each scaled so that its best price is the guess times exp(its error)."""
    logs = np.linspace(-9, 2, 160)
    rates, shifts = general_curves(logs, len(errors)), np.full_like(errors, 20)
    for _ in range(4):  # with a cost, the best price does not simply scale with the values
        shifts = errors - logs[_best_places(market, guess * np.exp(logs + shifts), rates), None]
    return general_curves(np.log(knots / guess), len(errors), shifts)
