"""Sales histories, from the file to the saved scenario. All data here is synthetic."""

import json
import tomllib
from datetime import date, timedelta

import attrs
import numpy as np
import pytest
from scipy import optimize, stats

import market_sim as ms
from market_sim.fitting.history.periods import History
from market_sim.fitting.history.regression import Curve, regress

PROMO = (
    "week,price,units,promo\n1,2.00,410,1\n2,2.00,380,1\n3,2.50,260,0\n4,2.50,300,1\n"
    "5,3.00,150,0\n6,3.00,170,0\n7,2.00,350,0\n8,2.50,240,0\n"
)
TICKETS = [6, 16, 20, 22, 11, 16, 16, 18, 12, 30, 28, 17, 21, 23, 12, 8, 16, 11, 15, 7, 17, 19, 9]
TICKETS += [58, 41, 40, 56, 35, 0, 0]
MONDAY = date(2025, 3, 3)
PRICES = np.random.default_rng(1).choice([8.0, 9, 10, 11, 12], 84)
SHAPES = {
    "elasticity": lambda p: (p / 10) ** -2,
    "exponential": lambda p: np.exp(-(p - 10) / 4),
    "linear": lambda p: 1 - (p - 10) / 4,
}


def dates(count):
    return [MONDAY + timedelta(day) for day in range(count)]


@pytest.fixture
def table(tmp_path):
    def write(name="a.csv", **columns):
        rows = [columns, *zip(*columns.values(), strict=True)]
        (tmp_path / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return tmp_path / name

    return write


@pytest.fixture
def theatre(table):
    prices = [42] * 8 + [45] * 15 + [50] * 7
    return table(date=dates(30), price=prices, tickets=TICKETS, views=[100] * 23 + [300] * 7)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_estimate_maximises_the_poisson_likelihood(table, shape):
    rng = np.random.default_rng(2)
    store, heat, visits = np.arange(84) % 2, rng.normal(size=84), rng.integers(50, 150, 84)
    sold = rng.poisson(visits * (1 + store) * SHAPES[shape](PRICES) * np.exp(0.2 * heat))
    ratio = PRICES / PRICES.mean()
    curves = {"elasticity": lambda b: ratio**b, "exponential": lambda b: np.exp(b * (ratio - 1))}
    curve = curves.get(shape, lambda b: 1 + b * (ratio - 1))

    def surprise(x):
        mean = visits * curve(x[0]) * np.exp(x[1] + x[2] * store + x[3] * heat)
        return -stats.poisson.logpmf(sold, mean).sum()

    best = optimize.minimize(surprise, [-2, 0, 0.7, 0.2]).x
    file = table(price=PRICES, n=sold, store=store, heat=heat, visits=visits)
    keys = {"group_column": "store", "control_column": "heat", "offers_column": "visits"}
    model = ms.fit(file, sold_column="n", curve=shape, **keys).model
    assert (model.elasticity, np.log(model.effects["heat"])) == pytest.approx(best[[0, 3]], 1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_saved_scenario_sells_what_the_true_curve_does(table, tmp_path, shape):
    week = np.array([1, 1, 1, 1, 1, 2, 1.5])
    level = 5000 * np.resize(week, 84) * np.where(np.arange(84) < 77, 1, 3)
    file = table(date=dates(84), price=PRICES, sold=(level * SHAPES[shape](PRICES)).round())
    found = ms.fit(file, inventory=10**7, periods=14, save=tmp_path / "s.toml")
    assert found.model.curve == shape
    saved = tomllib.loads((tmp_path / "s.toml").read_text())
    scenario = ms.load_scenario(tmp_path / "s.toml")
    assert scenario.strategies[0].prior == scenario.demand
    assert saved["market"]["prices"] == {"from": 8, "to": 12, "step": 0.1}
    for price in (8, 11.5):
        market = saved["market"] | {"prices": [price], "limits": None}
        scenario = ms.Scenario(market, saved["demand"], arrivals=saved["arrivals"])
        expected = price * 5000 * week.sum() * (1 + 3) * SHAPES[shape](price)
        assert ms.compute_benchmarks(scenario).fixed_price == pytest.approx(expected, rel=1e-3)


def test_the_best_price_clears_the_stock(table):
    file = table(day=range(84), price=PRICES, sold=(10_000 * SHAPES["elasticity"](PRICES)).round())
    best = ms.fit(file, inventory=round(100_000 / 1.1**2), periods=10).recommendation
    assert (best.price, best.periods) == (11, 10)
    assert best.revenue_low < best.revenue < best.revenue_high


def test_the_interval_covers_with_sell_outs_scatter_and_runs():
    rng, held, estimates = np.random.default_rng(3), [], []
    for _ in range(100):
        prices = rng.uniform(8, 12, 24).repeat(5)
        runs = np.convolve(rng.normal(0, 0.15, 123), np.ones(4), "valid")
        demand = rng.poisson(40 * (prices / 10) ** -2 * np.exp(runs))
        history = History.of(prices, demand.clip(max=50) * 1.0, sold_out=demand >= 50, length=120)
        found = regress(history, Curve("elasticity", 10), {})
        held.append(abs(found.curve.elasticity + 2) <= found.margin(0.95))
        estimates.append(found.curve.elasticity)
    assert np.mean(held) >= 0.9
    assert np.mean(estimates) == pytest.approx(-2, abs=0.12)  # -1.4 if floors counted as demand


@pytest.mark.parametrize(("stores", "weeks", "shared"), [(30, 8, True), (8, 10, False)])
def test_the_interval_covers_with_groups(stores, weeks, shared):
    """The stores share their prices and their good weeks, or else each has runs of its own."""
    rng, held = np.random.default_rng(3), []
    period, group = np.divmod(np.arange(weeks * stores), stores)
    for _ in range(200):
        prices = rng.uniform(8, 12, (weeks, stores))[
            (period, 0) if shared else (period // 3, group)
        ]
        luck = rng.normal(0, 0.2, (weeks, stores))
        luck = luck + luck[:, :1] if shared else luck.cumsum(axis=0) / 2
        sold = rng.poisson((40 + group) * (prices / 10) ** -2 * np.exp(luck.ravel()))
        history = History.of(prices, sold * 1.0, period=period, group=group, length=weeks)
        found = regress(history, Curve("elasticity", 10), {})
        held.append(abs(found.curve.elasticity + 2) <= found.margin(0.95))
    assert np.mean(held) >= 0.9


def test_weekdays_that_sold_out_by_chance_are_no_pattern(table):
    rng = np.random.default_rng(8)
    demand = rng.poisson(40 * SHAPES["elasticity"](PRICES[:28]) * rng.lognormal(0, 0.3, 28))
    stock = np.where(np.arange(28) % 7 < 3, demand, demand + 20)
    file = table(date=dates(28), price=PRICES[:28], sold=demand, stock=stock)
    model = ms.fit(file, stock_column="stock", curve="elasticity").model
    assert -4 < model.elasticity < 0
    assert max(model.effects.values(), default=1) < 5


def test_a_column_of_stock_marks_floors_and_empty_shelves(table):
    stock = np.where(np.arange(84) % 10, 1100, 0)
    sold = np.minimum((1000 * SHAPES["elasticity"](PRICES)).round(), stock)
    found = ms.fit(table(price=PRICES, sold=sold, stock=stock), stock_column="stock")
    assert (found.model.elasticity, found.rows) == (pytest.approx(-2, abs=0.02), 75)
    with pytest.raises(ms.InputError, match="line 3: more sold"):
        ms.fit(table(price=[1, 2], sold=[1, 5], stock=[4, 4]), stock_column="stock")


@pytest.mark.parametrize("sold", [[0, 0, 0, 0], [3, 4, 2, 6]])
def test_a_history_that_never_sold_or_always_sold_out_is_refused(table, sold):
    file = table(price=[5, 6, 7, 5], sold=sold, stock=[3, 4, 2, 6])
    with pytest.raises(ms.InputError, match="too few periods with sales"):
        ms.fit(file, stock_column="stock")


@pytest.mark.parametrize("keys", [{}, {"offers_column": "views"}])
def test_a_sell_out_after_a_late_rush(theatre, keys):
    found = ms.fit(theatre, inventory=600, **keys)
    assert (found.rows, found.sold, found.recommendation) == (28, 600, None)
    assert "The last price, 50, came with the rush of the last 7 days" in found.problems[0]
    with pytest.warns(ms.MarketWarning, match="last 2 days.*--inventory 600"):
        unaware = ms.fit(theatre, **keys)
    assert (unaware.rows, unaware.problems[0]) == (30, found.problems[0])


def test_the_same_season_read_as_offers(theatre):
    found = ms.fit(theatre, accepted_column="tickets", offers_column="views", inventory=600)
    assert found.offers.tolist() == [800, 1500, 1500]
    assert "came with the rush" in " ".join(found.notes)


@pytest.mark.parametrize("header", ["units,promo", "cans,x"])
def test_a_flag_is_not_taken_for_the_answers(tmp_path, header):
    (tmp_path / "a.csv").write_text(PROMO.replace("units,promo", header))
    found = ms.fit(tmp_path / "a.csv")
    assert (found.sold, found.recommendation) == (2260, None)
    with pytest.raises(ms.InputError, match="history of sales"):
        ms.demand.Offers(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("prices", "slope", "words"),
    [
        (np.full(84, 10), -2, "never moved"),
        (10 + PRICES / 100, -2, "barely moved"),
        (np.repeat([12, 10, 8], 28), -2, "only ever fell"),
        (np.where(np.arange(84) % 7 > 4, 12, 10), -2, "day of the week"),
        (np.where(PRICES < 9, 8, 10), -2, "together with 'promo'"),
        (PRICES, 1, "wrong sign"),
        (PRICES, -0.5, "outside those tried"),
    ],
)
def test_what_a_history_cannot_tell(cli, table, prices, slope, words):
    sold = np.random.default_rng(4).poisson(200 * (prices / 10) ** slope)
    file = table(date=dates(84), price=prices, sold=sold, promo=1 * (PRICES < 9))
    found = json.loads(cli("fit", file, "--inventory", 16_000, "--periods", 20, "--json").out)
    assert words in found["problems"][0]
    assert found["recommendation"] is None
    out = " ".join(cli("fit", file).out.split())
    assert out.index(words) < out.index("The fit") < out.index("toss a coin")


def test_the_price_test_is_long_enough(table):
    rng = np.random.default_rng(5)
    test = ms.fit(table(price=[10] * 400, sold=rng.poisson(20, 400))).price_test
    low, high = np.log(rng.poisson(20 * test.periods / 2, (2, 5000)))
    errors = (high - low) / np.log(test.prices[1] / test.prices[0])
    assert np.mean(abs(errors) < test.margin) == pytest.approx(0.95, abs=0.03)


def test_a_trend_is_fitted_when_asked_for_or_when_it_matters(table):
    def model(prices, **keys):
        noise = np.random.default_rng(6).lognormal(0, 0.05, 84)
        sold = 900 * prices**-2 * 100 * 1.01 ** np.arange(84) * noise
        return ms.fit(table(week=range(84), price=prices, sold=sold), **keys).model

    asked, matters = model(PRICES, time_column="week"), model(PRICES + np.arange(84) / 30)
    for found in (asked, matters):
        assert found.effects["time: trend"] == pytest.approx(1.01, abs=1e-3)
        assert found.elasticity == pytest.approx(-2, abs=0.1)


@pytest.mark.parametrize(("level", "days"), [(12, 1), (1.5, 7)])
def test_orders_are_added_up(table, level, days):
    prices = PRICES[: 84 // days].repeat(days)
    sold = np.random.default_rng(7).poisson(level * SHAPES["elasticity"](prices))
    sold[[0, -1]] += 1
    times = [f"{day} 14:{n % 60:02}" for n, day in enumerate(np.repeat(dates(84), sold))]
    orders = ms.fit(table(order=range(500, 500 + len(times)), at=times, price=prices.repeat(sold)))
    serials = 45719.6 + np.arange(84).repeat(sold)  # as a spreadsheet stores these times
    assert ms.fit(table(created=serials, price=prices.repeat(sold))).model == orders.model
    totals = sold.reshape(-1, days).sum(axis=1)
    summed = ms.fit(table(date=dates(84)[::days], price=prices[::days], sold=totals))
    assert (orders.rows, orders.model.elasticity) == pytest.approx(
        (84 / days, summed.model.elasticity)
    )


@pytest.mark.parametrize("form", ["%d.%m.%Y", "%Y%m%d", "%Y-W%W", "%b %d %Y"])
def test_periods_in_any_form_and_order(table, form):
    weeks, sold = dates(280)[::7], (900 * PRICES[:40] ** -2 * np.linspace(10, 20, 40)).round()
    plain = ms.fit(table(date=weeks, price=PRICES[:40], sold=sold), time_column="date")
    texts = [f"{week:{form}}" for week in weeks]
    file = table(date=texts[::-1], price=PRICES[39::-1], sold=sold[::-1])
    assert ms.fit(file, time_column="date").model.effects == pytest.approx(plain.model.effects)


def test_saving_asks_for_what_is_missing_and_overwrites_nothing(cli, theatre, tmp_path):
    assert "--inventory: is missing" in cli("fit", theatre, "--save", "s.toml").err
    flags = ("--inventory", 600, "--save", "s.toml")
    assert "--elasticity" in cli("fit", theatre, *flags).err
    assert not (tmp_path / "s.toml").exists()
    odd = theatre.rename(tmp_path / "x\rseed = 9\nseed = 9\x1b.csv")
    assert cli("fit", odd, *flags, "--elasticity", -1.5, "--plot", "p.svg").status == 0
    text = (tmp_path / "s.toml").read_text()
    assert "ASSUMED" in text
    assert "seed" not in tomllib.loads(text)
    assert "sold out: a floor" in (tmp_path / "p.svg").read_text()
    assert "exists already" in cli("fit", odd, *flags, "--elasticity", -3).err
    assert (tmp_path / "s.toml").read_text() == text


def test_a_saved_scenario_says_how_much_risk_it_hides(table, tmp_path):
    luck = np.random.default_rng(9).lognormal(0, 0.3, 84)
    file = table(price=PRICES, sold=(5000 * SHAPES["elasticity"](PRICES) * luck).round())
    with pytest.warns(ms.MarketWarning, match="too close together") as said:
        ms.fit(file, inventory=10**5, periods=25, save=tmp_path / "s.toml")
    percent = float(str(said[-1].message).split("at least ")[1].split("%")[0])
    assert percent == pytest.approx(1.645 * 30 / 25**0.5, rel=0.15)
    assert "Take care. The bad and the good season" in (tmp_path / "s.toml").read_text()


def test_saved_offers_earn_what_the_fit_said(tmp_path):
    counts = {"prices": [10, 20, 30], "offers": [100] * 3, "accepted": [70, 40, 10]}
    found = ms.fit(**counts, buyers=500, inventory=210, save=tmp_path / "s.toml")
    saved = ms.load_scenario(tmp_path / "s.toml")
    assert saved.strategies[0].prior == saved.demand
    benchmarks = ms.compute_benchmarks(
        attrs.evolve(saved, market=attrs.evolve(saved.market, limits=None))
    )
    assert benchmarks.fixed_price == pytest.approx(found.recommendation.revenue)
