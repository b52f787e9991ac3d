"""What a logged season came to: over time, at each price, and against one price for everybody."""

import itertools

import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim.demand.setting import checkpoint_cuts, checkpoints
from market_sim.events.spool import CANCELLATION, EVENTS, SALE, Spool, Tables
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
    }


def sales_at(price: float, setting: LoggedSetting) -> Floats:
    """How many items one price would have sold to the log's buyers by each checkpoint, were every
    yes final and all stock there from the start."""
    cuts = checkpoint_cuts(setting.info)
    willing = np.zeros(len(cuts))
    for block in setting.buyers():
        willing += _sums(block.values[0] >= price, block.times.searchsorted(cuts))
    return np.minimum(willing, setting.info.inventory)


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
    """The values of the buyers who kept an item, what cancelled sales left with the seller, and how
    often each event of a market feature happened."""
    welfare, fees, counts = 0.0, 0.0, np.zeros(len(EVENTS), dtype=np.int64)
    for rows in tables.ledger:
        welfare += float(np.nansum(rows["value"] * _items(rows)))
        fees += float((rows["price"] + rows["paid"])[rows["event"] == CANCELLATION].sum())
    for rows in itertools.chain(tables.ledger, tables.delays):
        counts += np.bincount(rows["event"].astype(np.int64), minlength=len(counts))
    events = dict(zip(EVENTS, counts.tolist(), strict=True))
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
    """1 for a sale, -1 for a cancellation, and else 0."""
    return np.asarray(1.0 * (ledger["event"] == SALE) - (ledger["event"] == CANCELLATION))


def _price_edges(offers: Spool) -> Floats:
    prices, banded = np.zeros(0), False
    for rows in offers:
        new = rows["price"]
        prices = np.union1d(prices, [new.min(), new.max()] if banded else new)
        if banded := banded or len(prices) > MAX_PRICE_ROWS:
            prices = prices[[0, -1]]
    return np.linspace(prices[0], prices[-1], BANDS, endpoint=False) if banded else prices
