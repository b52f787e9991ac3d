"""What a seller's own offers say about demand, and what they cannot say."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.notebook import data_frame, notebook_views
from market_sim.benchmarks.sales import expected_sales
from market_sim.demand.answers.evidence import Evidence
from market_sim.demand.offers import Offers, evidence_of
from market_sim.errors import InputError, warn
from market_sim.fitting.gap import Gap, gap_of
from market_sim.fitting.history.doubts import moves_with_time
from market_sim.fitting.history.periods import History
from market_sim.fitting.recommendation import Recommendation
from market_sim.market import MAX_BUYERS
from market_sim.tables.options import option_name


@attrs.frozen(kw_only=True, eq=False)
class Fit:
    """What a log of offers or a survey says about demand.

    The arrays have an entry for each price that was offered, from the lowest to the highest. The
    sales rate is the share of buyers who accept a price.
    """

    prices: Floats
    offers: Ints | Floats
    """How many offers were made. These are whole numbers, unless the table's visitors have
    fractions.
    """
    accepted: Ints
    """How many of those offers were accepted."""
    sales_rate: Floats
    """The maximum-likelihood estimate, given that it never rises with the price."""
    sales_rate_low: Floats
    sales_rate_high: Floats
    """The band from `sales_rate_low` to this holds at all prices at once, with the probability
    `confidence`.
    """
    confidence: float
    people: int | None = None
    """How many answered, in a survey that asked each of them several prices. Otherwise None."""
    recommendation: Recommendation | None
    """The best price. It is None if no inventory was given, or if nothing could be earned."""
    earned: float
    """The sum of the prices accepted."""
    sold: int
    """How many offers were accepted in all."""
    gap: Gap | None
    """How much more than `earned` the recommended price would have brought. It is None without a
    recommendation, and in a survey.
    """
    notes: tuple[str, ...]
    """What the offers cannot tell, in plain sentences."""
    demand: Offers = attrs.field(repr=False)
    """The demand that simulates from this fit."""

    def _columns(self) -> dict[str, Any]:
        keys = ("offers", "accepted", "sales_rate", "sales_rate_low", "sales_rate_high")
        return {"price": self.prices} | {key: getattr(self, key) for key in keys}

    def to_pandas(self) -> Any:
        """A pandas DataFrame with a row for each price."""
        return data_frame(self._columns())

    def _repr_html_(self) -> str:
        return str(notebook_views().fit_html(self))

    def to_dict(self) -> dict[str, Any]:
        """The object that `market-sim fit --json` prints."""
        columns = self._columns()
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return {
            "demand": [dict(zip(columns, row, strict=True)) for row in rows],
            "confidence": self.confidence,
            "people": self.people,
            "recommendation": self.recommendation and attrs.asdict(self.recommendation),
            "earned": self.earned,
            "sold": self.sold,
            "gap": self.gap and {**attrs.asdict(self.gap), "notes": list(self.gap.notes)},
            "notes": list(self.notes),
        }


def fit_offers(demand: Offers, buyers: int | None, inventory: int | None) -> Fit:
    """The sales rates of `demand`, and with `inventory` a price to recommend."""
    demand, notes = _as_a_season(demand, inventory)
    evidence = evidence_of(demand)
    tally = evidence.tally
    low, rates, high = evidence.band(demand.confidence)
    result = Fit(
        prices=tally.prices,
        offers=tally.offers if (tally.offers % 1).any() else tally.offers.astype(np.int64),
        accepted=tally.accepted.astype(np.int64),
        sales_rate=rates,
        sales_rate_low=low,
        sales_rate_high=high,
        confidence=demand.confidence,
        people=evidence.people,
        recommendation=None,
        earned=tally.earned,
        sold=tally.sold,
        gap=None,
        notes=(
            *notes,
            *_notes_on_data(evidence, demand.confidence),
            *_notes_on_assumptions(evidence),
        ),
        demand=demand,
    )
    if inventory is None:
        return result
    if buyers is None:
        return _with_a_buyer_per_offer(result, inventory)
    return _with_recommendation(result, buyers, inventory)


def _as_a_season(demand: Offers, inventory: int | None) -> tuple[Offers, list[str]]:
    """Drop the rows after a sell-out, and warn of prices that moved together with time."""
    if (rows := evidence_of(demand).rows) is None or rows.offers.max() <= 1:
        return demand, []
    notes, kept = list(rows.warnings), len(rows.prices)
    history = History.of(rows.prices, rows.accepted, length=kept, is_timed=True)
    selling = np.flatnonzero(rows.accepted)
    looks_sold_out = rows.warnings or rows.are_periods
    if looks_sold_out and len(selling) and rows.accepted.sum() == inventory:
        kept = int(selling[-1]) + 1
    if after := len(rows.prices) - kept:
        prices, accepted, offers = (column[:kept] for column in rows[:3])
        demand = Offers(
            prices=prices, accepted=accepted, offers=offers, confidence=demand.confidence
        )
        notes = [f"The stock of {inventory:,} sold out, so the {after:,} later rows are left out."]
    if rows.are_periods and (history := history.take(slice(kept)).priced()).is_informative():
        moved = list(moves_with_time(history))
        advice = f"To fit these rows as a sales history, set {option_name('sold_column')}."
        notes += [" ".join([*moved, advice])] if moved else []
    for note in notes:
        warn(note)
    return demand, notes


def revenue_band(result: Fit, buyers: int, inventory: int) -> tuple[Floats, ...]:
    """Expected revenue at each price offered: (low, estimate, high)."""
    curves = (result.sales_rate_low, result.sales_rate, result.sales_rate_high)
    return tuple(result.prices * _sales(rates, buyers, inventory) for rates in curves)


def _sales(rates: Floats, buyers: int, inventory: int) -> Floats:
    distinct, place = np.unique(rates, return_inverse=True)
    sales = expected_sales(inventory, np.array([float(buyers)]), distinct[np.newaxis], False)
    return np.asarray(sales[place])


def _with_a_buyer_per_offer(result: Fit, inventory: int) -> Fit:
    buyers = result.people or round(result.offers.sum())
    if buyers > MAX_BUYERS:
        raise InputError(f"is missing, and one for each offer is over {MAX_BUYERS:,}", "buyers")
    result = _with_recommendation(result, buyers, inventory)
    note = f"The number of buyers was not given, so it is taken as {buyers:,}, " + (
        "the number who answered. Set buyers (--buyers) to the size of your market."
        if result.people
        else "one for each offer. If more came, such as after the stock had gone, set buyers "
        "(--buyers)."
    )
    return attrs.evolve(result, notes=(*result.notes, note))


def _with_recommendation(result: Fit, buyers: int, inventory: int) -> Fit:
    low, revenue, high = revenue_band(result, buyers, inventory)
    if not revenue.any():
        note = "No price is recommended, as none of those offered would earn anything."
        return attrs.evolve(result, notes=(note, *result.notes))
    best = int(revenue.argmax())
    cautious = int(low.argmax()) if low.any() else best
    advice = Recommendation(
        buyers=buyers,
        inventory=inventory,
        price=float(result.prices[best]),
        revenue=float(revenue[best]),
        revenue_low=float(low[best]),
        revenue_high=float(high[best]),
        cautious_price=float(result.prices[cautious]),
        cautious_revenue_low=float(low[cautious]),
    )
    notes = (*_notes_on_other_prices(result, advice, high), *result.notes)
    gap = None if result.people else gap_of(evidence_of(result.demand).tally, advice)
    return attrs.evolve(result, recommendation=advice, gap=gap, notes=notes)


def _notes_on_other_prices(result: Fit, advice: Recommendation, high: Floats) -> Iterator[str]:
    """Why another price may be better than the one recommended."""
    prices = result.prices
    if advice.price == prices[-1]:
        yield (
            "The best price is the highest that was offered. A higher one may earn more, or sell "
            "nothing: only offering it can tell."
        )
    rivals = prices[high >= advice.cautious_revenue_low]
    if len(rivals) > 1:
        yield (
            f"The offers are too few to single out one price: {len(rivals):,} of those offered, "
            f"from {rivals[0]:.12g} to {rivals[-1]:.12g}, could be the best. The estimate at "
            "the one that looks best tends to be too high; its range allows for that."
        )
    # Just under a price, the sales rate may be as high as at the next one down.
    most = prices * _sales(
        np.append(1, result.sales_rate_high[:-1]), advice.buyers, advice.inventory
    )
    gap = int(most.argmax())
    if most[gap] > 1.05 * high.max():
        where = f"between {prices[gap - 1]:.12g} and" if gap else "below"
        amount = f"{most[gap]:,.0f}" if most[gap] >= 1000 else f"{most[gap]:.4g}"
        yield f"An untried price {where} {prices[gap]:.12g} could earn up to {amount}."


def _notes_on_data(evidence: Evidence, confidence: float) -> Iterator[str]:
    """Notes on anything that is wrong with these offers."""
    yield from evidence.notes
    tally = evidence.tally
    if evidence.contradicts_falling_demand(confidence):
        yield (
            "Higher prices sold better than lower ones, by more than chance explains. They were "
            "probably offered to other buyers or at better times, so do not trust this fit."
        )
    if len(tally.prices) == 1:
        yield "Only one price was offered, so nothing shows how sales respond to the price."
    if tally.accepted.sum() == tally.offers.sum():
        yield (
            "Nobody refused, so every sales rate is 100%. If the log has only the sales, do not "
            "trust this fit: add the refusals, or the number of visitors at each price."
        )
    if not tally.accepted.any():
        yield "No offer was accepted. Offer lower prices to find where buyers say yes."


def _notes_on_assumptions(evidence: Evidence) -> Iterator[str]:
    """Notes on the assumptions that no log of offers can confirm."""
    tally = evidence.tally
    yield (
        "The sales rate is known only at the prices offered. Between two it lies between theirs, "
        f"below {tally.prices[0]:.12g} it may be 1, and above {tally.prices[-1]:.12g} it may be 0."
    )
    if evidence.people:
        yield (
            "The fit assumes that each person had one value throughout, and would pay what they "
            "said. The first price that people hear often sways their later answers."
        )
        return
    yield (
        "The fit assumes that each offer went to a new buyer, and that the price had nothing to do "
        "with who that was or when. The offers alone cannot confirm this."
    )
