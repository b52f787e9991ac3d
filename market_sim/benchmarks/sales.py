"""Expected sales at one price: G = E[min(k, the number of buyers who would pay it)]."""

import numpy as np

from market_sim._support.arrays import Floats, weighted_sum

_SURE = 10
"""Standard deviations from k beyond which G is min(k, mean) to machine precision."""


def expected_sales(inventory: int, buyers: Floats, rates: Floats, poisson: bool) -> Floats:
    """G for each column of `rates`, whose row j is the sales rate among `buyers[j]` buyers.

    With `poisson`, `buyers` holds the means of Poisson counts.
    """
    from scipy.special import betainc, gammainc, gammaincc

    k, mean = inventory, weighted_sum(buyers, rates)
    sales = np.minimum(k, mean)
    spread = np.sqrt(mean if poisson else weighted_sum(buyers, rates * (1 - rates)))
    close = np.abs(mean - k) < _SURE * spread + 30
    if k == 0 or not close.any() or (k >= buyers.sum() and not poisson):
        return np.asarray(sales)
    if poisson:
        sales[close] = mean[close] * gammaincc(k, mean[close]) + k * gammainc(k + 1, mean[close])
    elif len(buyers) == 1:
        n, q = buyers[0], rates[0, close]
        sales[close] = n * q * (1 - betainc(k, n - k, q)) + k * betainc(k + 1, n - k, q)
    else:
        sales[close] = [_sum_of_binomials(k, buyers, column) for column in rates.T[close]]
    return np.asarray(sales)


def _sum_of_binomials(k: int, buyers: Floats, rates: Floats) -> float:
    """G by inverting the characteristic function, on a window that holds all the probability."""
    mean, variance = weighted_sum(buyers, rates), weighted_sum(buyers, rates * (1 - rates))
    size = 2 ** int(np.ceil(np.log2(2 * _SURE * np.sqrt(variance) + 60)))
    lowest = round(float(mean)) - size // 2
    angles = 2 * np.pi * np.arange(size // 2 + 1) / size
    angles = angles[variance * (1 - np.cos(angles)) < 40]  # the function is below e^-40 elsewhere
    terms = 1 + np.outer(rates, np.expm1(-1j * angles))
    modulus = weighted_sum(buyers, np.log(np.maximum(np.abs(terms), 1e-300)))
    phase = weighted_sum(buyers, np.angle(terms)) + angles * lowest
    chances = np.fft.irfft(np.exp(modulus + 1j * phase), size)
    counts = lowest + np.arange(size)
    if mean < k:
        return float(mean - weighted_sum(chances, np.maximum(counts - k, 0.0)))
    return float(k - weighted_sum(chances, np.maximum(k - counts, 0.0)))
