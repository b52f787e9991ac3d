"""A wide family of synthetic markets whose demand changes during the season, for league.py.

Values have the shapes of random_markets.py. They jump, drift, cycle, or switch at random between
regimes. Sizes run from 2,000 to 50,000 buyers, and from an item for every 50 buyers to more items
than buyers. Some markets have a loose ceiling or a price list, and in some the buyers come at a
varying rate.
"""

import math

import numpy as np
from random_markets import CEILINGS, SHAPES, random_values, spread

CHANGES = ("jump up", "jump down", "new shapes", "drift", "drifting lumps", "cycle", "switching")
HORIZON = 100


def changing_markets(count, seed):
    """`count` markets, each as (the kind of change, the keys of a scenario)."""
    rng = np.random.default_rng(seed)
    changes = [CHANGES[place % len(CHANGES)] for place in range(count)]
    return [(change, _scenario(rng, change)) for change in changes]


def with_reviews(keys, reviews):
    """The same scenario, with so many reviews of the price in a season."""
    horizon = keys["market"].get("buyers", HORIZON)
    return keys | {"market": keys["market"] | {"limits": {"review_every": horizon / reviews}}}


def _scenario(rng, change):
    ceiling, n = float(rng.choice(CEILINGS)), int(spread(rng, 2000, 50_000))
    top = ceiling / rng.choice([1, spread(rng, 1, 5)], p=[0.6, 0.4])
    market = {"inventory": math.ceil(n * spread(rng, 0.02, 1.2)), "max_price": ceiling}
    if rng.random() < 0.1:
        market["prices"] = np.minimum(ceiling, np.geomspace(top / 40, top, rng.integers(10, 30)))
    keys = {"demand": _demand(rng, change, top, n)}
    if rng.random() < 0.7:
        return keys | {"market": market | {"buyers": n}}
    times, rates = np.linspace(0, HORIZON, 5), spread(rng, 1, 6, 5)
    rates *= n / HORIZON / np.mean((rates[1:] + rates[:-1]) / 2)
    arrivals = {"kind": "varying-poisson", "times": times, "rates": rates}
    return keys | {"market": market, "arrivals": arrivals}


def _demand(rng, change, top, n):
    lumps = change == "drifting lumps"
    shape = str(rng.choice(["lumps", "round lumps"] if lumps else SHAPES))
    seed, ratio = rng.integers(2**32), spread(rng, 1.25, 2.5)

    def base(factor):
        """The same shape each time, with its values multiplied by a factor."""
        return _mixture(np.random.default_rng(seed), shape, top * factor)

    if change in ("jump up", "jump down"):
        before, after = (1 / ratio, 1) if change == "jump up" else (1, 1 / ratio)
        phases = [base(before) | {"until": rng.uniform(0.2, 0.8)}, base(after) | {"until": 1}]
        return {"kind": "phases", "phases": phases}
    if change == "new shapes":
        ends = np.cumsum(rng.uniform(1, 3, rng.integers(2, 5)))
        shapes = [_mixture(rng, str(rng.choice(SHAPES)), top) for _ in ends]
        phases = [part | {"until": end / ends[-1]} for part, end in zip(shapes, ends, strict=True)]
        return {"kind": "phases", "phases": phases}
    if change == "cycle":
        amplitude = rng.uniform(0.1, 0.4)
        cycle = {"amplitude": amplitude, "cycles": int(rng.integers(1, 5)), "peak": rng.random()}
        return {"kind": "seasonal", "base": base(1 / (1 + amplitude)), **cycle}
    if change == "switching":
        leave = spread(rng, 2, 10) / n
        transitions = [[1 - leave, leave], [leave, 1 - leave]]
        return {"kind": "markov", "regimes": [base(1), base(1 / ratio)], "transitions": transitions}
    start, end = rng.permutation([1, 1 / ratio])
    return {"kind": "drift", "base": base(1), "start": start, "end": end}


def _mixture(rng, shape, top):
    return {"kind": "mixture", "components": random_values(rng, shape, top)}
