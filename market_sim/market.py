"""The market: its size, its optional features, and what a seller may know of it."""

import functools
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

from market_sim._support.params import flag, list_of, number, param, table_of, whole
from market_sim.errors import InputError, quoted, suggestion, under

if TYPE_CHECKING:
    from market_sim._support.arrays import Floats

_Amount = TypeVar("_Amount", float, "Floats")
MAX_BUYERS = 10**10
MAX_PRICES = 10_000
MAX_REVIEWS = 100_000
FEATURES = ("holds", "patience", "restocks", "cancellations", "limits", "groups")
_ROUNDING = 1e-9
"""A step or an interval that is off by no more than this share counts as exact."""


def price_list(value: object) -> tuple[float, ...]:
    """Check a list or a range of prices, and put it in rising order without repeats."""
    if isinstance(value, Mapping):
        value = _price_range(value)
    return tuple(sorted(set(list_of(number(least=0), MAX_PRICES)(value))))


def _price_range(table: Mapping[str, object]) -> list[float]:
    """The prices of {from, to, step}. They are added up in decimal, so 0.1 + 0.2 is 0.3."""
    checks = {"from": number(least=0), "to": number(least=0), "step": number(above=0)}
    for key in table:
        if key not in checks:
            raise InputError(f"unknown key {quoted(key)}; {suggestion(key, checks)}")
    numbers = []
    for key, check in checks.items():
        with under(key):
            if key not in table:
                raise InputError("is missing; write a range as { from = 20, to = 120, step = 1 }")
            numbers.append(Decimal(repr(check(table[key]))))
    low, high, step = numbers
    if high < low:
        raise InputError(f"must be at least from ({float(low):g}), not {float(high):g}", "to")
    count = math.floor((high - low) / step + Decimal(_ROUNDING)) + 1
    if count > MAX_PRICES:
        raise InputError(f"is too small: it gives more than {MAX_PRICES:,} prices", "step")
    return [float(min(low + place * step, high)) for place in range(count)]


@attrs.frozen
class Holds:
    """An accepted item is reserved during checkout, and goes back on sale if that is abandoned."""

    duration: float = param(number(above=0), "how long an item is reserved")
    abandon_rate: float = param(
        number(least=0, most=1), "the share of checkouts that are abandoned", 0.0
    )


@attrs.frozen
class Patience:
    """A buyer who finds the price too high waits for a lower one, until a deadline."""

    wait: float = param(number(above=0), "how long a patient buyer waits")
    share: float = param(number(least=0, most=1), "the share of buyers who are patient", 1.0)


@attrs.frozen
class Restock:
    """A scheduled delivery of more items."""

    time: float = param(number(least=0), "when the delivery comes")
    items: int = param(whole(1, MAX_BUYERS), "how many items it brings")


@attrs.frozen
class Cancellations:
    """Some buyers return their item for a refund, and it goes back on sale."""

    rate: float = param(number(least=0, most=1), "the share of sales that are cancelled")
    within: float = param(
        number(above=0),
        "the longest time from a sale to its cancellation; any delay up to this is equally likely",
    )
    refund: float = param(number(least=0, most=1), "the share of the price that is paid back", 1.0)


@attrs.frozen
class Limits:
    """Rules on how the seller may change the price."""

    min_interval: float = param(number(least=0), "the least time between two price changes", 0.0)
    markdowns_only: bool = param(flag, "if true, the price may never rise", False)
    review_every: float | None = param(
        number(above=0),
        "the time between two reviews: the price is set only then, starting at time 0; "
        "default any time",
        None,
    )
    max_changes: int | None = param(
        whole(0, MAX_BUYERS),
        "how many times the price may change after the opening; default no limit",
        None,
    )
    max_step: float | None = param(
        number(above=0),
        "the largest change, as a share of the current price, so 0.1 is 10%; default no limit",
        None,
    )

    def __bool__(self) -> bool:
        """Limits that restrict nothing count as no limits."""
        return self != Limits()


@attrs.frozen
class Groups:
    """A buyer wants several items, values each the same, and buys all of them or none."""

    sizes: Sequence[int] = param(list_of(whole(1, 10_000), 1000), "how many items a buyer may want")
    weights: Sequence[float] | None = param(
        list_of(number(least=0), 1000), "how common each size is; default equal", None
    )

    def __attrs_post_init__(self) -> None:
        if self.weights is not None and len(self.weights) != len(self.sizes):
            problem = f"has {len(self.weights)} entries, but sizes has {len(self.sizes)}"
            raise InputError(problem, "weights")
        if self.weights is not None and not any(self.weights):
            raise InputError("must not all be 0", "weights")


@attrs.frozen(kw_only=True)
class Market:
    """How many buyers come, how many items there are, and which prices may be posted.

    `buyers` may be left out if arrivals or a trace say who comes. `max_price` is the highest price
    that may be posted: by default 1, or the largest value in your data. `prices` allows only those
    listed, or a range such as {"from": 20, "to": 120, "step": 1}.

    `unit_cost` is paid for each item sold, and `salvage` is received for each item left at the end.
    With `refusals_seen=False`, the seller sees only the sales.

    `holds`, `patience`, `restocks`, `cancellations`, `limits` and `groups` are optional features.
    Give each as its class or as a dict, as in `limits=Limits(review_every=7)`. `restocks` is a
    list. `market-sim list` explains their keys.
    """

    buyers: int | None = param(
        whole(1, MAX_BUYERS), "how many buyers come; arrivals or a trace replace it", None
    )
    inventory: int = param(whole(0, MAX_BUYERS), "how many items there are to sell")
    max_price: float | None = param(
        number(least=1e-9, most=1e15),
        "the highest price that may be posted; default 1, or your data's largest value. A higher "
        "value counts as max_price, but a normal, exponential or lognormal demand leaves such "
        "buyers out unless it has keep_above_max_price = true",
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
    unit_cost: float = param(number(least=0), "paid for each item sold", 0.0, omit_default=True)
    salvage: float = param(
        number(least=0), "received for each item left at the end", 0.0, omit_default=True
    )
    groups: Groups | None = param(table_of(Groups), "buyers who want several items", None)
    refusals_seen: bool = param(
        flag, "whether the seller sees the buyers who say no", True, omit_default=True
    )

    @property
    def features(self) -> tuple[str, ...]:
        """The keys of the features that are on. With none, this is the paper's market."""
        return tuple(name for name in FEATURES if getattr(self, name))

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
    """The highest price that may be posted."""
    prices: tuple[float, ...] | None
    """The only prices allowed, rising. None allows any from 0 to `max_price`."""
    horizon: float
    """The time at which the season ends. It starts at 0."""
    unit_cost: float = 0.0
    """Paid for each item sold."""
    salvage: float = 0.0
    """Received for each item left at the end."""
    groups: Groups | None = None
    """How many items a buyer may want. None means one."""
    limits: Limits | None = None
    """The rules on changing the price, if there are any."""
    refusals_seen: bool = True
    """Whether the seller sees the buyers who say no, or only the sales."""


@attrs.define
class State:
    """What a strategy sees when it is asked for a price."""

    time: float
    """The time now. Without an arrival process, buyer i comes at time i."""
    inventory: int
    """Items on sale now."""
    buyers_left: float
    """How many buyers are left, this one included. With an arrival process, it is a forecast."""

    @property
    def context(self) -> Any:
        """What the behaviour lets the seller know of this buyer, or None."""
        return None


@attrs.define
class StateWithContext(State):
    """The state in a market with a behaviour. Other markets run faster without the field."""

    context: Any = None


def selling_cost(market: Market | MarketInfo) -> float:
    """What selling an item costs: its unit cost, and the salvage value that is given up.

    Profit is (price - selling_cost) x items sold + salvage x supply.
    """
    return market.unit_cost + market.salvage


def profit_of(market: MarketInfo, revenue: _Amount, sold: _Amount) -> _Amount:
    """The profit of one or more seasons, if no more is sold. Without costs, `revenue` itself."""
    if not selling_cost(market):
        return revenue
    return revenue - market.unit_cost * sold + market.salvage * (market.inventory - sold)


def group_chances(market: Market | MarketInfo) -> dict[int, float]:
    """The chance of each group size that can occur, by rising size. Without groups, {1: 1.0}."""
    groups = market.groups or Groups([1])
    weights = groups.weights or [1.0] * len(groups.sizes)
    chances: dict[int, float] = {}
    total = sum(weights)
    for size, weight in sorted(zip(groups.sizes, weights, strict=True)):
        if weight > 0:
            chances[size] = chances.get(size, 0.0) + weight / total
    return chances


def mean_group_size(market: Market | MarketInfo) -> float:
    """How many items a buyer wants on average."""
    return sum(size * chance for size, chance in group_chances(market).items())


def limits_beyond_reviews(market: MarketInfo) -> bool:
    """Whether the market has any limit other than `review_every`."""
    return bool(market.limits and attrs.evolve(market.limits, review_every=None))


def review_times(market: MarketInfo) -> tuple[float, ...]:
    """The times 0, r, 2r, ... before the horizon at which the price is set. Empty without reviews.

    A buyer who arrives exactly at one of them gets the new price.
    """
    if market.limits is None or market.limits.review_every is None:
        return ()
    return _multiples(market.limits.review_every, market.horizon)


@functools.lru_cache(maxsize=16)
def _multiples(step: float, end: float) -> tuple[float, ...]:
    """3 x 0.1 is given as 0.3, and not as 0.30000000000000004."""
    times = [place * step for place in range(_steps_to_cover(end, step))]
    tidy = [float(f"{time:.12g}") for time in times]
    return tuple(
        short if math.isclose(short, time, rel_tol=1e-15) else time
        for short, time in zip(tidy, times, strict=True)
    )


def reviews_between_changes(limits: Limits) -> int:
    """How many periods a price must stand under `min_interval`, the opening price included."""
    return _steps_to_cover(limits.min_interval, limits.review_every or math.inf)


def _steps_to_cover(length: float, step: float) -> int:
    return max(1, math.ceil(min(length / step, MAX_REVIEWS + 1) - _ROUNDING))


def within_step(standing: float, price: float, max_step: float) -> bool:
    """Whether a move from the standing price keeps to `max_step`, which is inf for no limit."""
    return max_step == math.inf or abs(price - standing) <= (max_step + _ROUNDING) * standing
