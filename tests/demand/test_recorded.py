"""Tallies, outliers and arrays as demand. All data here is synthetic."""

import warnings
from datetime import datetime

import numpy as np
import pytest

import market_sim as ms
from market_sim.demand import Empirical, Offers, Timestamps, Trace
from market_sim.demand.catalogue import DEMANDS
from market_sim.demand.setting import Setting

pytestmark = pytest.mark.filterwarnings("ignore::market_sim.MarketWarning")
MARKET = ms.Market(buyers=50, inventory=5)
TALLY = "wtp,respondents\n20,1\n40,3\n60,4\n900,0\n"


def said_by(call):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        call()
    return "\n".join(str(warning.message) for warning in said)


def drawn(demand, market=MARKET):
    return next(Setting(market, demand).buyers(1, range(1))).values.tolist()


def test_weights_stand_for_repeated_values(tmp_path):
    (tmp_path / "a.csv").write_text(TALLY)
    expected = drawn(Empirical([20] + [40] * 3 + [60] * 4))
    for demand in (
        Empirical(file=tmp_path / "a.csv", weight_column="respondents"),
        Empirical([60, 20, 40, 900, 60], weights=[1, 0.5, 1.5, 0, 1]),
    ):
        record = Setting(MARKET, demand).record()
        assert record["market"]["max_price"] == 60
        again = DEMANDS.build(record["demand"]["equivalent"])
        assert drawn(demand) == drawn(again, ms.Market(**record["market"])) == expected


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"values": [1, 2], "weights": [0, 0]}, "weights: must have a weight above 0"),
        ({"values": [1, 2], "weights": [1]}, "same length"),
        ({"values": [1, 2], "weight_column": "n"}, "needs a file"),
        ({"file": "a.csv", "weights": [1]}, "set weight_column"),
    ],
)
def test_bad_weights(keys, words):
    with pytest.raises(ms.InputError, match=words):
        Empirical(**keys)


@pytest.mark.parametrize(
    ("content", "tallied"),
    [
        (TALLY, True),
        (TALLY.replace("respondents", "No. of people"), True),
        (TALLY.replace("respondents", "people in household"), False),
        (TALLY + "20,2\n", False),
        ("n,wtp\n1,20\n2,45\n3,30\n", False),
        ("wtp,responses\n20,fine\n45,dear\n", False),
    ],
)
def test_a_tally_is_pointed_out(tmp_path, content, tallied):
    (tmp_path / "a.csv").write_text(content)
    assert ("--weight-column" in said_by(lambda: Empirical(file=tmp_path / "a.csv"))) == tallied


@pytest.mark.parametrize(
    ("more", "max_price", "warned"),
    [
        ([99999], None, True),
        ([9999, 99999, 99999], None, True),
        ([99999], 150, False),
        ([300], None, False),
        ([900] * 50, None, False),
    ],
)
def test_a_joke_answer_is_pointed_out(more, max_price, warned):
    market = ms.Market(buyers=50, inventory=5, max_price=max_price)
    demand = Empirical([*np.linspace(50, 100, 300), *more])
    assert ("--max-price" in said_by(lambda: Setting(market, demand))) == warned


def test_dates_in_an_array_are_read_as_those_in_a_file():
    dates = np.array(["2026-03-04T06:00", "2026-03-15T18:00"], "datetime64[ns]")
    for times in (dates, [datetime(2026, 3, 4, 6), datetime(2026, 3, 15, 18)]):
        assert Trace(values=[1, 2], times=times).times.tolist() == [0.25, 11.75]
    assert "start of 2026-03-04" in said_by(lambda: Timestamps(times=dates))
    with pytest.raises(ms.InputError, match=r"times\.1: 'NaT' is not a date"):
        Timestamps(times=np.array(["2026-03-04", "NaT"], "datetime64[D]"))


def test_masked_entries_are_refused():
    with pytest.raises(ms.InputError, match=r"values\.1: is masked"):
        Empirical(np.ma.masked_greater([5, 999], 100))
    with pytest.raises(ms.InputError, match=r"accepted\.0: is masked"):
        Offers(prices=[1, 2], accepted=np.ma.array([True, False], mask=[1, 0]))
    assert Empirical(np.ma.masked_greater([5, 9], 100)) == Empirical([5, 9])
