import itertools
import json

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import events_of, only

import market_sim as ms
from market_sim.selling.sales import read_sales
from market_sim.strategies.auto import Auto
from market_sim.tables.sales_columns import SalesColumns

DAYS, STOCK = 8, 150
VALUES = ms.demand.Normal(45, 15)
MARKET = {"inventory": STOCK, "max_price": 150, "prices": {"from": 20, "to": 120, "step": 1}}
ARRIVALS = ms.demand.Poisson(rate=50, horizon=DAYS)


def sale(demand=VALUES, strategies=("auto",), limits=(), arrivals=ARRIVALS, **market):
    market = {**MARKET, "limits": {"review_every": 1, **dict(limits)}, **market}
    return ms.Scenario(market, demand, strategies, arrivals=arrivals)


@pytest.fixture
def table(tmp_path):
    def write(*lines):
        (tmp_path / "sales.csv").write_text("\n".join(lines) + "\n")
        return tmp_path / "sales.csv"

    return write


GROUPS = {"groups": {"sizes": [1, 2, 4]}, "limits": {"max_step": 0.05}, "inventory": 2 * STOCK}


@pytest.mark.parametrize(
    ("keys", "visitors"),
    [
        (GROUPS, True),
        (GROUPS, False),
        ({"limits": {"max_changes": 2, "min_interval": 2}}, False),
        ({"limits": {"markdowns_only": True, "review_every": 1.5}}, False),
        ({"prices": None, "unit_cost": 4, "salvage": 6, "limits": {"review_every": 2}}, True),
    ],
)
def test_a_season_of_advice_has_the_prices_of_a_run(table, keys, visitors):
    """The buyers are not what the scenario says. Only the table tells of the visitors."""
    believed, truth = ms.demand.Drift(VALUES, start=1.2, end=1), ms.demand.Normal(38, 15)
    autos = [Auto(prior=believed, doubt=0.3)]
    scenario, real = (
        sale(believed, autos, **keys),
        sale(truth, autos, refusals_seen=visitors, **keys),
    )
    events, every, posted = events_of(real), real.market.limits.review_every, set()
    rows, left = ["price,sold" + ",visitors" * visitors], real.market.inventory
    for start in np.arange(0, DAYS, every):
        period = [event for event in events if start <= event.get("time", -1) < start + every]
        if not (offers := only(period, "offer", "price")):
            break
        advice = ms.advise(scenario, table(*rows))
        assert (advice.price, advice.time, advice.inventory) == (offers[0], start, left)
        sold = left - min(only(period, "sale", "inventory"), default=left)
        rows.append(f"{advice.price!r},{sold}" + f",{len(offers)}" * visitors)
        left -= sold
        posted.add(advice.price)
    assert len(posted) > 1
    with pytest.raises(ms.InputError, match="the season is over"):
        ms.advise(scenario, table(*rows))


def test_a_sure_seller_forecasts_what_a_run_gives():
    scenario = sale(strategies=[Auto(prior=VALUES, doubt=0)], unit_cost=4, salvage=10)
    advice, (row,) = ms.advise(scenario), ms.run(scenario, workers=1)
    assert advice.expected_profit == pytest.approx(row.profit, rel=0.03)
    assert advice.percentiles["5"] < row.profit < advice.percentiles["95"]
    assert advice.expected_sold == pytest.approx(50 * stats.norm(45, 15).sf(advice.price), rel=0.05)
    assert advice.planned_inventory == STOCK


def test_the_last_period_has_a_closed_form(table):
    """Stock is ample, so the profit to come is the margin times the sales, and the salvage."""
    scenario = sale(inventory=1000, unit_cost=4, salvage=10, refusals_seen=False)
    advice = ms.advise(scenario, table("price,sold", *["40,32"] * (DAYS - 1)))
    assert advice.profit_so_far == 36 * 32 * 7
    rest = (advice.price - 14) * advice.expected_sold + 10 * advice.inventory
    assert advice.expected_profit == pytest.approx(advice.profit_so_far + rest, rel=0.005)
    assert advice.expected_left == pytest.approx(advice.inventory - advice.expected_sold, abs=2)
    assert advice.sell_out_chance == 0
    for row in advice.neighbours:
        cost = (advice.price - 14) * advice.expected_sold - (row["price"] - 14) * row[
            "expected_sold"
        ]
        assert row["cost"] == pytest.approx(cost, abs=8)


def test_the_season_is_drawn_into_a_users_axes(table):
    advice = ms.advise(sale(), table("price,sold", *["45,15"] * (DAYS - 1)))
    figure = Figure(figsize=(3.3, 5), layout="constrained")
    stock, prices = figure.subplots(2)
    assert ms.report.plot_advice(advice, ax=(stock, prices)) is figure
    assert stock.lines[1].get_ydata().tolist() == [STOCK - 15 * day for day in range(DAYS)]
    assert prices.lines[-1].get_xydata().tolist() == [[DAYS - 1, advice.price]]


def test_the_odd_seat_is_not_forecast_to_sell_to_pairs(table):
    advice = ms.advise(sale(groups={"sizes": [2]}), table("price,sold", *["50,21"] * 6, "50,23"))
    assert (advice.expected_sold, advice.expected_left) == (0, 1)


def test_more_sales_raise_the_price(table):
    prices = [ms.advise(sale(), table("price,sold", *[f"50,{n}"] * 3)).price for n in (5, 18, 35)]
    assert all(low < high for low, high in itertools.pairwise(prices))


@pytest.mark.parametrize(
    ("limits", "prices", "low", "high", "warning"),
    [
        ({"max_step": 0.05}, (30, 90, 50.5), 48, 53, None),
        ({"markdowns_only": True}, (30, 40.5), 20, 40, None),
        ({}, (50, 0), 20, 120, None),
        ({"max_changes": 1}, (30, 60, 40, 70), 70, 70, None),
        ({"max_changes": 1}, (30, 50.5), 50.5, 50.5, "the limits permit no change"),
        ({"markdowns_only": True}, (30, 0), 0, 0, "the limits permit no change"),
        ({"max_step": 0.05}, (145,), 120, 120, "exceeds max_step"),
    ],
)
def test_past_prices_need_not_keep_to_the_rules(table, recwarn, limits, prices, low, high, warning):
    advice = ms.advise(sale(limits=limits), table("price,sold", *(f"{p},18" for p in prices)))
    assert low <= advice.price <= high
    assert warning in str(recwarn.pop().message) if warning else advice.price % 1 == 0
    assert advice.profit_so_far <= advice.expected_profit <= STOCK * max(120, *prices)


@pytest.mark.parametrize(
    "lines",
    [
        ["Date;Ticket price;Tickets sold", "16.03.2026;48,00;9", "15.03.2026;50,00;30"],
        ["week,price,units", "52,50,30", "1,48,9", "2,47,", "3,,"],
        ["month,price,sold", "2026-01-31,50,30", "2026-02-28,48,9", "Total,,39"],
        ["time,price,sold", "2026-01-31 09:00,50,30", "2026-01-31 10:00,48,9"],
        ["Unit price,Total price,Tickets,% sold,Sold out", "50,1500,30,20,0", "48,432,9,26,0"],
        ["period,price,sold", "Week 1,50,30", "", "Week 2,48,9"],
    ],
)
def test_a_table_as_people_keep_it(table, lines):
    sales = read_sales(table(*lines), SalesColumns(), review_every=1, use_visitors=True)
    assert (list(sales.prices), list(sales.sold), sales.visitors) == ([50, 48], [30, 9], None)


def test_a_frame_with_named_columns_and_a_filter(table):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"shop": list("aba"), "p": 50, "q": [30, 1, 9], "n": [60, 5, 41]})
    columns = {"price_column": "p", "sold_column": "q", "offers_column": "n"}
    clean = ms.advise(sale(), table("price,sold,visitors", "50,30,60", "50,9,41"))
    advice = ms.advise(sale(), frame, where="shop=a", **columns)
    assert (advice.price, advice.expected_sold) == (clean.price, clean.expected_sold)
    assert ms.advise(sale(), frame[:0], **columns).price == ms.advise(sale()).price


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("price,sold 50,100 50,51", "more sold than stocked: by line 3 .* 151"),
        ("price,sold 50,100 40,50", "over: all 150 items are sold. The profit was 7,000.00"),
        ("price,sold" + " 50,1" * 8, "over: its last period has ended, with 142 of 150"),
        ("price,sold" + " 50,1" * 9, "it has 8 periods, and the table has 9 rows"),
        ("day,price,sold 1,50,1 2,50,1 4,50,1", r"missing between lines 3 \(period 2\) and 4"),
        ("date,price,sold 2026-03-01,50,1 2026-03-03,50,1", "missing between .*2026-03-03"),
        ("date,price,sold 2026-03-01,50,1 2026-03-01,50,2", "lines 2 and 3 are the same period"),
        ("day,price,sold 2,50,1 1,50,1", "put the rows in order"),
        ("price,sold 50,1 50, 50,3", "line 3 has no number sold"),
        ("price,sold 50,1 ,3", "line 3 has no price"),
        ("day,price,sold 1,50,1 ,50,3 3,50,1", "line 3 has no date"),
        ("price,remaining 50,140 50,130", "set sold_column"),
        ("price,sold 50,1.5", "line 2: 1.5 is not a whole number"),
        ("price,sold 50,1 50,many", "line 3.*is not a number; correct it$"),
        ("price,sold 50,1 -50,3", "line 3.*is negative; correct it$"),
        ("price,sold,visitors 50,9,4", "9 sold to only 4 visitors"),
        ("price,sold,visitors 50,9,40 50,9,", "line 3 has no visitors"),
        ("cost,sold 50,9", "set price_column"),
    ],
)
def test_a_table_that_cannot_be_right(table, lines, message):
    with pytest.raises(ms.InputError, match=message):
        ms.advise(sale(), table(*lines.split()))


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (lambda: sale(limits={"review_every": None}), "review_every: is missing"),
        (lambda: sale(restocks=[{"time": 2, "items": 5}]), "market.restocks: "),
        (lambda: attrs.evolve(sale(), sweep={"market.inventory": [1, 2]}), "sweep: has 2 cells"),
    ],
)
def test_a_scenario_that_it_cannot_advise_on(scenario, message):
    with pytest.raises(ms.InputError, match=message):
        ms.advise(scenario())


def test_it_says_what_it_does_not_use(table):
    with pytest.warns(ms.MarketWarning, match="does not allow for market.holds"):
        assert ms.advise(sale(holds={"duration": 0.1})).price == ms.advise(sale()).price
    with pytest.warns(ms.MarketWarning, match="not from the prior or guess"):
        assert ms.advise(sale(strategies=[Auto(guess=90)])).price == ms.advise(sale()).price
    with pytest.warns(ms.MarketWarning, match="did not use the visitors"):
        unseen = ms.advise(sale(refusals_seen=False), table("price,sold,visitors", "50,30,900"))
    with pytest.warns(ms.MarketWarning, match="running total"):
        ms.advise(sale(), table("price,sold", "50,9", "50,21", "50,30", "50,38"))
    assert unseen.price == ms.advise(sale(), table("price,sold", "50,30")).price


def test_from_last_seasons_sales_to_todays_price(cli, table, tmp_path):
    prices = np.random.default_rng(1).choice([30, 40, 50], 60)
    history = table("price,sold", *(f"{p},{round(20 * (p / 40) ** -2)}" for p in prices))
    assert cli("fit", history, "--inventory", 100, "--periods", 5, "--save", "s.toml").status == 0
    said = cli("advise", "s.toml", table("price,sold", "40,35", "40,33"), "--plot", "season.svg")
    words = " ".join(said.out.split())
    assert "Raise the price from 40" in words
    assert "ahead of the plan" in words
    assert "demand looks stronger" in words
    assert (tmp_path / "season.svg").stat().st_size
    figures = json.loads(cli("advise", "s.toml", "sales.csv", "--json").out)
    advice = ms.advise("s.toml", "sales.csv")
    assert figures == advice.to_dict()
    assert "<h4>Raise the price from 40" in advice._repr_html_()
    assert (figures["time"], figures["inventory"]) == (2, 32)
    assert "--doubt: " in cli("advise", "s.toml", "--doubt", -1).err
