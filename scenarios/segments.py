"""Pricing by an observed segment, from one stock.

    python scenarios/segments.py [--quick] [--out FOLDER]

Half of the synthetic buyers are students, who would pay half of what the others would. The seller
sees who is a student. What is a student price worth, against one price for all?
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import market_sim as ms

TOP_VALUE = {"student": 50, "other": 100}


class Segments:
    """Values are uniform from 0 to the segment's top value."""

    def __init__(self, market, rng):
        pass

    def context(self, buyer):
        self.segment = "student" if buyer.rng.random() < 0.5 else "other"
        return self.segment

    def accepts(self, buyer, price):
        return buyer.value * TOP_VALUE[self.segment] / 100 >= price


class BidPrice:
    """Learns what an item is worth if kept, and posts the best price for each segment given that.

    For values that are uniform up to v, that price is halfway between the worth and v.
    """

    def __init__(self, market, rng):
        self.worth, self.step = 30.0, 50 / market.inventory**0.5 / 4

    def price(self, state):
        self.pace = min(1.0, state.inventory / state.buyers_left)
        return min(100.0, (TOP_VALUE[state.context] + self.worth) / 2)

    def observe(self, price, sold):
        self.worth = max(0.0, self.worth + self.step * (sold - self.pace))

    def recorded_values(self):
        return {"worth": self.worth}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    parser.add_argument("--out", type=Path, default=Path("logs"), help="where the plot goes")
    options = parser.parse_args()
    buyers, replications = (40, 2) if options.quick else (1000, 40)
    stocks = [round(share * buyers) for share in (0.1, 0.2, 0.3, 0.4, 0.5, 0.7)]
    scenario = ms.Scenario(
        {"buyers": buyers, "max_price": 100},
        "uniform",
        [BidPrice],
        behaviour=Segments,
        replications=replications,
        sweep={"market.inventory": stocks},
    )
    rows = list(ms.run(scenario, workers=1))
    gains = [100 * (row.share - 1) for row in rows]
    errors = [196 * row.regret_se / row.benchmarks.simulated_fixed_price for row in rows]
    for stock, gain, row in zip(stocks, gains, rows, strict=True):
        worth = row.recorded["worth"][:, len(row.recorded["time"]) // 2].mean()
        print(f"{stock:4} items: {gain:+5.1f}% over the best single price;", end=" ")
        print(f"at mid-season an item is worth {worth:.0f}.")

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    axes.errorbar(stocks, gains, errors, marker="o", capsize=3)
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.set(xlabel=f"items, for {buyers:,} buyers", ylabel="gain over the best single price (%)")
    axes.set_title("A student price pays, unless the stock is very scarce")
    options.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.out / "segments.png", dpi=120)
    print(f"The plot is {options.out / 'segments.png'}")


if __name__ == "__main__":
    main()
