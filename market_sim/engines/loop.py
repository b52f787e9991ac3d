"""The fast loop: the market where each buyer decides on arrival.

It is compiled together with a strategy, or runs in Python with one that is not compiled.
"""

import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

from market_sim._support.arrays import Floats, Ints
from market_sim._support.jit import compile_as
from market_sim.errors import StrategyError, quoted
from market_sim.market import Limits, MarketInfo, State, review_times
from market_sim.strategies.grids import first_at_least
from market_sim.strategies.limiter import Limiter

NO_OFFER, UNWRITTEN = -1, -2
"""What `sales` has in place of a number of items."""


class Rules:
    """What the loop applies besides the paper's market."""

    def __init__(self, market: MarketInfo) -> None:
        self.limiter = Limiter(market.limits or Limits())
        self.has_reviews, self.refusals_seen = bool(review_times(market)), market.refusals_seen
        self.price = math.inf
        """The price that was posted last."""

    def reset(self) -> None:
        """Start a season."""
        self.limiter.reset()
        self.price = math.inf

    def asks(self, items: int, stock: int) -> bool:
        """Whether the strategy is asked for a price at a step that wants so many items."""
        return items == 0 if self.has_reviews else items <= stock

    def post(self, time: float, wanted: float) -> None:
        """Post the price, as far as the limits allow."""
        self.price = self.limiter.allow(time, wanted)

    def tells(self, sold: bool) -> bool:
        """Whether the strategy hears of this answer."""
        return sold or self.refusals_seen


def sell(
    pricer: Any,
    stock: int,
    buyers: tuple[Any, Any, Any],
    regimes: Ints | None,
    ceiling: float,
    listed: Any,
    wanted: Any,
    sales: Any,
) -> int:
    """Meet buyers until the stock has gone, and return how many were met.

    It writes down each one's price, and then whether it sold. It stops early at a price that is
    not allowed. `regimes` is given only to an oracle, and `listed` only where it must be checked.
    """
    buyer = 0
    for time, buyers_left, value in zip(*buyers):  # noqa: B905
        if not stock:
            break
        if regimes is not None:
            pricer.reveal(regimes[buyer])
        wanted[buyer] = price = as_price(pricer.price(State(time, stock, buyers_left)))
        sold = value >= price
        if 0 <= price <= ceiling and (listed is None or is_listed(price, listed)):
            pricer.observe(price, sold)
        elif price != math.inf:
            break
        sales[buyer] = sold
        stock -= sold
        buyer += 1
    return buyer


def sell_by_rules(
    pricer: Any,
    rules: Rules,
    stock: int,
    steps: tuple[Any, Any, Any, Any],
    regimes: Ints | None,
    ceiling: float,
    listed: Any,
    results: tuple[Any, Any, Any],
) -> int:
    """`sell` with limits, groups or unseen refusals. A step that wants 0 items is a review."""
    step, (wanted, posted, sales) = 0, results
    for time, buyers_left, value, items in zip(*steps):  # noqa: B905
        if not stock:
            break
        if rules.asks(items, stock):
            if regimes is not None:
                pricer.reveal(regimes[step])
            wanted[step] = price = as_price(pricer.price(State(time, stock, buyers_left)))
            allowed = 0 <= price <= ceiling and (listed is None or is_listed(price, listed))
            if not (allowed or price == math.inf):
                break
            rules.post(time, price)
        posted[step] = price = rules.price if items <= stock else math.inf
        if items and price < math.inf:
            sold = value >= price
            if rules.tells(sold):
                pricer.observe(price, sold)
            sales[step] = items * sold
            stock -= items * sold
        else:
            sales[step] = NO_OFFER
        step += 1
    return step


def sell_seasons(
    pricer: Any,
    rules: Rules | None,
    restart: tuple[Ints, Ints, int, Ints],
    stock: int,
    steps: tuple[Floats, Floats, Floats, Ints],
    regimes: Ints | None,
    ceiling: float,
    listed: Floats | None,
    results: tuple[Floats, Floats, Any, Ints],
) -> None:
    """Play each row of values. Where `restart` has a key for each row, the pricer's memory is
    first set back to its opening state, with that key for its random stream."""
    memory, opening, key_word, keys = restart
    times, buyers_left, values, sizes = steps
    wanted, posted, sales, met = results
    for row in range(len(values)):
        if len(keys):
            for word in range(len(opening)):
                memory[word] = opening[word]
            if key_word >= 0:
                memory[key_word] = keys[row]
        if rules is None:
            buyers = times, buyers_left, values[row]
            met[row] = sell(
                pricer, stock, buyers, regimes, ceiling, listed, wanted[row], sales[row]
            )
        else:
            if len(keys):
                rules.reset()
            season = times, buyers_left, values[row], sizes[row]
            written = wanted[row], posted[row], sales[row]
            met[row] = sell_by_rules(
                pricer, rules, stock, season, regimes, ceiling, listed, written
            )


def as_price(answer: object) -> float:
    """What a strategy returned, as a float."""
    if type(answer) is float:
        return answer
    if not isinstance(answer, bool) and isinstance(answer, float | numbers.Real):
        return float(answer)
    raise StrategyError(f"it returned {quoted(answer)}, which is not a number")


def is_listed(price: float, listed: frozenset[float]) -> bool:
    """Whether the market's list has this price. Compiled code gets the list as an array."""
    return price in listed


def price_check(market: MarketInfo) -> Callable[[object], float]:
    """A function that returns a price as a float, or raises StrategyError if it is not allowed."""
    listed = frozenset(market.prices or ())

    def check(answer: object) -> float:
        price = as_price(answer)
        if (price in listed if listed else 0 <= price <= market.max_price) or price == math.inf:
            return price
        raise not_allowed(market, price)

    return check


def not_allowed(market: MarketInfo, price: float) -> StrategyError:
    """The error for a price that may not be posted."""
    allowed = "one of market.prices"
    if not market.prices:
        allowed = f"from 0 to max_price ({market.max_price:g})"
    return StrategyError(f"it returned {price!r}; a price is {allowed}, or math.inf for no offer")


class _State(NamedTuple):
    time: float
    inventory: int
    buyers_left: float


def _is_in_array(price: float, listed: Floats) -> bool:
    return bool(listed[first_at_least(listed, price)] == price)


def _as_float(answer: float | None) -> float:
    """To numba, an attribute that starts as None may always be None."""
    if answer is None:
        raise StrategyError("it returned None, which is not a number")
    return float(answer * 1.0)


compile_as(State, _State)
compile_as(as_price, _as_float)
compile_as(is_listed, _is_in_array)
