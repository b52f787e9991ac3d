"""What the Bayesian seller believed at its latest decision, for `recorded_values`."""

from typing import Any

import numpy as np

from market_sim.strategies.protocol import RECORDED_PRICES, recorded_beliefs


def beliefs_of(pricer: Any) -> dict[str, Any]:
    """This runs in Python on a copy of the pricer, so it may change that."""
    beliefs, grid = pricer.beliefs, pricer.prices.grid
    if not pricer.lookahead.stock:
        return {}
    prices = np.interp(np.linspace(0, len(grid) - 1, RECORDED_PRICES), np.arange(len(grid)), grid)
    references = [pricer.forecast.reference_price(price, pricer.arrived) for price in prices]
    rates = np.array([np.interp(references, beliefs.knots, curve) for curve in beliefs.sample.T])
    low, high = np.percentile(rates, [5, 95], axis=0)
    with np.errstate(all="ignore"):
        worth = pricer.item_worth()
    return recorded_beliefs(prices, rates.mean(axis=0), low, high, worth)
