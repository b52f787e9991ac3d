"""What a sales history cannot tell, in plain sentences, and the test that would settle it."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.errors import quoted
from market_sim.fitting.history.patterns import Model, Patterns, with_patterns, without_visitors
from market_sim.fitting.history.periods import History
from market_sim.fitting.history.regression import Curve, Regression, regress
from market_sim.tables.options import option_name

_BARELY = 0.01
"""A price barely moved if its standard deviation is below this share of it."""
_MOSTLY, _NEARLY_ALL = 0.5, 0.9
"""Shares of the price's variance that something else explains."""
_TEST_STEP = 1.3
"""The ratio of the two prices in a test."""


@attrs.frozen(kw_only=True)
class PriceTest:
    """A test that would measure the elasticity: each period gets one of two prices, at random."""

    prices: tuple[float, float]
    periods: int
    """The test's length. With groups, one group for one period counts as one."""
    margin: float
    """The test would measure the elasticity to within this much, up or down."""


def has_slope(history: History, terms: dict[str, Floats]) -> bool:
    """Whether the price moved at all, apart from the groups and these terms."""
    return _price_spread(history) > 1e-9 and _explained(history, terms) < 1 - 1e-9


def problems(model: Model, confidence: float) -> Iterator[str]:
    """Why the slope cannot be trusted."""
    regression, history = model.regression, model.regression.history
    if (spread := _price_spread(history)) < _BARELY:
        moved = "never moved" if spread < 1e-9 else f"barely moved (by about {spread:.1%})"
        where = " within a group" * (history.groups > 1)
        yield f"The price {moved}{where}, so the sales cannot show how buyers respond to it."
        return
    if history.has_mixed_prices:
        yield (
            "Orders on the same day paid different prices, so the mean paid shows what buyers "
            "chose, and not a price that you set. If they bought different things, fit one of "
            f"them with {option_name('where')}."
        )
    if history.is_timed:
        yield from moves_with_time(history)
    others = history.controls | history.promotions
    tied = [name for name, column in others.items() if _is_tied(regression, {name: column})]
    if names := tied or (list(others) if others and _is_tied(regression, others) else []):
        yield (
            f"The price moved together with {' and '.join(map(quoted, names))}, so the sales "
            "cannot show how much of each change was due to the price."
        )
    if not has_slope(history, regression.terms):
        if not names:
            yield "The controls and the calendar together account for every change of price."
    elif regression.curve.elasticity >= 0:
        yield (
            "The slope has the wrong sign: higher prices sold no worse than lower ones. That "
            "happens when prices are raised at busy times, or when the sales are too few to tell."
        )
    elif regression.curve.elasticity + regression.margin(confidence) >= 0:
        yield "The sales scatter too much to show that a higher price sells less."


def moves_with_time(history: History) -> Iterator[str]:
    """Whether the price went with a late rush, the weekdays, or the passing of time."""
    # A rush shows in sales, and not in sales per visitor. Last rows without sales would hide it.
    last = history.period[history.sold > 0].max()
    history = without_visitors(history).take(history.period <= last)
    if not history.is_informative() or _price_spread(history) < _BARELY:
        return
    regression, found = with_patterns(history)

    def is_tied(patterns: Patterns) -> bool:
        return _is_tied(regression, patterns.terms(history, history.period, history.length))

    if (rush := found.rush) and is_tied(Patterns(rush=rush)):
        yield (
            f"The last price, {history.prices[-1]:.6g}, came with the rush of the last {rush} "
            f"{history.unit}s, so the sales cannot show what that price did and what the rush did."
        )
    if history.days == 1 and history.length >= 14 and is_tied(Patterns(weekdays=True)):
        yield "The price moved with the day of the week, so their effects cannot be told apart."
    steps = np.diff(history.prices)
    is_one_way = history.groups == 1 and (steps.min() >= 0 or steps.max() <= 0)
    if is_one_way or is_tied(Patterns(trend=True)):
        moved = f"only ever {'rose' if steps.sum() > 0 else 'fell'}" if is_one_way else "drifted"
        yield (
            f"The price moved together with time: it {moved}. Anything else that changed over "
            "that time would look like the price's effect."
        )


def omissions(model: Model) -> Iterator[str]:
    """What the elasticity would be with a promotion that is in the file, but not in the model."""
    regression, history = model.regression, model.regression.history
    for name, column in history.promotions.items():
        if np.ptp(column) and has_slope(history, terms := regression.terms | {name: column}):
            other = regress(history, regression.curve, terms).curve.elasticity
            yield (
                f"The fit does not allow for {quoted(name)}. With "
                f"{option_name('control_column', name)}, the elasticity would be about {other:.2f}."
            )


def untried_in_groups(history: History, price: float) -> Iterator[str]:
    """Whether one price for all is beyond those that most of the groups, by sales, have tried."""
    tried = np.ones(history.groups, bool)
    for side in (history.prices <= price, history.prices >= price):
        tried &= np.bincount(history.group, side) > 0
    if history.sold[tried[history.group]].sum() < history.sold.sum() / 2:
        yield (
            "The groups sell at different prices, and the best single price for all lies outside "
            f"those that most of them tried. Fit one alone with {option_name('where')}."
        )


def price_test(regression: Regression, around: float, confidence: float) -> PriceTest:
    """A test with one price on each side of the given one.

    It is long enough to measure the elasticity to within 0.5, or to within a quarter of its size.
    """
    from scipy.special import ndtri

    margin = round(max(0.5, -regression.curve.elasticity / 4), 1)
    variance = regression.scatter / regression.expected.mean()  # of the logarithm of a row's sales
    each = 2 * variance * (ndtri((1 + confidence) / 2) / (margin * math.log(_TEST_STEP))) ** 2
    low, high = (float(f"{around * _TEST_STEP**power:.3g}") for power in (-0.5, 0.5))
    return PriceTest(prices=(low, high), periods=2 * max(4, math.ceil(each)), margin=margin)


def _price_spread(history: History) -> float:
    return float(history.within_groups(np.log(history.prices)).std())


def _explained(history: History, terms: dict[str, Floats]) -> float:
    """The share of the price's variance within groups that these columns explain."""
    if not terms:
        return 0.0
    prices = history.within_groups(np.log(history.prices))
    columns = np.array([history.within_groups(column) for column in terms.values()]).T
    rest = prices - columns @ np.linalg.lstsq(columns, prices)[0]
    return 1 - float(rest @ rest / (prices @ prices))


def _is_tied(regression: Regression, terms: dict[str, Floats]) -> bool:
    """Whether the terms explain nearly all of the price's moves, or too many to leave a slope."""
    history = regression.history
    if not _MOSTLY < (share := _explained(history, terms)) < _NEARLY_ALL:
        return share > _MOSTLY
    curve = Curve("elasticity", regression.curve.mean_price)
    both = regress(history, curve, regression.terms | terms)
    return abs(both.curve.elasticity) <= both.margin(0.95)
