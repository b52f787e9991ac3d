"""For paper.py: judge a curve of regrets against its predicted rate, and draw both."""

import math
from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import Figure

import market_sim as ms

OKABE_ITO = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"]


class Curve(NamedTuple):
    """Regrets at rising sizes, and the rate that the paper predicts for them."""

    label: str
    rows: list[ms.Result]
    formula: str
    rate: Callable[[int, int], float]
    """Of k and n."""
    against: str = "fixed_price"
    at_least: bool = False
    """Whether the rate is a lower bound."""


def size(row):
    return row.cell["market"]["inventory"], row.cell["market"]["buyers"]


def regret(row, against):
    return getattr(row.benchmarks, against) - row.revenue


def findings(curve, fit):
    """The exponent beside the rate's own slope over the same sizes, logarithms included."""
    yield f"predicted  regret of order at {'least' if curve.at_least else 'most'} {curve.formula}"
    ratios = [regret(row, curve.against) / curve.rate(*size(row)) for row in curve.rows]
    yield (
        f"measured   regret / rate from {min(ratios):.2f} to {max(ratios):.2f},"
        f" and {ratios[-1]:.2f} at the largest size"
    )
    if fit.interval is None:
        yield f"verdict    cannot tell. {' '.join(fit.notes)}"
        return
    (low, high), sizes = fit.interval, fit.fitted_sizes
    first, last = (curve.rate(*size(curve.rows[place])) for place in (-len(sizes), -1))
    slope = math.log(last / first) / math.log(sizes[-1] / sizes[0])
    yield (
        f"           exponent {fit.exponent:z.2f} ({low:z.2f} to {high:z.2f}) over {fit.over}"
        f" {sizes[0]:,} to {sizes[-1]:,}, where the rate's slope is {slope:.2f}"
    )
    misfit = "; the points do not follow one power law" if fit.misfit else ""
    yield f"verdict    {verdict(low, high, slope, curve.at_least)}{misfit}"


def verdict(low, high, slope, at_least):
    """What an exponent between `low` and `high` says of a bound with that `slope`."""
    if low <= slope <= high:
        return "consistent" if high - low < 0.3 else "cannot tell: the interval is wide"
    pace = "faster" if low > slope else "more slowly"
    if (low > slope) == at_least:
        return f"consistent: regret grows {pace}"
    if max(high - slope, slope - low) < 0.05:
        return f"close: regret grows {pace}, by less than 0.05 in the exponent"
    return f"disagrees at these sizes: regret grows {pace}"


def new_figure(panels):
    figure = Figure(figsize=(0.6 + 4.4 * panels, 3.8), dpi=100, layout="constrained")
    for axes in figure.subplots(1, panels, squeeze=False)[0]:
        axes.set(xscale="log", yscale="log")
        axes.minorticks_off()
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def draw(axes, curve, colour):
    """Positive regrets with bars of two standard errors, and the predicted rate."""
    (fit,) = ms.regret_exponents(curve.rows, curve.against)
    points = [p for p in zip(fit.sizes, fit.regrets, fit.regret_ses, strict=True) if p[1] > 0]
    sizes, regrets, errors = zip(*points, strict=True)
    style = {"color": colour, "marker": "os^Dv"[OKABE_ITO.index(colour)], "markersize": 3.5}
    label = f"{curve.label}: {curve.formula}"
    axes.errorbar(sizes, regrets, [2 * se for se in errors], label=label, linewidth=1.2, **style)
    rates = [curve.rate(*size(row)) for row in curve.rows]
    through = regrets[-1] / rates[fit.sizes.index(sizes[-1])]
    axes.plot(fit.sizes, [through * rate for rate in rates], "--", color=colour, linewidth=0.9)
    axes.set_xlabel("inventory k" if fit.over == "inventory" else "buyers n")
