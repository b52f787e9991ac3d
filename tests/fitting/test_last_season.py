"""What a log earned and cost, and logs that cannot be fitted as they are. All are synthetic."""

import json

import pytest

import market_sim as ms
from market_sim.demand.setting import Setting

COUNTS = {"prices": [10, 20], "offers": [100, 100], "accepted": [50, 40]}


@pytest.fixture
def fit_file(cli, tmp_path):
    def call(content, *flags):
        (tmp_path / "log.csv").write_text(content)
        return cli("fit", "log.csv", *flags)

    return call


def test_the_gap_to_the_best_single_price():
    alone, found = ms.fit(**COUNTS), ms.fit(**COUNTS, inventory=200)
    assert (alone.earned, alone.sold, alone.gap) == (1300, 90, None)
    assert found.recommendation.buyers == 200
    assert "taken as 200" in found.notes[-1]
    rates = [found.sales_rate_low[1], 0.4, found.sales_rate_high[1]]
    gaps = [found.gap.low, found.gap.estimate, found.gap.high]
    assert gaps == pytest.approx([20 * 200 * rate - 1300 for rate in rates])
    assert len(found.gap.notes) == 1


@pytest.mark.parametrize(
    ("buyers", "inventory", "words"), [(200, 89, "sold 90"), (199, 90, "has 200 offers")]
)
def test_a_season_that_cannot_be_the_logged_one(buyers, inventory, words):
    assert words in ms.fit(**COUNTS, buyers=buyers, inventory=inventory).gap.notes[1]


def test_the_command_shows_the_gap(fit_file):
    content = "price,offers,accepted\n10,100,50\n20,100,40\n"
    _, out, err = fit_file(content, "--inventory", 200)
    assert err == ""
    for words in ("90 items, for 1,300.00", "gap of +300.00", "one for each offer", "only if"):
        assert words in " ".join(out.split())
    found = json.loads(fit_file(content, "--inventory", 200, "--json").out)
    assert found == ms.fit(**COUNTS, inventory=200).to_dict()
    assert (found["earned"], found["gap"]["estimate"]) == pytest.approx((1300, 300))


@pytest.mark.parametrize(
    ("content", "warned"),
    [
        ("Price,Page views,Sold\n49,200,1\n59,200,1\n69,200,0\n79,100,0\n", True),
        ("Price,Footfall,Sold\n49,200,1\n59,100,0\n", True),
        ("price,age,sold\n49,30,yes\n59,41,no\n", False),
        ("Price,Page views,Sold\n49,3,1\n49,5,0\n", False),
        ("price,age,sold\n" + "".join(f"{40 + n},30,{n % 2}\n" for n in range(30)), False),
    ],
)
def test_counts_that_pass_for_answers(fit_file, content, warned):
    status, _, err = fit_file(content, "--json")
    assert (status, "--offers-column" in err, bool(err)) == (0, warned, warned)


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        ("price,bought\n49,yes\n49,\n99,\n", [], "if a blank means no, fill it in"),
        ("price,bought\n49,no\n49,\n", [], "if a blank means yes, fill it in"),
        ("Date,Price,Tickets sold\n2026-03-01,49,30\n", [], "too few periods"),
        ("Price,Sold\n49,30\n", [], "too few periods"),
        ("order,price\n1,49\n2,59\n3,49\n", [], "--time-column"),
        ("Price,Visitors,Conversion\n49,200,40%\n", [], "needs counts"),
        ("Price,Visitors,Conversion\n49,200,40%\n", ["--accepted-column", 3], "needs counts"),
        ("price,offers,accepted\n49,200,0.4\n", [], "needs counts"),
        ("price,accepted\n49,0.4\n", [], "needs counts"),
    ],
)
def test_what_a_log_lacks_is_named(fit_file, content, flags, words):
    status, out, err = fit_file(content, *flags)
    assert (status, out) == (2, "")
    assert words in err


def test_a_log_in_which_nobody_refused(fit_file):
    status, out, _ = fit_file("price,bought\n49,yes\n\n59,yes\n")
    assert status == 0
    assert "Nobody refused" in out
    with pytest.warns(ms.MarketWarning, match="nobody refused"):
        Setting(ms.Market(buyers=1, inventory=1, max_price=59), ms.demand.Offers("log.csv"))


def test_a_table_in_memory_is_pointed_to_the_arrays():
    with pytest.raises(ms.InputError, match=r"prices=.*accepted="):
        ms.fit({"price": [1], "accepted": [1]})
