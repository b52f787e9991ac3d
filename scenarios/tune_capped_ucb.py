"""Measure the two constants of CappedUCB's `practical` tuning.

    python scenarios/tune_capped_ucb.py [--quick]

delta is the paper's rate times one constant, and alpha is ln n times another. Each pair plays the
same random synthetic markets, and is scored by its mean share of the fixed-price benchmark.
"""

import argparse
import itertools
import math
import warnings

import numpy as np
from random_markets import random_markets, replications_for

import market_sim as ms

DELTAS = (0.03, 0.05, 0.08, 0.12, 0.18, 0.3, 1)
ALPHAS = (0.02, 0.04, 0.07, 0.1, 0.15, 0.3, 1)


def scores(market, demand, pairs):
    """Each pair's share of the benchmark in one market."""
    n, k = market.buyers, min(market.inventory, market.buyers)
    rate = (math.log(n) ** 2 / k) ** (1 / 3)
    strategies = [
        ms.strategies.CappedUCB(
            delta=d * rate if d * rate < 1 else 0.5, alpha=a * math.log(n), name=f"{d}, {a}"
        )
        for d, a in pairs
    ]
    scenario = ms.Scenario(market, demand, strategies, replications=replications_for(market, 50))
    return [row.share for row in ms.run(scenario, workers=1)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="a few markets, to see that it runs")
    quick = parser.parse_args().quick
    deltas, alphas = (DELTAS[::3], ALPHAS[::3]) if quick else (DELTAS, ALPHAS)
    markets = random_markets(3, 1, 200) if quick else random_markets(400, 1, 200_000)
    pairs = list(itertools.product(deltas, alphas))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ms.MarketWarning)  # of the coarse grids
        found = [scores(market, demand, pairs) for _, _, market, demand in markets]
    means = np.mean([row for row in found if None not in row], axis=0)
    print(f"Mean share of the fixed-price benchmark, over {len(markets)} synthetic markets\n")
    print("| delta's constant |", *(f"alpha's {alpha} |" for alpha in alphas))
    print("| --- " * (len(alphas) + 1) + "|")
    for delta, row in zip(deltas, means.reshape(len(deltas), -1), strict=True):
        print(f"| {delta} |", *(f"{mean:.3f} |" for mean in row))
    print("\nBest: {} for delta and {} for alpha.".format(*pairs[means.argmax()]))


if __name__ == "__main__":
    main()
