"""What did last season's prices cost, and what would another strategy have earned?

    python scenarios/offer_log.py

The log is synthetic. Each buyer, with a lognormal value (median 55, sigma 0.4), was offered one of
six prices at random until the stock ran out. Like a real log it has only prices and answers. To
analyse your own, change LOG, BUYERS and INVENTORY.
"""

from pathlib import Path

import attrs

import market_sim as ms

LOG = Path(__file__).parent / "data" / "synthetic_offers.csv"
BUYERS = 2500  # all who came, also after the stock had gone
INVENTORY = 500


def main() -> None:
    """Fit the log, price last season's choices, and play other strategies on the fit."""
    fit = ms.fit(LOG, buyers=BUYERS, inventory=INVENTORY)
    best, gap, earned = fit.recommendation, fit.gap, fit.earned
    if best is None or gap is None:
        raise SystemExit(fit.notes[0])
    print(f"Last season sold {fit.sold:,} items, for {earned:,.0f}.")
    print(f"One price of {best.price:g} for all would have earned about {best.revenue:,.0f}.")
    print(
        f"Against that, the prices posted cost about {gap.estimate:,.0f} "
        f"(95% range {gap.low:,.0f} to {gap.high:,.0f})."
    )
    least = best.cautious_revenue_low - earned
    print(f"Against the cautious price of {best.cautious_price:g}, at least {least:,.0f}.\n")

    # The log speaks only of the prices offered, so the strategies keep to those.
    market = ms.Market(
        buyers=BUYERS, inventory=INVENTORY, prices=fit.prices, max_price=fit.prices[-1]
    )
    fixed = [
        {"kind": "fixed", "price": price, "name": f"always {price:g}"}
        for price in sorted({best.cautious_price, best.price})
    ]
    strategies = [*fixed, "auto", "capped-ucb", "online-oracle"]
    # Each strategy meets the estimate, and demand at either edge of the confidence band.
    runs = [
        ms.run(ms.Scenario(market, attrs.evolve(fit.demand, curve=curve), strategies))
        for curve in ("low", "estimate", "high")
    ]
    print(f"{'gain over last season':<24}{'low demand':>12}{'estimate':>12}{'high demand':>13}")
    for low, middle, high in zip(*runs, strict=True):
        gains = [row.revenue - earned for row in (low, middle, high)]
        label = middle.strategy + ("*" if middle.oracle else "")
        print(f"{label:<24}{gains[0]:>+12,.0f}{gains[1]:>+12,.0f}{gains[2]:>+13,.0f}")
    print("* is told the demand. The fixed prices were chosen with the log in hand.\n")
    print(*gap.notes, *fit.notes, sep="\n")


if __name__ == "__main__":
    main()
