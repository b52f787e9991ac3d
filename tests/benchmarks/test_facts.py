"""Facts about a demand, against closed forms and the theorems that they are said to bring."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import distributions

import market_sim as ms
from market_sim.demand import (
    Beta,
    Discrete,
    Exponential,
    Hard,
    Hawkes,
    Lognormal,
    Mixture,
    Normal,
    Phases,
    Poisson,
    Uniform,
)

ALL = (
    "capped_ucb",
    "capped_ucb_offline",
    "root_k",
    "descending",
    "fixed_price_share",
    "reserve_sales_rate",
)


def facts(demand, arrivals=None, **market):
    market = {"inventory": 100} | ({} if arrivals else {"buyers": 1000}) | market
    return ms.demand_facts(ms.Scenario(market, demand, arrivals=arrivals))


def halves(first, second):
    return Mixture([(first, 1), (second, 1)])


@pytest.mark.parametrize(
    ("demand", "market", "reserve", "rate", "clearing"),
    [
        (Uniform(), {}, 0.5, 0.5, 0.9),
        (Uniform(), {"max_price": 1e9}, 5e8, 0.5, 9e8),
        (Uniform(0.6, 0.8), {}, 0.6, 1, 0.78),
        (Uniform(0, 4), {}, 1, 0.75, 1),
        (Beta(1, 2), {}, 1 / 3, 4 / 9, 1 - math.sqrt(0.1)),
        (Exponential(2), {"max_price": 200}, 2, 1 / math.e, 2 * math.log(10)),
        (Discrete([0.2, 0.5, 0.9], [6, 3, 1]), {"inventory": 400}, 0.2, 1, 0.5),
        (Discrete([0.1, 0.5, 0.9], [0.6, 0.3, 0.1]), {}, 0.5, 0.4, 0.9),
        (halves(Uniform(), Discrete([0.6])), {"inventory": 500}, 0.6, 0.7, 0.6),
        (halves(Uniform(0, 0.2), Uniform(0.6, 0.8)), {"inventory": 500}, 0.6, 0.5, 0.6),
        (Uniform(), {"prices": [0.3, 0.6, 0.9, 0.95]}, 0.6, 0.4, 0.9),
        (Uniform(), {"prices": [0.95]}, 0.95, 0.05, None),
        (Uniform(), {"inventory": 0}, 0.5, 0.5, None),
        (Uniform(), {"inventory": 5000}, 0.5, 0.5, None),
        (Hard(position=0, width=0.1), {}, 0.6, 0.05, None),
        (Discrete([0]), {}, None, None, None),
    ],
)
def test_prices_match_closed_forms(demand, market, reserve, rate, clearing):
    found = facts(demand, **market)
    assert (found.reserve_price, found.reserve_sales_rate) == pytest.approx((reserve, rate))
    assert found.clearing_price == (clearing and pytest.approx(clearing, rel=1e-12))
    assert any("no stock-clearing" in note for note in found.notes) == (clearing is None)


@pytest.mark.parametrize("ceiling", [1, 250])
@pytest.mark.parametrize(
    ("demand", "shape"),
    [
        (lambda top: Uniform(0.3 * top, 0.6 * top), "mhr"),
        (lambda top: Uniform(0, 2 * top), "mhr"),  # half the buyers are at the ceiling
        (lambda top: Beta(2, 5), "mhr"),
        (lambda top: Beta(1, 0.5), "mhr"),
        (lambda top: Beta(0.9, 2), "irregular"),  # the virtual value starts as -p^0.1
        (lambda top: Normal(0.5 * top, 1e-4 * top), "mhr"),
        (lambda top: Normal(-2 * top, 0.5 * top), "mhr"),
        (lambda top: Normal(3.3 * top, 0.5 * top), "mhr"),
        (lambda top: Exponential(0.01 * top), "mhr"),
        (lambda top: stats.expon(scale=0.3 * top), "mhr"),  # a constant hazard, up to the ceiling
        (lambda top: stats.weibull_min(0.98, scale=0.3 * top), "irregular"),
        (lambda top: Lognormal(0.5 * top, 0.3), "mhr"),  # conditioning cuts the heavy tail off
        (lambda top: Lognormal(0.05 * top, 1), "regular"),
        (lambda top: Lognormal(0.01 * top, 2), "irregular"),
        (lambda top: stats.pareto(2, scale=0.1 * top), "regular"),
        (lambda top: stats.pareto(0.98, scale=0.1 * top), "irregular"),
        (lambda top: Hard(width=0), "regular"),  # flat revenue is the boundary
        (lambda top: Hard(width=1e-4), "irregular"),
        (lambda top: Discrete([0.4 * top]), "mhr"),
        (lambda top: Discrete([0.4 * top, 0.5 * top]), "irregular"),
        (lambda top: halves(Uniform(), Discrete([0])), "regular"),
        (lambda top: halves(Uniform(0, top / 2), Discrete([top / 2])), "mhr"),
        (lambda top: halves(Uniform(0, top / 2), Discrete([top])), "irregular"),
        (lambda top: Mixture([(Uniform(), 1), (Discrete([top / 2]), 1e-6)]), "irregular"),
        (lambda top: halves(Uniform(0, top / 2), Uniform(top / 2, top)), "mhr"),
        (lambda top: halves(Uniform(0, top / 2), Uniform(0.501 * top, top)), "irregular"),
        (lambda top: halves(Normal(top / 4, top / 20), Normal(top / 2, top / 20)), "irregular"),
    ],
)
def test_shapes_match_the_textbook(demand, shape, ceiling):
    found = facts(demand(ceiling), max_price=ceiling)
    assert (found.regular, found.mhr) == (shape != "irregular", shape == "mhr")


@settings(max_examples=20)
@given(distributions, st.integers(1, 60))
def test_the_exact_guarantees_hold_wherever_they_are_said_to(demand, k):
    scenario = ms.Scenario({"buyers": 50, "inventory": k}, demand)
    found, benchmarks = ms.demand_facts(scenario), ms.compute_benchmarks(scenario)
    assert "capped_ucb" in found.guarantees
    if "fixed_price_share" in found.guarantees:
        assert benchmarks.fixed_price >= (1 - 1 / math.sqrt(2 * math.pi * k)) * benchmarks.offline
    if "reserve_sales_rate" in found.guarantees:
        assert found.reserve_sales_rate >= 1 / math.e - 1e-6


def test_guarantees_follow_their_conditions():
    assert facts(Uniform(), inventory=499).guarantees == ALL
    assert set(ALL) - set(facts(Uniform(), inventory=500).guarantees) == {"root_k"}
    assert "root_k" in facts(Uniform(0, 2)).guarantees
    assert "root_k" not in facts(Hard(width=0, thinning=1), inventory=600).guarantees
    assert set(ALL) - set(facts(Lognormal(0.05, 1)).guarantees) == {ALL[3], ALL[5]}
    assert facts(Discrete([0.2, 0.9])).guarantees == ("capped_ucb",)
    assert facts(Uniform(), prices=[0.5]).guarantees == ()
    assert facts(Uniform(), Poisson(10, 100)).guarantees == ("reserve_sales_rate",)
    assert facts(Uniform(), Poisson(10, 100)).clearing_price == pytest.approx(0.9)
    assert "say nothing" in facts(Uniform(), inventory=47).notes[0]
    assert facts(Uniform(), inventory=48).notes == ()


@pytest.mark.parametrize(
    ("demand", "keys", "reason"),
    [
        (Phases([(Uniform(), 0.5), (Beta(2, 2), 1)]), {}, "changes during the season"),
        (ms.demand.Trace(values=[0.5] * 1000), {}, "not independent"),
        (Uniform(), {"arrivals": Hawkes(1, 20, 0.6, 0.5)}, "not independent"),
        (Uniform(), {"patience": ms.Patience(3)}, "has patience"),
    ],
)
def test_facts_are_absent_with_a_reason(demand, keys, reason):
    found = facts(demand, **keys)
    assert found == ms.DemandFacts(notes=found.notes)
    assert reason in found.notes[0]


def test_the_command_prints_facts_in_words_and_as_json(cli, tmp_path):
    file = tmp_path / "market.toml"
    file.write_text('market = {buyers = 1000, inventory = 100}\ndemand.kind = "uniform"\n')
    lines = [line.split() for line in cli("benchmarks", file).out.splitlines()]
    assert ["stock-clearing", "price", "0.90"] in [line[:3] for line in lines]
    assert ["MHR", "yes"] in [line[:2] for line in lines]
    printed = json.loads(cli("benchmarks", file, "--json", "--strategy", "ucb1").out)
    assert printed["facts"] == ms.demand_facts(file).to_dict()
    assert "--strategy" not in cli("benchmarks", "--help").out

    file.write_text(file.read_text() + 'sweep."market.inventory" = [100, 900]\n')
    cells = json.loads(cli("benchmarks", file, "--json").out)["cells"]
    assert ["root_k" in cell["facts"]["guarantees"] for cell in cells] == [True, False]
    assert cli("benchmarks", file).out.count("root_k") == 1
    with pytest.raises(ms.InputError, match="2 cells"):
        ms.demand_facts(file)
