"""What the Bayesian seller believed at its latest decision, for `recorded_values`."""

from typing import Any

import numpy as np

from market_sim.strategies.protocol import RECORDED_PRICES, recorded_beliefs


def beliefs_of(pricer: Any) -> dict[str, Any]:
    """This runs in Python on a copy of the pricer, so it may change that."""
    lookahead, beliefs, grid = pricer.lookahead, pricer.beliefs, pricer.prices.grid
    if not (lots := lookahead.stock):
        return {}
    prices = np.interp(np.linspace(0, len(grid) - 1, RECORDED_PRICES), np.arange(len(grid)), grid)
    references = [pricer.forecast.reference_price(price, pricer.arrived) for price in prices]
    rates = np.array([np.interp(references, beliefs.knots, curve) for curve in beliefs.sample.T])
    low, high = np.percentile(rates, [5, 95], axis=0)
    fewer = min(max(1 / pricer.lot, lots / 100), lots / 2)
    with np.errstate(all="ignore"):
        lost = lookahead.value_if_known(lots) - lookahead.value_if_known(lots - fewer)
    worth = lost * pricer.prices.top / fewer + pricer.salvage
    return recorded_beliefs(prices, rates.mean(axis=0), low, high, worth)
