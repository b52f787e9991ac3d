"""Whole commands against `python -c "import numpy"`."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import report, side_by_side

COMMAND = Path(sys.executable).with_name("market-sim")
CONCERT = Path(__file__).resolve().parent.parent / "scenarios" / "concert.toml"

if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an install has its bytecode
    with tempfile.TemporaryDirectory() as folder:
        call = partial(subprocess.run, cwd=folder, check=True, capture_output=True)

        def first_run() -> None:
            cache = {"MARKET_SIM_CACHE": tempfile.mkdtemp(dir=folder)}
            call([COMMAND, "run", CONCERT], env=os.environ | cache)

        numpy, usage, concert, first = side_by_side(
            (lambda: call([sys.executable, "-c", "import numpy"]), 1),
            (lambda: call([COMMAND, "--help"]), 1),
            (lambda: call([COMMAND, "run", CONCERT]), 1),
            (first_run, 1),
            rounds=5,
        )
    note = f"{usage:.3f} s against {numpy:.3f} s"
    report("--help / importing numpy", usage / numpy, most=3, note=note)
    note = f"{concert:.2f} s"
    report("the concert scenario / importing numpy", concert / numpy, most=18, note=note)
    report("its first run, which compiles / a later one", first / concert, note=f"{first:.1f} s")
