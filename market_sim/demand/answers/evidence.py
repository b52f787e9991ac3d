"""Sets of answers. Each kind has an estimate and a band that suit how it was gathered."""

from typing import NamedTuple

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.demand.answers import isotonic, turnbull
from market_sim.demand.answers.isotonic import Tally
from market_sim.demand.answers.scatter import design_effect
from market_sim.errors import InputError

_MOST_OFFERS = 10**15
_MOST_SURVEY_PRICES = 500


class Rows(NamedTuple):
    """The rows of a file of counts, the earliest first."""

    prices: Floats
    accepted: Floats
    offers: Floats
    are_periods: bool
    """Whether a column says which day or week each is. If not, they are in the file's order."""
    warnings: tuple[str, ...]
    """Warnings about rows at either end of the table that look sold out."""


@attrs.frozen(eq=False, kw_only=True)
class Evidence:
    """Offers, each made to a new buyer."""

    tally: Tally
    people: int | None = None
    """How many answered, if this is a survey that asked each of them several prices."""
    design_effect: float = 1.0
    """The band is as wide as it would be for this many times fewer offers."""
    notes: tuple[str, ...] = ()
    """What the reader of a fit must know about these answers."""
    rows: Rows | None = None

    def estimate(self) -> Floats:
        """The sales rate at each price."""
        return isotonic.estimate(self.tally)

    def bounds(self, confidence: float) -> tuple[Floats, Floats]:
        """Bounds that hold at all prices at once. They cross if higher prices sold better."""
        tally, effect = self.tally, self.design_effect
        fewer = Tally(tally.prices, tally.offers / effect, tally.accepted / effect)
        return isotonic.bounds(fewer, confidence)

    def contradicts_falling_demand(self, confidence: float) -> bool:
        """Whether higher prices sold better, by more than chance explains."""
        return bool(np.greater(*self.bounds(confidence)).any())

    def band(self, confidence: float) -> tuple[Floats, Floats, Floats]:
        """(low, estimate, high), with the bounds widened where they would cross."""
        curves = [*self.bounds(confidence), self.estimate()]
        return np.min(curves, axis=0), curves[2], np.max(curves, axis=0)


@attrs.frozen(eq=False, kw_only=True)
class _FullLadder(Evidence):
    """Everyone answered every price. One person's answers go together, so prices are not pooled."""

    def bounds(self, confidence: float) -> tuple[Floats, Floats]:
        yes, no = self.tally.accepted, self.tally.offers - self.tally.accepted
        low, high = isotonic.binomial_bounds(yes, no, (1 - confidence) / (2 * len(yes)))
        return np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high)


@attrs.frozen(eq=False, kw_only=True)
class _ValueRanges(Evidence):
    """Each person answered some prices, which may have depended on their earlier answers."""

    ranges: turnbull.Ranges

    def estimate(self) -> Floats:
        return turnbull.estimate(self.ranges)

    def bounds(self, confidence: float) -> tuple[Floats, Floats]:
        return turnbull.bounds(self.ranges, confidence)

    def contradicts_falling_demand(self, confidence: float) -> bool:
        return False


def from_offers(prices: Floats, accepted: Floats, offers: Floats) -> Evidence:
    """Rows of offers and how many of them were accepted, with no buyer known to come twice."""
    tally = _tally(prices, accepted, offers)
    effect = design_effect(prices, accepted, offers)
    note = (
        "Rows at the same price may differ by more than chance, as they do when buyers come in "
        "groups or some days are better than others. The band was widened to allow for that: "
        f"about {effect:,.1f} offers count as one."
    )
    return Evidence(tally=tally, design_effect=effect, notes=(note,) * (effect > 1))


def from_people(
    people: Floats, prices: Floats, accepted: Floats, weights: Floats | None = None
) -> Evidence:
    """Rows of a survey in which each person, or `weights` alike people, answered several prices."""
    weights = np.ones(len(prices)) if weights is None else weights
    people, prices, accepted, weights = (
        c[weights > 0] for c in (people, prices, accepted, weights)
    )
    tally = _tally(prices, accepted * weights, weights)
    _, first_row, person = np.unique(people, return_index=True, return_inverse=True)
    if len(tally.prices) > _MOST_SURVEY_PRICES:
        raise InputError(
            f"has {len(tally.prices):,} different prices, and a survey may have "
            f"{_MOST_SURVEY_PRICES}; round them"
        )
    count, gaps = round(weights[first_row].sum()), len(tally.prices) + 1
    above, yes = tally.prices.searchsorted(prices) + 1, accepted > 0
    first, stop = np.zeros(len(first_row), int), np.full(len(first_row), gaps)
    np.minimum.at(stop, person[~yes], above[~yes])
    agrees = above < stop[person]
    np.maximum.at(first, person[yes & agrees], above[yes & agrees])
    is_full = len(np.unique(person * gaps + above)) == len(prices) == len(first) * (gaps - 1)
    notes = [f"Each person answered several prices, so the band is for {count:,} people."]
    if contrary := len(np.unique(person[yes & ~agrees])):
        treated = "were kept as given" if is_full else "count only up to the lowest price refused"
        notes.append(
            f"{contrary:,} of them refused one price but accepted another that was no lower. "
            f"Their answers {treated}."
        )
    if is_full:
        return _FullLadder(tally=tally, people=count, notes=tuple(notes))
    notes.append(
        "The sales rate is Turnbull's estimate, which uses all of each person's answers. It is not "
        "the share who said yes at a price, since earlier answers may have decided who was asked."
    )
    ranges = turnbull.Ranges.of(first, stop, weights[first_row], gaps)
    return _ValueRanges(tally=tally, people=count, notes=tuple(notes), ranges=ranges)


def from_log_with_ids(people: Floats, prices: Floats, accepted: Floats) -> Evidence:
    """Single offers, each with the person it went to. This may be a survey, or a shop's log."""
    _, person, answers = np.unique(people, return_inverse=True, return_counts=True)
    if answers.max() == 1:
        return from_offers(prices, accepted, np.ones(len(prices)))
    pairs = len(np.unique(np.column_stack([person, prices]), axis=0))
    highest_yes, lowest_no = np.full(len(answers), -np.inf), np.full(len(answers), np.inf)
    np.maximum.at(highest_yes, person[accepted > 0], prices[accepted > 0])
    np.minimum.at(lowest_no, person[accepted == 0], prices[accepted == 0])
    distinct = len(np.unique(prices))
    is_full = pairs == len(prices) == len(answers) * distinct
    keep_their_values = np.mean((highest_yes < lowest_no)[answers > 1]) >= 0.9
    is_survey = np.mean(answers > 1) >= 0.5 and pairs >= 0.99 * len(prices) and keep_their_values
    if is_full or (is_survey and distinct <= _MOST_SURVEY_PRICES):
        return from_people(people, prices, accepted)
    # Kish's design effect, for the worst case that one person's answers are all alike.
    effect = float((answers**2).sum() / answers.sum())
    note = (
        f"These {len(prices):,} offers went to only {len(answers):,} people. The band was widened "
        f"to allow for that: about {effect:,.1f} offers count as one."
    )
    tally = _tally(prices, accepted, np.ones(len(prices)))
    return Evidence(tally=tally, design_effect=effect, notes=(note,))


def _tally(prices: Floats, accepted: Floats, offers: Floats) -> Tally:
    if not 1 <= offers.sum() <= _MOST_OFFERS:
        raise InputError(f"there must be from 1 to {_MOST_OFFERS:.0e} offers in all")
    return Tally.of(prices, accepted, offers)
