import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import arrival_processes, demands, events_of, only, setting_of

import market_sim as ms
from market_sim.strategies import Auto
from market_sim.strategies.auto import seller_for
from market_sim.strategies.bayesian.beliefs import Beliefs
from market_sim.strategies.bayesian.valuation import expected_sales

DAILY = {"review_every": 1}
THEATRE = {"inventory": 300, "max_price": 150, "prices": {"from": 10, "to": 120, "step": 2}}
VALUES, ARRIVALS = ms.demand.Normal(45, 15), ms.demand.Poisson(80, 15)


def theatre(strategies, demand=VALUES, arrivals=ARRIVALS, replications=20, **keys):
    market = {**THEATRE, "limits": DAILY, **keys}
    return ms.Scenario(market, demand, strategies, arrivals=arrivals, replications=replications)


def scores(scenario):
    return [row.profit / row.benchmarks.online for row in ms.run(scenario, workers=1)]


def seller(strategy, **keys):
    return seller_for(strategy, setting_of({**THEATRE, "limits": DAILY, **keys}, VALUES, ARRIVALS))


def test_in_a_plain_market_it_is_paced_ucb():
    scenario = ms.Scenario({"buyers": 200, "inventory": 30}, "uniform", ["auto", "paced-ucb"])
    auto, paced = ms.run(attrs.evolve(scenario, replications=5), workers=1)
    assert list(auto.revenues) == list(paced.revenues)


@pytest.mark.parametrize(("more", "least"), [({}, 0.9), ({"markdowns_only": True}, 0.85)])
def test_it_nears_the_best_policy_and_gains_from_what_it_is_told(more, least):
    told = [Auto(prior=ms.demand.Normal(56, 19), name="prior"), Auto(guess=50, name="guess")]
    loose = {"max_price": 300, "prices": {"from": 10, "to": 300, "step": 2}, "limits": DAILY | more}
    blind, prior, guess = scores(theatre(["auto", *told], **loose))
    assert least < blind < min(prior, guess)
    assert prior > 0.95


@pytest.mark.parametrize("factor", [1 / 3, 3])
def test_a_prior_that_is_far_off_is_overruled(factor):
    wrong = Auto(prior=ms.demand.Drift(VALUES, start=factor, end=factor))
    assert scores(theatre([wrong]))[0] > 0.82


def test_it_uses_the_priors_shape_over_time():
    rush = ms.demand.Phases([(ms.demand.Normal(30, 10), 0.7), (ms.demand.Normal(80, 20), 1)])
    blind, told = scores(theatre(["auto", Auto(prior=rush, name="told")], rush))
    assert told > max(0.95, blind + 0.1)


def test_it_learns_from_sales_alone_though_the_forecast_is_wrong():
    times = np.arange(1200) / 80
    twice_as_many = ms.demand.Timestamps(times, horizon=15)
    scenario = theatre(["auto"], arrivals=twice_as_many, buyers=600, refusals_seen=False)
    assert (
        ms.run(scenario, workers=1)[0].profit
        > 0.9 * ms.compute_benchmarks(theatre(["auto"])).online
    )


limits = st.fixed_dictionaries(
    {},
    optional={
        "review_every": st.sampled_from([0.3, 3]),
        "min_interval": st.sampled_from([0.7, 4]),
        "max_changes": st.integers(0, 3),
        "max_step": st.sampled_from([0.12, 1.5]),
        "markdowns_only": st.just(True),
    },
)
extras = st.fixed_dictionaries(
    {},
    optional={
        "prices": st.just({"from": 0.1, "to": 1, "step": 0.01}),
        "groups": st.just({"sizes": [1, 3]}),
        "salvage": st.just(0.15),
        "refusals_seen": st.just(False),
    },
)


@settings(max_examples=25)
@given(limits, extras, demands, arrival_processes)
def test_it_never_asks_for_a_price_that_breaks_a_limit(limits, extras, prior, arrivals):
    market = {"buyers": 60, "inventory": 20, "limits": limits, **extras}
    events = events_of(ms.Scenario(market, "uniform", [Auto(prior=prior)], arrivals=arrivals))
    assert not only(events, "price_limited")
    assert all(price > extras.get("salvage", 0) for price in only(events, "offer", "price"))


@pytest.mark.parametrize("prices", [None, np.arange(1, 41) / 40])
def test_a_change_of_currency_scales_every_price(prices):
    def offers(unit):
        listed = None if prices is None else prices * unit
        market = {"inventory": 100, "max_price": unit, "prices": listed, "limits": DAILY}
        market["unit_cost"] = 0.06 * unit
        scenario = ms.Scenario(market, ms.demand.Beta(2, 4), ["auto"], arrivals=ARRIVALS)
        return np.array(only(events_of(scenario), "offer", "price")) / unit

    assert offers(3700.0) == pytest.approx(offers(1.0))


@pytest.mark.parametrize(
    "keys",
    [
        {"groups": {"sizes": [1, 2, 4]}, "limits": DAILY | {"max_step": 0.1, "min_interval": 2}},
        {"refusals_seen": False, "limits": DAILY | {"max_changes": 3, "markdowns_only": True}},
    ],
)
def test_a_table_of_periods_gives_the_prices_of_a_run(keys):
    auto = Auto(prior=ms.demand.Drift(VALUES, start=1.3, end=1))
    events, adviser, posted = events_of(theatre([auto], **keys)), seller(auto, **keys), set()
    for day in range(15):
        today = [event for event in events if day <= event.get("time", -1) < day + 1]
        offers = only(today, "offer", "price")
        if offers:
            assert adviser.outlook().price == offers[0]
            sold = adviser.inventory - min(
                only(today, "sale", "inventory"), default=adviser.inventory
            )
            adviser.book(offers[0], sold, len(offers))
            posted.add(offers[0])
    assert len(posted) > 1


def test_its_beliefs_close_in_on_the_truth_at_prices_that_it_did_not_choose():
    adviser, prices = seller(Auto()), [41.5, 55, 63]
    before, truth = adviser.outlook(prices), stats.norm(45, 15).sf(prices)
    for price, rate in [*zip(prices, truth, strict=True)] * 2:
        adviser.book(price, round(80 * rate), 80)
    after = adviser.outlook(prices)
    assert all((after.low < truth) & (truth < after.high))
    assert all(after.high - after.low < (before.high - before.low) / 3)
    assert after.sales_rates == pytest.approx(truth, abs=0.03)
    assert after.sold == pytest.approx(80 * after.sales_rates, rel=0.01)


@pytest.mark.parametrize(
    ("more", "last", "allowed"),
    [({}, 0, range(30, 70)), ({"markdowns_only": True}, 33.5, [32]), ({"max_step": 0.1}, 21, [22])],
)
def test_after_a_price_off_the_list_it_returns_to_the_list_within_the_limits(more, last, allowed):
    adviser = seller(Auto(prior=VALUES), limits=DAILY | more)
    adviser.book(last, round(80 * stats.norm(45, 15).sf(last)), 80)
    assert adviser.outlook().price in allowed


def test_a_sure_seller_values_the_stock_as_the_best_policy_does():
    def best(items):
        return ms.compute_benchmarks(theatre(["auto"], inventory=items, salvage=5))

    adviser = seller(Auto(prior=VALUES, doubt=0), salvage=5)
    outlook = adviser.outlook([adviser.outlook().price])
    assert outlook.price == pytest.approx(best(300).opening_price, abs=2)
    assert outlook.profits[0] == pytest.approx(best(300).online, rel=0.03)
    assert outlook.worth == pytest.approx(best(300).online - best(299).online, rel=0.05)


def test_the_filter_weighs_curves_as_one_normal_law_of_their_residuals_does():
    knots, tried = np.geomspace(1, 4, 7), [1, 2, 5]
    rates = stats.norm(np.linspace(1.5, 4, 8)[:, None], 1).sf(knots)
    sales, buyers = np.array([160, 31, 0]), np.array([200, 50, 30])
    beliefs = Beliefs(knots, rates, np.zeros(8), binomial=True, size=4, correction=0.3)
    for price, sold, met in zip(knots[tried], sales, buyers, strict=True):
        beliefs.add(price, sold, met)
    beliefs.update()

    seen, logs = sales / buyers, np.log(knots[tried])
    best, fits = (stats.binom(buyers, each).logpmf(sales) for each in (seen, rates[:, tried]))
    residuals = np.sign(seen - rates[:, tried]) * np.sqrt(2 * (best - fits))
    smoothed = (sales + 0.5) / (buyers + 1)
    slopes = np.sqrt(buyers * smoothed * (1 - smoothed))
    corrections = 0.3**2 * np.exp(-abs(logs - logs[:, None])) + 0.05**2 * np.eye(3)
    law = stats.multivariate_normal(cov=np.outer(slopes, slopes) * corrections + np.eye(3))
    exact = law.logpdf(residuals) - law.logpdf(np.zeros(3))
    assert beliefs.log_likelihood == pytest.approx(exact, rel=1e-3)


def test_it_does_not_spend_a_scarce_stock_on_learning():
    market = {"inventory": 100, "max_price": 1, "prices": np.arange(1, 51) / 50, "limits": DAILY}
    scenario = ms.Scenario(
        market, ms.demand.Beta(5, 2), ["auto"], arrivals=ms.demand.Poisson(50, 12)
    )
    assert scores(attrs.evolve(scenario, replications=20))[0] > 0.87


@pytest.mark.parametrize("stock", [1, 4, 100])
def test_expected_sales_are_near_those_of_a_poisson_number(stock):
    for demand in stock * np.array([0.3, 0.9, 1, 1.2, 3]):
        exact = stats.poisson(demand).sf(np.arange(stock)).sum()
        assert expected_sales(stock, demand) == pytest.approx(exact, rel=0.01 + 0.12 / stock)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prior": "uniform", "guess": 40}, "guess: cannot be given together with prior"),
        ({"doubt": 0.1}, "doubt: needs a prior or a guess"),
        ({"guess": 200}, "guess: 200 is above market.max_price"),
        ({"guess": 3}, "guess: 3 earns nothing"),
        ({"prior": {"kind": "normal", "mean": 45}}, "prior.sd: is missing"),
        ({"prior": {"kind": "normal", "mean": 4500, "sd": 1}}, "prior: almost no values"),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(ms.InputError, match=message):
        ms.run(theatre([{"kind": "auto", **keys}], unit_cost=4), workers=1)
