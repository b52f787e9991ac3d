"""Planning a large clearance, against the concert run. Each is a whole command, with its report."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import report, side_by_side

CONCERT = Path(__file__).resolve().parent.parent / "scenarios" / "concert.toml"
SALE = """
demand = {{ kind = "normal", mean = 50, sd = 18 }}
arrivals = {{ kind = "poisson", rate = {rate}, horizon = 60 }}

[market]
inventory = {items}
max_price = 100
prices = {{ from = 1, to = 100, step = 1 }}
limits = {{ review_every = 1, markdowns_only = true }}
"""


def command(folder: str, *arguments: object) -> float:
    """Run market-sim, and return the peak megabytes of its largest process."""
    line = [sys.executable, "-m", "market_sim", *map(str, arguments)]
    with subprocess.Popen(line, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{line} failed")
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        jobs = [partial(command, folder, "run", CONCERT)]
        for items in (20_000, 200_000):
            Path(folder, f"{items}.toml").write_text(SALE.format(items=items, rate=items / 20))
            jobs.append(partial(command, folder, "plan", f"{items}.toml"))
        concert, small, large = side_by_side(*((job, 1) for job in jobs), rounds=3)
        peak = jobs[1]()
    note = f"{small:.2f} s against {concert:.2f} s"
    report("planning 20,000 items / the concert run", small / concert, most=3, note=note)
    report("its peak memory, in MB", peak, most=500)
    report("ten times the stock and buyers / that", large / small, most=15, note=f"{large:.2f} s")
