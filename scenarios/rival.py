"""A rival seller with its own stock and strategy, and buyers who choose by a logit model.

    python scenarios/rival.py [--quick] [--out FOLDER]

The market is the duopoly of Calvano et al.: each product is worth 2 and costs 1, and tastes have a
Gumbel scale of 0.25. Its Nash price, 1.472927, earns each seller 0.222927 a buyer. The script
checks that, and then makes the rival's stock scarce. Such a rival sells all its stock whatever we
do, so our best price becomes a monopolist's, 1.80, which earns 0.552 from each buyer left to us.
"""

import argparse
import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import market_sim as ms

COST, NASH_PRICE = 1.0, 1.472927


class Pacing:
    """The rival's strategy: the Nash price, raised while its stock is selling too fast."""

    def __init__(self, market, rng):
        self.markup = 0.0

    def price(self, state):
        self.pace = min(1.0, state.inventory / state.buyers_left)
        return NASH_PRICE + self.markup

    def observe(self, price, sold):
        self.markup = max(0.0, self.markup + 0.02 * (sold - self.pace))


class Duopoly:
    """Each buyer asks both sellers, and takes the better offer or neither."""

    def __init__(self, market, rng, rival=Pacing, rival_stock=1.0, scale=0.25):
        self.buyers, self.scale = market.buyers, scale
        self.rival, self.stock = rival(market, rng), round(rival_stock * market.buyers)
        self.rival_profit = 0.0

    def visit(self, buyer, shop):
        ours = yield shop.ask(buyer)
        state = ms.State(buyer.time, self.stock, self.buyers - buyer.number)
        theirs = self.rival.price(state) if self.stock else math.inf
        gains = np.array([buyer.value - ours, buyer.value - theirs, 0])
        choice = np.argmax(gains + buyer.rng.gumbel(scale=self.scale, size=3))
        if choice == 0:
            shop.buy(buyer)
        if self.stock:
            self.rival.observe(theirs, choice == 1)
        if choice == 1:
            self.stock -= 1
            self.rival_profit += theirs - COST
            shop.log("rival_sale", buyer=buyer.number, price=theirs, stock=self.stock)

    def recorded_values(self):
        return {"rival_profit": self.rival_profit}


def profit_per_buyer(prices, rival_stock, buyers, replications):
    """Our mean profit at each fixed price, and the rows of the run."""
    market = ms.Market(buyers=buyers, inventory=buyers, max_price=2, unit_cost=COST, prices=prices)
    scenario = ms.Scenario(
        market,
        ms.demand.Discrete([2]),
        [ms.strategies.Fixed(price) for price in prices],
        behaviour={"kind": Duopoly, "rival_stock": rival_stock},
        replications=replications,
    )
    rows = list(ms.run(scenario, workers=1))
    return np.array([row.profit / buyers for row in rows]), rows


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    parser.add_argument("--out", type=Path, default=Path("logs"), help="where the plot goes")
    options = parser.parse_args()
    buyers, replications = (40, 2) if options.quick else (1000, 20)
    prices = [1.35, NASH_PRICE, 1.6, 1.8, 1.95]

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    for rival_stock, label in ((1.0, "ample"), (0.3, "for 30% of buyers"), (0.1, "for 10%")):
        profits, rows = profit_per_buyer(prices, rival_stock, buyers, replications)
        axes.plot(prices, profits, "o-", label=label)
        best = profits.argmax()
        print(f"Rival's stock {label}: our best price is {prices[best]:.2f},", end=" ")
        print(f"and earns {profits[best]:.3f} a buyer.")
        if rival_stock == 1:
            nash = rows[prices.index(NASH_PRICE)]
            theirs = nash.recorded["rival_profit"][:, -1].mean() / buyers
            ours, se = nash.profit / buyers, nash.profit_se / buyers
            print(f"  At the Nash price we earn {ours:.4f} (standard error {se:.4f}),", end=" ")
            print(f"and the rival {theirs:.4f}. Theory says 0.2229.")
    axes.axvline(NASH_PRICE, color="grey", linestyle=":")
    axes.set(xlabel="our fixed price (dotted: the Nash price)", ylabel="our profit for each buyer")
    axes.set_title("A rival who is short of stock lets us charge more")
    axes.legend(title="the rival's stock", loc="upper left")
    options.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.out / "rival.png", dpi=120)
    print(f"The plot is {options.out / 'rival.png'}")


if __name__ == "__main__":
    main()
