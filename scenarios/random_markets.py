"""A wide family of synthetic markets, for league.py and tune_capped_ucb.py.

Sizes run from 50 to 50,000 buyers, and from one item to more items than buyers. Values are smooth,
segmented, or lumped on or off round numbers. They fill the range up to the ceiling, or as little as
a hundredth of it. Some markets have a price list, and in some most buyers would pay nothing.
"""

import math

import numpy as np

import market_sim as ms

SHAPES = ("smooth", "smooth", "long tail", "segments", "lumps", "round lumps", "survey")
CEILINGS = (1, 20, 44.9, 100, 250, 322, 1500, 9999)


def random_markets(count, seed, most_buyers=50_000):
    """`count` markets, each as (the shape's name, how loose the ceiling is, market, demand)."""
    rng = np.random.default_rng(seed)
    return [_market(rng, most_buyers) for _ in range(count)]


def replications_for(market, effort):
    """More where there are few sales, so that every market's score is about as precise."""
    return math.ceil(effort / math.sqrt(min(market.inventory, market.buyers / 4)))


def spread(rng, low, high, count=None):
    """A random number whose logarithm is uniform."""
    return np.exp(rng.uniform(math.log(low), math.log(high), count))


def _market(rng, most_buyers):
    shape, ceiling = str(rng.choice(SHAPES)), float(rng.choice(CEILINGS))
    looseness = rng.choice([1, spread(rng, 1, 10), spread(rng, 10, 100)], p=[0.6, 0.3, 0.1])
    top = ceiling / looseness
    parts = random_values(rng, shape, top)
    if rng.random() < 0.1:
        browsers = sum(part["weight"] for part in parts) * spread(rng, 0.25, 9)
        parts.append({"kind": "discrete", "values": [0], "weight": browsers})
    n = int(spread(rng, 50, most_buyers))
    k = rng.choice([spread(rng, 1, 10), n * spread(rng, 0.005, 1), 1.2 * n], p=[0.1, 0.8, 0.1])
    prices = None
    if rng.random() < 0.1:
        prices = np.minimum(ceiling, np.geomspace(top / 20, top, rng.integers(4, 20)))
    market = ms.Market(buyers=n, inventory=math.ceil(k), max_price=ceiling, prices=prices)
    return shape, float(looseness), market, {"kind": "mixture", "components": parts}


def random_values(rng, shape, top):
    """The components of a mixture whose values lie mostly below `top`."""
    middle = top * spread(rng, 0.1, 0.8)
    if shape == "smooth":
        choices = [
            {"kind": "normal", "mean": middle, "sd": middle * spread(rng, 0.05, 0.6)},
            {"kind": "uniform", "low": middle * rng.choice([0, 0.7]), "high": top},
        ]
        return [choices[int(rng.random() < 0.3)] | {"weight": 1}]
    if shape == "long tail":
        choices = [
            {"kind": "lognormal", "median": middle / 2, "sigma": spread(rng, 0.3, 1.2)},
            {"kind": "exponential", "mean": middle / 2},
        ]
        return [choices[int(rng.random() < 0.4)] | {"weight": 1}]
    count = rng.integers(2, 4) if shape == "segments" else rng.integers(1, 8)
    values = top * spread(rng, 0.08, 1, count)
    weights = rng.dirichlet(np.full(count, 1.5)) * (top / values) ** rng.uniform(0, 1.3)
    if shape == "segments":
        return [
            {"kind": "normal", "mean": mean, "sd": mean * spread(rng, 0.04, 0.3), "weight": weight}
            for mean, weight in zip(values, weights, strict=True)
        ]
    if shape == "survey":
        values, weights = rng.lognormal(0, spread(rng, 0.4, 1), 150), None
        values *= top / values.max()
    if shape != "lumps":
        unit = 10 ** np.floor(np.log10(values)) / 2
        values = np.round(np.round(values / unit) * unit, 9)
    return [{"kind": "discrete", "values": values, "weights": weights, "weight": 1}]
