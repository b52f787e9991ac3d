"""Replaying a log of 5 million events, against parsing its lines with orjson.

A replay is the audit, the benchmarks and the regret account. The whole command also starts Python
and loads the libraries. Times are processor seconds, the best of three.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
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
    warnings.simplefilter("ignore", ms.MarketWarning)  # that a learner does not plan for limits
    return ms.run(scenario, out=Path(folder, "run"), logs=1, workers=1)[0].logs[0]


def parse(log: Path) -> None:
    with log.open("rb") as file:
        for line in file:
            orjson.loads(line)


def seconds(job: Callable[[Path], object], log: Path) -> float:
    start = time.process_time()
    job(log)
    return time.process_time() - start


def whole_command(log: Path) -> tuple[float, float]:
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
    # A child's peak memory starts from its parent's, so this process does nothing large.
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as other:
        log = other.submit(written, folder, market, arrivals).result()
        with log.open("rb") as file:
            events = sum(1 for _ in file)
        rounds = [
            (*other.map(seconds, [parse, ms.replay], [log, log]), *whole_command(log))
            for _ in range(3)
        ]
    parsing, replaying, command, _ = map(min, zip(*rounds, strict=True))
    note = f"{events:,} events: {replaying:.2f} s against {parsing:.2f} s"
    report(f"replay / parsing, {title}", replaying / parsing, most=3, note=note)
    report("the whole command / parsing", command / parsing, note=f"{command:.2f} s")
    report("its peak memory, in MB", max(peak for *_, peak in rounds), most=400)


if __name__ == "__main__":
    measure("the paper's market", ms.Market(buyers=2_750_000, inventory=275_000))
    busy = ms.Market(inventory=100_000, **FEATURES)
    measure("every feature on", busy, ms.demand.Poisson(1, 1_250_000))
