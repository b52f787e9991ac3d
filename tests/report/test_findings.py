"""The words with which a report opens."""

import numpy as np
import pytest

import market_sim as ms
from market_sim.report import findings
from market_sim.report.terminal.tables import results_view
from market_sim.scenario.sweep import cell_title, stored_title

MARKET = {"buyers": 100, "inventory": 20, "max_price": 50}
SURE = ms.demand.Discrete([30])


def fixed(*prices):
    return [{"kind": "fixed", "name": f"at {price}", "price": price} for price in prices]


def run(strategies, demand="uniform", market=MARKET, replications=20, **more):
    return ms.run(ms.Scenario(market, demand, strategies, replications=replications, **more))


def test_the_answer_in_a_market_worked_by_hand():
    answer = findings.answer(run([*fixed(10, 25), "fixed-oracle"], SURE))
    assert answer.headline == "at 25 comes out ahead"
    said = " ".join(answer.sentences)
    assert "300.00 more than at 10, in every replication" in said
    assert "100.00 less than a seller who knew the demand" in said
    assert "Oracles are told the demand" in said
    assert [figure for figure, _ in answer.figures] == ["500.00", "+150.0%", "83.3%"]


@pytest.mark.parametrize(
    ("arguments", "headline"),
    [
        ({"strategies": fixed(38, 38.5)}, "Too close to call"),
        ({"strategies": fixed(5, 38), "replications": 1}, "at 38 came out ahead, in a single"),
        ({"strategies": fixed(10), "demand": SURE}, "at 10 earned 200.00 a season"),
        ({"strategies": fixed(40), "demand": SURE}, "Nothing was sold"),
        (
            {"strategies": [*fixed(10), {"kind": "fixed", "price": 10}]},
            "at 10 and fixed earned the",
        ),
    ],
)
def test_the_headline_claims_no_more_than_is_known(arguments, headline):
    assert findings.answer(run(**arguments)).headline.startswith(headline)


def test_a_sweep_of_one_strategys_key_names_the_best_value():
    results = run([{"kind": "fixed"}], SURE, sweep={"strategies.0.price": [10, 30, 20]})
    assert findings.answer(results).headline == "fixed (price 30) comes out ahead"


def test_cells_that_share_their_buyers_do_not_narrow_the_interval():
    (standing,) = findings.standings(run(fixed(40), sweep={"market.max_price": [50, 50, 50]}))
    alone = run(fixed(40))[0]
    assert standing.mean_share.mean == pytest.approx(alone.share)
    assert standing.mean_share.se == pytest.approx(alone.revenue_se / alone.benchmarks.fixed_price)


def test_a_sweep_leaves_out_cells_without_a_share():
    answer = findings.answer(run(fixed(15, 6), SURE, sweep={"market.inventory": [0, 5, 10]}))
    assert answer.headline == "at 15 comes out ahead across 3 cells"
    assert "30.00 percentage points" in answer.sentences[0]
    assert "the 2 cells in which it has a share" in answer.sentences[1]


def test_a_sample_of_values_is_said_to_be_one():
    caveats = findings.caveats(run(fixed(1), np.arange(7.0), replications=1))
    assert any("7 recorded values" in caveat for caveat in caveats)
    assert any("One replication" in caveat for caveat in caveats)


def test_the_terminal_tests_every_rival_as_the_page_does():
    demand = ms.demand.Discrete([0, 40, 100], [0.5, 0.457, 0.043])
    market = {"buyers": 100, "inventory": 10, "max_price": 100}
    results = run(fixed(39, 40, 94), demand, market, replications=200, seed=2)
    assert results["at 94"].revenue < results["at 39"].revenue < results["at 40"].revenue
    answer = findings.answer(results)
    assert answer.headline == "Too close to call: at 40 and at 94"
    assert "more than at 94" in answer.sentences[0]
    assert "too close to call" in answer.sentences[0]
    assert answer.sentences[0] in map(str, results_view(results).renderables)


def test_the_terminal_names_the_best_cell_of_a_sweep():
    results = run([{"kind": "fixed"}], SURE, sweep={"strategies.0.price": [10, 27.68794785, 20]})
    assert "fixed (price 27.69) comes out ahead." in map(str, results_view(results).renderables)


def test_values_are_shown_as_a_person_writes_them_and_stored_as_before():
    cell = {"market.limits.markdowns_only": False, "a": 27.68794785, "b": 0.1 + 0.2, "c": 1234567}
    assert cell_title(cell) == "markdowns only: no; a 27.69; b 0.3; c 1,234,567"
    assert stored_title(cell) == "markdowns_only 0; a 27.68794785; b 0.3; c 1,234,567"
    twins = [{"kind": "fixed", "price": price} for price in (27.68794785, 27.68794786)]
    assert run(twins)[0].strategy == "fixed (price 27.68794785)"
