"""Each engine's time per buyer, against the barest loop of its kind."""

import tempfile
from pathlib import Path

import attrs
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
    report("compiled / a numba loop that draws and compares", engine / bare, most=3.5, note=note)
    note = f"{batched * 1e9:.1f} ns"
    report("100,000 replications of n = 100 / a long run", batched / engine, most=10, note=note)


class Markdown:
    """As light as a strategy can be."""

    def __init__(self, market, rng):
        self.next_price = 0.9

    def price(self, state):
        return self.next_price

    def observe(self, price, sold):
        self.next_price = price * (1.001 if sold and price < 0.9 else 0.999)


class Greedy:
    """About as much work as CappedUCB, with arrays, a helper method and random draws."""

    def __init__(self, market, rng):
        self.rng, self.prices = rng, np.linspace(0.1, 1, 31)
        self.offers, self.revenues = np.ones(31), np.ones(31)
        self.arm = 0

    def price(self, state):
        if self.rng.random() < 0.02:
            self.arm = self.best_arm()
        return self.prices[self.arm]

    def best_arm(self):
        return np.argmax(self.revenues / self.offers)

    def observe(self, price, sold):
        self.offers[self.arm] += 1
        self.revenues[self.arm] += price * sold


def bare_python_loop(rng: np.random.Generator, count: int) -> float:
    strategy, state, stock, revenue = Markdown(None, rng), ms.State, count, 0.0
    for buyer, value in enumerate(rng.random(count).tolist()):
        price = strategy.price(state(buyer, stock, count - buyer))
        sold = value >= price
        strategy.observe(price, sold)
        if sold:
            stock, revenue = stock - 1, revenue + price
    return revenue


def own_strategies() -> None:
    def job(strategy: type, replications: int, engine: str) -> tuple:
        scenario = attrs.evolve(workload(replications=replications), strategies=[strategy])
        return lambda: ms.run(scenario, workers=1, engine=engine), 100_000 * replications

    capped, rng = workload(replications=300), np.random.default_rng(1)
    built_in, markdown, greedy, bare, python = side_by_side(
        (lambda: ms.run(capped, workers=1), 3 * 10**7),
        job(Markdown, 300, "compiled"),
        job(Greedy, 300, "compiled"),
        (lambda: bare_python_loop(rng, 10**6), 10**6),
        job(Markdown, 20, "auto"),
    )
    for name, seconds in (
        ("a three-line class", markdown),
        ("a class with arrays and rng", greedy),
    ):
        note = f"{seconds * 1e9:.1f} ns"
        report(f"{name}, compiled / capped-ucb", seconds / built_in, most=3, note=note)
    note = f"{python * 1e9:.0f} ns against {bare * 1e9:.0f} ns"
    report("a class in Python / a bare Python loop", python / bare, most=2, note=note)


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
    own_strategies()
    simpy_engine()
