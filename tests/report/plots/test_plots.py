"""What the plots draw, against markets that can be worked by hand."""

import io
import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import market_sim as ms
from market_sim.report.plots.demand import profit_curve
from market_sim.report.plots.styles import style_at

MARKET = {"buyers": 100, "inventory": 20, "max_price": 50}
CHEAP, DEAR = ({"kind": "fixed", "name": n, "price": p} for n, p in (("cheap", 10), ("dear", 40)))


@pytest.fixture(scope="module")
def sure():
    """Every buyer would pay 30."""
    return ms.run(ms.Scenario(MARKET, ms.demand.Discrete([30]), [CHEAP, DEAR], replications=2))


@pytest.fixture(scope="module")
def noisy():
    return ms.run(ms.Scenario(MARKET, "uniform", [CHEAP, DEAR], replications=30))


def line_of(figure, place):
    """The line that has a strategy's colour and marker."""
    colour, marker, _ = style_at(place)
    lines = figure.axes[0].lines
    (line,) = (x for x in lines if (x.get_color(), x.get_marker()) == (colour, marker))
    return line.get_xydata()


def test_the_season_in_the_users_units(sure):
    times = np.arange(101)
    sold = np.minimum(times, 20)
    stock, regret = ms.report.plot_inventory(sure), ms.report.plot_regret(sure)
    assert line_of(stock, 0) == pytest.approx(np.column_stack([times, 20 - sold]))
    assert line_of(regret, 0)[:, 1] == pytest.approx(20 * sold)
    assert line_of(regret, 1)[:, 1] == pytest.approx(30 * sold)
    prices = line_of(ms.report.plot_prices(sure), 0)[:, 1]
    assert prices == pytest.approx([10] * 20 + [np.nan] * 80, nan_ok=True)
    assert line_of(ms.report.plot_revenue(sure), 0)[0, 0] == 200


def test_the_band_ends_at_the_interval_of_regret(noisy):
    band = ms.report.plot_regret(noisy).axes[0].collections[1].get_paths()[0].vertices
    ends = band[band[:, 0] == 100, 1]
    expected = noisy[1].benchmarks.fixed_price - np.array(noisy[1].revenue_interval)
    assert [ends.max(), ends.min()] == pytest.approx(expected)


def test_the_revenue_curve_peaks_at_the_best_fixed_price(noisy):
    prices, revenues = profit_curve(noisy[0])
    assert revenues.max() == pytest.approx(noisy[0].benchmarks.fixed_price, rel=1e-3)
    assert prices[revenues.argmax()] == pytest.approx(noisy[0].benchmarks.best_price, abs=0.5)
    demand = ms.report.plot_demand(noisy).axes[0].lines[0].get_xydata()
    assert demand[:, 1] == pytest.approx(1 - demand[:, 0] / 50, abs=1e-5)


def test_offers_stand_at_their_price(sure):
    strips = ms.report.plot_offers(sure).axes[0].collections
    for strip, price in zip(strips, (10, 40), strict=True):
        corners = strip.get_paths()[0].vertices
        bar = corners[corners[:, 1] == corners[:, 1].max(), 0]
        assert bar.min() < price < bar.max() < bar.min() + 1


def test_changes_of_demand_are_marked():
    phases = ms.demand.Phases([("uniform", 0.3), (ms.demand.Beta(5, 2), 1)])
    results = ms.run(ms.Scenario(MARKET, phases, [DEAR], replications=1))
    (marks,) = ms.report.plot_prices(results).axes[0].collections
    assert [segment[0, 0] for segment in marks.get_segments()] == [30]


def test_the_plots_of_a_sweep():
    sweep = {"market.inventory": [5, 10, 40]}
    demand = ms.demand.Discrete([30])
    results = ms.run(ms.Scenario(MARKET, demand, [DEAR, CHEAP], replications=2, sweep=sweep))
    (shares,) = ms.report.plot_shares(results).axes
    assert [name.get_text() for name in shares.get_xticklabels()] == ["cheap", "dear"]
    words = [text.get_text() for text in shares.texts]
    assert words[:3] == ["inventory 5", "33.3", "0.0"]
    growth = ms.report.plot_regret_growth(results)
    assert line_of(growth, 1).tolist() == [[5, 100], [10, 200], [40, 800]]
    assert "cheap: slope 1.00" in [text.get_text() for text in growth.texts]
    assert line_of(ms.report.plot_inventory(results, cell=2), 0)[0, 1] == 40
    with pytest.raises(ms.InputError, match="cell: is needed in a sweep"):
        ms.report.plot_regret(results)


def test_growth_needs_a_sweep_over_sizes(sure):
    with pytest.raises(ms.InputError, match="sweep over 3 market sizes"):
        ms.report.plot_regret_growth(sure)


def test_a_label_starts_no_formula_in_a_saved_picture():
    strategy = {**CHEAP, "name": r"_$\frac{$"}
    figure = ms.report.plot_inventory(ms.run(ms.Scenario(MARKET, "uniform", [strategy])))
    assert isinstance(figure, Figure)
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert strategy["name"] in [text.get_text() for text in figure.texts]


def test_no_two_strategies_look_alike():
    assert len({style_at(place) for place in range(100)}) == 100


def test_one_very_bad_strategy_runs_off_the_plot_of_regret():
    strategies = [{"kind": "fixed", "name": f"at {p}", "price": p} for p in (29, 28, 1)]
    results = ms.run(ms.Scenario(MARKET, ms.demand.Discrete([30]), strategies, replications=2))
    figure = ms.report.plot_regret(results)
    assert 40 <= figure.axes[0].get_ylim()[1] < 60
    assert "at 1 (off scale, ends at 580.00)" in [text.get_text() for text in figure.texts]


def test_the_switches_of_the_first_markov_season_are_marked(tmp_path):
    regimes = [ms.demand.Discrete([10]), ms.demand.Discrete([30])]
    demand = ms.demand.Markov(regimes, [[0.9, 0.1], [0.1, 0.9]])
    results = ms.run(ms.Scenario(MARKET, demand, [DEAR], replications=2), out=tmp_path / "run")
    events = map(json.loads, results[0].logs[0].read_text().splitlines())
    values = [event["value"] for event in events if "value" in event]
    (marks,) = ms.report.plot_prices(results).axes[0].collections
    switches = (np.flatnonzero(np.diff(values)) + 1).tolist()
    assert switches
    assert [segment[0, 0] for segment in marks.get_segments()] == switches


@pytest.mark.parametrize(
    ("times", "label"),
    [
        (["2026-03-04T09:00", "2026-03-10T12:00", "2026-03-25T12:00"], ("11 Mar", 7)),
        (["2026-03-04T14:00", "2026-03-04T15:00", "2026-03-04T18:00"], ("16:00", 1 / 12)),
    ],
)
def test_times_are_dates_where_the_input_had_them(times, label):
    demand = ms.demand.Trace([10, 20, 30], np.array(times, "datetime64[s]"))
    results = ms.run(ms.Scenario({"inventory": 2}, demand, [CHEAP], replications=1))
    ticks = ms.report.plot_inventory(results).axes[0].get_xticklabels()
    places = {tick.get_text(): tick.get_position()[0] for tick in ticks}
    assert places[label[0]] == pytest.approx(label[1], abs=1e-6)


@pytest.mark.parametrize("name", ["revenue", "regret", "offers", "shares"])
def test_a_plot_fits_a_journals_column(noisy, name):
    figure = Figure(figsize=(3.3, 2.8), layout="constrained")
    ax = figure.subplots()
    assert getattr(ms.report, f"plot_{name}")(noisy, ax=ax) is figure
    figure.draw_without_rendering()
    box = ax.get_tightbbox()
    assert figure.bbox.contains(*box.p0)
    assert figure.bbox.contains(*box.p1)
    texts = [text for text in ax.findobj(Text) if text.get_text()]
    assert min(text.get_fontsize() for text in texts) >= 7
    assert {"cheap", "dear"} <= {text.get_text().split()[0] for text in texts}


def test_ax_must_be_axes(noisy):
    with pytest.raises(ms.InputError, match="ax: must be a matplotlib Axes"):
        ms.report.plot_regret(noisy, ax=Figure())


def test_beliefs_stand_beside_the_truth(sure):
    """With uniform values, V(n, x) = V(n - 1, x) + (1 - marginal value)^2 / 4."""
    market = {"buyers": 100, "inventory": 20, "max_price": 1}
    results = ms.run(ms.Scenario(market, "uniform", ["auto"], replications=1))
    worth = np.zeros((101, 21))
    for left in range(1, 101):
        worth[left, 1:] = worth[left - 1, 1:] + (1 - np.diff(worth[left - 1])) ** 2 / 4
    stock = results.to_pandas("curves")["inventory"].astype(int)
    exact = [np.diff(worth[99 - t])[x - 1] if x else np.nan for t, x in enumerate(stock)]
    rates, items = ms.report.plot_beliefs(results).axes
    assert items.lines[-1].get_ydata() == pytest.approx(exact, abs=1e-5, nan_ok=True)
    believed = results[0].recorded["item_worth"][0, np.isfinite(exact)]
    assert items.lines[0].get_ydata().tolist() == believed[np.isfinite(believed)].tolist()
    assert rates.lines[1].get_ydata() == pytest.approx(results[0].recorded["sales_rate"][0, 29])
    with pytest.raises(ms.InputError, match="recorded beliefs"):
        ms.report.plot_beliefs(sure)
