"""Let a built-in strategy pace its stock towards the deliveries of `market.restocks`."""

import bisect
from collections.abc import Callable, Sequence

import numpy as np

from market_sim.market import Restock


def counting_deliveries(
    price: Callable[[float, int, float], float], restocks: Sequence[Restock], horizon: float
) -> Callable[[float, int, float], float]:
    """A built-in strategy's `price`, shown the stock that it can pace over the rest of the season.

    That is all that is on sale or still due, unless spending it evenly in time would empty the
    shelf before some delivery.
    """
    schedule = sorted((restock.time, restock.items) for restock in restocks)
    times = [time for time, _ in schedule]
    ends, delivered = np.array([*times, horizon]), np.cumsum([0] + [items for _, items in schedule])

    def paced_price(time: float, stock: int, buyers_left: float) -> float:
        if (due := bisect.bisect_right(times, time)) < len(times):
            paces = (stock + delivered[due:] - delivered[due]) / (ends[due:] - time)
            stock = max(stock, round(paces.min() * (horizon - time)))
        return price(time, stock, buyers_left)

    return paced_price
