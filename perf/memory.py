"""Peak memory of one very long run, and how its time grows. Each run has a process of its own."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import report, workload

import market_sim as ms


def one_run(engine: str, buyers: int) -> None:
    """Print the run's seconds and the process's peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        for size in (1000, buyers):  # the first loads the libraries
            logged = {"out": Path(folder, str(size)), "logs": 1} if engine == "simpy" else {}
            start = time.perf_counter()
            ms.run(workload(size), engine=engine, workers=1, **logged)
            seconds = time.perf_counter() - start
    print(seconds, peak_megabytes())


def many_replications() -> None:
    """The largest run that is allowed, with its run folder. Prints the peak megabytes."""
    strategies = [{"kind": "fixed", "price": price} for price in (0.5, 0.6)]
    scenario = ms.Scenario({"buyers": 2, "inventory": 1}, "uniform", strategies, replications=10**7)
    with tempfile.TemporaryDirectory() as folder:
        ms.run(scenario, out=folder, workers=1).to_dict()
    print(peak_megabytes())


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def measured(engine: str, buyers: int) -> tuple[float, float]:
    command = [sys.executable, __file__, engine, str(buyers)]
    runs = [tuple(map(float, subprocess.check_output(command).split())) for _ in range(3)]
    return min(seconds for seconds, _ in runs), max(peak for _, peak in runs)


if __name__ == "__main__" and sys.argv[1:] == ["replications"]:
    many_replications()
elif __name__ == "__main__" and sys.argv[1:]:
    one_run(sys.argv[1], int(sys.argv[2]))
elif __name__ == "__main__":
    for engine, title, buyers in [
        ("compiled", "compiled", 10**8),
        ("simpy", "logged SimPy", 10**6),
    ]:
        (tenth, _), (whole, peak) = measured(engine, buyers // 10), measured(engine, buyers)
        report(f"one {title} run of {buyers:,} buyers, in MB", peak, most=400)
        report("its time / a tenth of the buyers'", whole / tenth, most=11, note=f"{whole:.2f} s")
    peak = float(subprocess.check_output([sys.executable, __file__, "replications"]))
    report("2 strategies x 10,000,000 replications, in MB", peak, most=1000)
