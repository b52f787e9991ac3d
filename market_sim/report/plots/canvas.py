"""The frame of every plot: narrow enough to read on a phone, and laid out without a trial drawing,
which would double its cost. Lengths are in points."""

import io
import re
import textwrap
import unicodedata
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import Locator, MaxNLocator
from matplotlib.transforms import Affine2D

from market_sim._support.arrays import Floats
from market_sim.errors import printable
from market_sim.report.plots.styles import GREY, INK, RULE, Style

WIDTH, LEFT, RIGHT, BOTTOM = 330, 40, 14, 38
FONT, LINE = 10, 15
_PLAIN = {"fontsize": FONT, "parse_math": False, "usetex": False}
_MARKER_SIZES = {"s": 5.5, "D": 5, "P": 7, "X": 7, "*": 9, "H": 12}
Key = Sequence[tuple[str, Style]]


class Plot(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_svg_(self) -> str:
        """The figure as SVG, with text as text. The same figure always gives the same bytes."""
        out = io.StringIO()
        settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "market-sim"}
        with matplotlib.rc_context(settings), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts have it
            unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            self.savefig(out, format="svg", metadata=unsigned)
        svg = out.getvalue()
        return re.sub(r'<g id="[^"]*">', "<g>", svg[svg.index("<svg") :])


def frame(
    title: str, across: str, key: Key = (), height: float = 170, left: float = LEFT
) -> tuple[Plot, Axes]:
    """A figure with one panel, which has the title and the key above, and `across` below."""
    entries, below = _flowed(key), BOTTOM if across else 4
    top = below + height + 30 + LINE * len({line for _, line, _, _ in entries})
    figure = Plot(figsize=(WIDTH / 72, top / 72), dpi=200)
    figure.set_layout_engine("none")
    points = Affine2D().scale(1 / WIDTH, 1 / top) + figure.transFigure
    write(figure, 2, top - 9, title, transform=points, weight="bold", fontsize=FONT + 1)
    middle = (left + WIDTH - RIGHT) / 2
    write(figure, middle, below - 27, across, transform=points, ha="center", color=GREY)
    for x, line, label, style in entries:
        y = top - 27 - LINE * line
        sample = [x, x + 9, x + 18], [y] * 3
        figure.add_artist(Line2D(*sample, transform=points, markevery=[1], **stroke(style)))
        write(figure, x + 23, y, label, transform=points)
    return figure, panel(figure, below, height, left)


def panel(figure: Figure, bottom: float, height: float, left: float = LEFT) -> Axes:
    """Axes with light rules and few ticks."""
    tall = 72 * figure.get_figheight()
    axes = figure.add_axes((left / WIDTH, bottom / tall, 1 - (left + RIGHT) / WIDTH, height / tall))
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(GREY)
    axes.tick_params(labelsize=FONT - 0.5, colors=GREY, length=0, pad=5, grid_color=RULE)
    axes.tick_params("x", length=3, pad=2)
    axes.set_axisbelow(True)
    axes.grid(axis="y")
    for axis in (axes.xaxis, axes.yaxis):
        ticks(axis, MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    return axes


def ticks(axis: Axis, locator: Locator) -> None:
    """Put short labels where `locator` says."""
    axis.set_major_locator(locator)
    axis.set_major_formatter(partial(_tick, axis))


def _tick(axis: Axis, value: float, _: object) -> str:
    """The ticks of a linear axis share one unit."""
    linear = value and axis.get_scale() == "linear"
    return _compact(value, max(map(abs, axis.get_view_interval())) if linear else value)


def write(on: Figure | Axes, x: float, y: float, words: str, **style: Any) -> None:
    """Text as it is: `$` starts no formula, and control characters are spelled out."""
    lines = "\n".join(map(printable, words.split("\n")))
    on.text(x, y, lines, **{"va": "center_baseline", "color": INK, **_PLAIN, **style})


def stroke(style: Style) -> dict[str, Any]:
    """The style of a line that has this style."""
    marks = {
        "marker": style.marker,
        "markersize": _MARKER_SIZES.get(style.marker, 6),
        "markeredgewidth": 0,
    }
    return {"color": style.colour, "linestyle": style.dashes, "linewidth": 1.4, **marks}


def curve(axes: Axes, x: Floats, y: Floats, style: Style, turn: int = 0) -> None:
    """A line with a few marks, which `turn` shifts so that those of several lines do not meet."""
    known = np.flatnonzero(np.isfinite(y))
    step = max(1, len(known) // 3)
    marked = known[int(step * ((0.5 + 0.382 * turn) % 1)) :: step].tolist()
    axes.plot(x, y, markevery=marked or None, clip_on=False, zorder=3, **stroke(style))


def blank(title: str, reason: str) -> Plot:
    """A figure that says why there is nothing to draw."""
    figure, axes = frame(title, "", height=30, left=2)
    axes.set_axis_off()
    write(axes, 0, 1, textwrap.fill(reason, 54), va="top", color=GREY)
    return figure


def _compact(value: float, like: float) -> str:
    """A tick's label, such as 0.25, 1,500, 25k or 2.5M, in the unit that suits `like`."""
    for size, least, unit in ((1e12, 1, "T"), (1e9, 1, "bn"), (1e6, 1, "M"), (1e3, 10, "k")):
        if abs(like) >= size * least:
            return f"{value / size:,.6g}{unit}".replace("-", "\N{MINUS SIGN}")
    return re.sub("^-", "\N{MINUS SIGN}", f"{value:z,.6g}")


def width_of(words: str) -> float:
    """About how wide a line is in matplotlib's font, which is wider than a browser's."""
    return FONT * sum(map(_ems, words))


def _ems(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF" or character in "mwMW%@…":
        return 1.0
    return 0.37 if character in " fijlrt.,:;'()[]-/" else 0.72 if character.isupper() else 0.63


def fitted(label: str, room: float) -> str:
    """A user's label on one line. A long one loses its middle: labels often differ at the end."""
    whole = label = printable(label)
    kept = min(len(whole) // 2, int(room / 7))
    while width_of(label) > room and kept:
        label, kept = f"{whole[:kept]}…{whole[-kept:]}", kept - 1
    return label


def wrapped(label: str, room: float) -> str:
    """A user's label on one line, or on two."""
    label = printable(label)
    if width_of(label) <= room:
        return label
    first = textwrap.wrap(label, max(1, int(len(label) * room / width_of(label))))[0]
    if " (" in first:
        first = first[: first.index(" (")]
    return f"{fitted(first, room)}\n{fitted(label[len(first) :].strip(), room)}"


def _flowed(key: Key) -> list[tuple[float, int, str, Style]]:
    """Each entry's x, line, label and style. A long key has two columns where they fit."""
    labels = [fitted(label, WIDTH - 30) for label, _ in key]
    widths = [width_of(label) + 32 for label in labels]
    room, entries, x, line = WIDTH + 6, [], 0.0, 0
    for label, width, (_, style) in zip(labels, widths, key, strict=True):
        if x + width > room and x:
            x, line = 0, line + 1
        entries.append((2 + x, line, label, style))
        x = x + width if sum(widths) <= room else max(x + width, room if x else room / 2)
    return entries
