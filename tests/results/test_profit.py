"""Results with costs, groups and reviews."""

import attrs
import numpy as np
import pytest
from rich.console import Console
from scipy.stats import binom
from support import ROOT

import market_sim as ms
from market_sim.report.plots.demand import profit_curve
from market_sim.report.terminal.tables import results_view
from market_sim.results.rows import details_of

COATS = ms.Market(buyers=100, inventory=60, max_price=100, unit_cost=30, salvage=20)
PRICES = [{"kind": "fixed", "price": price, "name": f"at {price}"} for price in (50, 75)]


def run(market=COATS, demand="uniform", strategies=PRICES, replications=20):
    return ms.run(ms.Scenario(market, demand, strategies, replications=replications), workers=1)


def shown(results):
    console = Console(width=200)
    with console.capture() as output:
        console.print(results_view(results))
    return [line.rstrip() for line in output.get().splitlines()]


def test_profit_its_percentiles_and_the_leader_match_the_binomial():
    results = run(replications=4000)
    (cheap, dear), row = results, results.to_dict()["results"][0]
    assert cheap.revenue > dear.revenue
    assert row["gain_over_best"]["best"] == "at 75"
    assert (cheap.profit, cheap.profit_se) == (1200, 0)  # a sale at 50 is worth as much as none
    assert abs(dear.profit - (1200 + 25 * 25)) < 3 * dear.profit_se
    assert dear.percentiles == {
        key: 1200 + 25 * binom(100, 0.25).ppf(int(key) / 100) for key in ("5", "50", "95")
    }
    assert dear.benchmarks.fixed_price == pytest.approx(1825)
    assert (cheap.regret, cheap.share) == pytest.approx((625, 1200 / 1825))
    assert dear.gain_over(cheap).mean == pytest.approx(dear.profit - 1200)


def test_without_costs_profit_is_revenue_and_is_called_so():
    results = run({"buyers": 100, "inventory": 60, "max_price": 100})
    for row in results.to_dict()["results"]:
        assert [row[f"profit{end}"] for end in ("", "_se", "_interval")] == [
            row[f"revenue{end}"] for end in ("", "_se", "_interval")
        ]
    assert "profit" not in str(results) + "".join(shown(results))
    assert "revenue" not in str(run()) + "".join(shown(run()))


@pytest.mark.parametrize("prices", [None, [50, 60, 75]])
@pytest.mark.parametrize("demand", ["uniform", ms.demand.Autocorrelated("uniform", 0.5)])
def test_the_regret_curve_starts_near_0_and_ends_at_the_regret(demand, prices):
    market = attrs.evolve(COATS, prices=prices, groups=ms.Groups([1, 5]))
    row = run(market, demand, replications=5)[1]
    regrets = details_of(row).curves.series("regret")[1]
    assert abs(regrets[0]) < 100
    assert regrets[-1] == pytest.approx(row.regret)
    assert (details_of(row).hindsights >= row.profits - 1e-9).all()


def test_the_curve_of_fixed_prices_peaks_at_the_benchmark():
    row = run(attrs.evolve(COATS, groups=ms.Groups([1, 5])))[0]
    prices, profits = profit_curve(row)
    assert profits.max() == pytest.approx(row.benchmarks.fixed_price, rel=1e-3)
    assert prices[profits.argmax()] == pytest.approx(row.benchmarks.best_price, rel=0.02)


@pytest.mark.parametrize("scale", [1, 1e3, 1e8])
def test_the_terminal_shows_a_seasons_range_within_100_columns(scale):
    market = attrs.evolve(COATS, max_price=100 * scale)
    results = run(market, strategies=["capped-ucb", "pacing-oracle"])
    good = results[1].percentiles["95"]
    rows = [line for line in shown(results) if line.startswith("pacing-oracle ")]
    assert max(map(len, rows)) <= 100
    assert any(f"to {good:,.0f}" in line for line in rows)


def test_a_folder_of_format_2_opens_and_the_heading_names_its_rules():
    results = ms.load_results(ROOT / "tests" / "samples" / "run-folder-2")
    oracle, fixed = results
    assert (oracle.profit, fixed.profit, oracle.benchmarks.opening_price) == (323.75, 302.5, 70)
    assert np.allclose(fixed.profits, 35 / 50 * fixed.revenues + 5 * 8)
    assert (
        "unit cost 10, salvage 5, groups of 1 to 2, a review every 4 buyers;" in shown(results)[0]
    )


def test_a_folder_has_format_2_only_if_it_needs_it_and_gives_back_its_run(tmp_path):
    limits = [{"markdowns_only": True}, {"review_every": 50}]
    for number, market, sweep in (
        (1, {"buyers": 9, "inventory": 2, "max_price": 100}, {}),
        (2, COATS, {"market.limits": limits}),
    ):
        folder = tmp_path / str(number)
        scenario = ms.Scenario(market, "uniform", PRICES, replications=3, sweep=sweep)
        results = ms.run(scenario, out=folder, workers=1)
        assert f'"format": {number},' in (folder / "run.json").read_text()
        assert ms.load_results(folder).to_dict() == results.to_dict()
