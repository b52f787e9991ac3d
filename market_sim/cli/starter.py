"""`market-sim init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from market_sim._support.files import write_new
from market_sim.cli.output import shell_quoted
from market_sim.errors import printable


def init(
    file: Annotated[
        Path, Argument(metavar="FILE", help="The file to write. It must not exist yet.")
    ] = Path("scenario.toml"),
) -> None:
    """Write a starter scenario, with comments, for you to edit.

    \b
    Example:
      market-sim init scenario.toml
    """
    write_new(file, Path(__file__).with_name("starter.toml").read_bytes())
    print(printable(f"Wrote {file}. Edit it, and then: market-sim run {shell_quoted(file)}"))
