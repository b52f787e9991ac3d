"""What the prices in a log cost, against the best single price among them."""

from collections.abc import Iterator

import attrs

from market_sim.demand.answers.isotonic import Tally
from market_sim.fitting.recommendation import Recommendation


@attrs.frozen(kw_only=True)
class Gap:
    """The recommended price's expected revenue, less what the logged offers earned."""

    estimate: float
    low: float
    high: float
    """The range that the confidence band gives."""
    notes: tuple[str, ...]
    """When the two revenues can be compared, in plain sentences."""


def gap_of(tally: Tally, advice: Recommendation) -> Gap:
    """How much more than the log `advice` would have earned."""
    return Gap(
        estimate=advice.revenue - tally.earned,
        low=advice.revenue_low - tally.earned,
        high=advice.revenue_high - tally.earned,
        notes=tuple(_caveats(tally, advice)),
    )


def _caveats(tally: Tally, advice: Recommendation) -> Iterator[str]:
    yield (
        "The gap is an estimate, and includes the logged season's luck. The two revenues are "
        "comparable only if these were that season's buyers and stock."
    )
    if tally.sold > advice.inventory:
        yield (
            f"They were not: the log sold {tally.sold:,}, more than a stock of "
            f"{advice.inventory:,}, so this gap is not what its prices cost."
        )
    elif (offers := round(tally.offers.sum())) > advice.buyers:
        yield (
            f"They were not: the log has {offers:,} offers, more than the {advice.buyers:,} "
            "given as buyers, so this gap is not what its prices cost."
        )
