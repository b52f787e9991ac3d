"""The market's vocabulary: its size, its optional features, and what a seller may know."""

from collections.abc import Sequence

import attrs

from market_sim._support.params import flag, list_of, number, param, table_of, whole

MAX_BUYERS = 10**10
MAX_PRICES = 10_000
FEATURES = ("holds", "patience", "restocks", "cancellations", "limits")


def price_list(value: object) -> tuple[float, ...]:
    """Check a list of prices, and put it in rising order without repeats."""
    return tuple(sorted(set(list_of(number(least=0), MAX_PRICES)(value))))


@attrs.frozen
class Holds:
    """An accepted item is reserved during checkout, and goes back on sale if that is abandoned."""

    duration: float = param(number(above=0), "how long an item is reserved")
    abandon_rate: float = param(number(least=0, most=1), "share of checkouts abandoned", 0.0)


@attrs.frozen
class Patience:
    """A buyer who finds the price too high waits for a lower one, until a deadline."""

    wait: float = param(number(above=0), "how long a patient buyer waits")
    share: float = param(number(least=0, most=1), "share of buyers who are patient", 1.0)


@attrs.frozen
class Restock:
    """One scheduled delivery."""

    time: float = param(number(least=0), "when the delivery comes")
    items: int = param(whole(1, MAX_BUYERS), "how many items it brings")


@attrs.frozen
class Cancellations:
    """Some buyers return their item for a refund, and it goes back on sale."""

    rate: float = param(number(least=0, most=1), "share of sales that are cancelled")
    within: float = param(number(above=0), "a cancellation comes at a uniform delay up to this")
    refund: float = param(number(least=0, most=1), "share of the price that is paid back", 1.0)


@attrs.frozen
class Limits:
    """Rules on how the seller may change the price."""

    min_interval: float = param(number(least=0), "least time between price changes", 0.0)
    markdowns_only: bool = param(flag, "the price may never rise", False)


@attrs.frozen(kw_only=True)
class Market:
    """How many buyers come, how many items there are, and which prices may be posted."""

    buyers: int | None = param(
        whole(1, MAX_BUYERS), "how many buyers come; arrivals or a trace replace it", None
    )
    inventory: int = param(whole(0, MAX_BUYERS), "how many items there are to sell")
    max_price: float | None = param(
        number(least=1e-9, most=1e15),
        "the ceiling, which a higher value counts as; default 1, or your data's largest value",
        None,
    )
    prices: Sequence[float] | None = param(price_list, "the only prices that may be posted", None)
    holds: Holds | None = param(table_of(Holds), "checkout holds", None)
    patience: Patience | None = param(table_of(Patience), "patient buyers", None)
    restocks: Sequence[Restock] | None = param(
        list_of(table_of(Restock), 10_000), "scheduled deliveries", None
    )
    cancellations: Cancellations | None = param(table_of(Cancellations), "cancellations", None)
    limits: Limits | None = param(table_of(Limits), "limits on price changes", None)

    @property
    def features(self) -> tuple[str, ...]:
        """The keys of the features that are on. With none, this is the paper's market."""
        return tuple(name for name in FEATURES if getattr(self, name) is not None)

    @property
    def supply(self) -> int:
        """The opening inventory and all deliveries."""
        return self.inventory + sum(restock.items for restock in self.restocks or ())


@attrs.frozen(kw_only=True)
class MarketInfo:
    """All that a strategy knows before the season starts."""

    buyers: int
    """How many buyers come. With an arrival process, the expected number, rounded."""
    inventory: int
    """How many items there are over the whole season, scheduled deliveries included."""
    max_price: float
    prices: tuple[float, ...] | None
    """The only prices allowed, rising. None allows any from 0 to `max_price`."""
    horizon: float
    """The time at which the season ends. It starts at 0."""


@attrs.define
class State:
    """What a strategy sees when it is asked for a price."""

    time: float
    inventory: int
    """Items on sale now."""
    buyers_left: float
    """This buyer and those to come. With an arrival process, a forecast."""
