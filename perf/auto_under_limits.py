"""What `auto` costs under limits, against what it costs without them."""

from functools import partial

from measure import report, side_by_side

import market_sim as ms


def main() -> None:
    """Both sides run whole scenarios, so preparing the curves is counted."""
    for buyers, seasons in ((10_000, 200), (100_000, 40)):
        rules = {
            "markdowns only": {"markdowns_only": True},
            "min_interval": {"min_interval": buyers / 100},
            "5 changes": {"max_changes": 5},
            "steps of 2%": {"max_step": 0.02},
            "30 reviews": {"review_every": buyers / 30},
        }
        jobs = []
        for limits in (None, *rules.values()):
            market = ms.Market(buyers=buyers, inventory=buyers // 10, limits=limits)
            scenario = ms.Scenario(market, ms.demand.Beta(2, 5), ["auto"], replications=seasons)
            jobs.append((partial(ms.run, scenario, workers=1), seasons))
        free, *limited = side_by_side(*jobs, rounds=3)
        for name, seconds in zip(rules, limited, strict=True):
            what = f"auto with {name} over no limits, n = {buyers:,}"
            report(what, seconds / free, most=5, note=f"{seconds * 1e3:.1f} ms a season")


if __name__ == "__main__":
    main()
