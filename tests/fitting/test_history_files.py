"""Sales histories as people keep them, and as they go wrong. All data here is synthetic."""

import warnings

import numpy as np
import pytest

import market_sim as ms

RNG = np.random.default_rng(0)
DAYS = np.datetime64("2025-03-03") + np.arange(40)
PRICES = RNG.choice([8.0, 9, 10, 11, 12.5], 40)
ORDERS = RNG.poisson(6 * (PRICES / 10) ** -2) + 1
SOLD = 6 * ORDERS
PLAIN = {"date": DAYS, "price": PRICES, "sold": SOLD}
EACH = {"date": DAYS.repeat(ORDERS), "price": PRICES.repeat(ORDERS), "qty": 6}
OTHER = np.arange(ORDERS.sum()) % 3


@pytest.fixture
def fit(tmp_path):
    def call(columns, **keys):
        rows = [columns, *zip(*np.broadcast_arrays(*columns.values()), strict=True)]
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return ms.fit(tmp_path / "a.csv", **keys)

    return call


def changed(column, row, value):
    return np.where(np.arange(len(column)) == row, value, column)


SAME = {
    "in German": {"Datum": DAYS, "Umsatz": PRICES * SOLD, "Menge": SOLD, "Preis": PRICES},
    "sales that are revenue": {"date": DAYS, "price": PRICES, "sales": PRICES * SOLD, "cans": SOLD},
    "other prices": {"Our price": PRICES, "Competitor price": 7, "Total price": 1, "units": SOLD},
    "hours": PLAIN | {"date": np.datetime64("2025-03-03T08:00") + 60 * np.arange(40)},
    "large orders": EACH,
    "Unix times": {
        "timestamp": EACH["date"].astype(int) * 86_400 + OTHER,
        "price": EACH["price"],
        "qty": 6,
    },
    "two dates": {
        "check-in": EACH["date"] + 9 * OTHER,
        "booked": EACH["date"],
        "price": EACH["price"],
        "qty": 6,
    },
    "a return": {
        key: np.append(np.resize(x, len(OTHER)), np.resize(x, 1)) for key, x in EACH.items()
    }
    | {"qty": [6] * len(OTHER) + [-6]},
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_sales_in_another_form(fit, name):
    found, plain = fit(SAME[name]), fit(PLAIN)
    assert (found.rows, found.sold) == (40, SOLD.sum())
    assert found.model.elasticity == pytest.approx(plain.model.elasticity)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"price": PRICES, "sales": PRICES * SOLD}, "set sold_column"),
        ({"price": PRICES, "sales ($)": SOLD}, "set sold_column"),
        ({"price": PRICES, "seats remaining": 5000 - SOLD.cumsum()}, "set sold_column"),
        ({"revenue": PRICES * SOLD, "units": SOLD}, "set price_column"),
        ({"price": PRICES * SOLD, "units": SOLD}, "looks like the total paid"),
    ],
)
def test_revenue_and_stock_are_not_taken_for_the_price_or_the_units(fit, columns, words):
    with pytest.raises(ms.InputError, match=words):
        fit({"date": DAYS} | columns)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({}, None),
        ({"sold": SOLD.cumsum()}, "running total"),
        ({"sold": (SOLD + np.arange(40) % 6).clip(max=45)}, "sold exactly 45"),
        ({"sold": changed(ORDERS, 0, 1), "date": DAYS + np.arange(40) // 4}, "no row has 0 sold"),
        ({"sold": changed(SOLD, 9, 4000)}, "line 11: the number sold is far above"),
        ({"price": changed(PRICES, 9, 1000)}, "line 11: the price is far above"),
        (
            {"date": changed(DAYS, 0, DAYS[0] + np.timedelta64(9000, "D"))},
            "lines 41 and 2 .* mistyped",
        ),
        ({"Item name": np.resize(["hat", "mug"], 40)}, '--group-column "Item name"'),
    ],
)
def test_rows_that_may_mislead_get_a_warning(fit, columns, words):
    with warnings.catch_warnings(action="error"):
        if words is None:
            assert fit(PLAIN).sold == SOLD.sum()
        else:
            with pytest.raises(ms.MarketWarning, match=words):
                fit(PLAIN | columns)


def test_a_flag_marks_sell_outs_as_the_stock_does(fit):
    capped = PLAIN | {"sold": SOLD.clip(max=48)}
    flagged = fit(capped | {"Sold out": np.where(SOLD >= 48, "yes", "no")})
    assert flagged.model == fit(capped | {"k": 48}, stock_column="k").model != fit(capped).model


def test_periods_that_count_down_or_start_again_each_year(fit):
    growing = {"price": PRICES, "sold": (SOLD * 1.05 ** np.arange(40)).round()}
    found = fit(growing | {"days before": 39 - np.arange(40)}, time_column="days before")
    assert found.model.effects["time: trend"] == pytest.approx(1.05, abs=0.02)
    years, months = np.divmod(np.arange(40), 12)
    monthly = fit(growing | {"year": 2020 + years, "month": 1 + months}, time_column="month")
    assert monthly.model == found.model


def test_no_price_is_named_for_a_mix_of_products(fit):
    orders = fit(EACH | {"price": EACH["price"] * (1 + OTHER)})
    assert "same day paid different prices" in orders.problems[0]
    two = {"date": np.tile(DAYS, 2), "sold": np.tile(SOLD, 2), "item": np.repeat([1, 2], 40)}
    two["price"] = np.append(PRICES, 3 * PRICES)
    found = fit(two, group_column="item", inventory=int(2 * SOLD.sum()))
    assert (found.recommendation, found.problems[0][:28]) == (None, "The groups sell at different")
