"""One HTML file that needs nothing else: no script, no font and no picture from elsewhere."""

import functools
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from market_sim._version import __version__
from market_sim.errors import printable
from market_sim.report import wording
from market_sim.report.canvas import Plot
from market_sim.report.looks import MARKERS


def render(template: str, **facts: Any) -> str:
    """A page. Its plots are drawn in matplotlib's own style, whatever the user's settings."""
    defaults: Any = {k: v for k, v in matplotlib.rcParamsDefault.items() if "backend" not in k}
    with matplotlib.rc_context(defaults):
        return _templates().get_template(template).render(**facts)


@functools.cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    environment.globals.update(words=wording, svg=_svg, version=__version__, marks=MARKERS)
    return environment


def _svg(plot: Callable[..., Figure], *arguments: object) -> Markup:
    figure = plot(*arguments)
    assert isinstance(figure, Plot)
    drawing, title = figure._repr_svg_(), escape(figure.texts[0].get_text())
    return Markup(f'<svg role="img" aria-label="{title}"{drawing.removeprefix("<svg")}')


def save(page: str, path: Path, replace: bool = False) -> None:
    """Write a page, whole or not at all. A file that exists is an error unless `replace`."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".report-") as scratch:
        draft = Path(scratch, "report.html")
        draft.write_text(page, encoding="utf-8")
        if not replace:
            path.touch(exist_ok=False)
        draft.replace(path)
