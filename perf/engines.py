"""Each engine's time per buyer, against the barest loop of its kind."""

import tempfile
from pathlib import Path

import numba
import numpy as np
import simpy
from measure import report, side_by_side, workload

import market_sim as ms


@numba.njit
def draw_and_compare(rng: np.random.Generator, count: int) -> int:
    sold = 0
    for _ in range(count):
        sold += rng.random() >= 0.5
    return sold


def bare_timeouts(count: int) -> None:
    env = simpy.Environment()

    def tick():
        for _ in range(count):
            yield env.timeout(1)

    env.process(tick())
    env.run()


def compiled_engine() -> None:
    long, short, rng = workload(100_000, 1000), workload(100, 100_000), np.random.default_rng(1)
    bare, engine, batched = side_by_side(
        (lambda: draw_and_compare(rng, 10**8), 10**8),
        (lambda: ms.run(long, workers=1), 10**8),
        (lambda: ms.run(short, workers=1), 10**7),
    )
    note = f"{engine * 1e9:.1f} ns against {bare * 1e9:.1f} ns"
    report("compiled / a numba loop that draws and compares", engine / bare, most=6, note=note)
    note = f"{batched * 1e9:.1f} ns"
    report("100,000 replications of n = 100 / a long run", batched / engine, most=10, note=note)


def simpy_engine() -> None:
    scenario = workload(replications=3)

    def logged() -> None:
        with tempfile.TemporaryDirectory() as folder:
            ms.run(scenario, engine="simpy", workers=1, out=Path(folder, "run"), logs="all")

    timeout, silent, written = side_by_side(
        (lambda: bare_timeouts(10**6), 10**6),
        (lambda: ms.run(scenario, engine="simpy", workers=1), 300_000),
        (logged, 300_000),
    )
    note = f"{silent * 1e6:.2f} us against {timeout * 1e6:.2f} us"
    report("SimPy engine, in bare timeouts per buyer", silent / timeout, most=9, note=note)
    report("the same with a log", written / timeout, most=16, note=f"{written * 1e6:.2f} us")


if __name__ == "__main__":
    compiled_engine()
    simpy_engine()
