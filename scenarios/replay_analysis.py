"""What did a season's prices cost, and what would other strategies have earned from its buyers?

    python scenarios/replay_analysis.py [--quick] [--out DIR]

The season is synthetic. A seller opens at 120, and marks down by 15 in each fifth of the season,
however sales are going. The script logs that season, and then works from the log alone.
"""

import argparse
import tempfile
from pathlib import Path

import market_sim as ms

IN_WORDS = {
    "sold_too_cheaply": "sales below that price cost",
    "left_unsold": "items left unsold cost",
    "sold_higher": "sales above it won back",
    "sold_more": "extra sales won back",
}


class Calendar:
    """Markdowns on fixed dates."""

    def __init__(self, market, rng):
        self.horizon = market.horizon

    def price(self, state):
        return 120 - 15 * int(5 * state.time / self.horizon)

    def observe(self, price, sold):
        pass


def logged_season(buyers: int, folder: Path) -> Path:
    market = ms.Market(buyers=buyers, inventory=buyers // 5, max_price=250)
    demand = ms.demand.Lognormal(median=65, sigma=0.35)
    scenario = ms.Scenario(market, demand, [Calendar], replications=1)
    return ms.run(scenario, out=folder, logs=1)[0].logs[0]


def explain(season: ms.Replay) -> None:
    print(f"{season.buyers:,} buyers came, and {season.sold:,} paid {season.revenue:,.0f} in all.")
    if season.sold_out_at is not None:
        print(f"The stock ran out at buyer {season.sold_out_at:,.0f}.")
    print(f"\n{'price':>6}{'offers':>9}{'sold':>7}")
    for price, offers, sold in zip(
        *map(season.prices.get, ("price", "offers", "sold")), strict=True
    ):
        print(f"{price:>6.0f}{offers:>9,}{sold:>7,}")

    best, parts = season.benchmarks, season.regret_parts
    print(f"\nOne price of {best.best_price:.2f} earns {best.fixed_price:,.0f} on average.")
    print(f"The regret against it is {season.regret:,.0f}:")
    for part, words in IN_WORDS.items():
        if parts[part]:
            print(f"  {words} {abs(parts[part]):,.0f}")
    luck = "worse" if parts["luck"] > 0 else "better"
    print(f"  at that price, these buyers were {luck} than average by {abs(parts['luck']):,.0f}")

    print("\nOn the same buyers (one season, so a small gain may be luck):")
    for row in season.results:
        label = row.strategy + (" (is told the demand)" if row.oracle else "")
        print(f"  {label:<38}{row.revenue:>10,.0f}{row.revenue - season.revenue:>+10,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a short season")
    parser.add_argument("--out", type=Path, help="a new folder; default: one under logs/")
    arguments = parser.parse_args()
    if (out := arguments.out) is None:
        Path("logs").mkdir(exist_ok=True)
        out = Path(tempfile.mkdtemp(prefix="replay-analysis-", dir="logs"))
    others = [{"kind": "fixed", "price": 90, "name": "always 90"}, "capped-ucb", "pacing-oracle"]
    try:
        log = logged_season(500 if arguments.quick else 10_000, out / "season")
        explain(ms.replay(log, others, export=out / "tables"))
    except ms.InputError as error:
        parser.error(str(error))
    print(f"\nThe log is {log}\nIts tables are in {out / 'tables'}")


if __name__ == "__main__":
    main()
