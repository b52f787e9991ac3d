"""Results as tables for a terminal. Every cell is plain text, never markup."""

from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from market_sim.benchmarks.summary import Benchmarks
from market_sim.errors import printable
from market_sim.report import wording
from market_sim.report.findings import answer, standings
from market_sim.report.verdict import verdict
from market_sim.report.wording import money, percent
from market_sim.results.exponent import MIN_SIZES, RegretExponent, regret_exponents
from market_sim.results.rows import (
    Result,
    Results,
    interval_notes,
    measure,
    name_of,
    regret_benchmark,
    rows_by_cell,
    season_range,
)
from market_sim.scenario.sweep import cell_title

_WIDTH = 100


def text(words: object, style: str = "") -> Text:
    """One line or paragraph of plain text."""
    return Text(printable(words), style)


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> Table:
    """`align` has an "l" for each column of words, and an "r" for each of figures."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for header, side in zip(headers, align, strict=True):
        result.add_column(text(header), justify="right" if side == "r" else "left", overflow="fold")
    for row in rows:
        result.add_row(*map(text, row))
    for column in result.columns:
        if column.justify == "right":  # a figure is never folded
            column.min_width = max((len(str(cell)) for cell in column.cells), default=0)
    return result


def benchmarks_view(benchmarks: Benchmarks, earned: str) -> Group:
    """The benchmarks in plain words, with the notes on those that are missing.

    `earned` is "profit" or "revenue".
    """
    found = wording.benchmark_rows(benchmarks)
    rows = [(key, money(value, found[0][1]), words) for key, value, words in found]
    parts = [table(["benchmark", earned, "a seller who"], rows, "lrl")] if rows else []
    return Group(*parts, *(text(note, "dim") for note in benchmarks.notes))


def results_view(results: Results) -> Group:
    """The comparison. A sweep gets a short table for each cell, and then a summary."""
    first = results[0]
    runs = f"{wording.counted(first.replications, 'replication')}, seed {results.seed}"
    if not first.cell:
        rows = list(results)
        heading = text(f"{wording.row_setting_line(first)}; {runs}", "bold")
        parts: list[RenderableType] = [heading, "", _strategies(rows), ""]
        parts += [text(said) for said in (_key(rows), verdict(rows).explanation) if said]
        parts += [text(f"Note: {note}", "dim") for note in interval_notes(rows)]
        return Group(*parts, "", benchmarks_view(first.benchmarks, measure(rows)))
    heading = text(f"{wording.counted(len(rows_by_cell(results)), 'cell')}; {runs}", "bold")
    return Group(heading, *_sweep(results))


def _strategies(rows: Sequence[Result]) -> RenderableType:
    """Where one table would be too wide, the range of a single season gets its own."""
    like = max(abs(row.profit) for row in rows)
    like = like if like < 1e5 else max(like, 1e6)  # no cents, which would only take room

    def line(row: Result) -> list[str]:
        interval = " to ".join(money(end, like) for end in row.profit_interval or [None])
        figures = percent(row.share), money(row.regret, like), f"{row.sold:,.1f}"
        seasons = " to ".join(wording.rough(end, like) for end in season_range(row) or ()) or "n/a"
        return [name_of(row), money(row.profit, like), interval, seasons, *figures]

    headers = ["strategy", measure(rows), "95% interval", "one season", "share", "regret", "sold"]
    lines = [headers, *map(line, rows)]
    if sum(2 + max(map(len, column)) for column in zip(*lines, strict=True)) - 2 <= _WIDTH:
        return table(headers, lines[1:], "lrrrrrr")
    risks = [[cells[0], cells.pop(3)] for cells in lines]
    return Group(table(headers, lines[1:], "lrrrrr"), "", table(risks[0], risks[1:], "lr"))


def _key(rows: Sequence[Result]) -> str:
    against = " or ".join(sorted({row.benchmarks.regret_against for row in rows}))
    oracles = " An oracle is told the demand." if any(r.oracle for r in rows) else ""
    risk = ' The interval is that of the mean; 9 seasons in 10 fall within "one season".'
    risk *= rows[0].replications > 1
    estimated = " simulated_fixed_price is an estimate." * ("simulated" in against)
    return f"Share and regret are against the {against} benchmark.{estimated}{oracles}{risk}"


def _sweep(results: Results) -> Iterator[RenderableType]:
    for rows in rows_by_cell(results):
        benchmarks = rows[0].benchmarks
        against = benchmarks.regret_against
        yield from ("", text(cell_title(rows[0].cell), "bold"), _strategies(rows))
        yield text(f"{against} benchmark: {money(regret_benchmark(benchmarks))}", "dim")
        yield from (text(f"Note: {note}", "dim") for note in interval_notes(rows))
    summary = [
        (name_of(found.rows[0]), len(found.rows), percent(mean.mean), percent(found.rows[0].share))
        for found in standings(results)
        if (mean := found.mean_share)
    ]
    yield from ("", table(["strategy", "cells", "mean share", "worst share"], summary, "lrrr"))
    conclusion = answer(results)
    yield from ("", text(_key(list(results))), "", text(f"{conclusion.headline}.", "bold"))
    yield from map(text, conclusion.sentences)
    if fits := [fit for fit in regret_exponents(results) if len(fit.sizes) >= MIN_SIZES]:
        yield from _exponents(fits)


def _exponents(fits: Sequence[RegretExponent]) -> Iterator[RenderableType]:
    """A row for each fit. Its notes are numbered, and follow the table once each."""
    notes = list(dict.fromkeys(note for fit in fits for note in fit.notes))
    shared = {k: v for k, v in fits[0].cell.items() if all(f.cell.get(k) == v for f in fits)}

    def line(fit: RegretExponent) -> list[str]:
        where = cell_title({key: value for key, value in fit.cell.items() if key not in shared})
        sizes = fit.fitted_sizes or fit.sizes
        return [
            f"{fit.strategy}; {where}" if where else fit.strategy,
            f"{fit.over} {sizes[0]:,} to {sizes[-1]:,}",
            "n/a" if fit.exponent is None else f"{fit.exponent:z.3f}",
            " to ".join(f"{end:z.3f}" for end in fit.interval or ()) or "n/a",
            ", ".join(str(notes.index(note) + 1) for note in fit.notes),
        ]

    yield from ("", text("Regret grows as size^exponent, over these sizes", "bold"))
    yield table(["strategy", "size", "exponent", "95% interval", "notes"], map(line, fits), "llrrl")
    yield from (text(f"{number}. {note}", "dim") for number, note in enumerate(notes, 1))
