"""Data frames, and what a notebook shows."""

import sys
from unittest.mock import MagicMock

import pandas as pd
import pytest

import market_sim as ms

MARKET = {"buyers": 100, "inventory": 20, "max_price": 50}
SURE = ms.demand.Discrete([30], name="<b>sure")
FIXED = [{"kind": "fixed", "price": 10}]


def test_results_and_their_curves_as_frames():
    sweep = {"market.inventory": [5, 20]}
    results = ms.run(ms.Scenario(MARKET, SURE, FIXED, replications=3, sweep=sweep))
    summary = results.to_pandas()[["market.inventory", "strategy", "profit"]]
    assert summary.to_numpy().tolist() == [[5, "fixed", 50], [20, "fixed", 200]]
    assert results.to_pandas("replications")["sold"].tolist() == [5] * 3 + [20] * 3
    assert results.to_pandas("curves")["inventory"][:6].tolist() == [4, 3, 2, 1, 0, 0]
    with pytest.raises(ms.InputError, match="table"):
        results.to_pandas("curve")


def test_a_replay_as_frames(tmp_path):
    (row,) = ms.run(ms.Scenario(MARKET, SURE, FIXED, replications=1), out=tmp_path / "run")
    replay = ms.replay(row.logs[0])
    assert replay.to_pandas()["revenue"].iloc[-1] == 200
    assert replay.to_pandas("prices")[["price", "sold"]].to_numpy().tolist() == [[10, 20]]
    assert replay.results.to_pandas().empty


def test_a_plan_shows_itself_and_its_page_has_its_warning(tmp_path):
    plan = ms.plan(ms.Scenario({**MARKET, "prices": [10, 30]}, SURE), replications=2)
    assert plan.to_pandas().to_dict("records") == plan.rules
    assert "Open at 30" in plan._repr_html_()
    assert "&lt;b&gt;sure" in plan._repr_html_()
    page = ms.report.write_report(plan, tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "the plan assumes one every 10 buyers" in page


def test_fits_as_frames_and_as_html(monkeypatch):
    days = pd.date_range("2026-03-02", periods=12)
    sales = pd.DataFrame({"date": days, "price": [10, 20] * 6, "sold": [40, 10] * 6})
    history = ms.fit(sales)
    assert history.to_pandas()["date"].tolist() == days.tolist()
    assert history.to_pandas()["fitted"].tolist() == pytest.approx(sales["sold"], rel=1e-3)
    assert "<li>The elasticity is -2.00" in history._repr_html_()
    offers = ms.fit(prices=[10, 20], accepted=[8, 2], offers=[10, 10])
    assert offers.to_pandas()["sales_rate"].tolist() == [0.8, 0.2]
    assert "<td>80.0%</td>" in offers._repr_html_()
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ModuleNotFoundError, match="pip install pandas"):
        offers.to_pandas()


def test_only_a_long_run_shows_a_bar_and_then_clears_it(monkeypatch):
    ipython, scenario = MagicMock(), ms.Scenario(MARKET, SURE, FIXED, replications=2)
    handle = ipython.DisplayHandle()
    for name in ("IPython", "IPython.display"):
        monkeypatch.setitem(sys.modules, name, ipython)
    for wait, bars in ((1e9, 0), (0, 1)):
        monkeypatch.setattr("market_sim._support.notebook._FIRST_BAR", wait)
        ms.run(scenario)
        assert handle.display.call_count == bars
    assert "<progress" in handle.display.call_args.args[0]["text/html"]
    assert handle.update.call_args.args[0]["text/html"] == ""
