import attrs
import pytest
from scipy import stats

import market_sim as ms

MARKET = "[market]\nbuyers = 10\ninventory = 3\n"
DEMAND = '[demand]\nkind = "uniform"\n'
BASE = MARKET + DEMAND
PART = '{ kind = "uniform", until = %s }'
MARKOV = '[demand]\nkind = "markov"\nregimes = [{ kind = "uniform" }, { kind = "uniform" }]\n'
STRATEGY = BASE + "[[strategies]]\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replicatons = 3\n" + BASE, "unknown key 'replicatons'; did you mean 'replications'"),
        ("seed = -1\n" + BASE, "seed: must be from 0"),
        ("replications = true\n" + BASE, "replications: must be a whole number"),
        (MARKET, "demand: is missing"),
        ("[market]\nbuyers = 5\n" + DEMAND, "market.inventory: is missing"),
        ("[market]\ninventory = 5\n" + DEMAND, "market.buyers: is missing"),
        (BASE.replace("10", '"ten"'), "market.buyers: must be a whole number, not 'ten'"),
        (BASE.replace("10", "1e12"), "market.buyers: must be from 1 to 10,000,000,000"),
        (MARKET + "max_price = nan\n" + DEMAND, "market.max_price: must be a finite number"),
        (MARKET + "prices = [49, 99]\n" + DEMAND, "market.prices: 99 is above max_price"),
        (MARKET + "prices = []\n" + DEMAND, "market.prices: must have from 1"),
        (MARKET + "holds = { duration = 0 }\n" + DEMAND, "market.holds.duration: must be above 0"),
        (MARKET + "restocks = [{ time = 11, items = 1 }]\n" + DEMAND, "after the season's end"),
        (BASE.replace("uniform", "normel"), "demand.kind: .* did you mean 'normal'"),
        (BASE + "low = 2", "demand.low: must be below high"),
        (MARKET + '[demand]\nkind = "normal"\nmean = 80\nsd = 2', "set max_price"),
        (MARKET + '[demand]\nkind = "discrete"\nvalues = [1]\nweights = [1, 2]', "demand.weights"),
        (MARKET + '[demand]\nkind = "empirical"\nfile = "gone.csv"', "gone.csv"),
        (MARKET + '[demand]\nkind = "trace"\nvalues = [1, 2]', "has 2 buyers, but market.buyers"),
        (MARKET + '[demand]\nkind = "mixture"\ncomponents = [{ kind = "uniform" }]', "0.weight"),
        (
            MARKET + f'[demand]\nkind = "phases"\nphases = [{PART % 0.6}, {PART % 0.4}]',
            "demand.phases.1.until: phases are out of order",
        ),
        (MARKET + MARKOV + "transitions = [[1, 0], [0.5, 0.4]]", "transitions.1: a row must sum"),
        (MARKET + MARKOV + "transitions = [[1, 0], [0, 1]]", "set start"),
        (
            BASE + '[arrivals]\nkind = "poisson"\nrate = -1\nhorizon = 1',
            "arrivals.rate: must be at",
        ),
        (
            BASE + '[arrivals]\nkind = "hawkes"\nrate = 1\nhorizon = 1\nbranching = 1\ndelay = 1',
            "arrivals.branching: .* explosive",
        ),
        (STRATEGY + 'kind = "capped-ucb"\ndelta = 1', "strategies.0.delta: must be below 1"),
        (STRATEGY + 'kind = "capped-ucb"\ngamma = 0.6', "strategies.0.gamma: must be at most 0.5"),
        (STRATEGY + 'kind = "gone.py:A"', "strategies.0.kind: cannot read"),
        (STRATEGY + 'kind = "json:JSONDecoder"', "has no method 'price'"),
        (STRATEGY + 'kind = "ucb1"\n[[strategies]]\nkind = "ucb1"', "give each its own name"),
        (
            BASE + '[sweep]\n"market.inventory" = [1, -1]',
            r"inventory: .*\(in the cell inventory -1",
        ),
        (BASE + "[sweep]\nseed = [1, 2]", "cannot sweep 'seed'"),
        (
            BASE + "[sweep]\n" + "".join(f"market.k{i} = [1, 2]\n" for i in range(60)),
            "the limit is",
        ),
        ("[market", "not valid TOML"),
    ],
)
def test_bad_input_is_refused_by_name(text, message, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(ms.InputError, match=rf"s\.toml: .*{message}"):
        ms.load_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_a_file_as_people_save_it(encoding, end, tmp_path):
    text = (BASE + 'name = "Größe €"\n').replace("\n", end)
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    same = ms.Scenario(ms.Market(buyers=10, inventory=3), ms.demand.Uniform(name="Größe €"))
    assert ms.load_scenario(tmp_path / "s.toml") == same


def test_a_sweep_makes_every_combination():
    mixture = ms.demand.Mixture([(ms.demand.Discrete([0.5]), 1), (ms.demand.Discrete([0]), 0)])
    sweep = {
        "market.inventory": [1, 4],
        "demand.components.0.values": [[0.25], [1]],
        "strategies.0.price": [0.2, 0.8],
    }
    scenario = ms.Scenario({"buyers": 9}, mixture, ["fixed"], replications=2, sweep=sweep)
    results = ms.run(attrs.evolve(scenario, seed=5))
    assert [row.revenue for row in results] == pytest.approx([0.2, 0, 0.2, 0.8, 0.8, 0, 0.8, 3.2])
    assert results[-1].cell == {key: values[-1] for key, values in sweep.items()}


def test_a_swept_table_replaces_the_whole_table():
    market, sweep = (
        {"buyers": 5, "inventory": 1, "max_price": 9},
        {"market": [{"buyers": 2, "inventory": 1}]},
    )
    (row,) = ms.run(ms.Scenario(market, "uniform", ["capped-ucb"], sweep=sweep))
    assert row.benchmarks.fluid == pytest.approx(0.5)


def test_strategies_of_one_kind_are_told_apart():
    strategies = [ms.strategies.Fixed(0.25), ms.strategies.Fixed(0.5), "capped-ucb"]
    results = ms.run(ms.Scenario({"buyers": 5, "inventory": 1}, "uniform", strategies))
    assert [row.strategy for row in results] == [
        "fixed (price 0.25)",
        "fixed (price 0.5)",
        "capped-ucb",
    ]


@pytest.mark.parametrize(
    ("demand", "strategy", "message"),
    [
        (stats.norm, "auto", "freeze the distribution"),
        (ms.demand.Poisson(1, 1), "auto", "belongs in another"),
        ("uniform", object(), "not an instance"),
    ],
)
def test_the_wrong_kind_of_object(demand, strategy, message):
    with pytest.raises(ms.InputError, match=message):
        ms.Scenario({"buyers": 5, "inventory": 1}, demand, [strategy])


@pytest.mark.parametrize(
    ("market", "message"),
    [({"max_price": 1e6}, "sold nothing"), ({"limits": {"min_interval": 9}}, "does not plan for")],
)
def test_a_market_that_defeats_a_learner_is_named(market, message):
    market = {"buyers": 500, "inventory": 100, **market}
    with pytest.warns(ms.MarketWarning, match=message):
        ms.run(ms.Scenario(market, ms.demand.Uniform(0, 1), ["capped-ucb"], replications=2))


def test_cells_times_strategies_are_counted_before_anything_is_built():
    sweep = {"market.inventory": range(1001)}
    with pytest.raises(ms.InputError, match="100,100 cells times strategies"):
        ms.Scenario({"buyers": 5}, "no such kind", ["ucb1"] * 100, sweep=sweep)
    sweep["strategies"] = [["ucb1"] * 99, ["ucb1"]]
    with pytest.raises(ms.InputError, match="100,100 cells times strategies"):
        ms.Scenario({"buyers": 5}, "no such kind", sweep=sweep)


def test_nested_mixtures_are_counted_before_any_is_built():
    table = {"kind": "no such kind", "weight": 1}
    for _ in range(20):
        table = {"kind": "mixture", "components": [table] * 30, "weight": 1}
    with pytest.raises(ms.InputError, match="at most 200, counting those of nested mixtures"):
        ms.demand.Mixture([table])
    twenty = ms.demand.Mixture([("uniform", 1)] * 20)
    assert len(ms.demand.Mixture([(twenty, 1)] * 10).components) == 10
    with pytest.raises(ms.InputError, match="at most 200"):
        ms.demand.Mixture([(twenty, 1)] * 10 + [("uniform", 1)])
