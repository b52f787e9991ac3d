"""How much more the rows at one price differ than independent buyers would make them differ."""

import numpy as np

from market_sim._support.arrays import Floats

_SIGNIFICANCE, _WITH_FEW_ROWS = 0.05, 0.5
_FEW_ROWS = 20
"""With fewer degrees of freedom a test at 5% often misses real scatter, so it is made at 50%."""
_TAIL = 0.005
"""About the chance of error on each side of one of the band's intervals."""


def design_effect(prices: Floats, accepted: Floats, offers: Floats) -> float:
    """How many offers are worth one independent offer. It is 1 unless the data show otherwise.

    Buyers who come in groups, and days that differ, make the rows at one price scatter. Pearson's
    chi-square tests for that. The effect is the rows' squared residuals over what the binomial law
    expects, and is raised by Student's t because it is itself an estimate.
    """
    from scipy.special import chdtrc, ndtri, stdtrit

    place = np.unique(prices, return_inverse=True)[1]
    total, sold, rows = (np.bincount(place, w) for w in (offers, accepted, offers > 0))
    telling = (rows > 1) & (sold > 0) & (sold < total)
    used = telling[place] & (offers > 0)
    if not used.any() or offers[used].max() <= 1:
        return 1.0
    place, accepted, offers = place[used], accepted[used], offers[used]
    rate = sold[place] / total[place]
    # Given the sales at its price, a row's variance is this times its offers, less its own share.
    variance = rate * (1 - rate) * total[place] / (total[place] - 1)
    squares = (accepted - offers * rate) ** 2 / variance
    chi_square, freedom = (squares / offers).sum(), (rows[telling] - 1).sum()
    if chdtrc(freedom, chi_square) > (_WITH_FEW_ROWS if freedom < _FEW_ROWS else _SIGNIFICANCE):
        return 1.0
    # Large rows weigh more in a price's sales rate, and scatter more, so they count more here.
    weighted = squares.sum() / (offers * (1 - offers / total[place])).sum()
    allowance = (stdtrit(freedom, _TAIL) / ndtri(_TAIL)) ** 2
    return float(min(max(weighted, chi_square / freedom, 1) * allowance, offers.sum()))
