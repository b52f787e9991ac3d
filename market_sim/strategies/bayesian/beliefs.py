"""What the sales so far say about demand: weights on a fixed set of curves, and a sample.

The truth is taken to be one of the curves, plus a correction to its log odds (or, where sales are
Poisson, to its log rate). The correction is a Gaussian Markov process along the prices, so a Kalman
filter gives each curve's likelihood, and a Kalman smoother gives its correction.
"""

import math

import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import subroutine
from market_sim.strategies.bayesian.numerics import FixedDraws, exp, locate, shared, single

_RANGE = 1.0
"""Over this distance in log price, the correction's correlation falls by a factor of e."""
_MISFIT = 0.05
"""The standard deviation of a further error at each knot, so that no total counts as exact."""
_FEWEST_CURVES = 6
"""The evidence is weakened until the effective number of curves is at least this."""
_SCATTER = 0.3
"""How much of the correction's own uncertainty is added to the sample."""


def residual(fit: single, best_fit: single, log_rate: single, log_rate_seen: single) -> single:
    """The deviance residual: by about how many standard errors the sales exceed a curve's rate.

    The fits are the log likelihoods of that rate and of the rate seen.
    """
    size = np.sqrt(max(single(2) * (best_fit - fit), single(0)))
    return single(size if log_rate_seen > log_rate else -size)


class Beliefs:
    """They depend only on the totals `sales` and `buyers` at each knot."""

    def __init__(
        self,
        knots: Floats,
        rates: Floats,
        log_prior: Floats,
        binomial: bool,
        size: int,
        correction: float,
    ) -> None:
        """Sales are `binomial` in the number of buyers, or else Poisson. The sample has `size`
        curves, and `correction` is the standard deviation of a correction."""
        count, width = rates.shape
        rates = rates.astype(single).clip(1e-7, 0.999 if binomial else None)
        self.knots, self.binomial, self.variance = shared(knots, float), binomial, correction**2
        self.rates, self.log_prior = shared(rates), shared(log_prior)
        self.per_sale = shared(np.log(rates).T)
        self.per_other = shared((np.log1p(-rates) if binomial else -rates).T)
        """What a sale, and what a refusal (or under Poisson a buyer), adds to a log likelihood."""
        self.sales, self.buyers = np.zeros((2, width))
        self.log_likelihood, self.weights, self.expected = np.zeros((3, count), single)

        self.correlation = shared(np.exp(-np.diff(np.log(knots), prepend=-np.inf) / _RANGE), float)
        draws = FixedDraws(3)
        wiggles = _SCATTER * correction * draws.normal(width, size)
        for knot, kept in enumerate(self.correlation):
            wiggles[knot] = kept * wiggles[knot - 1] + math.sqrt(1 - kept**2) * wiggles[knot]
        self.wiggles, self.noise = shared(wiggles), shared(_SCATTER * draws.normal(width, size))
        self.variances, self.slopes, self.gains = np.zeros((3, width))
        """The filter's figures at each knot. They are the same for all curves."""
        self.chosen = np.zeros(size, np.int64)
        self.corrections, self.sample = np.zeros((2, width, size), single)
        """After `update`, `sample` has equally likely curves: a column of sales rates for each."""

    def add(self, price: float, sales: float, buyers: float) -> None:
        """Count buyers and their purchases. A price between two knots is shared between them."""
        knot, share = locate(self.knots, price)
        self.sales[knot] += (1 - share) * sales
        self.buyers[knot] += (1 - share) * buyers
        self.sales[knot + 1] += share * sales
        self.buyers[knot + 1] += share * buyers

    @subroutine
    def update(self) -> None:
        """Bring `sample` up to date."""
        self.log_likelihood.fill(0)
        self.expected.fill(0)
        variance, kept = self.variance, 1.0
        for knot in range(len(self.knots)):
            kept *= self.correlation[knot]
            variance = self.carried(variance, knot)
            if self.buyers[knot] > 1e-9:
                variance, kept = self.count_evidence(knot, variance, single(kept)), 1.0
            self.variances[knot] = variance
        self.resample(self.weigh())
        self.correct_upwards()
        self.correct_downwards()

    def carried(self, variance: float, knot: int) -> float:
        """The correction's variance at a knot, given that at the knot below."""
        return float(self.variance + self.correlation[knot] ** 2 * (variance - self.variance))

    def seen(self, knot: int) -> tuple[single, single, single, single]:
        """A knot's sales and others, the log of their rate, and that rate's log likelihood."""
        sales, buyers = self.sales[knot], self.buyers[knot]
        others = max(buyers - sales, 0.0) if self.binomial else buyers
        log_rate = math.log(sales / buyers + 1e-12)
        rest = others * math.log(others / buyers + 1e-12) if self.binomial else -sales
        return single(sales), single(others), single(log_rate), single(sales * log_rate + rest)

    def count_evidence(self, knot: int, variance: float, kept: single) -> float:
        """One step of the filter, for all curves. Returns the variance that is left.

        A curve's residual is `slope` times its correction, plus noise of variance 1.
        """
        sales, others, log_rate, best_fit = self.seen(knot)
        buyers = self.buyers[knot]
        slope = math.sqrt((sales + 0.5) * (others + 0.5) * buyers) / (buyers + 1)
        spread = 1 + slope**2 * (variance + _MISFIT**2)
        self.slopes[knot], self.gains[knot] = slope, variance * slope / spread
        gain, penalty = single(self.gains[knot]), single(0.5 / spread)
        per_sale, per_other = self.per_sale[knot], self.per_other[knot]
        log_likelihood, expected = self.log_likelihood, self.expected
        for i in range(len(expected)):
            fit, before = sales * per_sale[i] + others * per_other[i], kept * expected[i]
            surprise = residual(fit, best_fit, per_sale[i], log_rate) - single(slope) * before
            log_likelihood[i] -= penalty * surprise * surprise
            expected[i] = before + gain * surprise
        return float(variance * (1 + slope**2 * _MISFIT**2) / spread)

    def weigh(self) -> float:
        """Set each weight to prior x likelihood^power, and return their sum."""
        log_likelihood, log_prior, weights = self.log_likelihood, self.log_prior, self.weights
        best, power = log_likelihood[log_likelihood.argmax()], single(1)
        while True:
            for i in range(len(weights)):
                weights[i] = exp(power * (log_likelihood[i] - best) + log_prior[i])
            weight = squares = 0.0
            for i in range(0, len(weights), 4):
                a, b, c, d = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
                weight += (a + b) + (c + d)
                squares += (a * a + b * b) + (c * c + d * d)
            if weight**2 >= _FEWEST_CURVES * squares or power < 1e-6:
                return weight
            power *= single(0.5)

    def resample(self, weight: float) -> None:
        """Take the curves at even steps through the summed weights."""
        sample, weights = self.sample, self.weights
        size, curve, reached = sample.shape[1], 0, float(weights[0])
        for column in range(size):
            goal = (column + 0.5) * weight / size
            while reached < goal:
                curve += 1
                reached += weights[curve]
            self.chosen[column], rates = curve, self.rates[curve]
            for knot in range(len(rates)):
                sample[knot, column] = rates[knot]

    def correct_upwards(self) -> None:
        """The filter again, for the sampled curves with their wiggles, keeping every step."""
        for knot in range(len(self.knots)):
            corrections, below = self.corrections[knot], self.corrections[max(knot - 1, 0)]
            kept = single(self.correlation[knot])
            for j in range(len(corrections)):
                corrections[j] = kept * below[j]
            if self.buyers[knot] > 1e-9:
                sales, others, log_rate, best_fit = self.seen(knot)
                for j in range(len(corrections)):
                    per_sale = self.per_sale[knot, self.chosen[j]]
                    fit = sales * per_sale + others * self.per_other[knot, self.chosen[j]]
                    surprise = residual(fit, best_fit, per_sale, log_rate) + self.noise[knot, j]
                    surprise -= self.slopes[knot] * (corrections[j] + self.wiggles[knot, j])
                    corrections[j] += self.gains[knot] * surprise

    def correct_downwards(self) -> None:
        """The smoother's way back. It applies the corrections to `sample`."""
        for knot in range(len(self.knots) - 2, -1, -1):
            kept, variance = self.correlation[knot + 1], self.variances[knot]
            gain = single(kept * variance / self.carried(variance, knot + 1))
            corrections, above = self.corrections[knot], self.corrections[knot + 1]
            for j in range(len(corrections)):
                corrections[j] += gain * (above[j] - single(kept) * corrections[j])
        bounded = single(self.binomial)
        for knot in range(len(self.knots)):
            rates, corrections = self.sample[knot], self.corrections[knot]
            wiggles = self.wiggles[knot]
            for j in range(len(rates)):
                raised = rates[j] * exp(min(corrections[j] + wiggles[j], single(3)))
                rates[j] = raised / (single(1) + bounded * (raised - rates[j]))
