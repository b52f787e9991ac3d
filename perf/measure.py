"""What the speed benchmarks share: the workload, side-by-side timing, and the printed line."""

import time
from collections.abc import Callable

import market_sim as ms

ARMS = 31


def workload(buyers: int = 100_000, replications: int = 1) -> ms.Scenario:
    """CappedUCB with 31 prices, uniform values, and as many items as buyers."""
    market = ms.Market(buyers=buyers, inventory=buyers)
    strategy = ms.strategies.CappedUCB(delta=0.085, alpha=8)
    return ms.Scenario(market, ms.demand.Uniform(), [strategy], replications=replications)


def side_by_side(*jobs: tuple[Callable[[], object], int], rounds: int = 5) -> list[float]:
    """For each (job, units of work), seconds per unit: the best of `rounds`, taken in turns."""
    best = [float("inf")] * len(jobs)
    for warm in [False] + [True] * rounds:
        for place, (job, units) in enumerate(jobs):
            start = time.perf_counter()
            job()
            if warm:
                best[place] = min(best[place], (time.perf_counter() - start) / units)
    return best


def report(
    what: str,
    figure: float,
    *,
    most: float | None = None,
    least: float | None = None,
    note: str = "",
) -> None:
    """Print a figure beside its target, if it has one."""
    target = ""
    if most is not None:
        target = f"at most {most:,g}: {'met' if figure <= most else 'MISSED'}"
    if least is not None:
        target = f"at least {least:,g}: {'met' if figure >= least else 'MISSED'}"
    print(f"{what:<62}{figure:>11,.2f}  {target:<24}{note}", flush=True)
