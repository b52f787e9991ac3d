"""Colours and marks. A strategy has the same ones in every plot and table of a run."""

from typing import NamedTuple

from market_sim.results.rows import Results

BLUE, VERMILION, SKY = "#0072B2", "#D55E00", "#56B4E9"
COLOURS = (
    *(BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", SKY),  # Okabe and Ito
    *("#332288", "#882255", "#999933", "#44AA99"),  # Paul Tol's muted scheme
)
MARKERS = {
    **{"o": "●", "s": "■", "^": "▲", "D": "◆", "v": "▼", "P": "✚"},
    **{"X": "✖", "<": "◀", ">": "▶", "*": "★", "p": "⬟"},
}
"""Each marker, and the character like it. Colour is never all that tells two strategies apart."""
INK, GREY, RULE = "#1c2430", "#5b6573", "#e3e6ea"


class Style(NamedTuple):
    """How something is drawn."""

    colour: str
    marker: str = ""
    dashes: str = "-"


BENCHMARK = Style(INK, "", ":")


def styles_of(results: Results) -> dict[str, Style]:
    """Each strategy's style, by label, in the scenario's order. Oracles are dashed."""
    oracles = {row.strategy: row.oracle for row in results}
    return {label: style_at(place, oracle) for place, (label, oracle) in enumerate(oracles.items())}


def style_at(place: int, oracle: bool = False) -> Style:
    """The style of a run's strategy number `place`. No two of the first 110 share one."""
    marker = list(MARKERS)[place % len(MARKERS)]
    return Style(COLOURS[place % len(COLOURS)], marker, "--" if oracle else "-")
