"""What the data support: which patterns in time, and which curve."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.fitting.history.periods import History
from market_sim.fitting.history.regression import CURVES, Curve, Regression, regress

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
TREND, RUSH = "time: trend", "time: late rush"
_SIGNIFICANCE = {"trend": 0.05, "weekdays": 0.01, "rush": 0.002}
"""The rush has the strictest test, because its length is the best of several."""
_LEAST_RUSH = 1.25
_RUSH_LENGTHS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 21, 28)
_SAMPLE = 50_000
"""The choices are made on about this many rows at most."""
_FOLDS, _BLOCKS = 5, 20


class Patterns(NamedTuple):
    """The patterns in time that a model has."""

    trend: bool = False
    weekdays: bool = False
    rush: int = 0
    """How many last periods it lasts."""

    def terms(self, history: History, period: Ints, length: int) -> dict[str, Floats]:
        """Their columns at these periods of a season of this length."""
        terms: dict[str, Floats] = {TREND: period.astype(float)} if self.trend else {}
        if self.weekdays:
            days = weekday(history, period)
            for day in np.unique(weekday(history, history.period))[1:]:
                terms[f"time: {WEEKDAYS[day]}"] = (days == day).astype(float)
        return terms | ({RUSH: (period >= length - self.rush).astype(float)} if self.rush else {})


class Model(NamedTuple):
    """A regression, and the patterns among its terms."""

    regression: Regression
    patterns: Patterns


def weekday(history: History, period: Ints) -> Ints:
    """Each day's place in the week, from Monday."""
    return (period + (history.first_day or 0) - 1) % 7


def fitted(history: History, curve: Curve, patterns: Patterns, fixed_curve: bool = False) -> Model:
    """The regression with the history's controls and these patterns."""
    terms = history.controls | patterns.terms(history, history.period, history.length)
    return Model(regress(history, curve, terms, fixed_curve=fixed_curve), patterns)


def with_patterns(history: History, known: Curve | None = None) -> Model:
    """Add the patterns that pass their tests, the clearest first. A `known` curve is kept."""
    flat, some = Curve("elasticity", float(history.prices.mean())), _sample(history)
    model = fitted(some, known or flat, Patterns(), fixed := known is not None)
    if model.regression.curve.elasticity > 0:  # a higher price must not get the credit for a rush
        model = fitted(some, flat, Patterns(), fixed := True)
    while history.is_timed:
        evidence = {}
        for name, patterns in _additions(*model):
            larger = fitted(some, model.regression.curve, patterns, fixed)
            if name != "rush" or larger.regression.effects[RUSH] > math.log(_LEAST_RUSH):
                chance = _chance(model.regression, larger.regression) / _SIGNIFICANCE[name]
                evidence[chance] = larger
        if min(evidence, default=1) >= 1:
            break
        model = evidence[min(evidence)]
    return fitted(history, known or model.regression.curve, model.patterns, known is not None)


def _additions(regression: Regression, has: Patterns) -> Iterator[tuple[str, Patterns]]:
    history = regression.history
    periods = len(np.unique(history.period))
    if not has.trend and periods >= 8:
        yield "trend", has._replace(trend=True)
    if not has.weekdays and history.days == 1 and periods >= 14:
        yield "weekdays", has._replace(weekdays=True)
    if not has.rush and periods >= 10:
        scores = {}
        for rush in _RUSH_LENGTHS:
            late = history.period >= history.length - rush
            seen = np.unique(history.period[late & ~history.sold_out])
            if 3 * rush <= history.length and len(seen) > 1:
                scores[rush] = regression.score(late.astype(float))
        if max(scores.values(), default=0) > 0:
            yield "rush", has._replace(rush=max(scores, key=scores.__getitem__))


def _chance(smaller: Regression, larger: Regression) -> float:
    """The p-value of the added terms: an F test that allows for scatter and runs of periods."""
    from scipy.special import fdtrc

    period = np.unique(larger.history.period, return_inverse=True)[1]
    expected, sold = np.bincount(period, larger.expected), _nearest(larger.history, larger.expected)
    residuals = (np.bincount(period, sold) - expected) / np.sqrt(expected.clip(0.01))
    added = len(larger.terms) - len(smaller.terms)
    freedom = min(len(residuals) - len(larger.terms) - 2, larger.freedom)
    if freedom < 3 or not added:
        return 1.0
    squares = float(residuals @ residuals) + 1e-9
    run = float(np.clip(residuals[1:] @ residuals[:-1] / squares, 0, 0.95))
    # Runs can pass for a trend or a rush, but not for weekdays.
    scatter = max(1, squares / freedom) * ((1 + run) / (1 - run) if added == 1 else 1)
    gain = _deviance(smaller.history, smaller.expected) - _deviance(larger.history, larger.expected)
    return float(fdtrc(added, freedom, max(0, gain.sum()) / added / scatter))


def _nearest(history: History, expected: Floats) -> Floats:
    """The units sold. A row that sold out counts as its expected sales, if those are higher."""
    return np.where(history.sold_out, np.maximum(history.sold, expected), history.sold)


def _deviance(history: History, expected: Floats) -> Floats:
    from scipy.special import kl_div

    return np.asarray(2 * kl_div(_nearest(history, expected), expected))


def best_curve(model: Model) -> tuple[str, dict[str, float]]:
    """The shape that predicts held-out stretches of time best, and each one's mean deviance.

    A constant elasticity is kept unless another shape is better by two standard errors.
    """
    history = _sample(model.regression.history)
    terms = history.controls | model.patterns.terms(history, history.period, history.length)
    ranks = np.unique(history.period, return_inverse=True)[1]
    periods = int(ranks.max()) + 1
    block = ranks * min(_BLOCKS, periods) // periods
    errors, count = np.zeros((len(CURVES), block.max() + 1)), 0
    for fold in range(_FOLDS):
        known = block % _FOLDS != fold
        has_level = np.bincount(history.group, history.sold * (known & ~history.sold_out)) > 0
        known, held = (rows & has_level[history.group] for rows in (known, ~known))
        if not held.any() or not (training := history.take(known)).is_informative():
            continue
        count += held.sum()
        group, test = (has_level.cumsum() - 1)[history.group[held]], history.take(held)
        for shape, own in zip(CURVES, errors, strict=True):
            curve = Curve(shape, model.regression.curve.mean_price)
            found = regress(training, curve, {name: x[known] for name, x in terms.items()})
            logs = found.levels[group] + sum(found.effects[k] * x[held] for k, x in terms.items())
            expected = test.visitors * found.curve(test.prices)
            expected *= np.exp(logs.clip(-200, 200))
            own += np.bincount(block[held], _deviance(test, expected), len(own))
    if not count:
        return CURVES[0], {}
    best = int(errors.sum(axis=1).argmin())
    gains = errors[0] - errors[best]
    is_clear = (
        gains.mean() > 2 * gains.std(ddof=1) / math.sqrt(len(gains)) + 1e-4 * errors[0].mean()
    )
    return CURVES[best * is_clear], dict(
        zip(CURVES, (errors.sum(axis=1) / count).tolist(), strict=True)
    )


def _sample(history: History) -> History:
    """A large history's rows, thinned: whole groups if there are many."""
    if (share := _SAMPLE / len(history.sold)) >= 1:
        return history
    draws = np.random.default_rng(0).random(len(history.sold))
    by_group = history.groups * share >= 20
    return history.take((draws[history.group] if by_group else draws) < share).priced()


def without_visitors(history: History) -> History:
    """The history as it would be without its column of visitors."""
    return attrs.evolve(history, visitors=np.ones(len(history.sold)))


def pattern_words(history: History, patterns: Patterns, effects: dict[str, float]) -> Iterator[str]:
    """A sentence for each pattern."""
    if patterns.trend:
        yield f"Sales have a trend of {math.expm1(effects[TREND]):+.2%} a {history.unit}."
    if patterns.weekdays:
        names = [WEEKDAYS[day] for day in np.unique(weekday(history, history.period))]
        days = sorted(names, key=lambda day: effects.get(f"time: {day}", 0))
        yield f"{days[-1]} is the busiest day of the week, and {days[0]} the quietest."
    if patterns.rush:
        yield (
            f"The last {patterns.rush} {history.unit}s have a rush, with "
            f"{math.exp(effects[RUSH]):.2f} times the usual sales."
        )
