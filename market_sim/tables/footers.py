"""Totals and statistics among a table's rows, known by their labels or by their arithmetic."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.tables.grid import Cell, some_lines
from market_sim.tables.numerals import numeral, rough_value

_FOOT_ROWS = 10
"""How many rows at the end of a table are searched for statistics."""
_LABEL = re.compile(
    r"(?:(?P<total>(?:sub|grand )?totals?|sum|summe|gesamt|totaal|i alt)"
    r"|(?P<statistic>average|avg|mean|median|count|min(?:imum)?|max(?:imum)?|variance|std|stdev"
    r"|(?:st|std|standard)[. ]*(?:dev|deviation|err|error)|mittelwert|durchschnitt|moyenne)"
    r"|(?P<short>n|s\.?[de]|sem|var|mode|range|iqr|q[13]))"
    r"\.?(?: (?:value|price|wtp|bid)s?)?(?: ?\([^()]*\))?[\s:=]*",
    re.I,
)
Label = re.Match[str]
_ALSO_NAMES = ("min", "max", "sum")
_FORMULAS: dict[str, Callable[[Floats], Any]] = {
    **dict.fromkeys(("average", "avg", "mean"), np.mean),
    **dict.fromkeys(("sum", "total"), np.sum),
    **{"median": np.median, "min": np.min, "max": np.max, "count": len},
}


def summary_label(text: str) -> Label | None:
    """The match, if a row that starts with this text may be a total or a statistic."""
    return None if text[:1].isdigit() else _LABEL.fullmatch(text)


def summary_rows(
    lines: Sequence[int],
    columns: Sequence[Sequence[Cell]],
    labels: Mapping[int, Label],
    empty: set[int],
    notes: list[str],
) -> set[int]:
    """The places among `lines` of the rows to skip.

    'Average' could be someone's answer, so a statistic is skipped only if it occurs once, at the
    end of the table. 'SD' or 'N' could be a place, so they are skipped only below a clearer
    statistic. Min is a name and Total a brand, so a row is kept if its numbers are not what its
    label says.
    """
    uses = Counter(label[0].lower() for label in labels.values())
    once = {n for n, label in labels.items() if uses[label[0].lower()] == 1}
    foot = len(lines)
    while foot - 1 in labels or foot - 1 in empty:
        foot -= 1
    first = min((n for n in once if n >= foot and labels[n]["statistic"]), default=len(lines))
    drop = {n for n, label in labels.items() if label["total"] or (n in once and n >= first)}
    wrong = _contradicted(drop, columns, labels, empty, foot)
    names = {n for n in wrong if labels[n][0].lower() in _ALSO_NAMES}
    if any(n >= foot for n in drop - wrong):
        wrong = {n for n in wrong if n < foot or n in names}
    drop -= wrong
    if wrong - names:
        kept = some_lines([lines[n] for n in sorted(wrong - names)])
        notes.append(f"kept {kept}, labelled like a statistic but not equal to it")
    if drop:
        skipped = some_lines([lines[n] for n in sorted(drop)])
        notes.append(f"skipped totals or statistics on {skipped}")
    near = [n for n in sorted(once - drop) if n >= foot - _FOOT_ROWS]
    doubtful = [n for n in near if n >= foot or _is_only_a_statistic(labels[n])]
    if doubtful and max(drop, default=-1) >= foot:
        kept = some_lines([lines[n] for n in doubtful])
        notes.append(f"kept {kept}, labelled like a statistic; delete any row that is one")
    return drop


def _contradicted(
    rows: set[int],
    columns: Sequence[Sequence[Cell]],
    labels: Mapping[int, Label],
    empty: set[int],
    foot: int,
) -> set[int]:
    """Those of `rows` whose numbers all differ from the statistic that their label names."""

    @cache
    def numbers(column: int) -> Floats:
        value = {cell: rough_value(cell) for cell in set(columns[column])}
        return np.array([value[cell] for cell in columns[column]], float)

    def differs(n: int, column: int, formula: Callable[[Floats], Any]) -> bool:
        own, others = numbers(column)[n], numbers(column).copy()
        others[list(rows)] = others[foot:] = np.nan
        section = others[max((row for row in rows if row < n), default=0) : n]
        others = others[~np.isnan(others)]
        if np.isnan(own) or not len(others):
            return False
        if formula is np.sum and (own > others.max() * 2 or np.isclose(own, np.nansum(section))):
            return False
        rounding = 0.5 if formula is np.mean and own % 1 == 0 else 0
        return not np.isclose(own, formula(others), rtol=0.01, atol=rounding)

    found = set()
    for n in rows if len(rows) <= _FOOT_ROWS else ():
        word = labels[n][0].lower()
        # A last row called Total may hold any statistic, and so may a row that is set apart.
        is_plain = n >= foot and (word == "total" or any(foot <= row < n for row in empty))
        formula = None if is_plain else _FORMULAS.get(word)
        if formula and all(differs(n, column, formula) for column in range(len(columns))):
            found.add(n)
    return found


def _is_only_a_statistic(label: Label) -> bool:
    """Whether a label can only be a statistic. Max and Min could also be people's names."""
    return bool(label["statistic"]) and label["statistic"].lower() not in ("max", "min")


def unlabelled_summaries(values: Floats, lines: Sequence[int], total: Cell | None) -> Iterator[str]:
    """Notes on last rows that have no label, but whose numbers look like a total or a statistic.

    `total` is that of a skipped last row.
    """
    above, last = values[:-1], values[-1]
    if np.count_nonzero(above) >= 3 and np.isclose(above.sum(), last, rtol=1e-6):
        yield f"line {lines[-1]} is the sum of those above; delete it if a total"
    elif len(above) >= 10 and last % 1 and last not in above and _same(above.mean(), last):
        yield f"line {lines[-1]} is the mean of those above; delete it if a statistic"
    elif total is not None and (count := _left_out(values, total)):
        left_out = some_lines(lines[-count:])
        yield f"kept {left_out}, which the total below leaves out; delete any that is a statistic"


def _left_out(values: Floats, total: Cell) -> int:
    """How many last rows must go for the others to add up to `total`; 0 if none, or if it fails."""
    number, sums = numeral(total), values.cumsum()
    readings = [number.with_point, number.with_comma] if number else []
    for count in range(min(_FOOT_ROWS, len(values) - 3) + 1):
        if any(reading and _same(sums[-1 - count], reading) for reading in readings):
            return count
    return 0


def _same(first: float, second: float) -> bool:
    return bool(np.isclose(first, second, rtol=1e-9, atol=0))
