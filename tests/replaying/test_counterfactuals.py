from contextlib import nullcontext
from unittest.mock import Mock

import attrs
import pytest
import scipy.stats
from support import played

import market_sim as ms
from market_sim.events import spool
from market_sim.strategies.catalogue import STRATEGIES

DRIFT = {"kind": "drift", "base": "uniform", "end": 0.6}
POISSON = {"kind": "poisson", "rate": 3, "horizon": 40}
FEATURES = {
    "holds": ms.Holds(2, 0.3),
    "patience": ms.Patience(5, 0.7),
    "restocks": [ms.Restock(20, 5)],
    "cancellations": ms.Cancellations(0.2, 8, 0.9),
    "limits": ms.Limits(1.5),
}
RULES = {
    "unit_cost": 0.1,
    "salvage": 0.05,
    "groups": ms.Groups([1, 3]),
    "limits": ms.Limits(review_every=2.5, max_changes=4, max_step=0.3),
}
SEASONS = [
    ({"buyers": 120}, "uniform", None),
    ({"prices": [0.2, 0.5, 0.6, 0.8]}, DRIFT, POISSON),
    (FEATURES, ms.demand.Empirical([0.1, 0.5, 0.5, 0.8, 1]), POISSON),
]
KEYS = {
    "fixed": {"price": 0.5},
    "schedule": {"times": [0, 9], "prices": [0.8, 0.5]},
    "capped-ucb": {"delta": 0.31, "name": "coarse"},
}


def same_events(log, folder, asked):
    again = ms.replay(log, [asked], export=folder).results[0].logs[0]
    return again.read_bytes().split(b"\n")[1:] == log.read_bytes().split(b"\n")[1:]


@pytest.fixture(autouse=True)
def _small_blocks_and_no_tables(monkeypatch):
    """Only the counterfactual's own log is wanted from the export."""
    monkeypatch.setattr(spool, "_ROWS", 50)
    monkeypatch.setattr("market_sim.replaying.export.table_writer", lambda: nullcontext(Mock()))


@pytest.mark.filterwarnings("error:played again")
@pytest.mark.parametrize("kind", STRATEGIES.classes)
def test_the_logged_kind_repeats_the_log_event_by_event(kind, saved, tmp_path):
    for place, (keys, demand, arrivals) in enumerate(SEASONS):
        strategy = {"kind": kind, **KEYS.get(kind, {})}
        scenario = ms.Scenario({"inventory": 20, **keys}, demand, [strategy], arrivals=arrivals)
        log = saved(played(attrs.evolve(scenario, seed=7), "simpy")[0])
        assert same_events(log, tmp_path / str(place), kind)


@pytest.mark.parametrize(
    ("demand", "arrivals", "kind"),
    [
        (ms.demand.Trace([0.9, 0.2, 0.7, 0.7] * 9, [0, 0, 1.5, 4] * 9), None, "capped-ucb"),
        (DRIFT, ms.demand.Timestamps([0, 0, 0.3, 2, 5, 5, 9] * 9), "pacing-oracle"),
        (
            ms.demand.Markov(["uniform", ms.demand.Beta(1, 4)], [[0.8, 0.2], [0.2, 0.8]]),
            ms.demand.Hawkes(1, 40, 0.6, 0.5),
            "pacing-oracle",
        ),
    ],
)
def test_so_it_does_with_recorded_or_dependent_buyers(demand, arrivals, kind, tmp_path):
    market = {"buyers": 36, "inventory": 12, "max_price": 1}
    scenario = ms.Scenario(market, demand, [kind], arrivals=arrivals, replications=2)
    row = ms.run(scenario, out=tmp_path / "run", logs=2, workers=1)[0]
    assert same_events(row.logs[1], tmp_path / "again", kind)


class Paced:
    """Every forecast and every answer moves its price."""

    def __init__(self, market, rng):
        self.heard = 0

    def price(self, state):
        return (state.buyers_left * 0.0123 + self.heard * 0.001) % 0.3 + 0.3

    def observe(self, price, sold):
        self.heard += 1


TIMED = ms.demand.Trace([0.9, 0.2, 0.7, 0.7] * 9, [0, 0, 1.5, 7] * 9)
VARYING = ms.demand.VaryingPoisson([0, 20], [5, 0.5])


@pytest.mark.filterwarnings("error:played again")
@pytest.mark.parametrize(
    ("demand", "arrivals", "more"),
    [
        (DRIFT, POISSON, {"refusals_seen": False}),
        (DRIFT, POISSON, {key: FEATURES[key] for key in FEATURES.keys() - RULES.keys()}),
        (TIMED, None, {}),
        (ms.demand.Trace([0.9, 0.2, 0.7, 0.7] * 9), None, {}),
        (DRIFT, ms.demand.Timestamps([0, 0, 0.3, 2, 5, 5, 9] * 9), {}),
        (scipy.stats.beta(2, 2), VARYING, {}),
    ],
)
def test_so_it_does_with_reviews_groups_and_costs(demand, arrivals, more, saved, tmp_path):
    market = {"buyers": 36, "inventory": 30, "max_price": 1, **RULES, **more}
    for place, strategy in enumerate([Paced, "auto"]):
        log = saved(played(ms.Scenario(market, demand, [strategy], arrivals=arrivals))[0])
        assert same_events(log, tmp_path / str(place), strategy)


def test_reviews_after_the_logged_sell_out_get_the_forecasts_of_a_run(saved):
    market = {"inventory": 14, "max_price": 1, "limits": {"review_every": 1}}
    logs = [
        played(ms.Scenario(market, TIMED, [s]))[0] for s in ({"kind": "fixed", "price": 0}, Paced)
    ]
    assert logs[0].count(b'"review"') == 1
    direct, again = ms.replay(saved(logs[1])), ms.replay(saved(logs[0]), [Paced])
    assert again.results[0].profit == direct.profit


def test_another_strategy_earns_what_it_would_have_in_the_run(tmp_path):
    others = [{"kind": "fixed", "price": 0.7}, "pacing-oracle"]
    scenario = ms.Scenario({"buyers": 80, "inventory": 9}, DRIFT, ["capped-ucb", *others])
    run = ms.run(attrs.evolve(scenario, replications=3), out=tmp_path / "run", logs=3, workers=1)
    found = ms.replay(run[0].logs[2], others)
    assert [row.revenue for row in found.results] == [row.revenues[2] for row in list(run)[1:]]
    assert found.results[0].regret == found.benchmarks.fixed_price - found.results[0].revenue


def test_playing_the_strategy_again_shows_an_edit_that_is_consistent(events, saved):
    log = events("plain")
    with pytest.warns(ms.MarketWarning, match="departs from the logged offers before time 2:"):
        ms.replay(saved([*log[:4], *log[5:]]), ["capped-ucb"])


def test_a_cut_off_log_gives_revenue_so_far_and_no_regret(events, saved):
    row = ms.replay(saved(events("plain")[:12]), [{"kind": "fixed", "price": 50}]).results[0]
    assert (row.revenue, row.regret, row.share) == (150, None, None)


def test_an_oracle_needs_the_demand(events, saved):
    log = events("plain")
    log[0]["demand"] = {"kind": "trace", "rows": 16}
    with pytest.raises(ms.InputError, match="cannot be rebuilt from this log"):
        ms.replay(saved(log), ["fixed-oracle"])
