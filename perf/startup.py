"""Whole commands against `python -c "import numpy"`, from the second run on."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import report, side_by_side

COMMAND = Path(sys.executable).with_name("market-sim")
CONCERT = Path(__file__).resolve().parent.parent / "scenarios" / "concert.toml"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        call = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        numpy, usage, concert = side_by_side(
            (lambda: call([sys.executable, "-c", "import numpy"]), 1),
            (lambda: call([COMMAND, "--help"]), 1),
            (lambda: call([COMMAND, "run", CONCERT]), 1),
            rounds=7,
        )
    note = f"{usage:.3f} s against {numpy:.3f} s"
    report("--help / importing numpy", usage / numpy, most=3, note=note)
    note = f"{concert:.2f} s"
    report("the concert scenario / importing numpy", concert / numpy, most=18, note=note)
