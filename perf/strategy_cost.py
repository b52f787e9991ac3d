"""The recommended strategy's time per offer, against CappedUCB's, on the compiled engine."""

from functools import partial

from measure import report, side_by_side

import market_sim as ms

OFFERS = 4_000_000


def main() -> None:
    """Stock is ample, so that both strategies make an offer to every buyer."""
    for buyers in (1_000, 10_000, 100_000, 1_000_000):
        market, replications = ms.Market(buyers=buyers, inventory=buyers), OFFERS // buyers
        scenarios = [
            ms.Scenario(market, "uniform", [kind], replications=replications)
            for kind in ("capped-ucb", "auto", "change-aware-ucb")
        ]
        jobs = [(partial(ms.run, scenario, workers=1), OFFERS) for scenario in scenarios]
        capped, *ours = side_by_side(*jobs, rounds=3)
        for name, seconds in zip(("auto", "change-aware-ucb"), ours, strict=True):
            what = f"{name} over capped-ucb, time per buyer, n = {buyers:,}"
            report(what, seconds / capped, most=20, note=f"{seconds * 1e9:.0f} ns")


if __name__ == "__main__":
    main()
