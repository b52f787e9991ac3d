"""Runs with a behaviour or a feature: their benchmark, and what they record."""

import math
import runpy

import attrs
import duckdb
import numpy as np
import pytest
from scipy import stats
from support import ROOT

import market_sim as ms
from market_sim.experiments import cell_runner, price_search
from market_sim.experiments.experiment import Experiment
from market_sim.experiments.task_queue import TaskQueue
from market_sim.scenario.scenario import cells_of

SMALL = {"buyers": 20, "inventory": 6}


class Passive:
    def __init__(self, market, rng, scale=1):
        self.scale = scale

    def accepts(self, buyer, price):
        return self.scale * buyer.value >= price


@pytest.mark.parametrize(
    ("market", "demand", "scale", "best"),
    [
        ({"max_price": 1e6}, stats.uniform(0, 100), 1, 50),
        ({"max_price": 1e6}, stats.uniform(0, 100), 4, 200),
        ({"unit_cost": 0.6}, "uniform", 1, 0.8),
        ({"prices": [i / 50 for i in range(1, 51)]}, "uniform", 0.5, 0.25),
    ],
)
def test_the_search_comes_near_the_best_price_of_uniform_values(market, demand, scale, best):
    """With ample stock, a price that is off by x of the best margin loses x^2 of the profit."""
    market = {"buyers": 100, "inventory": 100, **market}
    scenario = ms.Scenario(market, demand, behaviour={"kind": Passive, "scale": scale})
    price, _ = price_search.search(cells_of(scenario)[0].setting, 1, 4, lambda block: None)
    assert abs(price - best) < 0.2 * (best - market.get("unit_cost", 0))
    assert price in market.get("prices", [price])


def test_regret_is_paired_with_a_price_that_was_chosen_on_other_seasons(monkeypatch):
    searched, play = [], price_search.play
    monkeypatch.setattr(price_search, "play", lambda *a: searched.append(a[3].start) or play(*a))
    demand, strategies = ms.demand.Discrete([0.1, 2 / 3]), [ms.strategies.Fixed(2 / 3), "ucb1"]
    passive, shares = ms.Scenario(SMALL, demand, strategies, replications=4), []
    fixed, other = ms.run(attrs.evolve(passive, behaviour=Passive), progress=shares.append)
    assert min(searched) == 2**41
    assert len({share for share in shares if share < 0.5}) > 10
    found = fixed.benchmarks.to_dict()
    assert found.pop("best_price") == 2 / 3
    assert found.pop("simulated_fixed_price") == ms.run(passive)[0].profit
    assert set(found.values()) == {None}
    assert (fixed.regret, fixed.regret_se, fixed.share) == (0, 0, 1)
    assert other.regret_se == pytest.approx(fixed.gain_over(other).se)
    assert "is an estimate" in " ".join(other.benchmarks.notes)
    assert "simulated_fixed_price" not in ms.compute_benchmarks(passive).to_dict()


def test_nothing_exact_is_claimed():
    scenario = ms.Scenario(SMALL, "uniform", ["fixed-oracle"], behaviour=Passive, replications=1)
    benchmarks, facts = ms.compute_benchmarks(scenario), ms.demand_facts(scenario)
    assert set(benchmarks.to_dict().values()) == {None}
    assert "passive buyers" in benchmarks.notes[0]
    assert (facts.reserve_price, facts.guarantees) == (None, ())
    with pytest.raises(ms.InputError, match="behaviour: a plan assumes passive buyers"):
        ms.plan(scenario)
    with pytest.warns(ms.MarketWarning, match="fixed-oracle: .* assumes passive buyers"):
        ms.run(scenario)


def test_a_failure_in_the_search_alone_says_so():
    class Fussy(Passive):
        def accepts(self, buyer, price):
            return 1 / (price == 0.5) > 0

    scenario = ms.Scenario(SMALL, "uniform", [ms.strategies.Fixed(0.5)], behaviour=Fussy)
    with pytest.raises(ms.RunError, match=r"'Fussy'.*line.*in the search for the best fixed price"):
        ms.run(scenario, workers=1)


def test_no_second_worker_repeats_a_search(reacting):
    queue = TaskQueue(Experiment(reacting(), "auto", 0, lambda: None), None)
    assert [task.position for task in iter(queue.take, None)] == [(0, 0), (1, 0)]


def test_workers_a_resume_and_the_folder_give_the_same(
    reacting, tmp_path, assert_same, monkeypatch
):
    alone = ms.run(reacting(), out=tmp_path / "alone", logs=1, workers=1)
    assert alone[1].recorded["pair"].shape == (4, 8, 2)
    assert alone[1].revenue != alone[3].revenue
    assert_same(ms.load_results(tmp_path / "alone"), alone)
    assert_same(ms.run(reacting(), out=tmp_path / "shared", logs=1, workers=2), alone)
    query = f"select avg(regret) from '{tmp_path}/alone/results.parquet' group by cell, strategy"
    regrets = sorted(regret for (regret,) in duckdb.sql(query).fetchall())
    assert regrets == pytest.approx(sorted(row.regret for row in alone))

    def stop(share):
        if any(out.glob("parts/1-*.npz")):
            raise KeyboardInterrupt

    out, file = tmp_path / "stopped", tmp_path / "buyers.py"
    with pytest.raises(KeyboardInterrupt):
        ms.run(reacting(), out=out, logs=1, workers=1, progress=stop)
    file.write_text(file.read_text().replace("2 * price", "3 * price"))
    with pytest.raises(ms.InputError, match=r"the code of 'buyers.py:Anchored' has changed"):
        ms.run(reacting(), out=out, resume=True)
    file.write_text(file.read_text().replace("3 * price", "2 * price"))
    monkeypatch.setattr(cell_runner, "search", None)  # both cells have had theirs
    assert_same(ms.run(reacting(), out=out, resume=True, workers=1), alone)


def test_recorded_numbers_have_a_row_for_each_replication(tmp_path, assert_same):
    class Counting:
        def __init__(self, market, rng):
            self.sales, self.odd = 0, rng.random() < 0.5

        def price(self, state):
            return 0.7

        def observe(self, price, sold):
            self.sales += sold

        def recorded_values(self):
            return {"sales": self.sales, "list": [1] * (1 + self.odd)} | (
                {"=odd": 1} if self.odd else {}
            )

    scenario = ms.Scenario(SMALL, "uniform", ["ucb1", Counting], replications=25)
    results = ms.run(scenario, out=tmp_path / "run", workers=1)
    recorded = results["Counting"].recorded
    assert results["ucb1"].recorded == {}
    assert recorded["time"].tolist() == list(range(1, 21))
    assert 0.7 * recorded["sales"][:, -1] == pytest.approx(results["Counting"].revenues[:20])
    assert 0 < np.isnan(recorded["=odd"][:, 0]).sum() < 20
    np.testing.assert_array_equal(recorded["=odd"], recorded["list"][:, :, 1])
    assert_same(ms.load_results(tmp_path / "run"), results)
    ms.run(attrs.evolve(scenario, strategies=["ucb1"]), out=tmp_path / "plain")
    assert not list((tmp_path / "plain").glob("recorded*"))


def test_the_nash_price_earns_each_seller_what_theory_says():
    script, buyers, seasons = runpy.run_path(str(ROOT / "scenarios" / "rival.py")), 500, 12
    price, profit = 1.472927, 0.222927
    (row,) = script["profit_per_buyer"]([price], 1.0, buyers, seasons)[1]
    chance = profit / (price - 1)
    se = (price - 1) * math.sqrt(chance * (1 - chance) / (buyers * seasons))
    assert row.profit / buyers == pytest.approx(profit, abs=3 * se)
    assert row.recorded["rival_profit"][:, -1].mean() / buyers == pytest.approx(profit, abs=3 * se)
