"""Measure the constants of CappedUCB's `practical` tuning.

    python scenarios/tune_capped_ucb.py [--quick]

delta is the paper's rate times d, and alpha is a ln n + g ln(1 + k/300). Each choice of d, a and g
plays the same random synthetic markets, and is scored by its mean share of the fixed-price
benchmark in each class of size. Choices are ranked by how far they fall short of the best in either
of the two larger classes. The smallest is shown but not counted: it favours hardly any confidence
term at all.
"""

import argparse
import itertools
import math
import warnings

import numpy as np
from random_markets import random_markets, replications_for

import market_sim as ms

DELTAS = (0.03, 0.05, 0.08)
ALPHAS = (0.01, 0.02)
GROWTHS = (0, 0.15, 0.3)
SIZES = {"k < 100": 100, "k < 3,000": 3000, "k >= 3,000": math.inf}


def scores(market, demand, choices):
    """Each choice's share of the benchmark in one market."""
    n, k = market.buyers, min(market.inventory, market.buyers)
    rate = (math.log(n) ** 2 / k) ** (1 / 3)
    strategies = [
        ms.strategies.CappedUCB(
            delta=d * rate if d * rate < 1 else 0.5,
            alpha=a * math.log(n) + g * math.log1p(k / 300),
            name=f"{d}, {a}, {g}",
        )
        for d, a, g in choices
    ]
    scenario = ms.Scenario(market, demand, strategies, replications=replications_for(market, 40))
    return [row.share for row in ms.run(scenario, workers=1)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="a few markets, to see that it runs")
    quick = parser.parse_args().quick
    choices = [*itertools.product(DELTAS, ALPHAS, GROWTHS), (0.15, 0.15, 0), (1, 1, 0)]
    markets = random_markets(3, 1, 200) if quick else random_markets(400, 1, 300_000)
    classes = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ms.MarketWarning)  # of the coarse grids
        for _, _, market, demand in sorted(markets, key=lambda found: found[2].inventory):
            size = next(name for name, most in SIZES.items() if market.inventory < most)
            if None not in (found := scores(market, demand, choices)):
                classes.setdefault(size, []).append(found)
    means = np.array([np.mean(found, axis=0) for found in classes.values()]).T
    shortfalls = (means.max(axis=0) - means)[:, -2:].max(axis=1)
    print("Mean share of the fixed-price benchmark, by rising shortfall\n")
    sizes = [f"{size} ({len(found)} markets)" for size, found in classes.items()]
    print("| d | a | g |", " | ".join(sizes), "| worst shortfall |")
    print("| --- " * (len(sizes) + 4) + "|")
    for place in shortfalls.argsort():
        figures = [f"{figure:.3f}" for figure in (*means[place], shortfalls[place])]
        print("| {} | {} | {} |".format(*choices[place]), " | ".join(figures), "|")


if __name__ == "__main__":
    main()
