"""Results as a small table, for `print` and for a notebook."""

import html
from collections.abc import Sequence
from typing import TYPE_CHECKING

from market_sim.errors import printable
from market_sim.scenario.sweep import cell_title

if TYPE_CHECKING:
    from market_sim.results.rows import Result

MAX_ROWS = 100
_FIGURES = ("revenue", "revenue_se", "share", "regret", "sold")


def as_text(rows: Sequence["Result"]) -> str:
    """In columns of characters."""
    if not rows:
        return "no results"
    table, words = _table(rows), 1 + bool(rows[0].cell)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    forms = [f"{'<' if place < words else '>'}{width}" for place, width in enumerate(widths)]
    lines = ["  ".join(map(format, line, forms)) for line in table]
    return "\n".join([*lines, _caption(rows)])


def as_html(rows: Sequence["Result"]) -> str:
    """The class names tell Jupyter's MathJax that `$` in a label starts no formula."""
    if not rows:
        return "<p>no results</p>"
    head, *body = _table(rows)

    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{_escaped(cell)}</{tag}>" for cell in cells) + "</tr>"

    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><thead>{line(head, "th")}</thead><tbody>'
        + "".join(line(cells, "td") for cells in body)
        + f"</tbody></table><p>{_caption(rows)}</p>"
    )


def _escaped(text: str) -> str:
    return html.escape(text).replace("$", "<span>$</span>")


def _table(rows: Sequence["Result"]) -> list[list[str]]:
    swept, shown = bool(rows[0].cell), rows[:MAX_ROWS]
    money = "z,.2f" if max(row.revenue for row in shown) >= 100 else "z#.4g"
    forms = {"share": "z.1%", "sold": ",.1f"}
    table = [["cell"] * swept + ["strategy", *_FIGURES]]
    for row in shown:
        words = [cell_title(row.cell)] * swept + [row.strategy + "*" * row.oracle]
        figures = [
            "n/a"
            if (figure := getattr(row, key)) is None
            else format(figure, forms.get(key, money))
            for key in _FIGURES
        ]
        table.append([*map(printable, words), *figures])
    return table


def _caption(rows: Sequence["Result"]) -> str:
    against = " or ".join(sorted({row.benchmarks.regret_against for row in rows}))
    oracles = " * is an oracle." if any(row.oracle for row in rows) else ""
    more = f" {len(rows) - MAX_ROWS:,} more rows are not shown." if len(rows) > MAX_ROWS else ""
    return f"Share and regret are against {against}.{oracles}{more}"
