"""The Gymnasium environment, against Gymnasium's checker and against the engines."""

import importlib
import math
import sys

import numpy as np
import pytest

import market_sim as ms

gymnasium = pytest.importorskip("gymnasium")
from gymnasium.utils.env_checker import check_env  # noqa: E402

from market_sim.gym import MarketEnv  # noqa: E402

MARKET = {"buyers": 120, "inventory": 25, "max_price": 250}
NORMAL = {"kind": "normal", "mean": 90, "sd": 40}
MARKOV = {
    "kind": "markov",
    "regimes": [NORMAL, {"kind": "uniform"}],
    "transitions": [[0.9, 0.1], [0.2, 0.8]],
}
FEATURES = {
    "holds": {"duration": 4, "abandon_rate": 0.3},
    "patience": {"wait": 10},
    "restocks": [{"time": 70, "items": 15}],
    "cancellations": {"rate": 0.3, "within": 30, "refund": 0.8},
    "limits": {"min_interval": 3},
}
RUSH = {"kind": "varying-poisson", "times": [0, 1, 10], "rates": [60, 8, 8]}
BURSTS = {"kind": "hawkes", "rate": 5, "horizon": 10, "branching": 0.6, "delay": 0.1}
SETTINGS = {
    "plain": (MARKET, NORMAL, None),
    "listed": ({**MARKET, "prices": [49, 99.9, 149]}, NORMAL, None),
    "regimes": (MARKET, MARKOV, None),
    "rush": (MARKET, NORMAL, RUSH),
    "bursts": ({**MARKET, "buyers": None}, NORMAL, BURSTS),
    "ties": (MARKET, {"kind": "trace", "values": range(120), "times": np.arange(120) // 9}, None),
    "features": ({**MARKET, **FEATURES}, NORMAL, None),
    **{name: ({**MARKET, name: table}, NORMAL, None) for name, table in FEATURES.items()},
}


class Wanderer:
    """Uses its randomness, all of the state and every answer, and sometimes makes no offer."""

    def __init__(self, market, rng):
        self.rng, self.prices, self.level = rng, market.prices or np.linspace(10, 240, 9), 0

    def price(self, state):
        place = self.level + state.inventory + int(state.time + state.buyers_left)
        return self.prices[place % len(self.prices)] if self.rng.random() < 0.8 else math.inf

    def observe(self, price, sold):
        self.level += int(price) + sold


def scenario(name, strategies=None):
    market, demand, arrivals = SETTINGS[name]
    return ms.Scenario(market, demand, strategies, arrivals=arrivals, seed=7, replications=2)


def episode(env, strategy, seed=None):
    """The sum of the rewards, and the last `info`."""
    observation, info = env.reset(seed=seed)
    act, total, over = env.unwrapped.policy(strategy), 0.0, False
    while not over:
        observation, reward, over, truncated, info = env.step(act(observation, info))
        assert observation in env.observation_space
        assert not truncated
        total += reward
    return total, info


@pytest.mark.filterwarnings("error", "ignore:.*symmetric and normalized")
@pytest.mark.parametrize("name", ["plain", "listed", "bursts", "features"])
def test_it_passes_gymnasiums_checker(name):
    check_env(MarketEnv(scenario(name)), skip_render_check=True)


@pytest.mark.parametrize("name", SETTINGS)
def test_a_strategy_earns_exactly_what_a_run_gives_it(name):
    strategies = ["capped-ucb", "pacing-oracle", Wanderer]
    results, env = ms.run(scenario(name, strategies)), MarketEnv(scenario(name))
    for strategy, row in zip(strategies, results, strict=True):
        for seed, revenue in zip([7, None], row.revenues, strict=True):
            total, info = episode(env, strategy, seed)
            assert info["revenue"] == revenue > 0
            assert total == pytest.approx(revenue)


def test_the_seed_defaults_to_the_scenarios_and_another_brings_other_buyers():
    env = MarketEnv(scenario("plain"))
    first, second = episode(env, "capped-ucb"), episode(env, "capped-ucb")
    assert first == episode(env, "capped-ucb", 7) != second
    assert first != episode(env, "capped-ucb", 8)


def test_a_season_by_hand():
    market = {"inventory": 2, "max_price": 10}
    env = MarketEnv(ms.Scenario(market, {"kind": "trace", "values": [5, 9, 3, 7, 8]}))
    assert env.reset()[0].tolist() == [0, 2, 5, 0, 0]
    steps = [env.step([price]) for price in (5, math.inf, 4, 6)]
    assert [(step[0].tolist(), step[1], step[2], step[4]["answers"]) for step in steps] == [
        ([1, 1, 4, 5, 1], 5, False, [(5, True)]),
        ([2, 1, 3, 5, 1], 0, False, []),
        ([3, 1, 2, 4, 0], 0, False, [(4, False)]),
        ([5, 0, 0, 6, 1], 6, True, [(6, True)]),
    ]
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step([1])


def test_a_season_without_stock_ends_at_its_first_step():
    env = MarketEnv(ms.Scenario({"buyers": 10**9, "inventory": 0}, "uniform"))
    assert episode(env, "capped-ucb") == (0, {"answers": [], "revenue": 0, "profit": 0})


def test_a_wrapper_can_rescale_the_actions():
    env = gymnasium.wrappers.RescaleAction(MarketEnv(scenario("plain")), -1.0, 1.0)
    env.reset()
    assert [env.step(np.float32([a]))[0][3] for a in (-1, 0, 1)] == pytest.approx([0, 125, 250])


@pytest.mark.parametrize(
    ("name", "action"),
    [("plain", a) for a in ([251], [-1], [math.nan], [1, 2], "9", None)]
    + [("listed", a) for a in (4, -1, 1.0, True)],
)
def test_a_bad_action_is_refused_and_the_season_goes_on(name, action):
    env = MarketEnv(scenario(name))
    env.reset()
    with pytest.raises(ms.InputError, match="action: must be"):
        env.step(action)
    assert env.step(1)[0][0] == 1


def test_a_policy_serves_one_episode():
    env = MarketEnv(scenario("plain"))
    env.reset()
    act = env.policy("capped-ucb")
    with pytest.raises(ms.RunError, match="one episode"):
        act(*env.reset())


def test_a_sweep_needs_a_cell():
    swept = ms.Scenario(MARKET, NORMAL, sweep={"market.inventory": [3, 30]})
    assert MarketEnv(swept, cell=1).market.inventory == 30
    for cell in (None, 2):
        with pytest.raises(ms.InputError, match="cell"):
            MarketEnv(swept, cell=cell)


def test_a_missing_extra_gives_the_install_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    monkeypatch.delitem(sys.modules, "market_sim.gym")
    with pytest.raises(ImportError, match=r'pip install "market-sim\[gym\]"'):
        importlib.import_module("market_sim.gym")


def test_with_reviews_a_step_is_a_period_and_the_rewards_add_up_to_the_profit():
    rules = {"limits": {"review_every": 10}, "unit_cost": 0.1, "salvage": 0.2}
    market = {"buyers": 45, "inventory": 50, **rules}
    env = MarketEnv(ms.Scenario(market, ms.demand.Discrete([1])))
    times, rewards, done = [env.reset()[0][0]], [], False
    while not done:
        observation, reward, done, _, info = env.step([0.5])
        times.append(observation[0])
        rewards.append(reward)
    assert times == [0, 10, 20, 30, 40, 45]
    assert rewards == pytest.approx([4, 4, 4, 4, 2 + 5 * 0.2])
    assert info["profit"] == pytest.approx(19)


class Students:
    def __init__(self, market, rng):
        pass

    def context(self, buyer):
        self.student = buyer.rng.random() < 0.5
        return self.student

    def accepts(self, buyer, price):
        return buyer.value >= price * (1 + self.student)


class Returning:
    def __init__(self, market, rng):
        pass

    def context(self, buyer):
        return buyer.number % 2

    def visit(self, buyer, shop):
        for _ in range(3):
            if buyer.value >= (yield shop.ask(buyer)) and shop.buy(buyer):
                return
            yield shop.env.timeout(2.5)


class ByContext:
    def __init__(self, market, rng):
        pass

    def price(self, state):
        return 45 if state.context else 120

    def observe(self, price, sold):
        pass


@pytest.mark.parametrize(
    "behaviour", [Students, Returning, {"kind": "strategic", "times": [20], "prices": [45]}]
)
def test_with_a_behaviour_a_policy_earns_what_a_run_gives_it(behaviour):
    market = {"buyers": 30, "inventory": 12, "max_price": 250, "prices": [45, 80, 120]}
    strategies = ["ucb1", ByContext]
    sale = ms.Scenario(market, NORMAL, strategies, behaviour=behaviour, seed=7, replications=2)
    env = MarketEnv(sale)
    for strategy, row in zip(strategies, ms.run(sale), strict=True):
        for seed, revenue in zip([7, None], row.revenues, strict=True):
            total, info = episode(env, strategy, seed)
            assert total == pytest.approx(revenue)
            assert info["revenue"] == revenue > 0


def test_gymnasium_makes_one_or_several():
    name, plain = "market_sim.gym:MarketSim-v0", scenario("plain")
    several = gymnasium.make_vec(name, num_envs=2, scenario=plain)
    several.reset(seed=3)
    rewards = [several.step(np.full((2, 1), 0.5))[1] for _ in range(8)]
    for place in range(2):
        single = gymnasium.make(name, scenario=plain)
        single.reset(seed=3 + place)
        assert [single.step(np.array([0.5]))[1] for _ in range(8)] == [r[place] for r in rewards]
