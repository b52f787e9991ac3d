"""A strategy of one's own: start high, and mark the price down whenever sales fall behind."""


class Markdown:
    def __init__(self, market, rng, start=0.9, cut=0.01):
        self.next_price = start * market.max_price
        self.pace = market.inventory / market.buyers
        self.cut = cut

    def price(self, state):
        self.behind = state.inventory / state.buyers_left > self.pace
        return self.next_price

    def observe(self, price, sold):
        if self.behind and not sold:
            self.next_price *= 1 - self.cut
