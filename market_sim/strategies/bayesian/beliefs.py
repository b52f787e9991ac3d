"""What the sales so far say about demand: weights on a fixed set of curves, and a sample."""

import math

import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.jit import subroutine
from market_sim.strategies.bayesian.numerics import (
    FixedDraws,
    exp,
    locate,
    shared,
    single,
    total,
)

_MISFIT = 0.1
"""No curve is expected to match the truth more closely than this, in log-odds at one knot."""
_FEWEST_CURVES = 10
"""The evidence is weakened until the effective number of curves is at least this."""
_CORRECTION, _CORRECTION_RANGE = 0.15, 0.5
"""The standard deviation of a correction to a log sales rate, and its range in log price."""
_SCATTER = 0.5
"""How much of the correction's own uncertainty is added to the sample."""


class Beliefs:
    """They depend only on the totals `sales` and `buyers` at each knot."""

    def __init__(
        self, knots: Floats, rates: Floats, log_prior: Floats, binomial: bool, size: int
    ) -> None:
        """Sales are `binomial` in the number of buyers, or else Poisson."""
        count, width = rates.shape
        rates = rates.astype(single).clip(1e-7, 1 if binomial else None)
        self.knots, self.binomial = shared(knots, float), binomial
        self.log_rates, self.log_prior = shared(np.log(rates)), shared(log_prior)
        self.per_sale = shared(self.log_rates.T)
        self.per_other = shared((np.log1p(-0.999 * rates) if binomial else -rates).T)
        """What a sale, and what a refusal (or under Poisson a buyer), adds to a log likelihood."""
        self.sales, self.buyers = np.zeros(width), np.zeros(width)
        self.counted = np.zeros((width, 2))
        """The sales and others that `log_likelihood` already has."""
        self.log_likelihood, self.weights = np.zeros(count), np.zeros(count, single)

        self.correlation = shared(
            np.exp(-np.diff(np.log(knots), prepend=-np.inf) / _CORRECTION_RANGE), float
        )
        draws = FixedDraws(3)
        wiggles = _SCATTER * _CORRECTION * draws.normal(width, size)
        for knot, kept in enumerate(self.correlation):
            wiggles[knot] = kept * wiggles[knot - 1] + math.sqrt(1 - kept**2) * wiggles[knot]
        self.wiggles, self.noise = shared(wiggles), shared(_SCATTER * draws.normal(width, size))
        self.corrections, self.variances = np.zeros((width, size), single), np.zeros(width)
        self.sample = np.zeros((width, size), single)
        """After `update`, equally likely curves: a column of sales rates for each."""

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
        self.count_evidence()
        self.resample(self.weigh())
        self.correct_upwards()
        self.correct_downwards()

    def count_evidence(self) -> None:
        """Add what is new to each curve's log likelihood. Large totals are scaled down."""
        log_likelihood = self.log_likelihood
        for knot in range(len(self.knots)):
            sales, buyers = self.sales[knot], self.buyers[knot]
            others = max(buyers - sales, 0.0) if self.binomial else buyers
            if buyers > 0:
                trust = 1 / (1 + _MISFIT**2 * sales * others / buyers)
                new_sales = trust * sales - self.counted[knot, 0]
                new_others = trust * others - self.counted[knot, 1]
                if new_sales or new_others:
                    per_sale, per_other = self.per_sale[knot], self.per_other[knot]
                    for i in range(len(log_likelihood)):
                        log_likelihood[i] += new_sales * per_sale[i] + new_others * per_other[i]
                    self.counted[knot, 0], self.counted[knot, 1] = trust * sales, trust * others

    def weigh(self) -> float:
        """Set each weight to prior x likelihood^power, and return their sum."""
        log_likelihood, log_prior, weights = self.log_likelihood, self.log_prior, self.weights
        best, power = log_likelihood[log_likelihood.argmax()], 1.0
        while True:
            for i in range(len(weights)):
                weights[i] = exp(single(power * (log_likelihood[i] - best)) + log_prior[i])
            weight = squares = 0.0
            for i in range(0, len(weights), 4):
                a, b, c, d = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
                weight += (a + b) + (c + d)
                squares += (a * a + b * b) + (c * c + d * d)
            if weight**2 >= _FEWEST_CURVES * squares or power < 1e-6:
                return weight
            power *= 0.5

    def resample(self, weight: float) -> None:
        """Take the curves at even steps through the summed weights. `sample` gets log rates."""
        sample, weights = self.sample, self.weights
        size, curve, reached = sample.shape[1], 0, float(weights[0])
        for column in range(size):
            goal = (column + 0.5) * weight / size
            while reached < goal:
                curve += 1
                reached += weights[curve]
            log_rates = self.log_rates[curve]
            for knot in range(len(log_rates)):
                sample[knot, column] = log_rates[knot]

    def correct_upwards(self) -> None:
        """A Kalman filter along the prices, for each sampled curve's gap to the sales seen."""
        variance = _CORRECTION**2
        for knot in range(len(self.knots)):
            kept, logs, corrections = (
                self.correlation[knot],
                self.sample[knot],
                self.corrections[knot],
            )
            sales, buyers, gain = self.sales[knot], self.buyers[knot], 0.0
            variance = kept**2 * variance + (1 - kept**2) * _CORRECTION**2
            seen = error = 0.0
            rate = 1.0
            if buyers > 1e-9:
                for j in range(len(logs)):
                    corrections[j] = exp(logs[j])
                rate = total(corrections) / len(logs)
                rate *= (_CORRECTION**-2 + sales) / (_CORRECTION**-2 + buyers * rate)
                precision = buyers * rate / (max(1 - rate, 0.05) if self.binomial else 1)
                seen, error = math.log(rate) + sales / (buyers * rate) - 1, precision**-0.5
                gain = variance * precision / (1 + variance * precision)
            self.variances[knot] = variance = variance * (1 - gain)
            below, wiggles, noise = (
                self.corrections[max(knot - 1, 0)],
                self.wiggles[knot],
                self.noise[knot],
            )
            low, high = single(math.log(rate) - 1), single(math.log(rate) + 1)
            for j in range(len(logs)):
                logs[j] += wiggles[j]
                expected = single(kept) * below[j]
                gap = single(seen) + single(error) * noise[j] - min(max(logs[j], low), high)
                corrections[j] = expected + single(gain) * (gap - expected)

    def correct_downwards(self) -> None:
        """The Kalman smoother's way back. It turns `sample` from logs into corrected rates."""
        for knot in range(len(self.knots) - 2, -1, -1):
            kept, variance = self.correlation[knot + 1], self.variances[knot]
            gain = single(kept * variance / (kept**2 * variance + (1 - kept**2) * _CORRECTION**2))
            corrections, above = self.corrections[knot], self.corrections[knot + 1]
            for j in range(len(corrections)):
                corrections[j] += gain * (above[j] - single(kept) * corrections[j])
        most = single(1 if self.binomial else np.inf)
        for knot in range(len(self.knots)):
            rates, corrections = self.sample[knot], self.corrections[knot]
            for j in range(len(rates)):
                rates[j] = min(exp(rates[j] + min(corrections[j], single(3))), most)
