"""CappedUCB's grid and confidence constant, from the size of the market."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.params import number, one_of, param
from market_sim.errors import InputError
from market_sim.market import MAX_PRICES, MarketInfo, price_list
from market_sim.strategies.grids import given_prices
from market_sim.strategies.protocol import Learner

PRACTICAL_DELTA = 0.05
PRACTICAL_ALPHA = 0.02
"""Both are measured by scenarios/tune_capped_ucb.py."""


@attrs.frozen(eq=False)
class Tuning:
    """What a tuning comes to in one market."""

    prices: Floats
    shares: Floats
    """The prices as shares of the ceiling, so that choices do not depend on the currency."""
    alpha: float
    parameters: dict[str, float]
    warnings: tuple[str, ...]


@attrs.frozen(slots=False, kw_only=True)
class Tuned(Learner):
    """The keys that CappedUCB shares with its variants."""

    tuning: str = param(
        one_of("practical", "paper", "root-k"), "practical, paper or root-k", "practical"
    )
    gamma: float | None = param(
        number(least=0.333, most=0.5), "from 1/3 to 1/2: delta falls as k^-gamma", None
    )
    delta: float | None = param(number(above=0, below=1), "the grid's step; overrides tuning", None)
    alpha: float | None = param(number(least=0), "the confidence constant; overrides tuning", None)
    prices: Sequence[float] | None = param(price_list, "prices to use in place of the grid", None)

    def __attrs_post_init__(self) -> None:
        if self.gamma not in (None, 0.5) and self.tuning == "root-k":
            raise InputError("root-k means gamma = 1/2; choose tuning 'paper' with gamma", "gamma")

    def _tune(self, market: MarketInfo) -> Tuning:
        scale = PRACTICAL_ALPHA if self.tuning == "practical" else 1
        alpha = scale * math.log(market.buyers) if self.alpha is None else self.alpha
        if (prices := given_prices(market, self.prices)) is not None:
            unused = ("delta is not used, as the prices are listed",) if self.delta else ()
            return Tuning(prices, prices / market.max_price, alpha, {"alpha": alpha}, unused)
        delta, warnings = self.delta or self._rate(market), []
        if not 0 < delta < 1:
            warnings.append(f"tuning {self.tuning!r} gives delta = {delta:.3g} here; using 1/2")
            delta = 0.5
        shares = _geometric_grid(delta)
        if len(shares) < 3:
            warnings.append(f"delta = {delta:.3g} leaves a grid of only {len(shares)} price(s)")
        parameters = {"delta": delta, "alpha": alpha}
        return Tuning(shares * market.max_price, shares, alpha, parameters, tuple(warnings))

    def _rate(self, market: MarketInfo) -> float:
        """k^-gamma (ln n)^(2 gamma): the paper's two rates at gamma = 1/3 and 1/2."""
        gamma = self.gamma or (1 / 2 if self.tuning == "root-k" else 1 / 3)
        scale, k = 1.0, market.inventory
        if self.tuning == "practical":
            scale, k = PRACTICAL_DELTA, min(k, market.buyers)
        return scale * math.pow(math.log(market.buyers) ** 2 / k, gamma) if k else math.inf


def _geometric_grid(delta: float) -> Floats:
    """delta (1 + delta)^i <= 1, for i = 0, 1, ..."""
    steps = -math.log(delta) / math.log1p(delta)
    if steps >= MAX_PRICES:
        raise InputError(f"{delta:.3g} makes a grid of more than {MAX_PRICES:,} prices", "delta")
    shares = np.array([delta * (1 + delta) ** i for i in range(int(steps) + 2)])
    return shares[shares <= 1]
