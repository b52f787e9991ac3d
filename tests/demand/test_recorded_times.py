"""Times in two columns, and times that count down. All data here is synthetic."""

import warnings

import pytest

import market_sim as ms
from market_sim.demand import Timestamps, Trace, Uniform
from market_sim.demand.setting import Setting

MARKET = ms.Market(buyers=5, inventory=1, max_price=1)
TWO_COLUMNS = "Date,Clock\n2025-05-01,09:00\n2025-05-01,15:00\n2025-05-02,06:00\n"
LEAD_TIMES = "booking,lead_time\nA,30\nB,4\nC,1\nD,0\nE,0\n"


@pytest.fixture
def arrivals(tmp_path):
    def read(content, **keys):
        (tmp_path / "a.csv").write_text(content)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            setting = Setting(MARKET, Uniform(), Timestamps(file=tmp_path / "a.csv", **keys))
        times = next(setting.buyers(1, range(1))).times.ravel().tolist()
        return times, setting.info.horizon, " ".join(str(w.message) for w in said)

    return read


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (TWO_COLUMNS, None),
        (TWO_COLUMNS, ["Date", "Clock"]),
        (TWO_COLUMNS, [2, 1]),
        (TWO_COLUMNS.replace("Clock", "Time"), None),
        ("Datum;Uhrzeit\n13.05.2025;9:00\n13.05.2025;15:00\n14.05.2025;6:00\n", None),
        ("Date,Time\n0,9:00\n0,15:00\n1,6:00\n", None),
        ("Day,Time\n0,9 AM\n0,3 PM\n1,6 AM\n", None),
        (TWO_COLUMNS.replace(":00", ""), ["Date", "Clock"]),
    ],
)
def test_a_date_and_a_clock(arrivals, content, column):
    assert arrivals(content, column=column)[0] == [0.375, 0.625, 1.25]


def test_a_clock_that_is_left_out_is_pointed_out(arrivals):
    times, _, said = arrivals(TWO_COLUMNS, column="Date")
    assert times == [0, 0, 1]
    assert "column = ['Date', 'Clock']" in said


def test_a_countdown(arrivals):
    assert arrivals(LEAD_TIMES, countdown=True) == ([0, 26, 29, 30, 30], 30, "")
    assert arrivals("lead time\n30\n20\n", countdown=True)[:2] == ([0, 10], 30)
    assert arrivals("lead time\n30\n20\n", countdown=True, horizon=90)[:2] == ([60, 70], 90)
    assert "countdown = true" in arrivals(LEAD_TIMES)[2]
    assert "countdown =" not in arrivals(LEAD_TIMES, countdown=False)[2]


def test_a_trace_keeps_each_value_with_its_time():
    trace = Trace(values=[1, 2, 3], times=[2, 30, 10], countdown=True)
    buyers = next(Setting(ms.Market(inventory=1), trace).buyers(1, range(1)))
    assert (buyers.times.ravel().tolist(), buyers.values.ravel().tolist()) == (
        [0, 20, 28],
        [2, 3, 1],
    )


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (LEAD_TIMES, {"countdown": True, "horizon": 20}, "horizon: is less than"),
        (TWO_COLUMNS, {"countdown": True}, "not a length of time"),
        ("lead time\n3\n-1\n", {"countdown": True}, "line 3.*negative"),
        ("Date,In,Out\n2025-05-01,09:00,10:00\n", {}, "several columns"),
        ("Date,Clock\n2025-05-01,930\n", {"column": [1, 2]}, "not an hour"),
    ],
)
def test_bad_times(arrivals, content, keys, words):
    with pytest.raises(ms.InputError, match=words):
        arrivals(content, **keys)
