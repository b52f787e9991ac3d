"""The fast loop: the market where each buyer decides on arrival.

`sell` is compiled together with a strategy, or runs in Python with one that is not compiled.
"""

import math
import numbers
from typing import Any, NamedTuple

from market_sim._support.arrays import Floats, Ints
from market_sim._support.jit import compile_as
from market_sim.errors import StrategyError, quoted
from market_sim.market import MarketInfo, State
from market_sim.strategies.grids import first_at_least


def sell(
    pricer: Any,
    stock: int,
    buyers: tuple[Any, Any, Any],
    regimes: Ints | None,
    ceiling: float,
    listed: Any,
    posted: Any,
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
        posted[buyer] = price = as_price(pricer.price(State(time, stock, buyers_left)))
        sold = value >= price
        if 0 <= price <= ceiling and (listed is None or is_listed(price, listed)):
            pricer.observe(price, sold)
        elif price != math.inf:
            break
        sales[buyer] = sold
        stock -= sold
        buyer += 1
    return buyer


def sell_seasons(
    pricer: Any,
    restart: tuple[Ints, Ints, int, Ints],
    stock: int,
    buyers: tuple[Floats, Floats, Floats],
    regimes: Ints | None,
    ceiling: float,
    listed: Floats | None,
    results: tuple[Floats, Any, Ints],
) -> None:
    """`sell` for each row of values. Where `restart` has a key for each row, the pricer's memory
    is first set back to its opening state, with that key for its random stream."""
    memory, opening, key_word, keys = restart
    times, buyers_left, values = buyers
    posted, sales, met = results
    for row in range(len(values)):
        if len(keys):
            for word in range(len(opening)):
                memory[word] = opening[word]
            if key_word >= 0:
                memory[key_word] = keys[row]
        season = times, buyers_left, values[row]
        met[row] = sell(pricer, stock, season, regimes, ceiling, listed, posted[row], sales[row])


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


compile_as(State, _State)
compile_as(as_price, float)
compile_as(is_listed, _is_in_array)
