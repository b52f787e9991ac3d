"""Each process against its known statistics."""

import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats
from support import buyers_of, setting_of

import market_sim as ms
from market_sim import demand as d
from market_sim._support.streams import Purpose, stream_keys, uniforms
from market_sim.demand.beta_quantile import beta_quantile


def values_of(demand, n=100_000, **market):
    return buyers_of(setting_of({"buyers": n, "inventory": 1, **market}, demand))[2]


def seasons(arrivals, count):
    setting = setting_of({"inventory": 1}, "uniform", arrivals)
    return setting, [buyers_of(setting, replication=r) for r in range(count)]


def test_stream_is_splitmix64():
    outputs = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]  # from the seed 0
    assert uniforms(np.zeros(1), 0, 3)[0].tolist() == [((x >> 12) + 0.5) / 2**52 for x in outputs]


def test_streams_are_uniform_and_unrelated():
    keys = [stream_keys(s, range(8), p) for s in (0, 1, 2**63 - 1) for p in list(Purpose)[:3]]
    draws = uniforms(np.concatenate(keys), 0, 10_000)
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.001
    assert np.abs(np.corrcoef(draws) - np.eye(len(draws))).max() < 0.05


@pytest.mark.parametrize(
    ("demand", "law"),
    [
        (d.Uniform(2, 6), stats.uniform(2, 4)),
        (d.Beta(2, 5), stats.beta(2, 5, scale=10)),
        (d.Beta(1, 900), stats.beta(1, 900, scale=10)),
        (d.Beta(0.4, 0.7), stats.beta(0.4, 0.7, scale=10)),
        (d.Normal(3, 4), stats.truncnorm(-3 / 4, 7 / 4, 3, 4)),
        (d.Exponential(4), stats.truncexpon(10 / 4, scale=4)),
        (d.Lognormal(1, 0.3), stats.lognorm(0.3)),
        (stats.gamma(2, scale=0.3), stats.gamma(2, scale=0.3)),
        (d.Mixture([(d.Uniform(0, 2), 1), (d.Uniform(2, 8), 3)]), stats.uniform(0, 8)),
    ],
)
def test_distribution(demand, law):
    setting = setting_of({"buyers": 20_000, "inventory": 1, "max_price": 10}, demand)
    prices = np.linspace(0, 10, 41)
    assert setting.values.laws[0].sales_rate(prices) == pytest.approx(law.sf(prices), abs=1e-9)
    assert stats.kstest(buyers_of(setting)[2], law.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("demand", "chances"),
    [
        (d.Discrete([1, 0, 7, 1], [1, 2, 3, 4]), [0.2, 0.5, 0.3]),
        (np.array([0, 1, 1, 5]), [0.25, 0.5, 0.25]),
        (stats.poisson(1), [1 / math.e, 1 / math.e, 1 - 2 / math.e]),
        (stats.rv_discrete(values=([0, 1, 9], [0.1, 0.3, 0.6]))(), [0.1, 0.3, 0.6]),
    ],
)
def test_lumps_and_the_ceiling(demand, chances):
    values = values_of(demand, max_price=2)
    assert [np.mean(values == v) for v in (0, 1, 2)] == pytest.approx(chances, abs=0.006)


@given(
    st.floats(-1.6, 9).map(math.exp) | st.integers(1, 9),
    st.floats(-1.6, 9).map(math.exp) | st.integers(1, 9),
)
@example(7, 2)
def test_the_fast_beta_quantile(a, b):
    u = np.array([1e-9, 1e-4, *np.linspace(0.01, 0.99, 37), 1 - 1e-4])
    assert beta_quantile(a, b)(u) == pytest.approx(stats.beta.ppf(u, a, b), rel=1e-7)


def test_no_beta_value_rounds_to_the_ceiling():
    assert values_of(d.Beta(2, 0.01), n=1000).max() < 1


def test_value_above_the_ceiling_buys_at_the_ceiling():
    scenario = ms.Scenario({"buyers": 10, "inventory": 10}, d.Uniform(0, 10))
    found = ms.compute_benchmarks(scenario)
    assert (found.best_price, found.fixed_price) == pytest.approx((1, 9))


def test_phases_change_at_the_stated_buyer():
    values = values_of(d.Phases([(d.Discrete([0.1]), 0.07), (d.Discrete([0.9]), 1)]), n=100)
    assert values.tolist() == [0.1] * 7 + [0.9] * 93


def test_drift_and_seasons_follow_their_factor():
    share, base = (np.arange(100_000) + 0.5) / 100_000, d.Discrete([0.4])
    assert values_of(d.Drift(base, start=0.5, end=2)) == pytest.approx(
        0.2 + 0.6 * share, abs=0.0031
    )
    wave = 0.4 + 0.2 * np.sin(2 * np.pi * 2.5 * share)
    assert values_of(d.Seasonal(base, 0.5, cycles=2.5)) == pytest.approx(wave, abs=0.014)


def test_markov_has_its_stationary_law_and_memory():
    chain = d.Markov([d.Discrete([0]), d.Discrete([1])], [[0.95, 0.05], [0.15, 0.85]])
    values = values_of(chain, n=300_000)
    assert values.mean() == pytest.approx(0.25, abs=0.01)
    assert np.corrcoef(values[1:], values[:-1])[0, 1] == pytest.approx(0.8, abs=0.01)
    setting = setting_of({"buyers": 1, "inventory": 1}, chain)
    firsts = [buyers_of(setting, replication=r)[2][0] for r in range(1500)]
    assert np.mean(firsts) == pytest.approx(0.25, abs=0.04)


@pytest.mark.parametrize(
    "base", [d.Uniform(), d.Mixture([(d.Uniform(0, 0.5), 1), (d.Uniform(0.5), 1)])]
)
def test_autocorrelated_keeps_its_marginal(base):
    values = values_of(d.Autocorrelated(base, 0.7))
    assert stats.kstest(values[::40], "uniform").pvalue > 0.001
    for lag in (1, 3):
        expected = 6 / math.pi * math.asin(0.7**lag / 2)
        assert np.corrcoef(values[lag:], values[:-lag])[0, 1] == pytest.approx(expected, abs=0.015)


def test_a_fixed_set_in_each_order():
    def order(name, replication=0):
        setting = setting_of({"inventory": 1}, d.Trace([2, 3, 1], order=name))
        return tuple(buyers_of(setting, replication=replication)[2])

    assert [order(name) for name in ("given", "rising", "falling")] == [
        (2, 3, 1),
        (1, 2, 3),
        (3, 2, 1),
    ]
    _, counts = np.unique([order("random", r) for r in range(300)], axis=0, return_counts=True)
    assert len(counts) == 6
    assert stats.chisquare(counts).pvalue > 0.001


def test_poisson_counts_and_forecast():
    setting, runs = seasons(d.Poisson(rate=4, horizon=5), 1500)
    counts = [len(times) for times, _, _ in runs]
    assert setting.info.buyers == 20
    assert (np.mean(counts), np.var(counts)) == pytest.approx((20, 20), rel=0.12)
    assert np.mean(counts) == pytest.approx(20, abs=0.4)
    for times, left, _ in runs[:5]:
        assert left == pytest.approx(1 + 4 * (5 - times))


def test_varying_rate_over_many_blocks():
    _, [(times, _, _)] = seasons(d.VaryingPoisson([0, 2, 2, 3, 3, 4], [8e4, 0, 0, 0, 2e4, 2e4]), 1)
    assert np.histogram(times, range(5))[0] == pytest.approx([6e4, 2e4, 0, 2e4], rel=0.025)
    assert (np.diff(times) >= 0).all()


def test_hawkes_bursts_and_forecasts_without_bias():
    setting, runs = seasons(d.Hawkes(rate=2, horizon=100, branching=0.5, delay=0.5), 600)
    counts = np.array([len(times) for times, _, _ in runs])
    assert setting.clock.expected == pytest.approx(398)
    assert counts.mean() == pytest.approx(398, abs=4 * stats.sem(counts))
    assert counts.var() / counts.mean() == pytest.approx(1 / (1 - 0.5) ** 2, rel=0.2)
    late = [np.flatnonzero(times > 98) for times, _, _ in runs]
    errors = [(left[i] - (len(left) - i)).sum() for i, (_, left, _) in zip(late, runs, strict=True)]
    assert abs(np.mean(errors)) < 4 * stats.sem(errors)


def test_timestamps_give_a_forecast_not_the_count(tmp_path):
    (tmp_path / "log.csv").write_text("id,time\n1,1\n2,5\n3,2\n")
    arrivals = d.Timestamps(file=tmp_path / "log.csv", horizon=10)
    times, left, _ = buyers_of(setting_of({"buyers": 20, "inventory": 1}, "uniform", arrivals))
    assert (times.tolist(), left.tolist()) == ([1, 2, 5], [19, 17, 11])


def test_a_replication_does_not_depend_on_its_batch():
    setting = setting_of({"buyers": 30, "inventory": 1}, d.Drift(d.Beta(2, 2), end=0.5))
    together = next(setting.buyers(1, range(3, 9))).values
    assert together[4].tolist() == buyers_of(setting, replication=7)[2].tolist()


class Ramp:
    def __init__(self, market, rng, top=1.0):
        self.slope = top / market.horizon

    def value(self, time):
        return self.slope * time if time < 7 else math.nan


class Every:
    def __init__(self, market, rng, gap):
        self.gap = gap

    def times(self):
        return (self.gap * i for i in range(10**9))


def own_processes(horizon, gap=2):
    arrivals = {"kind": Every, "horizon": horizon, "gap": gap}
    market, fixed = {"buyers": 4, "inventory": 9}, ms.strategies.Fixed(0.5)
    return ms.Scenario(
        market, {"kind": Ramp, "top": 1.5}, [fixed], arrivals=arrivals, replications=2
    )


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_users_processes_run_on_both_engines(engine):
    (row,) = ms.run(own_processes(horizon=6), engine=engine)  # the values are 0, 0.5, 1 and 1
    assert (row.revenue, row.benchmarks.hindsight, row.regret) == (1.5, 2, 0.5)


@pytest.mark.parametrize(
    ("horizon", "gap", "message"),
    [
        (10, 2, "demand 'Ramp' failed at buyer 4: its value: must be a finite number"),
        (5, -1, "arrivals 'Every' failed at buyer 1: its times must rise"),
        (5, 0, "over 1,000 times market.buyers"),
    ],
)
def test_users_processes_are_checked(horizon, gap, message):
    with pytest.raises(ms.RunError, match=message):
        ms.run(own_processes(horizon, gap))
