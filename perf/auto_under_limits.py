"""What `auto` costs under limits, against what it costs without them."""

from functools import partial

from measure import report, side_by_side

import market_sim as ms


def main() -> None:
    """A run of two seasons is subtracted, which leaves the cost of each further season."""
    for buyers, seasons in ((10_000, 300), (100_000, 100)):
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
            for count in (2, 2 + seasons):
                scenario = ms.Scenario(market, ms.demand.Beta(2, 5), ["auto"], replications=count)
                jobs.append((partial(ms.run, scenario, workers=1), seasons))
        times = side_by_side(*jobs, rounds=3)
        free, *limited = (long - short for short, long in zip(times[::2], times[1::2], strict=True))
        for name, seconds in zip(rules, limited, strict=True):
            what = f"auto with {name} over no limits, n = {buyers:,}"
            report(what, seconds / free, most=5, note=f"{seconds * 1e3:.1f} ms a season")


if __name__ == "__main__":
    main()
