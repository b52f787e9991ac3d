"""The --plot flag."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from market_sim._support.files import check_new, write_new
from market_sim.cli import output
from market_sim.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".svg", ".pdf")


def check_picture(plot: Path) -> None:
    """Raise InputError unless a new picture can be written there."""
    if plot.suffix.lower() not in _PICTURES:
        raise InputError(f"{plot} must end in one of {', '.join(_PICTURES)}", "--plot")
    check_new(plot, "--plot")


def save_picture(figure: "Figure", plot: Path) -> None:
    """Write it to a new file, in the format that the name ends in."""
    picture = io.BytesIO()
    figure.savefig(picture, format=plot.suffix[1:].lower())
    write_new(plot, picture.getvalue())
    output.say(f"wrote {plot}")
