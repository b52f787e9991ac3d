"""Checkout holds: a yes reserves the item, and the sale comes later or not at all."""

from collections.abc import Generator

import simpy

from market_sim._support.streams import draw
from market_sim.engines.shop import Buyer, Shop
from market_sim.market import Holds


class HoldsFeature:
    """A buyer pays at a uniform time within the hold, or lets it run out."""

    def __init__(self, holds: Holds, key: float) -> None:
        self.holds, self.key = holds, key

    def start(self, shop: Shop) -> None:
        self.env = shop.env

    def checkout(self, buyer: Buyer, price: float) -> Generator[simpy.Event, None, bool]:
        pays = draw(self.key, 2 * buyer.number) >= self.holds.abandon_rate
        share = draw(self.key, 2 * buyer.number + 1) if pays else 1
        yield self.env.timeout(self.holds.duration * share)
        return pays
