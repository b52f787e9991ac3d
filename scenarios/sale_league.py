"""Score `auto` on synthetic sales with reviews and limits. It prints the tables of docs/auto.md.

A score is the mean profit over that of the best policy, which knows the demand and keeps to the
same rules.
"""

import argparse
import math
import tomllib
import warnings
from pathlib import Path

import attrs
import numpy as np
from league import show
from random_markets import random_markets

import market_sim as ms

SIZES = [(100, 600, 12), (500, 3000, 30), (1500, 3000, 12), (1000, 20_000, 60)]
"""The league's items, expected buyers and reviews. Its eight demands are those of league.toml."""
RULES = {"free prices": {}, "markdowns only": {"markdowns_only": True}}
OTHER_RULES = {
    "steps of at most 10%": {"max_step": 0.1},
    "3 changes": {"max_changes": 3},
    "1 change": {"max_changes": 1},
    "3 markdowns": {"max_changes": 3, "markdowns_only": True},
    "a price stands for 3 reviews": {"min_interval": 3},
}
UNREVIEWED = {
    "no limits": None,
    "markdowns only": {"markdowns_only": True},
    "a price stands for a twentieth of the season": {"min_interval": 500},
    "5 changes": {"max_changes": 5},
    "steps of at most 2%": {"max_step": 0.02},
}


def league_demands():
    table = tomllib.loads((Path(__file__).parent / "league.toml").read_text())
    return table["sweep"]["demand"]


def league_sales():
    """32 sales, each as (market, demand, arrivals). With both of RULES, they are the league."""
    prices = {"from": 0.02, "to": 1, "step": 0.02}
    return [
        (ms.Market(inventory=items, max_price=1, prices=prices), demand, poisson(buyers, reviews))
        for items, buyers, reviews in SIZES
        for demand in league_demands()
    ]


def random_sales(count, seed):
    """Other sizes, shapes, currencies and price lists. Some have a cost, salvage or groups."""
    rng, sales = np.random.default_rng(seed), []
    for _, looseness, market, demand in random_markets(3 * count, seed):
        reviews = round(math.exp(rng.uniform(math.log(10), math.log(60))))
        buyers = reviews * math.exp(rng.uniform(math.log(30), math.log(400)))
        items = math.ceil(min(2000, buyers * math.exp(rng.uniform(math.log(0.04), math.log(0.7)))))
        ceiling, steps = market.max_price, rng.integers(25, 80)
        prices = np.linspace(ceiling / steps, ceiling, steps) if rng.random() < 0.8 else None
        small = 0.04 * ceiling / looseness
        extras = [{}, {"unit_cost": small}, {"salvage": small}, {"groups": {"sizes": [1, 2, 4]}}]
        extra = extras[rng.choice(4, p=[0.7, 0.1, 0.1, 0.1])]
        if looseness < 4:
            market = ms.Market(inventory=items, max_price=ceiling, prices=prices, **extra)
            sales.append((market, demand, poisson(buyers, reviews)))
    return sales[:count]


def poisson(buyers, reviews):
    return ms.demand.Poisson(buyers / reviews, reviews)


def told(demand, factor):
    """`auto` with a prior whose values are `factor` times the truth."""
    prior = ms.demand.Drift(demand, start=factor, end=factor)
    return ms.strategies.Auto(prior=prior, name=f"prior x {factor:.2f}")


def scores(sales, options, limits, factors=(), benchmark="online", **keys):
    """The score of each sale, knowing nothing; or of each sale and prior."""
    found = []
    for place, (market, demand, arrivals) in enumerate(sales[: 1 if options.quick else None]):
        scenario = ms.Scenario(
            attrs.evolve(market, limits=limits, **keys),
            demand,
            [told(demand, factor) for factor in factors] or ["auto"],
            arrivals=arrivals,
            seed=options.seed + place,
            replications=2 if options.quick else replications_for(market, options.effort),
        )
        for row in ms.run(scenario, workers=1):
            best = getattr(row.benchmarks, benchmark)
            found.append((row.profit / best, row.profit_se / best))
    return np.array(found)


def replications_for(market, effort):
    """More where there are few items, so that every sale's score is about as precise."""
    return math.ceil(effort / math.sqrt(market.inventory))


def summary(found):
    """The mean and the worst score, each with half of its 95% interval."""
    shares, errors = found.T
    mean = shares.mean(), math.sqrt((errors**2).sum()) / len(errors)
    return [f"{share:.3f} +- {1.96 * error:.3f}" for share, error in (mean, found[shares.argmin()])]


def main_table(title, sales, options):
    cases = {
        "knowing nothing": {},
        "a prior at 0.8 or 1.25 times the truth": {"factors": (0.8, 1.25)},
        "a prior at 1/3 or 3 times the truth": {"factors": (1 / 3, 3)},
        "knowing nothing, with refusals unseen": {"refusals_seen": False},
    }
    rows = []
    for name, keys in cases.items():
        found = [
            scores(sales, options, {"review_every": 1, **more}, **keys) for more in RULES.values()
        ]
        rows.append([name, *summary(found[0]), *summary(found[1])])
    show(title, ["", *(f"{rule}: {what}" for rule in RULES for what in ("mean", "worst"))], rows)


def league(options):
    main_table("The league of 64 sales", league_sales(), options)


def unseen(options):
    main_table("Random sales", random_sales(30, options.seed), options)


def rules(options):
    sales, rows = league_sales()[:16], []
    for name, more in OTHER_RULES.items():
        limits = {"review_every": 1, **more}
        blind, informed = (scores(sales, options, limits, each) for each in ((), (0.8, 1.25)))
        rows.append([name, *summary(blind), *summary(informed)])
    show("Other rules, with reviews", ["", "mean", "worst", "with a prior: mean", "worst"], rows)


def unreviewed(options):
    def sales(*sizes):
        markets = [ms.Market(buyers=buyers, inventory=items) for buyers, items in sizes]
        return [(market, demand, None) for market in markets for demand in league_demands()]

    small, large = sales((100, 20), (100, 60), (300, 30), (300, 150)), sales((10_000, 1000))
    cases = [("100 or 300 buyers, no limits", small, None)]
    cases += [(f"10,000 buyers, {name}", large, limits) for name, limits in UNREVIEWED.items()]
    rows = []
    for name, markets, limits in cases:
        found = [
            scores(markets, options, limits, each, "fixed_price") for each in ((), (0.8, 1.25))
        ]
        rows.append([name, *summary(found[0]), *summary(found[1])])
    head = ["", "mean", "worst", "with a prior: mean", "worst"]
    show("Without reviews, over the best fixed price", head, rows)


def main():
    parts = {part.__name__: part for part in (league, unseen, rules, unreviewed)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; default: all")
    parser.add_argument("--quick", action="store_true", help="one sale each, to see that it runs")
    parser.add_argument("--effort", type=float, default=250, help="seasons x the root of the stock")
    parser.add_argument("--seed", type=int, default=2025)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part {min(unknown)!r}; choose from {', '.join(parts)}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ms.MarketWarning)  # of values above the ceiling
        for name in options.parts or parts:
            parts[name](options)


if __name__ == "__main__":
    main()
