"""What a logged season came to: over time, at each price, and against one price for everybody."""

import itertools

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.demand.setting import checkpoint_cuts, checkpoints
from market_sim.events.spool import CANCELLATION, EVENTS, SALE, Spool, Tables
from market_sim.market import profit_of
from market_sim.replaying.audit.log_audit import Audited
from market_sim.replaying.logged_setting import LoggedSetting

MAX_PRICE_ROWS = 1000
"""With more distinct prices than this, the table of prices has `BANDS` rows of equal width."""
BANDS = 100
Columns = dict[str, Floats | Ints]


def timeline(log: Audited, setting: LoggedSetting) -> Columns:
    """The season at each checkpoint, which counts what came before it; the last counts all."""
    times, tables, cuts = checkpoints(setting.info), log.tables, checkpoint_cuts(setting.info)
    buyers, offers, asked, sold, revenue = np.zeros((5, len(cuts)))
    inventory = np.full(len(cuts), float(setting.market.inventory))
    for rows in tables.buyers:
        buyers += rows["time"].searchsorted(cuts)
    for rows in tables.offers:
        offers += (before := rows["time"].searchsorted(cuts))
        asked += _sums(rows["price"], before)
    for rows in tables.ledger:
        before = rows["time"].searchsorted(cuts)
        sold += _sums(_items(rows), before)
        revenue += _sums(rows["paid"], before)
        inventory = np.where(before > 0, rows["inventory"][before - 1], inventory)
    revenue[-1], fresh = log.revenue, np.diff(offers, prepend=0)
    counts = {"buyers": buyers, "offers": offers, "sold": sold, "inventory": inventory}
    return {
        "time": times,
        **{name: column.astype(np.int64) for name, column in counts.items()},
        "mean_price": np.diff(asked, prepend=0) / np.where(fresh > 0, fresh, np.nan),
        "revenue": revenue,
        "profit": profit_of(setting.info, revenue, sold),
    }


def sales_at(price: float, setting: LoggedSetting, split: bool) -> Floats:
    """How many items one price would have sold to the log's buyers by each checkpoint, were every
    yes final and all stock there from the start. With `split`, a group may take what is left."""
    cuts = checkpoint_cuts(setting.info)
    willing = np.zeros(len(cuts))
    for block in setting.buyers():
        items = (block.values[0] >= price) * (1 if block.sizes is None else block.sizes[0])
        if block.sizes is not None and not split:
            items = _those_that_fit(items, setting.info.inventory - int(willing[-1]))
        willing += _sums(items, block.times.searchsorted(cuts))
    return np.minimum(willing, setting.info.inventory)


def _those_that_fit(wanted: Ints, stock: int) -> Ints:
    """The items that each buyer gets in turn: all that are wanted, or none."""
    taken = np.where(wanted.cumsum() <= stock, wanted, 0)
    stock -= int(taken.sum())
    for buyer in np.flatnonzero((taken < wanted) & (wanted <= stock)):
        if wanted[buyer] <= stock:
            taken[buyer], stock = wanted[buyer], stock - wanted[buyer]
    return taken


def price_table(tables: Tables) -> Columns:
    """By rising price: offers, acceptances, and sales and revenue net of cancellations. A row holds
    the prices from `price` to `highest`, which are the same unless there are too many."""
    edges = _price_edges(tables.offers)
    lowest, highest = np.full(len(edges), np.inf), np.full(len(edges), -np.inf)
    offers, accepted, sold, revenue = np.zeros((4, len(edges)))
    for rows in tables.offers:
        row = edges.searchsorted(rows["price"], side="right") - 1
        np.minimum.at(lowest, row, rows["price"])
        np.maximum.at(highest, row, rows["price"])
        offers += np.bincount(row, minlength=len(edges))
        accepted += np.bincount(row, rows["accepted"], len(edges))
    for rows in tables.ledger:
        kept = (items := _items(rows)) != 0
        row = edges.searchsorted(rows["price"][kept], side="right") - 1
        sold += np.bincount(row, items[kept], len(edges))
        revenue += np.bincount(row, rows["paid"][kept], len(edges))
    used, counts = offers > 0, {"offers": offers, "accepted": accepted, "sold": sold}
    return {
        "price": lowest[used],
        "highest": highest[used],
        **{name: column[used].astype(np.int64) for name, column in counts.items()},
        "revenue": revenue[used],
    }


def season_totals(tables: Tables) -> tuple[float, float, dict[str, int]]:
    """What the items that were kept are worth to their buyers, what cancelled sales left with the
    seller, and how often each event of a market feature happened."""
    welfare, fees, counts = 0.0, 0.0, np.zeros(len(EVENTS), dtype=np.int64)
    for rows in tables.ledger:
        welfare += float(np.nansum(rows["value"] * _items(rows)))
        kept = rows["price"] * rows["items"] + rows["paid"]
        fees += float(kept[rows["event"] == CANCELLATION].sum())
    for rows in itertools.chain(tables.ledger, tables.delays):
        counts += np.bincount(rows["event"].astype(np.int64), minlength=len(counts))
    events = dict(zip(EVENTS, counts.tolist(), strict=True)) | {"review": len(tables.reviews)}
    return welfare, fees, {name: n for name, n in events.items() if n and name != "sale"}


def gaps_from(price: float, ledger: Spool) -> tuple[float, float]:
    """Over the sales that were not cancelled: by how much in all they fell short of `price`, and
    by how much they exceeded it."""
    short = above = 0.0
    for rows in ledger:
        kept = (items := _items(rows)) != 0
        gaps = price - rows["price"][kept]
        short += float((gaps.clip(min=0) * items[kept]).sum())
        above -= float((gaps.clip(max=0) * items[kept]).sum())
    return short, above


def _sums(amounts: Floats | np.ndarray, counts: Ints) -> Floats:
    """For each count, the sum of that many of the first amounts."""
    return np.asarray(np.append(0.0, amounts.cumsum())[counts])


def _items(ledger: dict[str, Floats]) -> Floats:
    """The items of a sale, as many below 0 for a cancellation, and else 0."""
    sign = 1.0 * (ledger["event"] == SALE) - (ledger["event"] == CANCELLATION)
    return np.asarray(sign * ledger["items"])


def _price_edges(offers: Spool) -> Floats:
    prices, banded = np.zeros(0), False
    for rows in offers:
        new = rows["price"]
        prices = np.union1d(prices, [new.min(), new.max()] if banded else new)
        if banded := banded or len(prices) > MAX_PRICE_ROWS:
            prices = prices[[0, -1]]
    return np.linspace(prices[0], prices[-1], BANDS, endpoint=False) if banded else prices
