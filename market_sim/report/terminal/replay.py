"""A replayed log, or a folder of them, for a terminal."""

from collections.abc import Iterator, Sequence

import numpy as np
from rich.console import Group, RenderableType
from rich.table import Table

from market_sim.replaying.result import Replay, grouped, means_of, replay_details
from market_sim.report import wording
from market_sim.report.terminal.tables import table, text
from market_sim.report.wording import counted, money, percent
from market_sim.results.rows import measure_of, name_of

PART_NAMES = {
    "sold_too_cheaply": "sold too cheaply: below that price",
    "left_unsold": "left unsold: items that it would have sold",
    "sold_higher": "sold above that price",
    "sold_more": "sold more items than it would have",
    "cancellation_fees": "kept from cancelled sales",
    "luck": "luck: its average, less its take from these buyers",
}
"""The parts of the regret against one price, in a seller's words."""
_FEATURE_EVENTS = {
    "hold": ("hold", ""),
    "hold_abandoned": ("hold", " abandoned"),
    "waiting": ("buyer", " waited"),
    "gave_up": ("buyer", " gave up"),
    "restock": ("restock", ""),
    "cancellation": ("cancellation", ""),
    "review": ("review", ""),
    "price_limited": ("price change", " held back"),
    "brought": ("buyer", " brought"),
    "custom": ("custom event", ""),
}
_MAX_PRICE_ROWS = 12
_TIMELINE_ROWS = 5


def replay_view(replay: Replay) -> Group:
    """The audit's verdict, the account, and any other strategies."""
    run = f"seed {replay.seed}, replication {replay.replication}"
    heading = f"{replay.strategy}: {_setting_line(replay)}; {run}"
    parts: list[RenderableType] = [text(heading, "bold"), *map(text, summary_lines(replay))]
    for section in (_regrets, _parts, _timeline, _prices, _others):
        if (found := section(replay)) and found.row_count:
            parts += ["", found]
    notes = [text(note, "dim") for note in replay.benchmarks.notes]
    return Group(*parts, *([""] if notes else []), *notes)


def _setting_line(replay: Replay) -> str:
    details = replay_details(replay)
    return wording.setting_line(details.setting, details.demand_summary.get("first_day"))


def earned(replay: Replay) -> str:
    """The word "profit" where the market has costs, and else "revenue"."""
    return measure_of(replay_details(replay).market)


def summary_lines(replay: Replay) -> Iterator[str]:
    """What happened, in a few sentences."""
    details, like = replay_details(replay), replay.revenue
    lines = counted(details.lines, "line")
    if replay.complete:
        yield f"The log is complete, and its {lines} pass the audit."
    else:
        ends = f"time {details.time:,.6g} of {details.setting['horizon']:,.6g}"
        yield f"INCOMPLETE: the log is cut off at {ends}. The audit passes its {lines}."
    stock = f"{counted(details.inventory, 'item')} left"
    if replay.sold_out_at is not None:
        stock = f"sold out at time {replay.sold_out_at:,.10g}"
    counts = f"{counted(replay.buyers, 'buyer')}, {counted(replay.offers, 'offer')}"
    yield f"{counts}, {replay.sold:,} sold; {stock}."
    if details.feature_events:
        events = [(count, *_FEATURE_EVENTS[name]) for name, count in details.feature_events.items()]
        yield ", ".join(counted(count, noun) + rest for count, noun, rest in events) + "."
    gains = f"buyers' surplus {money(replay.surplus, like)}, welfare {money(replay.welfare, like)}"
    if earned(replay) == "profit":
        gains = f"revenue {money(like)}, {gains}"
    when = "" if replay.complete else " so far"
    yield f"{earned(replay).title()}{when} {money(replay.profit, like or None)}, {gains}."


def _regrets(replay: Replay) -> Table:
    found, regrets = wording.benchmark_rows(replay.benchmarks), replay.regrets
    like = max([replay.profit, *(value for _, value, _ in found)])
    rows = [
        (key, money(value, like), money(regrets.get(key), like), words)
        for key, value, words in found
    ]
    title = earned(replay) if replay.complete else "whole season"
    return table(["benchmark", title, "regret", "a seller who"], rows, "lrrl")


def _parts(replay: Replay) -> Table | None:
    details = replay_details(replay)
    keys = [key for key in details.single_prices if key in details.parts]
    if not keys:
        return None
    like = max(getattr(replay.benchmarks, key) for key in keys)
    rows = [("its one price", *(wording.price(details.single_prices[key]) for key in keys))]
    for place, (part, words) in enumerate(PART_NAMES.items()):
        amounts = [details.parts[key][part] for key in keys]
        if place < 2 or any(money(amount, like) != money(0, like) for amount in amounts):
            rows.append((words, *(money(amount, like) for amount in amounts)))
    rows.append(("regret", *(money(replay.regrets[key], like) for key in keys)))
    return table(["where the regret comes from", *keys], rows, "l" + "r" * len(keys))


def _timeline(replay: Replay) -> Table:
    columns, like = replay.timeline, replay.profit
    count = len(columns["time"])
    shown = np.unique(np.ceil(np.arange(1, _TIMELINE_ROWS + 1) * count / _TIMELINE_ROWS))
    first_day = replay_details(replay).demand_summary.get("first_day")
    prices = replay_details(replay).single_prices
    keys = [k for k in prices if not np.isnan(columns[f"regret_{k}"]).any()]
    rows = [
        [
            wording.moment(columns["time"][place], first_day),
            *(f"{columns[name][place]:,}" for name in ("buyers", "sold", "inventory")),
            money(columns["profit"][place], like),
            *(money(columns[f"regret_{key}"][place], like) for key in keys),
        ]
        for place in shown[shown > 0].astype(int) - 1
    ]
    headers = ["by time", "buyers", "sold", "on sale", earned(replay)]
    headers += [f"regret ({key})" for key in keys]
    return table(headers, rows, "r" * len(headers))


def _prices(replay: Replay) -> Table:
    """Neighbouring prices share a row if there are many."""
    columns, rows = replay.prices, []
    count = len(columns["price"])
    for group in np.array_split(np.arange(count), min(count, _MAX_PRICE_ROWS)) if count else ():
        ends = [columns["price"][group[0]], columns["highest"][group[-1]]]
        offers, accepted, sold = (columns[k][group].sum() for k in ("offers", "accepted", "sold"))
        label = " to ".join(dict.fromkeys(map(wording.price, ends)))
        revenue = money(float(columns["revenue"][group].sum()), replay.revenue)
        rows.append((label, f"{offers:,}", percent(accepted / offers), f"{sold:,}", revenue))
    return table(["price", "offers", "accepted", "sold", "revenue"], rows, "rrrrr")


def _others(replay: Replay) -> Table | None:
    if not replay.results:
        return None
    like = max(abs(row.profit) for row in (replay, *replay.results))
    labels = list(map(name_of, replay.results))
    rows = [
        (
            label,
            money(row.profit, like),
            "" if row is replay else wording.signed(row.profit - replay.profit, like),
            money(row.regret, like),
            f"{row.sold:,.0f}",
        )
        for label, row in zip(
            [f"{replay.strategy} (as logged)", *labels], (replay, *replay.results), strict=True
        )
    ]
    found = table(["on the same buyers", earned(replay), "gain", "regret", "sold"], rows, "lrrrr")
    found.caption, found.caption_justify = text("This is one season: a gain may be luck."), "left"
    return found


def folder_view(replays: Sequence[Replay]) -> Group:
    """For each market, each strategy's means over its complete logs."""
    cut = [replay for replay in replays if not replay.complete]
    parts: list[RenderableType] = [text(f"The audit passes {counted(len(replays), 'log')}.")]
    parts += [text(f"INCOMPLETE, and left out of the means: {replay.log}") for replay in cut]
    for market in grouped(replays):
        first, means = market[0][0], [means_of(group) for group in market]
        like = max(abs(row["profit"] or 0.0) for row in means)
        rows = [
            (
                row["strategy"],
                row["complete_logs"],
                *(money(row[key], like) for key in ("profit", "profit_se", "regret")),
                "n/a" if row["sold"] is None else f"{row['sold']:,.1f}",
            )
            for row in means
        ]
        regret = f"regret ({first.benchmarks.regret_against})"
        headers = ["strategy", "logs", f"mean {earned(first)}", "standard error", regret, "sold"]
        heading = text(_setting_line(first), "bold")
        parts += ["", heading, table(headers, rows, "lrrrrr")]
        gains = [
            (label, row["strategy"], wording.signed(gain["mean"], like), money(gain["se"], like))
            for row in means
            for label, gain in row["gains"].items()
        ]
        if gains:
            headers = ["on the same buyers", "in place of", "mean gain", "standard error"]
            parts += ["", table(headers, gains, "llrr")]
    return Group(*parts)
