"""Files of offers, the demand made from them, and the command. All data here is synthetic."""

import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import market_sim as ms
from market_sim.cli import main
from market_sim.demand import Offers
from market_sim.demand.catalogue import DEMANDS
from market_sim.demand.setting import Setting

COUNTS = "price,offers,accepted\n20,10,3\n10,6,6\n30,10,5\n10,4,2\n40,0,0\n"
ROWS = "price,accepted\n" + "".join(
    f"{price},yes\n" * yes + f"{price},no\n" * (10 - yes)
    for price, yes in [(30, 5), (10, 8), (20, 3)]
)
MARKET = ms.Market(buyers=100, inventory=100, max_price=30)


@pytest.fixture
def log(tmp_path):
    (tmp_path / "offers.csv").write_text(ROWS)
    return tmp_path / "offers.csv"


@pytest.fixture
def command(monkeypatch, capsys):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["market-sim", "fit", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return call


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (ROWS, {}),
        (COUNTS, {}),
        (ROWS.replace("price,accepted", "fee,answer"), {}),
        (ROWS.partition("\n")[2], {"price_column": 1, "accepted_column": "2"}),
        (COUNTS.replace("offers,accepted", "a,b"), {"offers_column": "a", "accepted_column": "b"}),
    ],
)
def test_rows_and_counts_give_one_fit(log, content, keys):
    log.write_text(content)
    found = ms.fit(log, **keys)
    assert found.prices.tolist() == [10, 20, 30]
    assert (found.offers.tolist(), found.accepted.tolist()) == ([10, 10, 10], [8, 3, 5])
    assert found.sales_rate == pytest.approx([0.8, 0.4, 0.4])


def test_counts_are_never_taken_for_single_offers_in_silence(log):
    log.write_text("price,base,accepted\n10,50,7\n")
    with pytest.raises(ms.InputError, match="--offers-column"):
        ms.fit(log)
    log.write_text("price,count,accepted\n10,50,yes\n10,20,no\n")
    with pytest.warns(ms.MarketWarning, match="each row counts as one offer"):
        ms.fit(log)
    log.write_text(COUNTS + "50,3,4\n")
    with pytest.raises(ms.InputError, match="line 7: more accepted"):
        ms.fit(log)


def sales_rates(demand, prices, market=MARKET):
    return Setting(market, demand).values.laws[0].sales_rate(np.array(prices, float))


def test_the_demand_is_cautious_between_and_above(log):
    with pytest.warns(ms.MarketWarning, match="no price above 30"):
        rates = sales_rates(
            Offers(log), [5, 10, 11, 30, 31], ms.Market(buyers=1, inventory=1, max_price=99)
        )
    assert rates == pytest.approx([0.8, 0.8, 0.4, 0.4, 0])


def test_the_ceiling_defaults_to_the_highest_price(log):
    assert Setting(ms.Market(buyers=1, inventory=1), Offers(log)).info.max_price == 30


def test_the_edges_of_the_band_are_demands_too(log):
    found = ms.fit(log)
    for curve, edge in [("low", found.sales_rate_low), ("high", found.sales_rate_high)]:
        assert sales_rates(Offers(log, curve=curve), found.prices) == pytest.approx(edge)


def test_the_record_rebuilds_the_demand_without_the_file(log):
    setting = Setting(MARKET, Offers(log))
    record = json.loads(json.dumps(setting.record()))["demand"]
    again = Setting(MARKET, DEMANDS.build(record["equivalent"]))
    assert (record["kind"], record["file"]) == ("offers", "offers.csv")
    first, second = (next(s.buyers(1, range(1))).values for s in (setting, again))
    assert np.array_equal(first, second)


def test_a_scenario_file_agrees_with_the_recommendation(log):
    file = log.with_name("scenario.toml")
    file.write_text(
        'market = {buyers = 50, inventory = 20}\ndemand = {kind = "offers", file = "offers.csv"}'
    )
    exact, advice = ms.compute_benchmarks(file), ms.fit(log, buyers=50, inventory=20).recommendation
    assert (exact.best_price, exact.fixed_price) == pytest.approx((advice.price, advice.revenue))


def test_json(log, command):
    status, out, err = command(log, "--json", "--buyers", 100, "--inventory", 100)
    assert (status, err) == (0, "")
    found = json.loads(out)
    first = found["demand"][0]
    assert first.pop("sales_rate_low") < 0.8 < first.pop("sales_rate_high")
    assert first == {"price": 10, "offers": 10, "accepted": 8, "sales_rate": 0.8}
    assert found["recommendation"]["revenue"] == pytest.approx(30 * 100 * 0.4)


def test_the_table_and_the_plot(log, command):
    picture = log.with_name("fit.svg")
    status, out, _ = command(log, "--buyers", 100, "--inventory", 100, "--plot", picture)
    assert status == 0
    assert all(words in out for words in ["80.0%", "1,200.00", "highest that was offered"])
    drawn = picture.read_bytes()
    assert b"<svg" in drawn
    status, _, err = command(log, "--plot", picture)
    assert (status, picture.read_bytes()) == (2, drawn)
    assert "exists already" in err


def test_many_prices_share_rows(log, command):
    log.write_text("price,accepted\n" + "".join(f"{p},{int(p < 50)}\n" for p in range(100)))
    out = command(log)[1]
    assert "45 to 49" in out
    assert len(out.splitlines()) < 40


@pytest.mark.parametrize(
    ("flags", "words"),
    [(["--buyers", 5], "--inventory: is missing"), (["--plot", "a.txt"], "must end in")],
)
def test_bad_flags(log, command, flags, words):
    status, out, err = command(log, *flags)
    assert (status, out) == (2, "")
    assert words in err


def test_the_plot_keeps_every_step_of_the_estimate():
    rng = np.random.default_rng(4)
    prices = rng.uniform(0, 1, 500)
    found = ms.fit(prices=prices, accepted=rng.uniform(0, 1, 500) >= prices)
    (axes,) = ms.report.plot_fit(found).axes
    x, y = next(line for line in axes.lines if line.get_label() == "estimate").get_data()
    assert y[x.searchsorted(found.prices[1:])] == pytest.approx(found.sales_rate[1:])


def test_the_worked_analysis(capsys):
    script = Path(__file__).parents[2] / "scenarios" / "offer_log.py"
    runpy.run_path(str(script), run_name="__main__")
    lines = (script.parent / "data" / "synthetic_offers.csv").read_text().splitlines()
    earned = sum(int(line.partition(",")[0]) for line in lines if line.endswith("yes"))
    out = capsys.readouterr().out
    assert f"for {earned:,}." in out
    assert "capped-ucb" in out
