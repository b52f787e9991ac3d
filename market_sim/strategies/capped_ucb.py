"""CappedUCB: the paper's Mechanism 1, with its grid of prices and its confidence constant.

Where the paper leaves a choice open:

- It asks only that alpha be of the order of log n. The `paper` tuning takes ln n.
- It gives delta for a general gamma only up to logarithms. `_delta` joins its two tunings.
- It assumes k >= (ln n)^2. Where a formula gives a delta outside (0, 1), 1/2 is used instead.
- It breaks ties arbitrarily. Here the highest price wins.
- Its analysis allows any set of prices, so `prices`, or else `market.prices`, replaces the grid.
- It assumes a known n and k, with k <= n. Here k may exceed n, though `practical` counts at most n
  items. With an arrival process, n is the expected number of buyers. With restocks, k includes
  them. The index always uses the season's whole n and k, not what is left.
"""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import unsigned
from market_sim._support.params import number, one_of, param
from market_sim.errors import InputError
from market_sim.market import MAX_PRICES, MarketInfo, State, price_list
from market_sim.strategies.grids import first_at_least, given_prices, margin_shares, prices_at
from market_sim.strategies.protocol import Pricer, Strategy
from market_sim.strategies.tournament import Tournament

PRACTICAL_DELTA = 0.05
PRACTICAL_ALPHA = 0.02
PRACTICAL_GROWTH, PRACTICAL_STOCK = 0.15, 300
"""The first two were chosen on random markets, and the others on the league and on uniform values.
scenarios/tune_capped_ucb.py compares them with other choices."""


def index(price: float, rate: float, offers: float, n: float, k: float, alpha: float) -> float:
    """p min(k, n (s + alpha/(N+1) + sqrt(alpha s/(N+1)))), after N offers with sales rate s."""
    doubt = alpha / (offers + 1)
    return price * min(k, n * (rate + doubt + math.sqrt(doubt * rate)))


def surely_above(level: float, sales: float, offers: float, alpha: float) -> bool:
    """Whether s + alpha/(N+1) + sqrt(alpha s/(N+1)) is above `level` by more than rounding.

    Both sides are multiplied by N (N+1) and squared, since division and roots are slow.
    """
    gap = (level * (1 + 1e-9) * offers - sales) * (offers + 1) - alpha * offers
    return gap * abs(gap) < alpha * sales * offers * (offers + 1)


class CappedUCBPricer(Pricer):
    """Each price is an arm. Its margin share stands for the paper's price in [0, 1]."""

    def __init__(self, market: MarketInfo, keys: "Tuned") -> None:
        self.n, self.k = float(market.buyers), float(market.inventory)
        self.alpha = _alpha(market, keys)
        self.prices, self.shares, delta, self.warnings = _grid(market, keys)
        self.parameters = {**delta, "alpha": self.alpha}
        self.offers, self.sales = np.zeros((2, len(self.prices)), dtype=np.int64)
        self.ranking = Tournament(self.shares * index(1.0, 1.0, 0.0, self.n, self.k, self.alpha))
        self.level = math.inf
        """The leader stays ahead while the bound on its sales rate is above this."""

    def price(self, state: State) -> float:
        return float(self.prices[unsigned(self.ranking.leader)])

    def observe(self, price: float, sold: bool) -> None:
        arm, leader = self.arm_of(price), unsigned(self.ranking.leader)
        self.offers[arm] = offers = self.offers[arm] + 1
        self.sales[arm] = sales = self.sales[arm] + sold
        if arm != leader:
            self.rank(leader)
        elif surely_above(self.level, float(sales), float(offers), self.alpha):
            return  # only for speed: ranking it again would change no offer
        self.rank(arm)
        share = self.shares[unsigned(self.ranking.leader)]
        self.level = self.ranking.runner_up / (share * self.n) if share > 0 else math.inf

    def rank(self, arm: int) -> None:
        """Bring an arm's index up to date. Its sales rate is 1 until it has been offered."""
        offers = self.offers[arm]
        rate = self.sales[arm] / offers if offers else 1.0
        self.ranking.rescore(arm, index(self.shares[arm], rate, offers, self.n, self.k, self.alpha))

    def arm_of(self, price: float) -> int:
        """The arm of a price that was offered. It is the leader, unless the answer comes late."""
        leader = unsigned(self.ranking.leader)
        if price == self.prices[leader]:
            return leader
        return unsigned(first_at_least(self.prices, price))


@attrs.frozen(slots=False, kw_only=True)
class Tuned(Strategy):
    """The keys that CappedUCB shares with its variants."""

    tuning: str = param(
        one_of("practical", "paper", "root-k"),
        "how delta and alpha are chosen: practical, paper or root-k",
        "practical",
    )
    gamma: float | None = param(
        number(least=0.333, most=0.5),
        "the rate at which delta falls with the stock, as k^-gamma; from 1/3 to 1/2",
        None,
    )
    delta: float | None = param(
        number(above=0, below=1),
        "the grid's step: each price is 1 + delta times the one below; overrides tuning",
        None,
    )
    alpha: float | None = param(
        number(least=0),
        "the confidence constant: a larger one explores more; overrides tuning",
        None,
    )
    prices: Sequence[float] | None = param(price_list, "prices to use in place of the grid", None)

    def __attrs_post_init__(self) -> None:
        if self.gamma not in (None, 0.5) and self.tuning == "root-k":
            raise InputError("root-k means gamma = 1/2; choose tuning 'paper' with gamma", "gamma")


@attrs.frozen(slots=False, kw_only=True)
class CappedUCB(Tuned):
    """The paper's strategy: posts the price whose total revenue could plausibly be highest."""

    kind: ClassVar[str] = "capped-ucb"

    def _pricer(self, market: MarketInfo) -> Pricer:
        return CappedUCBPricer(market, self)


def _alpha(market: MarketInfo, keys: Tuned) -> float:
    """The paper's ln n. `practical` takes a small part of it, and more as the stock grows.

    A run of refusals drops a good price for good, with a chance that falls exponentially in alpha.
    That costs a share of all k sales, so the chance must fall as a power of k. A sliding window
    forgets the refusals, and needs no such term. The term has a cost where `max_price` is far too
    high, as dear prices are tested for longer.
    """
    if keys.alpha is not None:
        return keys.alpha
    if keys.tuning != "practical":
        return math.log(market.buyers)
    k = min(market.inventory, market.buyers) if isinstance(keys, CappedUCB) else 0
    growth = PRACTICAL_GROWTH * math.log1p(k / PRACTICAL_STOCK)
    return PRACTICAL_ALPHA * math.log(market.buyers) + growth


def _delta(market: MarketInfo, keys: Tuned) -> float:
    """k^-gamma (ln n)^(2 gamma): the paper's two rates at gamma = 1/3 and 1/2."""
    gamma = keys.gamma or (1 / 2 if keys.tuning == "root-k" else 1 / 3)
    scale, k = 1.0, market.inventory
    if keys.tuning == "practical":
        scale, k = PRACTICAL_DELTA, min(k, market.buyers)
    return scale * math.pow(math.log(market.buyers) ** 2 / k, gamma) if k else math.inf


def _grid(
    market: MarketInfo, keys: Tuned
) -> tuple[Floats, Floats, dict[str, float], tuple[str, ...]]:
    """The prices, their shares delta (1 + delta)^i <= 1, the delta used, and any warnings."""
    if (prices := given_prices(market, keys.prices)) is not None:
        unused = ("delta is not used, as the prices are listed",) if keys.delta else ()
        return prices, margin_shares(market, prices), {}, unused
    delta, warnings = keys.delta or _delta(market, keys), []
    if not 0 < delta < 1:
        warnings.append(f"tuning {keys.tuning!r} gives delta = {delta:.3g} here; using 1/2")
        delta = 0.5
    steps = -math.log(delta) / math.log1p(delta)
    if steps >= MAX_PRICES:
        raise InputError(f"{delta:.3g} makes a grid of more than {MAX_PRICES:,} prices", "delta")
    shares = np.array([delta * (1 + delta) ** i for i in range(int(steps) + 2)])
    shares = shares[shares <= 1]
    if len(shares) < 3:
        warnings.append(f"delta = {delta:.3g} leaves a grid of only {len(shares)} price(s)")
    return prices_at(market, shares), shares, {"delta": delta}, tuple(warnings)
