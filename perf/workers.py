"""Two local workers against one on a long sweep, with their start-up and the run folder."""

import tempfile
import time
from functools import partial

import attrs
from measure import report, side_by_side, workload

import market_sim as ms

BUYERS, CELLS, SECONDS = 100_000, 10, 90


def sweep(replications: int) -> ms.Scenario:
    """The usual workload, with ten sizes of stock, none of which sells out."""
    stocks = [BUYERS + extra for extra in range(CELLS)]
    return attrs.evolve(workload(BUYERS, replications), sweep={"market.inventory": stocks})


def run(scenario: ms.Scenario, workers: int) -> None:
    """A whole run, into a folder that is then removed."""
    with tempfile.TemporaryDirectory() as folder:
        ms.run(scenario, out=folder, workers=workers)


if __name__ == "__main__":
    run(sweep(20), 1)  # compiles, so that neither side does
    [each] = side_by_side((partial(ms.run, workload(BUYERS, 500), workers=1), 500), rounds=2)
    scenario, seconds = sweep(round(SECONDS / each / CELLS)), []
    for workers in (1, 2):
        start = time.perf_counter()
        run(scenario, workers)
        seconds.append(time.perf_counter() - start)
    note = f"{seconds[0]:.1f} s against {seconds[1]:.1f} s"
    report("two workers / one, on a long sweep", seconds[0] / seconds[1], least=1.7, note=note)
