"""A small table with a caption, for `print` and for a notebook. Its first line is the header."""

import html
from collections.abc import Sequence

from market_sim.errors import printable


def as_text(table: Sequence[Sequence[str]], caption: str) -> str:
    """The columns up to "strategy" hold words and are aligned left. The rest hold figures."""
    table, last = [list(map(printable, line)) for line in table], table[0].index("strategy")
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    forms = [f"{'<' if place <= last else '>'}{width}" for place, width in enumerate(widths)]
    return "\n".join([*("  ".join(map(format, line, forms)) for line in table), caption])


def as_html(table: Sequence[Sequence[str]], caption: str) -> str:
    """The class names and spans tell Jupyter's MathJax that `$` in a label starts no formula."""

    def line(cells: Sequence[str], tag: str) -> str:
        texts = (html.escape(printable(cell)).replace("$", "<span>$</span>") for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><thead>{line(table[0], "th")}</thead><tbody>'
        + "".join(line(cells, "td") for cells in table[1:])
        + f"</tbody></table><p>{caption}</p>"
    )
