"""The account agrees with the engines, and with sums taken straight from the events."""

import collections
import json
import math
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import arrival_processes, demands, only, played

import market_sim as ms
from market_sim.engines.outcome import OFFERS, REVENUE, STOCK
from market_sim.events import spool
from market_sim.replaying.result import replay_details
from market_sim.results.rows import details_of

spans, chances = st.sampled_from([0.5, 1, 3, 50]), st.sampled_from([0, 0.4, 1])
deliveries = st.builds(ms.Restock, st.integers(0, 20), st.integers(1, 5))
markets = st.fixed_dictionaries(
    {"buyers": st.just(30), "inventory": st.sampled_from([0, 1, 6, 80])},
    optional={
        "prices": st.just([0.1, 0.3, 0.6, 0.9]),
        "holds": st.builds(ms.Holds, spans, chances),
        "patience": st.builds(ms.Patience, spans, chances),
        "restocks": st.lists(deliveries, min_size=1, max_size=3),
        "cancellations": st.builds(ms.Cancellations, chances, spans, chances),
        "limits": st.builds(
            ms.Limits,
            st.sampled_from([0, 0.3, 3]),
            st.booleans(),
            st.sampled_from([None, 0.1, 0.7, 1, 20 / 7]),
            st.sampled_from([None, 0, 2]),
            st.sampled_from([None, 0.5]),
        ),
        "groups": st.just(ms.Groups([1, 2, 5], [2, 5, 3])),
        "unit_cost": st.just(0.15),
        "salvage": st.just(0.05),
        "refusals_seen": st.booleans(),
    },
)


class Erratic:
    def __init__(self, market, rng):
        self.rng, self.prices = rng, market.prices

    def price(self, state):
        price = self.rng.choice(self.prices) if self.prices else self.rng.random()
        return price if self.rng.random() < 0.9 else math.inf

    def observe(self, price, sold):
        self.rng.random()  # so that a missed answer changes the later prices


@pytest.mark.filterwarnings("error:played again")
@given(markets, demands, arrival_processes, st.integers(0, 99), st.sampled_from(["auto", "simpy"]))
def test_any_log_passes_and_agrees_with_the_engine(market, demand, arrivals, seed, engine):
    scenario = ms.Scenario(market, demand, [Erratic], arrivals=arrivals, seed=seed)
    text, outcome = played(scenario, engine)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "log.jsonl")).write_bytes(text)
        found = ms.replay(path, [Erratic])
    events, totals = [json.loads(line) for line in text.splitlines()], outcome.totals[0]
    assert found.complete
    assert found.revenue == outcome.revenue[0] == found.results[0].revenue
    assert found.sold == scenario.market.supply - totals[-1, STOCK] == found.results[0].sold
    assert found.timeline["revenue"] == pytest.approx(totals[:, REVENUE])
    assert found.timeline["inventory"].tolist() == totals[:, STOCK].tolist()
    assert found.timeline["offers"].tolist() == totals[:, OFFERS].tolist()

    assert found.profit == events[-1].get("profit", found.revenue) == found.results[0].profit

    values = only(events, "arrival", "value")
    sizes = [arrival.get("items", 1) for arrival in only(events, "arrival")]
    kept = set(only(events, "sale", "buyer")) - set(only(events, "cancellation", "buyer"))
    assert found.welfare == pytest.approx(sum(values[buyer] * sizes[buyer] for buyer in kept))
    offers = collections.Counter(only(events, "offer", "price"))
    assert dict(zip(found.prices["price"], found.prices["offers"], strict=True)) == offers
    assert found.prices["revenue"].sum() == pytest.approx(found.revenue)

    def take(price):
        left = scenario.market.supply
        for value, size in zip(values, sizes, strict=True):
            if value >= price and (size <= left or "prices" not in market):
                left -= min(size, left)
        margin = price - scenario.market.unit_cost
        return margin * (scenario.market.supply - left) + scenario.market.salvage * left

    best = max(map(take, market.get("prices", [2, *values])))
    assert found.benchmarks.hindsight == pytest.approx(best)
    for key, regret in found.regrets.items():
        assert math.fsum(replay_details(found).parts[key].values()) == pytest.approx(
            regret, abs=1e-12
        )
        if key in ("fixed_price", "hindsight"):
            assert found.timeline[f"regret_{key}"][-1] == pytest.approx(regret)
    assert replay_details(found).parts["hindsight"]["luck"] == 0


def test_the_parts_in_a_worked_example(saved):
    """One price of 6 sells to the buyers worth 9, 8 and 6. The seller gets 4 and 7.5."""

    class Scripted(Erratic):
        def price(self, state):
            return [4, 7.5, 7, 7][int(state.time)]

    market = ms.Market(inventory=3, max_price=10)
    text, _ = played(ms.Scenario(market, ms.demand.Trace([9, 8, 6, 1]), [Scripted]))
    found = ms.replay(saved(text))
    parts = {part: amount for part, amount in found.regret_parts.items() if amount}
    assert parts == {"sold_too_cheaply": 2, "sold_higher": -1.5, "left_unsold": 6}
    assert (found.regret, found.surplus, found.welfare) == (6.5, 5.5, 17)
    assert found.timeline["regret_hindsight"].tolist() == [2, 0.5, 6.5, 6.5]


def test_the_parts_with_costs_and_groups(saved):
    """At 6, two pairs take all 4 items, for a profit of 20. The seller's 8 sells one pair, for a
    profit of 14 and a salvage value of 4. Each unsold item would have added 6 - 1 - 2."""
    market = ms.Market(inventory=4, max_price=10, unit_cost=1, salvage=2, groups=ms.Groups([2]))
    strategy = {"kind": "fixed", "price": 8}
    text, _ = played(ms.Scenario(market, ms.demand.Trace([8.5, 6, 1]), [strategy]))
    found = ms.replay(saved(text))
    parts = {part: amount for part, amount in found.regret_parts.items() if amount}
    assert parts == {"sold_higher": -4, "left_unsold": 6}
    assert (found.revenue, found.profit, found.regret, found.surplus) == (16, 18, 2, 1)


@pytest.mark.parametrize(
    "demand",
    [
        {"kind": "normal", "mean": 0.5, "sd": 0.2, "name": "a: b"},
        {
            "kind": "mixture",
            "components": [[ms.demand.Empirical([0.2, 0.2, 0.7]), 2], ["uniform", 1]],
        },
    ],
)
def test_benchmarks_are_computed_afresh_and_match_the_runs(demand, saved):
    scenario = ms.Scenario({"buyers": 50, "inventory": 8, "max_price": 1}, demand, replications=1)
    found, row = ms.replay(saved(played(scenario)[0])), ms.run(scenario, workers=1)[0]
    assert found.benchmarks.to_dict() == pytest.approx(row.benchmarks.to_dict())
    assert found.regret == pytest.approx(row.regret)
    assert found.timeline["regret_fixed_price"] == pytest.approx(
        details_of(row).curves.series("regret")[1]
    )


def own_prices(count):
    """A log in which every buyer gets a price of their own, and every tenth one buys."""
    market, sales = {"buyers": count, "inventory": count}, 0
    yield {"event": "run_started", "time": 0, "format": 1, "market": market}
    for buyer in range(count):
        who, price = {"time": float(buyer), "buyer": buyer}, (buyer + 1) / count
        yield {"event": "arrival", **who, "value": 0.0 if buyer % 10 else 1.0}
        yield {"event": "offer", **who, "price": price, "accepted": not buyer % 10}
        if not buyer % 10:
            sales += 1
            yield {"event": "sale", **who, "price": price, "inventory": count - sales}


def test_memory_stays_flat_when_every_offer_has_its_own_price(saved, monkeypatch):
    monkeypatch.setattr(spool, "_ROWS", 500)
    peaks = []
    for count in (4000, 12_000):
        path = saved(list(own_prices(count)))
        tracemalloc.start()
        prices = ms.replay(path).prices
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert len(prices["price"]) == 100
        assert (prices["offers"].sum(), prices["sold"].sum()) == (count, count / 10)
        assert np.all(prices["highest"][:-1] < prices["price"][1:])
    assert peaks[1] < 1.2 * peaks[0]
