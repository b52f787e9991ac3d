"""A row claims no more than its replications show."""

import pytest
from scipy.stats import binom

import market_sim as ms

MARKET = {"buyers": 100, "inventory": 20, "max_price": 100}


def run(price, market=MARKET, demand="uniform", replications=20, **more):
    strategies = [{"kind": "fixed", "price": price}]
    return ms.run(ms.Scenario(market, demand, strategies, replications=replications, **more))


@pytest.mark.parametrize("price", [70, 75, 80])
def test_near_a_sell_out_an_interval_covers_the_mean_or_has_a_note(price):
    mean = price * binom(100, 1 - price / 100).sf(range(20)).sum()
    misleading = 0
    for seed in range(30):
        (row,) = run(price, seed=seed).to_dict()["results"]
        low, high = row["revenue_interval"]
        misleading += not (low <= mean <= high or row["notes"])
    assert misleading <= 3


def test_the_note_is_shown_wherever_the_interval_is(cli, tmp_path):
    (tmp_path / "values.csv").write_text("value\n20\n80\n")
    flags = "--buyers", 50, "--inventory", 5, "--strategy", "fixed price=20", "--replications", 20
    out = cli("run", "--values", "values.csv", *flags, "--out", "run").out
    results = ms.load_results(tmp_path / "run")
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    for shown in (out, page, str(results), results._repr_html_()):
        assert "no width. Up to 14% of seasons" in " ".join(shown.split())  # 0.86^20 is 0.05


def test_an_ordinary_interval_has_no_note():
    assert run(90).to_dict()["results"][0]["notes"] == []


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"seed": 2}, "seeds"),
        ({"replications": 21}, "numbers of replications"),
        ({"market": {**MARKET, "buyers": 99}}, "markets"),
        ({"demand": ms.demand.Normal(50, 10)}, "markets or demands"),
    ],
)
def test_a_gain_over_other_buyers_is_refused(other, cause):
    with pytest.raises(ms.InputError, match=f"different {cause}"):
        run(80)[0].gain_over(run(85, **other)[0])


def test_separate_runs_of_one_market_and_seed_are_paired():
    one, other = run(80)[0], run(85)[0]
    assert one.gain_over(other).se == pytest.approx(
        (one.revenues - other.revenues).std(ddof=1) / 20**0.5
    )
