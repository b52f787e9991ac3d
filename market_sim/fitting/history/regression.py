"""A Poisson regression of units sold on price, with a level for each group.

The expected sales of a row are visitors x its group's level x curve(price) x exp(terms . effects).
The estimate is consistent whatever the scatter, and the intervals do not assume Poisson scatter.
Groups are taken out by subtracting their weighted means, so the cost is linear in the rows.
"""

import math
from functools import cached_property

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.fitting.history.periods import History

CURVES = ("elasticity", "exponential", "linear")
_FEW_PERIODS = 12
"""With fewer periods than this, runs of similar periods can hardly be seen."""
_MOST_STEPS = 60
_SHAPE_STEPS = (0, 2, 4)
"""At these steps the scatter of demand is estimated again, if some rows sold out."""
_LEAST_SHAPE = 1.5
"""With a longer tail than this, the rows that sold out could pull the fit up without end."""
_LEAST_SHARE = 1e-4
"""Where a straight line would give no sales, it gives this share of those at the mean price."""


@attrs.frozen
class Curve:
    """Sales at any price, as a share of those at the mean price."""

    shape: str
    mean_price: float
    elasticity: float = 0.0
    """At the mean price. It is each shape's only parameter."""

    def __call__(self, prices: Floats) -> Floats:
        if self.shape == "linear":
            line = 1 + self.elasticity * (prices / self.mean_price - 1)
            return np.asarray(line.clip(_LEAST_SHARE))
        return np.asarray(np.exp((self.elasticity * self.gradient(prices)).clip(-200, 200)))

    def gradient(self, prices: Floats) -> Floats:
        """How the logarithm of sales changes with the elasticity."""
        ratio = prices / self.mean_price
        if self.shape == "elasticity":
            return np.log(ratio)
        return (ratio - 1) / self(prices) if self.shape == "linear" else ratio - 1


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Regression:
    """A fitted model. Arrays have an entry for each row of the history, unless they say not."""

    history: History
    curve: Curve
    terms: dict[str, Floats]
    """The columns beside the price: controls, and patterns in time."""
    effects: dict[str, float]
    """For each term, the change in the logarithm of sales for each unit of it."""
    levels: Floats
    """For each group, the logarithm of its level."""
    expected: Floats
    demand: Floats
    """The units sold or, in a row that sold out, the expected demand given that floor."""
    weights: Floats
    """The information in each row. It equals `expected`, or less in a row that sold out."""
    design: Floats
    """A row for the price and each term, less the weighted mean of each group."""

    @property
    def freedom(self) -> int:
        """The degrees of freedom that are left to measure the scatter."""
        return int((~self.history.sold_out).sum()) - self.history.groups - len(self.design)

    @property
    def scatter(self) -> float:
        """The variance of sales over that of a Poisson count, but at least 1."""
        squares = (self.demand - self.expected) ** 2 / np.maximum(self.expected, 0.01)
        return max(1.0, float(squares.sum()) / max(self.freedom, 1))

    def margin(self, confidence: float, price: float | None = None) -> float:
        """Half the interval of the elasticity or, at a `price`, of the logarithm of total sales.

        It is the widest of five: with Poisson scatter scaled up; with a variance for each row
        (HC3); two with runs of similar periods; and, given several groups, with them as clusters.
        """
        from scipy.special import stdtrit

        history, influence = self.history, self._solved[0]
        if price is not None:
            usual = np.average(self.curve.gradient(history.prices), weights=self.weights)
            shift = self.curve.gradient(np.array([price]))[0] - usual
            influence = 1 / self.weights.sum() + shift * influence
        errors = influence * self._residuals
        variances = [
            (self.scatter * float(influence**2 @ self.weights), self.freedom),
            (float(errors @ errors), self.freedom),
            _long_run_variance(np.bincount(history.period, errors).astype(float)),
            self._autoregressive_variance(influence),
        ]
        if history.groups >= (3 if history.length < _FEW_PERIODS else 5):
            variances.append(((np.bincount(history.group, errors) ** 2).sum(), history.groups - 1))
        level = (1 + confidence) / 2
        return max(math.sqrt(v) * float(stdtrit(max(df, 1), level)) for v, df in variances)

    def score(self, column: Floats) -> float:
        """The evidence that sales rise with a column that is not in the model, as a z-score."""
        group, weights = self.history.group, self.weights
        rest = column - (np.bincount(group, weights * column) / np.bincount(group, weights))[group]
        rest = rest - (self._solved @ (weights * rest)) @ self.design
        return float(rest @ (self.demand - self.expected) / math.sqrt(rest**2 @ weights + 1e-6))

    def _autoregressive_variance(self, influence: Floats) -> tuple[float, int]:
        """A variance and its degrees of freedom, if the periods' residuals are an AR(1) series.

        It also allows for good and bad periods that all groups share. If they share their prices
        too, many groups tell little more than one.
        """
        period = self.history.period
        sizes = np.sqrt(np.bincount(period, self.weights)).clip(1e-9)
        residuals = np.bincount(period, self._residuals) / sizes
        count, squares = int(np.count_nonzero(residuals)), residuals @ residuals
        if count < 3:
            return 0.0, 1
        run = residuals[1:] @ residuals[:-1] / squares
        run = np.clip(run + 2 * (1 + 3 * max(run, 0)) / count, 0, 0.98)  # a fit hides part of it
        spectrum = np.fft.rfft(
            np.bincount(period, influence * self.weights) / sizes, 2 * len(sizes)
        )
        products = np.fft.irfft(np.abs(spectrum) ** 2)[: len(sizes)]
        total = 2 * products @ run ** np.arange(len(sizes)) - products[0]
        least = 2 if count < _FEW_PERIODS else 3
        freedom = min(count - 2, max(least, round(count * (1 - run) / (1 + run)) - 2))
        return max(0.0, float(total * squares / (count - 2))), freedom

    @cached_property
    def _solved(self) -> Floats:
        """How much one more unit sold in each row would change each coefficient."""
        return np.asarray(_inverse(self.design, self.weights) @ self.design)

    @cached_property
    def _residuals(self) -> Floats:
        """About what they would be if each row were left out of the fit."""
        group, weights = self.history.group, self.weights
        own = np.einsum("kn,kn->n", self._solved, self.design)
        leverage = weights * (own + 1 / np.bincount(group, weights)[group])
        return np.asarray((self.demand - self.expected) / np.maximum(1 - leverage, 0.05))


def regress(
    history: History, curve: Curve, terms: dict[str, Floats], *, fixed_curve: bool = False
) -> Regression:
    """Fit by Fisher scoring, from `curve`. With `fixed_curve`, its elasticity is kept."""
    group, floors = history.group, history.sold_out
    columns = np.array([history.prices, *terms.values()])
    centres = columns[1:].mean(axis=1)
    columns[1:] -= centres[:, np.newaxis]
    expected = history.visitors * curve(history.prices)
    totals = np.bincount(group, history.sold).clip(1e-9)
    levels, effects = np.log(totals / np.bincount(group, expected)), np.zeros(len(terms))
    for count in range(_MOST_STEPS):
        others = np.exp((levels[group] + effects @ columns[1:]).clip(-200, 200))
        expected = history.visitors * curve(history.prices) * others
        demand, weights = history.sold.copy(), expected.copy()
        if floors.any():
            if count in _SHAPE_STEPS:
                shape = _likeliest_shape(history, expected, history.groups + len(columns))
            demand[floors], weights[floors] = _above_floors(demand[floors], expected[floors], shape)
        columns[0] = 0 if fixed_curve else curve.gradient(history.prices)
        total = np.bincount(group, weights)
        means = np.array([np.bincount(group, weights * column) / total for column in columns])
        design = columns - means[:, group]
        step = _inverse(design, weights) @ (design @ (demand - expected))
        level_step = np.bincount(group, demand - expected) / total
        change = step @ design + level_step[group]
        is_settled = not floors.any() or count >= _SHAPE_STEPS[-1]
        if is_settled and change**2 @ weights < 1e-12 * weights.sum():
            break
        # No row's sales move by more than a factor of e, which also keeps a line above zero.
        size = min(1.0, 0.9 / (np.abs(change).max() + 1e-9)) * (1 if count < 15 else 0.5)
        curve = attrs.evolve(curve, elasticity=float(curve.elasticity + size * step[0]))
        effects, levels = effects + size * step[1:], levels + size * (level_step - step @ means)
    return Regression(
        history=history,
        curve=curve,
        terms=terms,
        effects=dict(zip(terms, effects.tolist(), strict=True)),
        levels=levels - effects @ centres,
        expected=expected,
        demand=demand,
        weights=weights,
        design=design,
    )


def _inverse(design: Floats, weights: Floats) -> Floats:
    """The inverse of the information. A column that adds nothing to the others gets no weight."""
    information = (design * weights) @ design.T
    sizes = np.sqrt(information.diagonal())
    sizes = np.where(sizes > 1e-10 * math.sqrt(weights.sum()), sizes, np.inf)
    scale = np.outer(sizes, sizes)
    return np.asarray(np.linalg.pinv(information / scale, 1e-11, hermitian=True) / scale)


def _at_least(count: Floats, mean: Floats, shape: float) -> Floats:
    """The chance that a negative binomial count is at least this."""
    from scipy.special import betainc

    return np.asarray(betainc(count.clip(1e-9), shape, mean / (mean + shape)).clip(1e-250))


def _likeliest_shape(history: History, expected: Floats, parameters: int) -> float:
    """The shape r of negative binomial demand, whose variance is mean + mean^2 / r."""
    from scipy.optimize import minimize_scalar
    from scipy.special import betaln

    some = slice(None, None, 1 + len(expected) // 20_000)
    sold, mean, out = history.sold[some], expected[some], history.sold_out[some]
    y, m = sold[~out], mean[~out]

    def surprise(log_shape: float) -> float:
        r = math.exp(log_shape)
        exact = -y * np.log1p(r / m) - r * np.log1p(m / r) - betaln(r, y + 1) - np.log(r + y)
        return -float(exact.sum() + np.log(_at_least(sold[out], mean[out], r)).sum())

    shape = math.exp(minimize_scalar(surprise, bounds=(-2, 14), options={"xatol": 0.02}).x)
    # The estimate is corrected as a variance is by n - k.
    return max(_LEAST_SHAPE, shape * (1 - parameters / len(expected)))


def _above_floors(floors: Floats, expected: Floats, shape: float) -> tuple[Floats, Floats]:
    """For rows that sold out: the expected demand given the floor, and its information."""

    def given_floor(mean: Floats) -> Floats:
        above = _at_least(floors - 1, mean * (1 + 1 / shape), shape + 1)
        return np.asarray(np.maximum(mean * above / _at_least(floors, mean, shape), floors))

    demand = given_floor(expected)
    lost = (given_floor(expected * 1.001) - demand) / 0.001
    return demand, np.maximum(expected - lost, 0.02 * expected)


def _long_run_variance(errors: Floats) -> tuple[float, int]:
    """The variance of the sum of a series with runs, and the degrees of freedom of that estimate.

    It is the mean square of the series' slowest cosine waves. The longer the runs, the fewer
    waves are slow enough.
    """
    from scipy.fft import dct

    if len(errors) < _FEW_PERIODS:
        return 0.0, 1
    squares = len(errors) * dct(errors, norm="ortho")[1:] ** 2
    most = max(4, round(0.4 * len(errors) ** (2 / 3)))
    run_length = max(1.0, squares[:most].mean() / (squares.mean() + 1e-300))
    waves = int(np.clip(len(errors) / (6 * run_length), 3, most))
    return float(max(squares[:waves].mean(), squares[:most].mean())), waves
