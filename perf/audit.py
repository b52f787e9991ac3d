"""Replaying a log of 5 million events, against parsing its lines with orjson.

Each replay is the whole command, in a process of its own: starting, the audit, the benchmarks and
the regret account. Times are processor seconds.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import orjson
from measure import report

import market_sim as ms

FEATURES = {
    "holds": ms.Holds(duration=20, abandon_rate=0.2),
    "patience": ms.Patience(wait=50),
    "restocks": [ms.Restock(time=1000, items=25_000)],
    "cancellations": ms.Cancellations(rate=0.1, within=500),
    "limits": ms.Limits(min_interval=10),
}


def written(folder: str, market: ms.Market, arrivals: object = None) -> Path:
    scenario = ms.Scenario(market, "uniform", ["capped-ucb"], arrivals=arrivals, replications=1)
    return ms.run(scenario, out=Path(folder, "run"), logs=1, workers=1)[0].logs[0]


def parse(log: Path) -> float:
    start = time.process_time()
    with log.open("rb") as file:
        for line in file:
            orjson.loads(line)
    return time.process_time() - start


def replay(log: Path) -> tuple[float, float]:
    """The command's processor seconds and peak megabytes."""
    command = [sys.executable, "-m", "market_sim", "replay", str(log), "--json"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, used = os.wait4(subprocess.Popen(command, **quiet).pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    return used.ru_utime + used.ru_stime, used.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def measure(title: str, market: ms.Market, arrivals: object = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        with ProcessPoolExecutor(1) as other:  # a child's peak memory starts from its parent's
            log = other.submit(written, folder, market, arrivals).result()
        with log.open("rb") as file:
            events = sum(1 for _ in file)
        parsing, replaying, peaks = zip(
            *[(parse(log), *replay(log)) for _ in range(3)], strict=True
        )
    note = f"{events:,} events: {min(replaying):.2f} s against {min(parsing):.2f} s"
    report(f"replay / parsing, {title}", min(replaying) / min(parsing), most=3, note=note)
    report("its peak memory, in MB", max(peaks), most=400)


if __name__ == "__main__":
    measure("the paper's market", ms.Market(buyers=2_400_000, inventory=240_000))
    busy = ms.Market(inventory=100_000, **FEATURES)
    measure("every feature on", busy, ms.demand.Poisson(1, 1_250_000))
