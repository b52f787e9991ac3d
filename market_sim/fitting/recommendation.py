"""The price that a fit recommends."""

import attrs


@attrs.frozen(kw_only=True)
class Recommendation:
    """The best of the prices offered, for one season at one fixed price."""

    buyers: int
    inventory: int
    price: float
    """The price with the highest estimated revenue."""
    revenue: float
    revenue_low: float
    revenue_high: float
    """The range of expected revenue at `price`. One season's luck comes on top."""
    cautious_price: float
    """The cautious choice: the price whose range of revenue has the highest lower end."""
    cautious_revenue_low: float
