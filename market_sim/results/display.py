"""A small table and its notes, for `print` and for a notebook. Its first line is the header."""

import html
from collections.abc import Sequence

from market_sim.errors import printable


def as_text(table: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """The columns up to "strategy" hold words and are aligned left. The rest hold figures."""
    table, last = [list(map(printable, line)) for line in table], table[0].index("strategy")
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    forms = [f"{'<' if place <= last else '>'}{width}" for place, width in enumerate(widths)]
    lines = ["  ".join(map(format, line, forms)) for line in table]
    return "\n".join([*lines, *map(printable, notes)])


def as_html(table: Sequence[Sequence[str]], notes: Sequence[str]) -> str:
    """The class names tell Jupyter's MathJax that `$` in a label starts no formula."""
    head, body = tagged(table[0], "th"), "</tr><tr>".join(tagged(row, "td") for row in table[1:])
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><thead><tr>{head}</tr></thead>'
        f"<tbody><tr>{body}</tr></tbody></table>{tagged(notes, 'p')}"
    )


def tagged(texts: Sequence[str], tag: str) -> str:
    """Each text, escaped, in an element of its own."""
    escaped = (html.escape(printable(text)).replace("$", "<span>$</span>") for text in texts)
    return "".join(f"<{tag}>{text}</{tag}>" for text in escaped)
