"""Facts about a demand, and which of the paper's guarantees apply to it.

The paper defines regular as p S(p) concave in the price, but its proofs use concavity in the sales
rate. That standard definition is used here. Shapes are checked on several thousand prices, for the
demand as the market sees it after `max_price` is applied, and whatever prices are listed.

The paper also asks for a twice differentiable distribution. Here a demand may have a lump at its
highest value and still be regular or MHR. With a lump at 0 it may be regular, but not MHR. Any
other lump, or a gap, rules out both.

The root-k theorem asks that k/n be small enough. Its proof needs only that revenue is still rising
at the sales rate k/n, so that is what is tested. Under MHR, k/n <= 1/4 is enough.
"""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import compiled
from market_sim.benchmarks.fixed_price import best_fixed_price
from market_sim.benchmarks.hull import find_corners
from market_sim.benchmarks.season import Season
from market_sim.demand.laws import Law
from market_sim.demand.setting import Setting
from market_sim.market import selling_cost

SLACK = 1e-9
"""A demand has a shape if moving this share of its paying buyers would give it that shape."""


@attrs.frozen(kw_only=True)
class DemandFacts:
    """The facts about a demand on which the paper's theorems depend.

    They need buyers who are independent draws from one distribution (IID). S(p) is the sales rate
    at the price p. A fact that does not exist in this market is None, and `notes` says why.
    """

    reserve_price: float | None = None
    """The allowed price that earns most per buyer: the best one, were stock unlimited."""
    reserve_sales_rate: float | None = None
    """S(reserve_price)."""
    clearing_price: float | None = None
    """The highest allowed price at which the buyers are expected to want the whole stock."""
    regular: bool | None = None
    """Whether revenue is concave in the sales rate, over prices above 0."""
    mhr: bool | None = None
    """Whether the hazard rate never falls, which is to say that ln S is concave."""
    guarantees: tuple[str, ...] = ()
    """Those of the paper's results whose conditions hold: "capped_ucb", "capped_ucb_offline",
    "root_k", "descending", "fixed_price_share" and "reserve_sales_rate"."""
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What `market-sim benchmarks --json` prints under `facts`."""
        return attrs.asdict(self) | {"guarantees": list(self.guarantees), "notes": list(self.notes)}


def facts_of(setting: Setting) -> DemandFacts:
    """The facts, or only a note where buyers are not IID or the market is not the paper's."""
    season = Season.of(setting)
    if setting.extensions:
        return _none("the market has a behaviour or a feature of your own")
    if features := setting.market.features:
        return _none(f"the market has {' and '.join(features)}")
    if selling_cost(setting.market):
        return _none("the seller has a unit cost or a salvage value")
    if season is None:
        return _none("the buyers are not independent draws")
    if len(season.laws) > 1:
        return _none("the demand changes during the season")
    law, stock_per_buyer = season.laws[0], season.stock_per_buyer
    reserve = _reserve_price(season)
    regular, mhr = _shape(law)
    facts = DemandFacts(
        reserve_price=reserve,
        reserve_sales_rate=None if reserve is None else _rate(law, reserve),
        clearing_price=_clearing_price(law, season.market.prices, stock_per_buyer),
        regular=regular,
        mhr=mhr,
    )
    return attrs.evolve(
        facts,
        guarantees=_guarantees(facts, season, stock_per_buyer),
        notes=_notes(facts, season, stock_per_buyer),
    )


def _none(reason: str) -> DemandFacts:
    return DemandFacts(notes=(f"The paper's facts and guarantees do not apply, as {reason}.",))


def _rate(law: Law, price: float) -> float:
    return float(law.sales_rate(np.array([price]))[0])


def _reserve_price(season: Season) -> float | None:
    """The best fixed price for one buyer and one item. None if no price earns anything."""
    market = attrs.evolve(season.market, buyers=1, inventory=1)
    best = best_fixed_price(attrs.evolve(season, market=market, buyers=np.ones(1), poisson=False))
    return best[0] if best and best[1] > 0 else None


def _clearing_price(law: Law, listed: tuple[float, ...] | None, rate: float) -> float | None:
    """The highest price above 0 with S >= `rate`."""
    if not 0 < rate < 1:
        return None
    steps = law.atoms if listed is None else np.array(listed)
    low = float(steps[law.sales_rate(steps) >= rate * (1 - 1e-12)].max(initial=0))
    if listed is None and law.continuous:
        high = 2 * float(law.landmarks(2).max())
        for _ in range(100):
            middle = (low + high) / 2
            low, high = (middle, high) if _rate(law, middle) >= rate else (low, middle)
    return low or None


def _shape(law: Law) -> tuple[bool, bool]:
    """Whether the law is regular, and whether MHR: whether -1/S and ln S are concave in the price.

    In that form a lump or a gap needs no special case: S is taken just above each atom too.
    """
    marks = law.landmarks(4096)
    prices = np.concatenate([marks, np.nextafter(law.atoms, np.inf)])
    least = 1e-100 * float(marks.max()) or 1e-100
    prices = np.unique(np.append(prices[prices > least], least))
    rates = law.sales_rate(prices)
    if rates[0] == 0:
        return True, True
    regular = _concave(prices, rates / rates[0], lambda s: -1 / s)
    # Buyers who pay nothing leave every virtual value as it is, but are a lump in the hazard.
    return regular, regular and bool(rates[0] > 1 - SLACK) and _concave(prices, rates, np.log)


def _concave(prices: Floats, rates: Floats, transform: Callable[[Floats], Floats]) -> bool:
    """Whether some concave curve runs between transform(S - SLACK) and transform(S + SLACK)."""
    prices, rates = prices[rates > 2 * SLACK], rates[rates > 2 * SLACK]
    floor, corners = transform(rates - SLACK), np.empty(len(prices), dtype=np.int64)
    corners = corners[: compiled(find_corners)(prices, floor, corners)]
    hull = np.interp(prices, prices[corners], floor[corners])
    return bool((hull <= transform(rates + SLACK)).all())


def _guarantees(facts: DemandFacts, season: Season, stock_per_buyer: float) -> tuple[str, ...]:
    if season.market.prices is not None or facts.reserve_price is None:
        return ()
    modelled = not season.poisson and stock_per_buyer > 0
    holds = {
        "capped_ucb": modelled,
        "capped_ucb_offline": modelled and facts.regular,
        "root_k": modelled and facts.regular and _short_of_stock(facts, stock_per_buyer),
        "descending": modelled and facts.mhr,
        "fixed_price_share": modelled and facts.regular,
        "reserve_sales_rate": facts.mhr,
    }
    return tuple(name for name, held in holds.items() if held)


def _short_of_stock(facts: DemandFacts, stock_per_buyer: float) -> bool:
    """The paper's g'(k/n) > 0: at the sales rate k/n, revenue is still rising to its peak."""
    if not (facts.clearing_price and facts.reserve_price and facts.reserve_sales_rate):
        return False
    peak = facts.reserve_price * facts.reserve_sales_rate
    below_peak = facts.clearing_price * stock_per_buyer < peak * (1 - SLACK)
    return below_peak and stock_per_buyer < facts.reserve_sales_rate


def _notes(facts: DemandFacts, season: Season, stock_per_buyer: float) -> tuple[str, ...]:
    market, law = season.market, season.laws[0]
    lumps = law.atoms[law.atoms > 0]
    lumpy = len(lumps) > 0 and _rate(law, np.nextafter(lumps[0], np.inf)) > SLACK
    uncleared = "stock is not short even at the lowest price" if stock_per_buyer else "k is 0"
    small = 0 < min(market.inventory, market.buyers) <= math.log(market.buyers) ** 2
    notes = {
        "There is no reserve price, as no allowed price earns anything.": not facts.reserve_price,
        f"There is no stock-clearing price, as {uncleared}.": not facts.clearing_price,
        "A demand with a lump of buyers at any value but its highest is not regular.": (
            lumpy and not facts.regular
        ),
        "The paper's guarantees assume that any price may be posted, and here prices are listed.": (
            market.prices is not None
        ),
        "The paper's bounds on revenue assume a known number of buyers.": season.poisson,
        "With k <= (ln n)^2, CappedUCB's bounds exceed all the revenue, and so say nothing.": (
            small and market.prices is None and not season.poisson
        ),
    }
    return tuple(note for note, applies in notes.items() if applies)
