"""A real `dask scheduler` with two `dask worker` processes, all on 127.0.0.1."""

import json
import shutil
import socket
import subprocess
import sys

import pytest

from market_sim import (
    InputError,
    MarketWarning,
    RunError,
    Scenario,
    StrategyError,
    load_results,
    load_scenario,
    run,
)
from market_sim.experiments.workers import cluster as cluster_module

distributed = pytest.importorskip("distributed")
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def cluster(python, tmp_path, wait_until):
    """A client, the scheduler's process, and the workers' processes by id."""
    home = tmp_path / "cluster"
    home.mkdir()
    file, quiet = home / "scheduler.json", {"stderr": subprocess.DEVNULL, "cwd": home}
    scheduler = python(
        "-m", "dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file, **quiet
    )
    flags = "--scheduler-file", file, "--nthreads", 1, "--no-nanny", "--local-directory", home
    workers = [python("-m", "dask", "worker", *LOOPBACK, *flags, **quiet) for _ in range(2)]
    wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    assert address.startswith("tcp://127.0.0.1:")
    with distributed.Client(address, set_as_default=False, timeout=5) as client:
        client.wait_for_workers(2, timeout=120)
        yield client, scheduler, {worker.pid: worker for worker in workers}
    for process in [*workers, scheduler]:
        if process.poll() is None:
            process.kill()


def test_a_cluster_from_start_to_end(
    cluster, project, tmp_path, signals, reference, assert_same, monkeypatch, cli, reacting
):
    """One test, as a cluster takes seconds to start."""
    client, scheduler, workers = cluster

    # By address, from the command line.
    flags = "--scheduler", client.scheduler.address, "--logs", 2, "--out", "by-address"
    assert cli("run", project.file, *flags).status == 0
    assert_same(load_results("by-address"), reference)

    # A behaviour and a feature, with what they record.
    assert_same(run(reacting(), scheduler=client), run(reacting(), workers=1))

    # A worker that outlives a run sees the edit of a strategy's neighbour.
    project.edit("steps.py", "0.97", "0.5")
    assert run(project.file, scheduler=client)[0].revenue != reference[0].revenue
    project.edit("steps.py", "0.5", "0.97")

    # A failure's log comes back.
    scenario = load_scenario(project.file)
    with pytest.raises(StrategyError, match=r"buyer 3.*replication 0 \(in the cell inventory 5\)"):
        run(project.with_fault("raise"), out="failed", logs=1, scheduler=client)
    log = tmp_path / "failed" / "logs" / "cell0_markdown_rep0.jsonl"
    assert log.read_text().count('"event":"arrival"') == 4

    # A module that the workers lack.
    with monkeypatch.context() as patch:
        patch.syspath_prepend(project.folder)
        named = Scenario({"buyers": 5, "inventory": 2}, "uniform", ["mine:Markdown"])
        with pytest.raises(RunError, match=r"No module named 'mine'.*install it on every worker"):
            run(named, scheduler=client)
        del sys.modules["mine"]

    # Another version on the workers.
    with monkeypatch.context() as patch:
        patch.setattr(cluster_module, "__version__", "99")
        with pytest.raises(RunError, match="install market-sim 99 on each"):
            run(scenario, scheduler=client)

    # A worker is killed in mid-task, and the files of the scenario are gone before they are used.
    def kill_one(share):
        if project.folder.exists() and (tmp_path / "killed").exists():
            shutil.rmtree(project.folder)
        if signals.held() and len(workers) == 2:
            workers.pop(signals.held()[0]).kill()
            signals.release()

    signals.hold()
    assert_same(run(scenario, out="killed", logs=2, scheduler=client, progress=kill_one), reference)
    assert len(workers) == 1

    # No workers are left, and then no scheduler.
    plain = Scenario({"buyers": 5, "inventory": 2}, "uniform", ["capped-ucb"])
    workers.popitem()[1].kill()
    monkeypatch.setattr(cluster_module, "IDLE_SECONDS", 0)
    with pytest.warns(MarketWarning, match="no workers"), pytest.raises(RunError, match="no work"):
        run(plain, scheduler=client)
    monkeypatch.setattr(cluster_module, "IDLE_SECONDS", 300)

    def kill_scheduler(share):
        if (tmp_path / "lost").exists() and scheduler.poll() is None:
            scheduler.kill()

    with pytest.raises(RunError, match="scheduler is lost"):
        run(plain, out="lost", scheduler=client, progress=kill_scheduler)


def test_a_scheduler_that_is_not_there(project, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for wrong in (f"tcp://127.0.0.1:{deaf.getsockname()[1]}", "", 8786):
            with pytest.raises(InputError, match=r"scheduler: (cannot connect|must be an address)"):
                run(project.file, out=tmp_path / "run", scheduler=wrong)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "market-sim\[cluster\]"'):
        run(project.file, out=tmp_path / "run", scheduler="tcp://127.0.0.1:1")
    assert not (tmp_path / "run").exists()
