"""A fast quantile function for the beta distribution. scipy's takes a microsecond a value.

In log-odds, the quantile is a smooth function that is straight at both ends, so cubic pieces match
it to about 1e-10. scipy's NumericalInversePolynomial fails or never returns for some a and b.
"""

import functools

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.demand.laws import Curve

_REACH, _PIECES = 38.0, 4096  # the log-odds of a uniform draw stay within the reach
_STEP = 2 * _REACH / _PIECES


@functools.lru_cache(maxsize=64)
def beta_quantile(a: float, b: float) -> Curve:
    """The quantile function of Beta(a, b)."""
    from scipy.special import betainccinv, betaincinv, betaln, expit

    if min(a, b) < 0.2 or max(a, b) > 1e4:  # the table's ends would underflow, or be slow to make
        return functools.partial(betaincinv, a, b)
    odds = np.linspace(-_REACH, _REACH, _PIECES + 1)
    tail, low = expit(-np.abs(odds)), odds < 0
    log_x = np.log(np.append(betaincinv(a, b, tail[low]), betainccinv(a, b, tail[~low])))
    log_rest = np.log(np.append(betainccinv(b, a, tail[low]), betaincinv(b, a, tail[~low])))
    heights = log_x - log_rest
    slopes = _STEP * tail * (1 - tail) * np.exp(betaln(a, b) - a * log_x - b * log_rest)
    rise, start, end = np.diff(heights), slopes[:-1], slopes[1:]
    cubics = np.array([start + end - 2 * rise, 3 * rise - 2 * start - end, start, heights[:-1]])
    if not np.isfinite(cubics).all():
        return functools.partial(betaincinv, a, b)

    def quantile(u: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            place = ((np.log(u / (1 - u)) + _REACH) / _STEP).clip(0, _PIECES - 1)
        piece = place.astype(np.intp)
        place -= piece
        height = cubics[0].take(piece)
        for coefficients in cubics[1:]:
            height *= place
            height += coefficients.take(piece)
        return np.asarray(1 / (1 + np.exp(-height)))

    return quantile
