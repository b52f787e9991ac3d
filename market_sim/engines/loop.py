"""The plain market as one compiled loop, with a strategy's kernels inlined."""

import functools
import math
from collections.abc import Callable

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.jit import compiled, kernel
from market_sim.engines.outcome import ASKED, OFFERS, PRICE_BINS, REVENUE, STOCK
from market_sim.strategies.protocol import KEY, REGIME, ObserveKernel, PriceKernel


@functools.cache
def loop_for(price: PriceKernel, observe: ObserveKernel, sees_regime: bool) -> Callable[..., int]:
    """The loop for one strategy. It plays a block of buyers in each replication.

    With `keys`, each replication begins afresh from the opening state; without, the only one
    carries on. It returns -1, or the place of a buyer who got an impossible price.
    """

    def loop(
        opening: tuple[Floats, Floats],
        state: tuple[Floats, Floats],
        keys: Floats,
        buyers: tuple[Floats, Floats, Ints, Floats],
        ends: Ints,
        max_price: float,
        results: tuple[Floats, Ints, Floats],
    ) -> int:
        slots, table = state
        times, buyers_left, regimes, all_values = buyers
        all_totals, offers_by_price, posted = results
        to_bin = PRICE_BINS / max_price
        for row in range(len(all_values)):
            if len(keys):
                restart(opening, state, keys[row])
            values, totals = all_values[row], all_totals[row]
            revenue, stock = totals[-1, REVENUE], totals[-1, STOCK]
            offers, asked = totals[-1, OFFERS], totals[-1, ASKED]
            buyer = np.uint64(0)
            for checkpoint in range(len(ends)):
                end = np.uint64(ends[checkpoint])
                while buyer < end and stock > 0:
                    if sees_regime:
                        slots[REGIME] = regimes[buyer]
                    posted[buyer] = offer = price(
                        slots, table, times[buyer], stock, buyers_left[buyer]
                    )
                    if 0 <= offer <= max_price:
                        sold = values[buyer] >= offer
                        observe(slots, table, offer, sold)
                        revenue += offer * sold
                        stock -= sold
                        offers += 1
                        asked += offer
                        offers_by_price[np.uint64(np.int64(offer * to_bin + 0.5))] += 1
                    elif offer != math.inf:
                        return int(np.int64(buyer))
                    buyer += np.uint64(1)
                if end:
                    totals[checkpoint, REVENUE], totals[checkpoint, STOCK] = revenue, stock
                    totals[checkpoint, OFFERS], totals[checkpoint, ASKED] = offers, asked
        return -1

    return compiled(loop)


@kernel
def restart(opening: tuple[Floats, Floats], state: tuple[Floats, Floats], key: float) -> None:
    """Copy the opening state. An empty opening table means that the table never changes."""
    for slot in range(len(opening[0])):
        state[0][slot] = opening[0][slot]
    state[0][KEY] = key
    for row in range(opening[1].shape[0]):
        for column in range(opening[1].shape[1]):
            state[1][row, column] = opening[1][row, column]
