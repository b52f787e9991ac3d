"""What the prices in a log cost, against the best single price among them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import attrs

if TYPE_CHECKING:
    from market_sim.fitting.offers import Fit, Recommendation


@attrs.frozen(kw_only=True)
class Gap:
    """The recommended price's expected revenue, less what the logged offers earned."""

    estimate: float
    low: float
    high: float
    """The range that the confidence band gives."""
    notes: tuple[str, ...]
    """When the two revenues can be compared, in plain sentences."""


def gap_of(result: "Fit", advice: "Recommendation") -> Gap:
    """How much more than the log `advice` would have earned."""
    return Gap(
        estimate=advice.revenue - result.earned,
        low=advice.revenue_low - result.earned,
        high=advice.revenue_high - result.earned,
        notes=tuple(_caveats(result, advice)),
    )


def _caveats(result: "Fit", advice: "Recommendation") -> Iterator[str]:
    yield (
        "The gap is an estimate, and includes the logged season's luck. The two revenues are "
        "comparable only if these were that season's buyers and stock."
    )
    if result.sold > advice.inventory:
        yield (
            f"They were not: the log sold {result.sold:,}, more than a stock of "
            f"{advice.inventory:,}, so this gap is not what its prices cost."
        )
    elif (offers := int(result.offers.sum())) > advice.buyers:
        yield (
            f"They were not: the log has {offers:,} offers, more than the {advice.buyers:,} "
            "given as buyers, so this gap is not what its prices cost."
        )
