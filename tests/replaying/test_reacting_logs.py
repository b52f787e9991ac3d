"""Logs of markets with a behaviour or a feature: their audit, and other strategies on them."""

import json
import tempfile
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import market_sim as ms
from market_sim.engines.play import LogFiles, play
from market_sim.engines.prepared import Prepared
from market_sim.scenario.scenario import cells_of

MARKET = {"buyers": 12, "inventory": 6, "prices": [0.3, 0.5, 0.7]}
FILE = """
class Picky:
    def __init__(self, market, rng, margin=0.0):
        self.margin = margin

    def accepts(self, buyer, price):
        return buyer.value >= price + self.margin * buyer.rng.random()

class Friends:
    def __init__(self, market, rng):
        pass

    def start(self, shop):
        self.shop = shop

    def on_sale(self, buyer, price):
        self.shop.bring(buyer.rng.random())
"""


class Restless:
    """Does whatever the shop allows, at random."""

    def __init__(self, market, rng):
        self.rng = rng

    def visit(self, buyer, shop):
        for action in self.rng.integers(5, size=5):
            if action == 0:
                yield shop.ask(buyer)
                shop.log("asked", buyer=buyer.number)
            elif action == 1:
                yield shop.price_change() | shop.env.timeout(2)
            elif action == 2 and buyer.number >= 0:
                shop.bring(2 * self.rng.random())
            elif action == 3 and shop.buy(buyer):
                return


class Meddling:
    """Changes prices, has a slow checkout if asked to, and refunds at once."""

    def __init__(self, market, rng):
        self.rng = rng

    def start(self, shop):
        self.shop = shop

    def adjust_price(self, time, price):
        return [price, price, 0.3, float("inf")][self.rng.integers(4)]

    def on_sale(self, buyer, price):
        if self.rng.random() < 0.3:
            self.shop.refund(buyer, 0.5)


class Checkout(Meddling):
    def checkout(self, buyer, price):
        yield self.shop.env.timeout(self.rng.integers(4))
        return self.rng.random() < 0.6


@settings(max_examples=40)
@given(
    st.sampled_from(
        [
            ({}, Restless, [Meddling]),
            ({}, Restless, [Checkout]),
            ({"holds": ms.Holds(2, 0.5), "cancellations": ms.Cancellations(0.4, 3)}, Restless, []),
            ({"patience": ms.Patience(3)}, None, [Checkout]),
        ]
    ),
    st.sampled_from(
        [{}, {"min_interval": 2, "max_changes": 2}, {"review_every": 2, "markdowns_only": True}]
    ),
    st.sampled_from(
        [{}, {"groups": {"sizes": [1, 2]}, "restocks": [{"time": 6, "items": 2}], "unit_cost": 0.1}]
    ),
    st.integers(0, 999),
)
def test_whatever_is_played_passes_the_audit_and_plays_again(parts, limits, more, seed):
    rules, behaviour, features = parts
    market, named = (
        {**MARKET, **rules, **more, "limits": limits},
        {"behaviour": behaviour, "features": features},
    )
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        (cell,) = cells_of(ms.Scenario(market, "uniform", ["ucb1"], **named))
        log, strategy = Path(folder, "log.jsonl"), Prepared(cell.strategies[0], cell.setting)
        (run,) = play(cell.setting, [strategy], seed, range(3, 4), LogFiles([log]))
        found = ms.replay(log, ["ucb1"], **named)
    assert found.complete
    assert found.revenue == run.revenue[0] == found.results[0].revenue
    assert found.timeline["inventory"].tolist() == run.totals[0, :, 1].tolist()


def test_the_stored_log(sample, cli):
    found = ms.replay(sample("behaviour"))
    assert (found.complete, found.sold, found.revenue) == (True, 6, 4.85)
    assert found.benchmarks.hindsight is found.benchmarks.fixed_price is None
    assert sum(found.regret_parts.values()) == pytest.approx(found.regret)
    said = cli("replay", sample("behaviour"), "--out", "page", "--export", "tables").out
    assert "brought" in said
    assert "could not check" in Path("page/report.html").read_text()


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        ("sale", {"price": 0.3}, "this sale has price 0.3"),
        ("sale", {"inventory": 9}, "this sale has inventory 9"),
        ("sale", {"items": 3}, "this sale has items 3"),
        ("offer", {"buyer": -9}, "who has not come"),
        ("offer", {"price": 0.31}, "not one of market.prices"),
        ("brought", {"buyer": -2}, "this brought has buyer -2"),
        ("cancellation", {"refund": 5.0}, "not from 0 to what was paid"),
        ("custom", {"name": 1}, "name must be text"),
        ("run_finished", {"profit": 0.0}, "has profit 0.0"),
        (
            "run_started",
            {
                "market": {
                    **MARKET,
                    "inventory": 9,
                    "groups": {"sizes": [1, 2]},
                    "limits": {"max_changes": 0},
                }
            },
            "breaks market.limits.max_changes",
        ),
    ],
)
def test_an_edit_fails_the_audit(name, change, said, events, saved):
    log = events("behaviour")
    next(event for event in log if event["event"] == name).update(change)
    with pytest.raises(ms.AuditError, match=said):
        ms.replay(saved(log))


@pytest.mark.filterwarnings("error::market_sim.MarketWarning")
def test_a_users_code_runs_only_if_it_is_named(cli, tmp_path):
    (file := tmp_path / "mine.py").write_text(FILE)
    named = {"behaviour": {"kind": f"{file}:Picky", "margin": 0.3}, "features": [f"{file}:Friends"]}
    (row,) = ms.run(ms.Scenario(MARKET, "uniform", ["ucb1"], replications=1, **named), out="run")
    log, flags = row.logs[0], ["--strategy", "ucb1", "--json", "--behaviour", "mine.py:Picky"]
    assert ms.replay(log).regret == row.regret
    assert "add --behaviour FILE.py:Picky" in " ".join(cli("replay", log, *flags[:3]).err.split())
    assert "add --feature FILE.py:Friends" in " ".join(cli("replay", log, *flags).err.split())
    again = cli("replay", log, *flags, "--feature", "mine.py:Friends", "--export", "again")
    assert json.loads(again.out)["results"][0]["regret"] == row.regret
    assert Path("again/logs/0-0.jsonl").read_text() == log.read_text()
    named["behaviour"]["margin"] = 0
    with pytest.warns(ms.MarketWarning, match="not the logged ones"):
        assert ms.replay(log, ["ucb1"], **named).results[0].regret is None


@pytest.mark.filterwarnings("error::market_sim.MarketWarning")
def test_a_built_in_behaviour_is_rebuilt_with_its_earlier_seasons(tmp_path, saved):
    schedule, behaviour = (
        ms.strategies.Schedule([0, 7], [0.7, 0.3]),
        {"kind": "strategic", "earlier_seasons": 2},
    )
    scenario = ms.Scenario(MARKET, "uniform", [schedule], behaviour=behaviour, replications=2)
    log = ms.run(scenario, out=tmp_path / "run", logs=2)[0].logs[1]
    found = ms.replay(log, ["schedule"], export=tmp_path / "again")
    assert found.offers > found.buyers or found.sold_out_at
    assert (tmp_path / "again/logs/0-0.jsonl").read_text() == log.read_text()
    unknown = saved(log.read_bytes().replace(b'"uniform"', b'"mine.py:Values"'))
    with pytest.raises(ms.InputError, match="earlier seasons need the demand"):
        ms.replay(unknown, ["schedule"])
