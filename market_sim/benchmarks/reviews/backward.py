"""The dynamic programme, from the last review back to the first.

With x items, a standing price l and c changes left, the margin still to be earned is

    V(t, x, l, c) = max over allowed p of E[m(p) min(x, D) + V(t + 1, x - min(x, D), p, c')]

where m(p) is the price less the cost of selling, D is what period t would sell at p with ample
stock, and c' is c - 1 if p differs from l. The expectation is a convolution in x.

Arrays of values have four axes: changes left, reviews for which the price is still held, the
price, and the level of stock. An axis that the limits do not need has length 1.
"""

import math
from typing import NamedTuple

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.jit import compiled
from market_sim.benchmarks.counts import Counts
from market_sim.benchmarks.groups import after_groups
from market_sim.benchmarks.reviews.policy import Policy, rule_key
from market_sim.benchmarks.reviews.sale import Sale
from market_sim.market import mean_group_size, within_step

_TIE = 1e-10
"""Values within this share of a season's margin are ties, which go to the standing price, and
then to the highest. Without it, rounding errors would fill the policy with needless changes."""
_BATCH = 2**17
"""How many values are transformed at once: few enough to stay in the processor's cache."""


class Detail(NamedTuple):
    """How closely the programme follows the sale."""

    levels: int
    """Levels of stock above 0. With fewer levels than items, a stock between two levels is
    rounded up or down at random, so that its mean is kept."""
    whole_groups: bool
    """Whether a group that does not fit leaves. Otherwise it takes what is left."""


def best_policy(sale: Sale, detail: Detail | None = None) -> tuple[Policy, float]:
    """The best policy and its expected margin. Without `detail` it is exact, whatever the cost."""
    detail = detail or Detail(sale.usable_stock, max(sale.sizes) > 1)
    stock, count = sale.usable_stock, len(sale.prices)
    unit = stock / detail.levels if stock else 1.0
    lowest_stock = np.ceil((np.arange(detail.levels + 1) - 0.5) * unit).astype(np.int64)
    lowest_stock[:2] = np.arange(2)[: detail.levels + 1]
    changes = 1 if sale.max_changes is None else sale.max_changes + 1
    standings = count if sale.remembers_price else 1
    shape = (changes, standings, stock + 1)
    worth = np.zeros((changes, sale.hold, standings, detail.levels + 1))
    posting = np.empty((changes, sale.hold, count, detail.levels + 1))
    review, rules = _Review(sale, posting), []
    for period in reversed(range(len(sale.periods))):
        _post_each_price(sale, period, unit, review.tie / 100, worth, posting)
        if detail.whole_groups:
            _turn_groups_away(sale, period, worth, posting)
        if period > 0:
            choices = review.choose(worth)
            is_first = np.ones(choices.shape, dtype=bool)
            np.not_equal(choices[..., 1:], choices[..., :-1], out=is_first[..., 1:])
            starts = np.flatnonzero(is_first)
            left, standing, level = np.unravel_index(starts, choices.shape)
            keys = rule_key(shape, period, left, standing, lowest_stock[level])
            rules.append((keys, choices.ravel()[starts]))
    openings = posting[-1, -1, :, -1]
    opening = np.flatnonzero(openings >= openings.max() - review.tie)[-1]
    rules.append((np.zeros(1, dtype=np.int64), np.array([opening], dtype=np.int16)))
    keys, places = (np.concatenate(column[::-1]) for column in zip(*rules, strict=True))
    return Policy(sale.prices, keys, places, shape, sale.hold), float(openings[opening])


def _post_each_price(
    sale: Sale, period: int, unit: float, tolerance: float, worth: Floats, posting: Floats
) -> None:
    """Fill `posting` with what each price earns in this period, plus the worth of what is left.

    A small stock is sure to sell at this price, and beyond a large one more adds nothing. Only the
    levels in between need the convolution.
    """
    changes, holds, count, levels = posting.shape
    sales = _in_levels(sale.items_wanted(period, slice(None)), unit, levels - 1)
    sold = np.zeros(sales.shape)  # E min(x, D) for x = 0, 1, ...; it is flat from there on
    sold[:, 1:] = sales[:, :0:-1].cumsum(axis=1)[:, ::-1].cumsum(axis=1)
    margins = unit * sale.margins[:, np.newaxis]
    sure, enough = np.full(count, levels), np.zeros(count, dtype=np.int64)
    compiled(_find_ends)(worth.reshape(-1, *worth.shape[2:]), margins, tolerance, sure, enough)
    batch, width = max(1, _BATCH // (changes * holds * levels)), sales.shape[1]
    for first in range(0, count, batch):
        prices = slice(first, first + batch)
        later, result = worth[:, :, prices] if worth.shape[2] > 1 else worth, posting[:, :, prices]
        low = sure[prices].min()
        start, high = max(0, low - width), min(max(low, enough[prices].max()) + width, levels)
        earned = margins[prices] * sold[prices]
        np.multiply(margins[prices], np.arange(float(low)), out=result[..., :low])
        result[..., high:] = later[..., -1:] + earned[:, -1:]
        if low < high:
            expected = convolve(later[..., start:high], sales[prices])[
                ..., low - start : high - start
            ]
            np.add(expected, earned[:, -1:], out=result[..., low:high])
            result[..., low:width] += earned[:, low:] - earned[:, -1:]


def _find_ends(worth: Floats, margins: Floats, tolerance: float, sure: Ints, enough: Ints) -> None:
    """For each price, in all states: the levels below `sure` are worth their full margin, and
    those from `enough` on are all worth the same."""
    for state in range(len(worth)):
        for price in range(len(margins)):
            row, margin = worth[state, min(price, worth.shape[1] - 1)], margins[price, 0]
            low, high = 1, len(row) - 1
            while low < sure[price] and abs(row[low] - margin * low) <= tolerance:
                low += 1
            while high > enough[price] and abs(row[high - 1] - row[-1]) <= tolerance:
                high -= 1
            sure[price], enough[price] = low, high


def _in_levels(wanted: Counts, unit: float, most: int) -> Floats:
    """For each price, the chances of selling 0, 1, ... levels of `unit` items, up to `most`."""
    count, width = wanted.chances.shape
    exact = np.minimum((wanted.first[:, np.newaxis] + np.arange(width)) / unit, most)
    below = exact.astype(np.int64)
    columns = int(below.max()) + 2
    cells = (below + columns * np.arange(count)[:, np.newaxis]).ravel()
    up = (wanted.chances * (exact - below)).ravel()
    chances = np.bincount(cells, wanted.chances.ravel() - up, count * columns)
    chances += np.bincount(cells + 1, up, count * columns)
    return np.asarray(chances.reshape(count, columns)[:, : most + 1], dtype=np.float64)


def convolve(values: Floats, chances: Floats) -> Floats:
    """The full convolution along the last axis."""
    from scipy.fft import irfft, next_fast_len, rfft

    length = values.shape[-1] + chances.shape[-1] - 1
    size = next_fast_len(length, real=True)
    return np.asarray(irfft(rfft(values, size) * rfft(chances, size), size)[..., :length])


def _turn_groups_away(sale: Sale, period: int, worth: Floats, posting: Floats) -> None:
    """Redo `posting` one arrival at a time, for the stock levels at which a group may not fit."""
    willing, ample = sale.groups_willing(period, slice(None)), sale.always_fits(period)
    for price, margin in enumerate(sale.margins):
        if_sold = margin * np.arange(min(ample[price], posting.shape[-1]))
        for left, held in np.ndindex(posting.shape[:2]):
            later = worth[left, held, min(price, worth.shape[2] - 1), : len(if_sold)]
            expected = after_groups(later - if_sold, willing[price], sale.sizes, forward=False)
            posting[left, held, price, : len(if_sold)] = if_sold + expected


def allowed_moves(sale: Sale) -> tuple[Ints, Ints]:
    """For each standing price, the places of the lowest and the highest that may follow it."""
    prices, step = sale.prices.tolist(), sale.limits.max_step or math.inf
    lowest, highest, low, high = [], [], 0, 0
    for place, standing in enumerate(prices):
        while not within_step(standing, prices[low], step):
            low += 1
        while high + 1 < len(prices) and within_step(standing, prices[high + 1], step):
            high += 1
        high = max(high, place)
        lowest.append(low)
        highest.append(place if sale.limits.markdowns_only else high)
    return np.array(lowest), np.array(highest)


class _Review:
    """Chooses among the prices in `posting`, in every state."""

    def __init__(self, sale: Sale, posting: Floats) -> None:
        self._sale, self._posting = sale, posting
        count, levels = posting.shape[2:]
        wanted = sale.willing.sum(axis=0) * mean_group_size(sale.market)
        self.tie = _TIE * float(np.abs(sale.margins * wanted.clip(0, sale.usable_stock)).max())
        self._moves = allowed_moves(sale)
        self._scratch = np.empty((count + 1, levels)), np.empty((count + 1, levels), np.int16)

    def choose(self, worth: Floats) -> Ints:
        """Fill `worth`, and return the place of the best price for each state that has a choice."""
        sale, posting = self._sale, self._posting
        choices: Ints = np.empty(worth[:, 0].shape, dtype=np.int16)
        worth[:, 1:] = posting[:, :-1, : worth.shape[2]]
        for left in range(len(worth)):
            keep, change, moves = posting[left, 0], posting[max(left - 1, 0), -1], self._moves
            if not sale.remembers_price:
                keep = np.full(worth.shape[2:], -np.inf)
            elif left == 0 and sale.max_changes is not None:
                change, moves = keep, (np.arange(len(keep)), np.arange(len(keep)))
            outputs = worth[left, 0], choices[left]
            compiled(_choose)(keep, change, *moves, self.tie, *self._scratch, *outputs)
        choices[..., :1] = choices[..., :2][..., -1:]  # with no stock, do as with one item
        return choices


def _choose(
    keep: Floats,
    change: Floats,
    lowest: Ints,
    highest: Ints,
    tie: float,
    best: Floats,
    best_at: Ints,
    worth: Floats,
    choices: Ints,
) -> None:
    """For each standing price, the better of keeping it and the best allowed change.

    The allowed prices are a window that slides upwards, so its maximum takes constant time. Row p
    of `best` is the maximum from p up to `split`, and the last row that from `split` to `top`.
    A price's value gets a bonus there for each place up the list, so that ties go to the highest.
    """
    levels, last, split, top = keep.shape[1], len(best) - 1, 0, 0
    bonus = tie / 2 / last
    for standing in range(len(keep)):
        low, high = lowest[standing], highest[standing]
        if low >= split:
            split, top = high + 1, high
            best[split], best[last] = -np.inf, -np.inf
            for p in range(high, low - 1, -1):
                for x in range(levels):
                    value, rival = change[p, x] + bonus * p, best[p + 1, x]
                    best[p, x] = max(value, rival)
                    best_at[p, x] = p if value > rival else best_at[p + 1, x]
        for p in range(top + 1, high + 1):
            for x in range(levels):
                value, rival = change[p, x] + bonus * p, best[last, x]
                best[last, x] = max(value, rival)
                best_at[last, x] = p if value >= rival else best_at[last, x]
        top = high
        for x in range(levels):
            below, above, kept = best[low, x], best[last, x], keep[standing, x]
            place = best_at[last, x] if above >= below else best_at[low, x]
            stays = kept + tie >= max(below, above)
            worth[standing, x] = kept if stays else max(below, above) - bonus * place
            choices[standing, x] = standing if stays else place
