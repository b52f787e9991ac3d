"""`market-sim init`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument

from market_sim.errors import InputError, printable


def init(
    file: Annotated[Path, Argument(metavar="[FILE]", help="A new file.")] = Path("scenario.toml"),
) -> None:
    """Write a commented starter scenario."""
    starter = Path(__file__).with_name("starter.toml").read_bytes()
    try:
        with file.open("xb") as new:
            new.write(starter)
    except FileExistsError:
        raise InputError("exists already; give another name", str(file)) from None
    except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"cannot write it: {error.strerror}", str(file)) from None
    print(printable(f"Wrote {file}. Edit it, and then: market-sim run {shlex.quote(str(file))}"))
