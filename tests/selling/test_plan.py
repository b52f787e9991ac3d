"""`plan`, from Python and from the command line."""

import csv
import json
from pathlib import Path

import pytest
from scipy import stats
from support import ROOT

import market_sim as ms

CLEARANCE = ROOT / "scenarios" / "clearance.toml"
MARKET = {"inventory": 30, "max_price": 10, "prices": [3, 4, 5, 6, 7, 8], "unit_cost": 1}
FALLING = ms.demand.Drift(ms.demand.Uniform(), end=0.6)


def sale(demand=FALLING, arrivals=None, **keys):
    market = {**MARKET, "salvage": 0.5, "limits": {"review_every": 1}, **keys}
    return ms.Scenario(market, demand, arrivals=arrivals or ms.demand.Poisson(12, 7.5))


@pytest.mark.parametrize(
    "keys",
    [
        {"limits": {"review_every": 1, "max_step": 0.25}, "groups": {"sizes": [1, 2, 4]}},
        {
            "limits": {
                "review_every": 1,
                "max_changes": 1,
                "min_interval": 3,
                "markdowns_only": True,
            }
        },
    ],
)
def test_the_simulated_oracle_earns_the_computed_profit(keys):
    scenario = sale(**keys)
    planned = ms.plan(scenario, replications=1)
    parts = scenario.market, scenario.demand, ["online-oracle", "fixed-oracle"]
    oracle, flat = ms.run(
        ms.Scenario(*parts, arrivals=scenario.arrivals, replications=600), workers=1
    )
    assert abs(oracle.profit - planned.profit) < 3.5 * oracle.profit_se
    assert oracle.sold == pytest.approx(planned.sold, abs=0.4)
    gain = oracle.gain_over(flat)
    assert abs(gain.mean - planned.gain_over_fixed_price) < 3.5 * gain.se < gain.mean


def test_with_one_price_the_seasons_follow_poisson():
    scenario = sale("uniform", prices=[6], inventory=100)
    planned, sales = ms.plan(scenario, against=8, replications=500), stats.poisson(90 * 0.4)
    assert planned.profit == pytest.approx(4.5 * sales.mean() + 50)
    assert planned.against["profit"] == pytest.approx(6.5 * 90 * 0.2 + 50)
    for key, profit in planned.percentiles.items():
        assert profit == pytest.approx(4.5 * sales.ppf(int(key) / 100) + 50, abs=4.5 * 1.5)
    assert [(r["time"], r["inventory_to"], r["price"]) for r in planned.rules] == [
        (time, 100, 6) for time in range(8)
    ]


def test_the_command_prints_exports_and_draws_the_same_plan(cli):
    flags = CLEARANCE, "--against", 70, "--replications", 5
    data = json.loads(cli("plan", *flags, "--json").out)
    assert (data["opening_price"], data["profit"]) == pytest.approx((100, 161977.9), rel=1e-6)
    assert not Path("logs").exists()
    said = cli("plan", *flags, "--export", "rules.csv", "--out", "page").out
    page = Path("page/report.html").read_text()
    for words in ("Open at 100", "161,977.85", "1,848 to 2,000", "Charging 70 throughout"):
        assert words in said
        assert words in page
    assert "nearly as well" not in said
    rows = csv.DictReader(Path("rules.csv").read_text().splitlines())
    assert [{k: float(v) if v else None for k, v in row.items()} for row in rows] == data["rules"]
    again = cli("plan", *flags, "--export", "rules.csv")
    assert (again.status, again.out) == (2, "")
    assert "--export: rules.csv exists already" in again.err


def test_values_without_reviews_get_ten_and_a_flat_price_is_owned_up_to(cli):
    Path("survey.csv").write_text("value\n" + "\n".join(map(str, range(10, 60))))
    flags = "--values", "survey.csv", "--buyers", 995, "--inventory", 450, "--replications", 5
    done = cli("plan", *flags, "--no-report")
    assert "assumes one every 100 buyers" in done.err
    assert "One flat price does nearly as well" in done.out
    rules = json.loads(cli("plan", *flags, "--review-every", 400, "--json").out)["rules"]
    assert {rule["time"] for rule in rules} == {0, 400, 800}


@pytest.mark.parametrize(
    ("scenario", "against", "message"),
    [
        ({"holds": {"duration": 1}}, None, "market.holds: no exact plan"),
        ({"arrivals": ms.demand.Hawkes(1, 5, 0.5, 1)}, None, "needs independent buyers"),
        ({"inventory": 0}, None, "nothing to plan"),
        ({}, 11, "against: must be at most 10"),
        ({"limits": {"review_every": 1e-4}}, None, "too large to plan"),
    ],
)
def test_what_cannot_be_planned_is_refused(scenario, against, message):
    with pytest.raises(ms.InputError, match=message):
        ms.plan(sale(**scenario), against=against)
