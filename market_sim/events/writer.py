"""Write one run's events as JSON Lines, through structlog. Each method is one event's schema."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import orjson
import structlog

from market_sim._version import __version__

FORMAT = 2
"""The newest format. A log that needs nothing of it says that it is in format 1."""
_FORMAT_2_KEYS = {"unit_cost", "salvage", "groups", "refusals_seen"}
_FORMAT_2_LIMITS = {"review_every", "max_changes", "max_step"}


def format_for(setting: Mapping[str, Any]) -> int:
    """The oldest format, of logs and of run folders, that has all of a setting's recorded keys."""
    market = setting["market"]
    newer = _FORMAT_2_KEYS & set(market) or _FORMAT_2_LIMITS & set(market.get("limits", ()))
    return 2 if newer or {"behaviour", "features"} & set(setting) else 1


class EventLog(structlog.BoundLoggerBase):
    """Times are simulated. `inventory` is always the number of items on sale after the event."""

    def _emit(self, event: dict[str, Any]) -> None:
        line: Any = event
        for processor in self._processors:
            line = processor(self._logger, "info", line)
        self._logger.info(line)

    def run_started(self, description: Mapping[str, Any]) -> None:
        """The market, demand, strategy, seed and replication, as plain data."""
        self._format, self._groups = format_for(description), "groups" in description["market"]
        start = {
            "event": "run_started",
            "time": 0.0,
            "format": self._format,
            "version": __version__,
        }
        self._emit({**start, **description})

    def arrival(
        self,
        time: float,
        buyer: int,
        value: float,
        buyers_left: float | None,
        regime: int | None,
        items: int,
    ) -> None:
        """`buyers_left` is given where it is a forecast, and `regime` where demand changes."""
        event = {"event": "arrival", "time": time, "buyer": buyer, "value": value}
        if buyers_left is not None:
            event["buyers_left"] = buyers_left
        if regime is not None:
            event["regime"] = regime
        if self._groups:
            event["items"] = items
        self._emit(event)

    def review(
        self, time: float, inventory: int, buyers_left: float, wanted: float, price: float
    ) -> None:
        """The seller sets a period's price. It has `wanted` only if a limit or a feature changed
        it, and no `price` if there will be no offers."""
        event = {
            "event": "review",
            "time": time,
            "inventory": inventory,
            "buyers_left": buyers_left,
        }
        if wanted not in (price, math.inf):
            event["wanted"] = wanted
        if price < math.inf:
            event["price"] = price
        self._emit(event)

    def offer(self, time: float, buyer: int, price: float, accepted: bool) -> None:
        """A buyer sees a price, and says yes or no."""
        self._emit(
            {"event": "offer", "time": time, "buyer": buyer, "price": price, "accepted": accepted}
        )

    def sale(self, time: float, buyer: int, price: float, inventory: int, items: int) -> None:
        """A buyer pays `price` for each item."""
        event = {
            "event": "sale",
            "time": time,
            "buyer": buyer,
            "price": price,
            "inventory": inventory,
        }
        if self._groups:
            event["items"] = items
        self._emit(event)

    def sold_out(self, time: float) -> None:
        """The last item on sale has been taken. With market features it may happen again."""
        self._emit({"event": "sold_out", "time": time})

    def feature(self, event: str, time: float, **fields: object) -> None:
        """An event of a feature or a behaviour."""
        self._emit({"event": event, "time": time, **fields})

    def run_finished(
        self, time: float, sold: int, revenue: float, offers: int, profit: float
    ) -> None:
        """The totals, net of cancellations. `offers` lets an audit miss no lost refusal."""
        totals = {"sold": sold, "revenue": revenue, "offers": offers}
        if self._format > 1:
            totals["profit"] = profit
        self._emit({"event": "run_finished", "time": time, **totals})


class _Sink:
    """Unlike structlog's BytesLogger, this does not flush after each line."""

    def __init__(self, file: BinaryIO) -> None:
        self.info = file.write


def _render(logger: object, method: str, event: Any) -> bytes:
    return orjson.dumps(event, option=orjson.OPT_APPEND_NEWLINE)


@contextmanager
def open_log(path: Path) -> Iterator[EventLog]:
    """A new log at `path`. What was written stays readable if the run fails."""
    with path.open("xb", buffering=2**16) as file:
        yield structlog.wrap_logger(
            _Sink(file),
            processors=[_render],
            wrapper_class=EventLog,
            context_class=dict,
            cache_logger_on_first_use=False,
        ).bind()
