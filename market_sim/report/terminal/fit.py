"""A fit, for a terminal."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from rich.console import Group
from rich.table import Table

from market_sim.fitting.gap import Gap
from market_sim.fitting.offers import Fit
from market_sim.fitting.recommendation import Recommendation
from market_sim.report.terminal.tables import table, text
from market_sim.report.wording import counted, money, percent, signed

MAX_ROWS = 40
"""With more prices than this, neighbours share a row."""


def fit_view(result: Fit) -> Group:
    """The sales rates, any recommendation, what the offers earned, and what they cannot tell."""
    level = f"{result.confidence * 100:g}%"
    offers = round(result.offers.sum())
    size = f"{counted(offers, 'offer')} at {counted(len(result.prices), 'price')}"
    size += f", to {result.people:,} people" if result.people else ""
    headers = ["price", "offers", "accepted", "sales rate", f"{level} band"]
    key = f"The band holds at all prices at once, with {level} confidence."
    if len(result.prices) > MAX_ROWS:
        key += " Neighbouring prices share a row; --json has each."
    best = result.recommendation
    advice = _advice(best, offers, level) if best else []
    earned = f"The logged offers sold {counted(result.sold, 'item')}, for {money(result.earned)}."
    gap = _gap(result.gap, best, level) if result.gap and best else []
    return Group(
        text(size, "bold"),
        "",
        table(headers, _rows(result), "rrrrr"),
        "",
        *map(text, [key, *advice, *([] if result.people else ["", earned, *gap])]),
        "",
        text("What these offers cannot tell", "bold"),
        bullets(result.notes),
    )


def bullets(notes: Iterable[str]) -> Table:
    """A list, with each entry's later lines indented."""
    grid = Table.grid(padding=(0, 1))
    for note in notes:
        grid.add_row("-", text(note))
    return grid


def _rows(result: Fit) -> Iterator[list[str]]:
    count = len(result.prices)
    rows = count if count <= MAX_ROWS else MAX_ROWS // 2
    for first, stop in pairwise(np.arange(rows + 1) * count // rows):
        run, ends = slice(first, stop), [first, stop - 1]
        offers = result.offers[run]
        low, high = result.sales_rate_low[stop - 1], result.sales_rate_high[first]
        yield [
            " to ".join(dict.fromkeys(f"{price:,.12g}" for price in result.prices[ends])),
            f"{offers.sum():,.15g}",
            f"{result.accepted[run].sum():,}",
            percent(float(np.average(result.sales_rate[run], weights=offers))),
            f"{percent(low)} to {percent(high)}",
        ]


def _gap(gap: Gap, advice: Recommendation, level: str) -> Iterator[str]:
    estimate, low, high = (signed(x, advice.revenue) for x in (gap.estimate, gap.low, gap.high))
    yield (
        f"One price of {advice.price:,.12g} would have earned an estimated "
        f"{money(advice.revenue)}: a gap of {estimate} ({level} range {low} to {high})."
    )
    yield from gap.notes


def _advice(advice: Recommendation, offers: int, level: str) -> Iterator[str]:
    buyers = counted(advice.buyers, "buyer") + " (one for each offer)" * (advice.buyers == offers)
    season = f"{buyers} and {counted(advice.inventory, 'item')}"
    low, high = (money(end, advice.revenue) for end in (advice.revenue_low, advice.revenue_high))
    spread = f"{level} range {low} to {high}" if low != high else "the same across the band"
    yield ""
    yield f"With {season}, the best of these prices is {advice.price:,.12g}."
    yield f"Its expected revenue is {money(advice.revenue)} ({spread})."
    if advice.cautious_price != advice.price:
        least = money(advice.cautious_revenue_low, advice.revenue)
        yield f"The cautious choice is {advice.cautious_price:,.12g}, with a range from {least}."
