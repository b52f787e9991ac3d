"""Local workers give what one process gives, and fail in words."""

import itertools
import json
import multiprocessing
import os
import threading
import traceback
import types

import psutil
import pytest

from market_sim import (
    InputError,
    MarketWarning,
    RunError,
    Scenario,
    StrategyError,
    load_scenario,
    run,
)
from market_sim.experiments.workers import executor, local


def test_a_worker_may_die_and_nothing_differs(
    project, tmp_path, signals, monkeypatch, reference, assert_same, capfd
):
    scenario = load_scenario(project.file)
    monkeypatch.setenv("SIGNALS", str(signals.folder))
    signals.hold()
    killed = []

    def kill_one(share):
        if signals.held() and not killed:
            killed.append(psutil.Process(signals.held()[0]))
            assert killed[0].ppid() == os.getpid()
            killed[0].kill()
            signals.release()

    results = run(scenario, out=tmp_path / "run", logs=2, workers=2, progress=kill_one)
    assert killed
    assert_same(results, reference)
    printed, said = capfd.readouterr()
    assert "chatter" not in printed
    assert "Warning" not in said


def test_a_failing_strategy_leaves_its_log_and_traceback(project, tmp_path):
    where = r"buyer 3.*replication 0 \(in the cell inventory 5\); the logs so far are in"
    with pytest.raises(StrategyError, match=where) as caught:
        run(project.with_fault("raise"), out=tmp_path / "run", logs=1, workers=2)
    assert 'raise KeyError("lost my place")' in "".join(traceback.format_exception(caught.value))
    log = (tmp_path / "run" / "logs" / "cell0_markdown_rep0.jsonl").read_text().splitlines()
    assert [json.loads(line)["event"] for line in log].count("arrival") == 4


def test_a_task_that_kills_every_worker_is_named(project):
    with pytest.raises(RunError, match=r"died twice.*replication 0 \(in the cell inventory 5\)"):
        run(project.with_fault("die"), workers=2)


def test_a_script_needs_no_guard(tmp_path, python):
    (tmp_path / "script.py").write_text("""
import os, numpy, scipy.stats, market_sim
print("once")
PARENT = os.getpid()

class Away:
    def __init__(self, market, rng): self.own = rng.random()
    def price(self, state): return self.own if os.getpid() != PARENT or HOME else 2.0
    def observe(self, price, sold): pass

demands = [scipy.stats.beta(2, 3), numpy.array([0.2, 0.5, 1.0])]
market = {"buyers": 20, "inventory": 5, "max_price": 1}
scenario = market_sim.Scenario(market, None, [Away], replications=4, sweep={"demand": demands})
HOME = False
away = market_sim.run(scenario, workers=2)
HOME = True
print(away.to_dict() == market_sim.run(scenario, workers=1).to_dict())
""")
    assert python(tmp_path / "script.py").communicate() == ("once\nTrue\n", "")


class Posts:
    def __init__(self, market, rng, helper=None):
        pass

    def price(self, state):
        return 0.5

    def observe(self, price, sold):
        pass


def scenario_of(strategy):
    return Scenario({"buyers": 10, "inventory": 3}, "uniform", [strategy], replications=4)


@pytest.fixture
def pools(monkeypatch):
    """The size of each local pool that is started, on a machine of three cores."""
    sizes, pool = [], local.LocalPool
    monkeypatch.setattr(local, "cores", lambda: 3)
    monkeypatch.setattr(local, "LocalPool", lambda size: sizes.append(size) or pool(1))
    return sizes


def test_by_default_only_a_long_job_gets_all_cores(pools, monkeypatch, assert_same):
    def tasks_seem_to_take(seconds):
        clock = types.SimpleNamespace(monotonic=itertools.count(0, seconds).__next__)
        monkeypatch.setattr(executor, "time", clock)

    tasks_seem_to_take(0.6)
    here = run(scenario_of(Posts))
    assert pools == []
    tasks_seem_to_take(10)
    assert_same(run(scenario_of(Posts)), here)
    assert pools == [3]


def test_inside_another_pools_worker_the_default_is_one_core(pools, monkeypatch):
    monkeypatch.setattr(executor, "WORTH_WORKERS", 0)
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    with pytest.warns(MarketWarning, match="itself a worker"):
        assert run(scenario_of(Posts))[0].replications == 4


def test_what_cannot_be_sent_is_refused_or_by_default_stays(pools, monkeypatch, tmp_path):
    class Locked(Posts):
        lock = threading.Lock()

    with pytest.raises(InputError, match=r"cannot be sent to workers.*lock"):
        run(scenario_of(Locked), out=tmp_path / "run", workers=2)
    assert not (tmp_path / "run").exists()
    monkeypatch.setattr(executor, "WORTH_WORKERS", 0)
    with pytest.warns(MarketWarning, match="stays on one core"):
        assert run(scenario_of(Locked))[0].replications == 4
    assert pools == []
