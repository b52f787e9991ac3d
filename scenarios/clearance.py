"""The shop's usual plan: full price, and then a sale at the end of the season."""


class Clearance:
    def __init__(self, market, rng, full_price, sale_price, sale_starts):
        self.full_price, self.sale_price = full_price, sale_price
        self.sale_time = sale_starts * market.horizon

    def price(self, state):
        return self.full_price if state.time < self.sale_time else self.sale_price

    def observe(self, price, sold):
        pass
