"""The frame of every plot: narrow enough to read on a phone, and laid out without a trial drawing,
which would double its cost. Lengths are in points.

A plot can also go into axes of the user's. It then has matplotlib's own title, label and legend,
which the user can change, and which matplotlib's layouts make room for."""

import io
import re
import textwrap
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import Locator, MaxNLocator
from matplotlib.transforms import Affine2D, offset_copy

from market_sim._support.arrays import Floats
from market_sim.errors import InputError, printable, quoted
from market_sim.report.plots.labels import FONT, fitted, width_of, wrapped
from market_sim.report.plots.styles import GREY, INK, RULE, Style
from market_sim.tables.dates import as_dates

WIDTH, LEFT, RIGHT, BOTTOM = 330, 40, 14, 38
LINE = 15
NARROW, SMALL_FONT = 250, 8
"""Axes narrower than this, as in a journal's column, get the smaller font."""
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


_SPARE: list[tuple[Plot, Axes]] = []


def frame(
    title: str,
    across: str,
    key: Key = (),
    height: float = 170,
    left: float = LEFT,
    ax: Axes | None = None,
) -> tuple[Figure, Axes]:
    """A figure with one panel, which has the title and the key above, and `across` below.

    With `ax`, that is the panel, and its owner sets its size.
    """
    if ax is not None:
        dress(ax, title, across)
        legend(ax, [(label, Line2D([], [], **stroke(style))) for label, style in key])
        return figure_of(ax), ax
    entries, below = _flowed(key), BOTTOM if across else 4
    top = below + height + 30 + LINE * len({line for _, line, _, _ in entries})
    figure, axes = _SPARE.pop() if _SPARE else _empty()
    figure.set_size_inches(WIDTH / 72, top / 72)
    axes.set_position(_place(figure, below, height, left))
    points = Affine2D().scale(1 / WIDTH, 1 / top) + figure.transFigure
    write(figure, 2, top - 9, title, transform=points, weight="bold", fontsize=FONT + 1)
    middle = (left + WIDTH - RIGHT) / 2
    write(figure, middle, below - 27, across, transform=points, ha="center", color=GREY)
    for x, line, label, style in entries:
        y = top - 27 - LINE * line
        sample = [x, x + 9, x + 18], [y] * 3
        figure.add_artist(Line2D(*sample, transform=points, markevery=[1], **stroke(style)))
        write(figure, x + 23, y, label, transform=points)
    return figure, axes


def make_spares(count: int) -> None:
    """Make figures for `frame` to use later. Axes and ticks take a third of a plot's time, so a
    process that waits for results does well to make them meanwhile."""
    for _ in range(count):
        _SPARE.append(spare := _empty())
        for axis in (spare[1].xaxis, spare[1].yaxis):
            axis.get_major_ticks(7)


def _empty() -> tuple[Plot, Axes]:
    figure = Plot(dpi=200)
    figure.set_layout_engine("none")
    return figure, panel(figure, 0, 1)


def panel(figure: Figure, bottom: float, height: float, left: float = LEFT) -> Axes:
    """Axes in a frame."""
    return styled(figure.add_axes(_place(figure, bottom, height, left)), FONT)


def _place(
    figure: Figure, bottom: float, height: float, left: float
) -> tuple[float, float, float, float]:
    tall = 72 * figure.get_figheight()
    return left / WIDTH, bottom / tall, 1 - (left + RIGHT) / WIDTH, height / tall


def styled(axes: Axes, font: float) -> Axes:
    """Give axes the look of all the plots."""
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(GREY)
    axes.tick_params(labelsize=font - 0.5, colors=GREY, length=0, pad=5, grid_color=RULE)
    axes.tick_params("x", length=3, pad=2)
    axes.set_axisbelow(True)
    axes.grid(axis="y")
    for axis in (axes.xaxis, axes.yaxis):
        ticks(axis, MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    return axes


def dress(ax: Axes, title: str, across: str) -> None:
    """Style a user's axes, and give them a title and a label."""
    if not isinstance(ax, Axes):
        raise InputError(f"must be a matplotlib Axes, not {quoted(ax)}", "ax")
    font = SMALL_FONT if width_in_points(ax) < NARROW else FONT
    words: dict[str, Any] = {**_PLAIN, "fontsize": font}
    lines = textwrap.fill(printable(title), max(20, int(width_in_points(ax) / (0.55 * font))))
    styled(ax, font).set_title(lines, color=INK, weight="bold", **words)
    ax.set_xlabel(across, color=GREY, **words)
    ax.set_ylabel(ax.get_ylabel(), color=GREY, **words)


def finish(ax: Axes, title: str, across: str, up: str) -> None:
    """`dress` axes that are already drawn on, with a legend of whatever has a label."""
    ax.set_ylabel(up)
    dress(ax, title, across)
    handles, labels = ax.get_legend_handles_labels()
    legend(ax, list(dict(zip(labels, handles, strict=True)).items()))


def legend(ax: Axes, entries: Sequence[tuple[str, Artist]]) -> None:
    """A legend below a user's axes, in as many columns as fit."""
    if not entries:
        return
    font = font_of(ax)
    room = width_in_points(ax) * FONT / font
    labels = [wrapped(label, max(room, 150)) for label, _ in entries]
    widths = [max(map(width_of, label.split("\n"))) + 30 for label in labels]
    columns = next(
        count
        for count in range(min(len(labels), 4), 0, -1)
        if count == 1 or sum(map(max, np.array_split(widths, count))) <= 1.12 * room
    )
    drop = font * (3.6 if ax.get_xlabel() else 0.5)
    made = ax.legend(
        [handle for _, handle in entries],
        ["label"] * len(labels),  # matplotlib would drop one that starts with an underscore
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(ax.transAxes, figure_of(ax), y=-drop, units="points"),
        ncols=columns,
        fontsize=font,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        columnspacing=1,
        handletextpad=0.4,
        labelspacing=0.25,
    )
    for text, label in zip(made.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False, usetex=False)


def side_by_side(ax: Axes | Sequence[Axes] | None, count: int) -> list[Axes]:
    """The axes for up to `count` panels: those that the user gave, or else new ones."""
    if ax is None:
        figure = Plot(figsize=(5.5 * count, 4.4), dpi=150, layout="constrained")
        return list(figure.subplots(1, count, squeeze=False)[0])
    given = list(np.ravel(np.array(ax, object)))
    if not (0 < len(given) <= 2 and all(isinstance(each, Axes) for each in given)):
        raise InputError(f"must be a matplotlib Axes, or two of them, not {quoted(ax)}", "ax")
    return given


def figure_of(axes: Axes) -> Figure:
    """The whole figure, also for axes in a subfigure."""
    return axes.figure.figure


def font_of(axes: Axes) -> float:
    """The size of the text on axes that are `styled`."""
    return float(axes.yaxis.get_tick_params()["labelsize"]) + 0.5


def width_in_points(axes: Axes) -> float:
    """How wide the axes are, before any layout moves them."""
    return axes.bbox.width * 72 / axes.figure.dpi


def time_axis(axes: Axes, end: float, first_day: float | None) -> None:
    """Show the times from 0 to `end`. They are labelled as dates if time 0 has a `first_day`."""
    if first_day:
        # A round number of minutes, hours, days, weeks or quarters.
        steps = [1 / 1440, 1 / 144, 1 / 48, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 7, 14, 28, 56, 91.3]
        step = next((step for step in steps if end <= 5 * step), end / 4)
        days = np.arange(-first_day % min(step, 1), end * (1 + 1e-9), step)
        form = "%b %Y" if step > 60 else "%d %b" if step >= 1 else "%H:%M"
        labels = [f"{moment:{form}}" for moment in as_dates(first_day + days).tolist()]
        axes.set_xticks(days, [label.lstrip("0" * (step >= 1)) for label in labels])
    axes.set_xlim(0, end)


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
    size = {"fontsize": font_of(on)} if isinstance(on, Axes) else {}
    on.text(x, y, lines, **{"va": "center_baseline", "color": INK, **_PLAIN, **size, **style})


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


def blank(title: str, reason: str, ax: Axes | None = None) -> Figure:
    """A figure that says why there is nothing to draw."""
    figure, axes = frame(title, "", height=30, left=2, ax=ax)
    axes.set_axis_off()
    write(axes, 0, 1, textwrap.fill(reason, 54 if ax is None else 36), va="top", color=GREY)
    return figure


def _compact(value: float, like: float) -> str:
    """A tick's label, such as 0.25, 1,500, 25k or 2.5M, in the unit that suits `like`."""
    for size, least, unit in ((1e12, 1, "T"), (1e9, 1, "bn"), (1e6, 1, "M"), (1e3, 10, "k")):
        if abs(like) >= size * least:
            return f"{value / size:,.6g}{unit}".replace("-", "\N{MINUS SIGN}")
    return re.sub("^-", "\N{MINUS SIGN}", f"{value:z,.6g}")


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
