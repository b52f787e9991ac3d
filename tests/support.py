"""What several test files need."""

import json
import math
import tempfile
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import market_sim as ms
from market_sim.engines.play import LogFiles, play
from market_sim.engines.prepared import Prepared

ROOT = Path(__file__).parent.parent


def reference(name):
    """Figures from an independent implementation."""
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def setting_of(market, demand="uniform", arrivals=None):
    return ms.Scenario(market, demand, ["capped-ucb"], arrivals=arrivals)._cells[0].setting


def buyers_of(setting, seed=1, replication=0):
    """One replication's times, forecasts and values."""
    blocks = list(setting.buyers(seed, range(replication, replication + 1)))
    columns = [(block.times, block.buyers_left, block.values[0]) for block in blocks]
    return np.concatenate(columns or [np.zeros((3, 0))], axis=1)


def played(scenario, engine="auto", path=None):
    """The first strategy's first replication: its log's bytes, and its outcome."""
    cell = scenario._cells[0]
    strategy = Prepared(cell.strategies[0], cell.setting, engine)
    with tempfile.TemporaryDirectory() as folder:
        path = path or Path(folder, "log.jsonl")
        (outcome,) = play(cell.setting, [strategy], scenario.seed, range(1), LogFiles([path]))
        return path.read_bytes(), outcome


def events_of(scenario, engine="auto"):
    return [json.loads(line) for line in played(scenario, engine)[0].splitlines()]


def only(events, name, field=None):
    return [event[field] if field else event for event in events if event["event"] == name]


shares = st.integers(1, 100).map(lambda percent: percent / 100)
simple_distributions = st.one_of(
    st.just({"kind": "uniform"}),
    st.builds(lambda a: {"kind": "beta", "a": a, "b": 2}, st.sampled_from([0.5, 2, 5])),
    st.builds(lambda m, s: {"kind": "normal", "mean": m, "sd": s / 3}, shares, shares),
    st.builds(lambda m: {"kind": "exponential", "mean": m}, shares),
    st.builds(lambda m, s: {"kind": "lognormal", "median": m, "sigma": s}, shares, shares),
    st.builds(
        lambda v: {"kind": "discrete", "values": v}, st.lists(shares, min_size=1, max_size=5)
    ),
)
distributions = simple_distributions | st.builds(
    lambda a, b, w: {"kind": "mixture", "components": [{**a, "weight": w}, {**b, "weight": 0.5}]},
    simple_distributions,
    simple_distributions,
    shares,
)
demands = st.one_of(
    distributions,
    st.builds(lambda a, b: ms.demand.Phases([(a, 0.4), (b, 1)]), distributions, distributions),
    st.builds(lambda base: ms.demand.Drift(base, end=0.5), distributions),
    st.builds(lambda base: ms.demand.Seasonal(base, 0.4, 1.5), distributions),
    st.builds(lambda base: ms.demand.Autocorrelated(base, 0.8), distributions),
    st.builds(
        lambda a, b: ms.demand.Markov([a, b], [[0.9, 0.1], [0.2, 0.8]]),
        distributions,
        distributions,
    ),
)
arrival_processes = st.sampled_from(
    [
        None,
        ms.demand.Poisson(3, 20),
        ms.demand.VaryingPoisson([0, 2, 2, 20], [20, 10, 0, 3]),
        ms.demand.Hawkes(1, 20, 0.6, 0.5),
        ms.demand.Timestamps([0, 0, 0.1, 0.3, 0.3, 0.3, 0.7, 2.1, 5, 5, 9.9, 20, 20]),
    ]
)

PRICES = [0.3, 0.35, 0.4, 0.6, 0.9]
limits = st.builds(
    ms.Limits,
    st.sampled_from([0, 3]),
    st.booleans(),
    st.sampled_from([None, 0.7, 1, 5]),
    st.sampled_from([None, 0, 2]),
    st.sampled_from([None, 0.2]),
)
rules = st.fixed_dictionaries(
    {"limits": limits},
    optional={
        "groups": st.just(ms.Groups([1, 2, 4], [2, 5, 3])),
        "unit_cost": st.just(0.1),
        "salvage": st.just(0.05),
        "refusals_seen": st.booleans(),
    },
)
features = st.fixed_dictionaries(
    {},
    optional={
        "holds": st.just(ms.Holds(3, 0.4)),
        "patience": st.just(ms.Patience(4)),
        "restocks": st.just([ms.Restock(5, 3)]),
        "cancellations": st.just(ms.Cancellations(0.4, 3, 0.5)),
    },
)


class Erratic:
    def __init__(self, market, rng):
        self.rng = rng

    def price(self, state):
        assert state.inventory > 0
        return self.rng.choice([*PRICES, math.inf])

    def observe(self, price, sold):
        self.rng.random()  # so that a missed answer changes the later prices
