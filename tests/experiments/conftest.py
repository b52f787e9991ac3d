"""A user's project on disk, real processes, and an exact comparison of results."""

import contextlib
import os
import subprocess
import sys
import time

import attrs
import numpy as np
import psutil
import pytest

import market_sim

STRATEGY = """
import math, os, pathlib, time
from steps import STEP

HERE = pathlib.Path(os.environ.get("SIGNALS", "nowhere"))

class Markdown:
    def __init__(self, market, rng, fault=None):
        self.now, self.fault, self.asked = 0.5 + rng.random() / 2, fault, 0
        if HERE.is_dir():
            with open(HERE / "started", "a") as file:
                print(os.getpid(), file=file)
            count = len((HERE / "started").read_text().split())
            while count > 12 and (HERE / "hold").exists():
                (HERE / f"held-{os.getpid()}").touch()
                time.sleep(0.02)
        print("a strategy's chatter")

    def price(self, state):
        self.asked += 1
        if self.asked == 4 and self.fault == "raise":
            raise KeyError("lost my place")
        if self.fault == "die":
            os._exit(3)
        return self.now

    def observe(self, price, sold):
        self.now *= 1 if sold else STEP
"""
SCENARIO = """
replications = 16
market = { buyers = 30, inventory = 8 }
demand = { kind = "empirical", file = "values.csv" }
strategies = [{ kind = "mine.py:Markdown" }, { kind = "fixed", price = 0.6 }]
sweep = { "market.inventory" = [5, 8] }
"""


class Project:
    """A scenario with a data file, and a strategy file that imports its neighbour.

    In a process whose SIGNALS names a folder, the strategy notes each start there, and from the
    13th on waits for as long as that folder holds a file called hold.
    """

    def __init__(self, folder):
        folder.mkdir()
        self.folder, self.file = folder, folder / "scenario.toml"
        self.file.write_text(SCENARIO)
        (folder / "mine.py").write_text(STRATEGY)
        (folder / "steps.py").write_text("STEP = 0.97\n")
        (folder / "values.csv").write_text("value\n0.31\n0.58\n0.77\n0.64\n1.0\n")

    def edit(self, name, old, new):
        file = self.folder / name
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    def with_fault(self, fault):
        self.edit("scenario.toml", 'Markdown"', f'Markdown", fault = "{fault}"')
        return self.file


@pytest.fixture
def project(tmp_path):
    yield Project(tmp_path / "project")
    sys.modules.pop("steps", None)


BUYERS = """
class Anchored:
    def __init__(self, market, rng, memory=0.5):
        self.memory, self.usual = memory, rng.random()

    def accepts(self, buyer, price):
        self.usual += (1 - self.memory) * (price - self.usual)
        return buyer.value >= 2 * price - self.usual

    def recorded_values(self):
        return {"usual": self.usual, "pair": [self.usual, float("inf")]}
"""


@pytest.fixture
def reacting(tmp_path):
    """A behaviour from a file, a feature as a notebook has it, and a sweep over keys of both."""

    class Friends:
        def __init__(self, market, rng, chance=0.0):
            self.chance = chance

        def start(self, shop):
            self.shop = shop

        def on_sale(self, buyer, price):
            if buyer.rng.random() < self.chance:
                self.shop.bring(buyer.rng.random())

    (tmp_path / "buyers.py").write_text(BUYERS)
    return lambda: market_sim.Scenario(
        {"buyers": 8, "inventory": 4, "prices": [0.3, 0.6]},
        "uniform",
        ["ucb1", {"kind": "fixed", "price": 0.6}],
        behaviour=f"{tmp_path / 'buyers.py'}:Anchored",
        features=[Friends],
        sweep={"behaviour.memory": [0.2, 0.9], "features.0.chance": [0.5]},
        replications=4,
    )


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The project's results from one undisturbed process, with two logs a strategy."""
    folder = tmp_path_factory.mktemp("reference")
    results = market_sim.run(Project(folder / "in").file, out=folder / "out", logs=2, workers=1)
    sys.modules.pop("steps", None)
    return results


def _contents(thing):
    if attrs.has(type(thing)):
        return {f.name: _contents(getattr(thing, f.name)) for f in attrs.fields(type(thing))}
    if isinstance(thing, np.ndarray):
        return thing.dtype, thing.shape, np.where(np.isnan(thing), -1e300, thing).tobytes()
    if isinstance(thing, dict):
        return {key: _contents(value) for key, value in thing.items()}
    if isinstance(thing, os.PathLike):
        return thing.name, thing.read_bytes()
    return [_contents(item) for item in thing] if isinstance(thing, tuple) else thing


@pytest.fixture
def assert_same():
    """Every field of every row to the bit, the curves and the bytes of the logs among them."""

    def check(one, other):
        assert one.seed == other.seed
        assert [_contents(row) for row in one] == [_contents(row) for row in other]

    return check


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)
        return found

    return wait


class Signals:
    """The folder through which a test watches and holds the project's strategy."""

    def __init__(self, folder):
        self.folder, self.environment = folder, {**os.environ, "SIGNALS": str(folder)}

    def hold(self):
        for file in self.folder.iterdir():
            file.unlink()
        (self.folder / "hold").touch()

    def release(self):
        (self.folder / "hold").unlink(missing_ok=True)

    def held(self):
        return [int(file.name.removeprefix("held-")) for file in self.folder.glob("held-*")]


@pytest.fixture(scope="module")
def signals(tmp_path_factory):
    return Signals(tmp_path_factory.mktemp("signals"))


@pytest.fixture(scope="module")
def python(signals):
    """Start Python in a process group of its own. What is left of it is killed afterwards."""
    started = []

    def start(*arguments, **options):
        piped = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": signals.environment}
        command = [sys.executable, *map(str, arguments)]
        started.append(psutil.Popen(command, text=True, start_new_session=True, **piped | options))
        return started[-1]

    yield start
    for process in started:
        with contextlib.suppress(psutil.NoSuchProcess):
            for member in [process, *process.children(recursive=True)]:
                member.kill()
        process.communicate()
