"""Score the strategies: the tables of docs/choosing-a-strategy.md, printed as Markdown.

    python scenarios/league.py [--quick] [--seed N] [league changing wide unseen growth ablation]

All markets are synthetic. Each +- is half of a 95% interval.
"""

import argparse
import math
import tomllib
import warnings
from pathlib import Path

import numpy as np
from ablation import Ablated
from changing_markets import CHANGES, changing_markets, with_reviews
from random_markets import random_markets, replications_for

import market_sim as ms

ABLATIONS = {
    "each price alone, pace k/n": {"smooths": False, "pools": False, "resolves": False},
    "each price alone, re-solved": {"smooths": False, "pools": False},
    "monotone pooling, pace k/n": {"smooths": False, "resolves": False},
    "monotone pooling, re-solved": {"smooths": False},
    "pooling and smooth fit, pace k/n": {"resolves": False},
    "pooling and smooth fit, re-solved on the fluid plan": {"spreads": False},
    "pooling and smooth fit, re-solved (auto)": {},
}
GROWTH = {
    "uniform": {"kind": "uniform"},
    "hard": {"kind": "hard"},
    "hard, fixed bump": {"kind": "hard", "width": 0.05},
    "lumps": {"kind": "discrete", "values": [0.0931, 0.3137, 0.7713], "weights": [6, 3, 1]},
}


def show(title, head, rows):
    print(f"\n{title}\n")
    for row in [head, ["---"] * len(head), *rows]:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def play(file, options, strategies=None):
    """A league file's rows, as a list for each strategy."""
    table = tomllib.loads((Path(__file__).parent / file).read_text()) | {"seed": options.seed}
    table["strategies"] = strategies or table["strategies"]
    if options.quick:
        table["replications"] = 3
        table["sweep"] = {key: values[:1] for key, values in table["sweep"].items()}
    rows = {}
    for row in ms.run(ms.Scenario(**table), workers=1):
        rows.setdefault(row.strategy, []).append(row)
    return rows


def shares(rows, yardsticks=None):
    """Revenue over the fixed-price benchmark, or else a yardstick's mean: cells by replications."""
    if yardsticks is None:
        return np.array([row.revenues / row.benchmarks.fixed_price for row in rows])
    scores = []
    for row, yardstick in zip(rows, yardsticks, strict=True):
        ratio = row.revenue / yardstick.revenue  # the spread is that of the paired difference
        scores.append(ratio + (row.revenues - ratio * yardstick.revenues) / yardstick.revenue)
    return np.array(scores)


def interval(samples):
    margin = 1.96 * np.std(samples, ddof=1) / math.sqrt(len(samples))
    return f"{np.mean(samples):.3f} +- {margin:.3f}"


def summary(scores):
    """The mean and the worst cell. Cells share their random draws, so average them first."""
    return [interval(scores.mean(axis=0)), interval(scores[scores.mean(axis=1).argmin()])]


def cell_name(row):
    size = row.cell["market"]
    return f"{row.cell['demand']['name']}, n = {size['buyers']:,}, k = {size['inventory']:,}"


def league(options):
    rows = play("league.toml", options)
    table = [[name, *summary(shares(found))] for name, found in rows.items()]
    show("The league, over the fixed-price benchmark", ["strategy", "mean", "worst cell"], table)
    losses = []
    for ours, *others in zip(*rows.values(), strict=True):
        rivals = [row for row in others if not row.oracle and row.strategy != "change-aware-ucb"]
        best = max(rivals, key=lambda row: row.revenue)
        gains = (ours.revenues - best.revenues) / ours.benchmarks.fixed_price
        if ours.share < 0.95 or ours.gain_over(best).high < 0:
            losses.append([cell_name(ours), f"{ours.share:.3f}", best.strategy, interval(gains)])
    head = ["cell", "auto", "best rival", "auto less that rival"]
    show("Where auto is under 0.95, or clearly behind a rival", head, losses)


def changing(options):
    rows = play("changing-league.toml", options)
    oracle = rows.pop("pacing-oracle")
    table = [[name, *summary(shares(found, oracle))] for name, found in rows.items()]
    show("Changing demand, over the pacing oracle", ["strategy", "mean", "worst cell"], table)


def wide(options):
    markets = changing_markets(2 if options.quick else 140, options.seed)
    changes, table = np.array([change for change, _ in markets]), []
    groups = {"all": changes != ""} | {name: changes == name for name in CHANGES}
    for reviews in (None, 100, 25):
        scores = np.array([over_oracle(keys, reviews, options) for _, keys in markets])
        for group, members in groups.items():
            if members.any() and (group == "all" or not reviews):
                ours, paced = scores[members].T
                figures = [f"{mean:.3f}" for mean in (ours.mean(), np.minimum(ours, 1).mean())]
                worst = [f"{ours.min():.2f}", int((ours < 0.85).sum())]
                name = f"all, with {reviews} reviews" if reviews else group
                table.append([name, len(ours), *figures, *worst, f"{paced.mean():.3f}"])
    head = ["markets", "count", "mean", "capped at 1", "worst", "under 0.85", "paced-ucb's mean"]
    show("change-aware-ucb on random changing markets, over the pacing oracle", head, table)


def over_oracle(keys, reviews, options):
    """The revenues of change-aware-ucb and paced-ucb, over the pacing oracle's."""
    scenario = ms.Scenario(
        **(with_reviews(keys, reviews) if reviews else keys),
        strategies=["change-aware-ucb", "paced-ucb", "pacing-oracle"],
        replications=2 if options.quick else 8,
        seed=options.seed,
    )
    *learners, oracle = ms.run(scenario, workers=1)
    return [row.revenue / oracle.revenue for row in learners]


def unseen(options):
    markets = random_markets(*((3, options.seed, 200) if options.quick else (300, options.seed)))
    scored = []
    for shape, looseness, market, demand in markets:
        count = replications_for(market, 5 if options.quick else 400)
        scenario = ms.Scenario(
            market, demand, ["auto", "capped-ucb", "ucb-bwk"], replications=count
        )
        found = [row.share for row in ms.run(scenario, workers=1)]
        n, k = market.buyers, market.inventory
        groups = {
            "all": True,
            "n >= 500 and k >= 10": n >= 500 and k >= 10,
            "n < 500": n < 500,
            "k < 10": k < 10,
            "k >= n/4": k >= n / 4,
            "ceiling over 10 times too high": looseness > 10,
            "price list": market.prices is not None,
            "lumps or survey": shape in ("lumps", "round lumps", "survey"),
        }
        if None not in found:
            scored.append((groups, found))
    table = []
    for group in scored[0][0]:
        if members := [found for groups, found in scored if groups[group]]:
            ours, means = np.array(members)[:, 0], [f"{m:.3f}" for m in np.mean(members, axis=0)]
            worst = [f"{ours.min():.2f}", int((ours < 0.8).sum())]
            table.append([group, len(ours), means[0], *worst, *means[1:]])
    head = ["markets", "count", "auto", "its worst", "under 0.80", "capped-ucb", "ucb-bwk"]
    show("Random markets, over the fixed-price benchmark", head, table)


def growth(options):
    sizes, table = [100, 1000] if options.quick else [10**power for power in range(2, 7)], []
    for name, demand in GROWTH.items():
        sweep = {"market": [{"buyers": 4 * k, "inventory": k} for k in sizes]}
        count = 3 if options.quick else 30
        scenario = ms.Scenario(
            None, demand, ["auto"], seed=options.seed, replications=count, sweep=sweep
        )
        ratios = [
            interval((row.benchmarks.fluid - row.revenues) / (k ** (2 / 3) * math.log(4 * k)))
            for k, row in zip(sizes, ms.run(scenario, workers=1), strict=True)
        ]
        table.append([name, *ratios])
    title = "auto's regret against the fluid bound, over k^(2/3) ln n, with n = 4k"
    show(title, ["demand", *(f"k = {k:,}" for k in sizes)], table)


def ablation(options):
    strategies = [{"kind": Ablated, "name": name, **parts} for name, parts in ABLATIONS.items()]
    rows = play("league.toml", options, strategies)
    table = [[name, *summary(shares(found))] for name, found in rows.items()]
    show("auto with parts switched off, on the league", ["variant", "mean", "worst cell"], table)


def main():
    parts = {part.__name__: part for part in (league, changing, wide, unseen, growth, ablation)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; default: all")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    parser.add_argument("--seed", type=int, default=2024)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part {min(unknown)!r}; choose from {', '.join(parts)}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ms.MarketWarning)  # of CappedUCB's coarse grids
        for name in options.parts or parts:
            parts[name](options)


if __name__ == "__main__":
    main()
