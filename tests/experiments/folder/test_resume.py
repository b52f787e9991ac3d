"""A run that stops loses no finished work, and only that same run may continue it."""

import errno
import importlib
import json
import os
import signal
import sys

import psutil
import pytest

from market_sim import InputError, MarketWarning, RunError, Scenario, load_results, run
from market_sim.experiments.folder import stored
from market_sim.experiments.workers import executor

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and resource limits")


def stop_halfway(scenario, out, **options):
    def progress(share):
        if share > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(scenario, out=out, progress=progress, workers=1, **options)


def saved(out):
    return sorted(out.glob("parts/[0-9]*.npz"))


@pytest.fixture
def resume(project, reference, assert_same, monkeypatch):
    """Finish a run of the project, whose 32 tasks are one replication each. Gives their count."""

    def finish(out):
        played, perform = [], executor.perform
        monkeypatch.setattr(executor, "perform", lambda *given: played.append(1) or perform(*given))
        assert_same(run(project.file, out=out, resume=True, workers=1), reference)
        assert_same(load_results(out), reference)
        for table in [*reference.folder.glob("*.parquet"), reference.folder / "summary.csv"]:
            assert (out / table.name).read_bytes() == table.read_bytes()
        return len(played)

    return finish


def test_resume_does_only_the_rest_and_what_is_damaged(project, tmp_path, resume):
    stop_halfway(project.file, tmp_path / "run", logs=2)
    parts = saved(tmp_path / "run")
    assert 10 < len(parts) < 32
    parts[0].write_bytes(b"")
    data = parts[5].read_bytes()
    parts[5].write_bytes(data[:9000] + b"\xff" + data[9001:])
    with pytest.raises(InputError, match="add --resume"):
        run(project.file, out=tmp_path / "run")
    assert resume(tmp_path / "run") == 32 - len(parts) + 2
    assert resume(tmp_path / "run") == 0


@pytest.mark.parametrize(
    ("edit", "options", "said"),
    [
        (("values.csv", "0.31", "0.32"), {}, "the data of 'values.csv' has changed"),
        (("mine.py", "0.5 +", "0.4 +"), {}, "the code of 'mine.py:Markdown' has changed"),
        (("steps.py", "0.97", "0.96"), {}, "the code of 'mine.py:Markdown' has changed"),
        (("scenario.toml", "0.6", "0.7"), {}, "price was 0.6, and is now 0.7"),
        (("scenario.toml", "[5, 8]", "[5, 8, 9]"), {}, "cells had 2 entries, and now has 3"),
        (("scenario.toml", "= 16", "= 17"), {}, "replications was 16, and is now 17"),
        (("scenario.toml", "= 16", "= 16\nseed = 2"), {}, "seed was 1, and is now 2"),
        (("../run/run.json", '"version": "', '"version": "0.'), {}, "was begun by market-sim 0."),
        (None, {"engine": "simpy"}, "engine was 'auto', and is now 'simpy'"),
        (None, {"logs": 1}, "logs was 0, and is now 1"),
    ],
)
def test_a_changed_run_is_refused(project, tmp_path, edit, options, said):
    stop_halfway(project.file, tmp_path / "run")
    parts = saved(tmp_path / "run")
    if edit:
        project.edit(*edit)
    with pytest.raises(InputError, match=said):
        run(project.file, out=tmp_path / "run", resume=True, **options)
    assert saved(tmp_path / "run") == parts


@pytest.mark.parametrize("by_name", [True, False])
def test_a_changed_class_or_module_is_refused(project, tmp_path, monkeypatch, by_name):
    def scenario():
        monkeypatch.delitem(sys.modules, "mine", raising=False)
        kind = "mine:Markdown" if by_name else importlib.import_module("mine").Markdown
        return Scenario({"buyers": 9, "inventory": 3}, "uniform", [kind], replications=9)

    monkeypatch.syspath_prepend(project.folder)
    stop_halfway(scenario(), tmp_path / "run")
    project.edit("mine.py", "0.5 +", "0.45 +")
    with pytest.raises(InputError, match="the code of 'mine:Markdown' has changed"):
        run(scenario(), out=tmp_path / "run", resume=True)


def test_a_release_that_chose_another_engine_may_have_begun_it(project, tmp_path, reference):
    stop_halfway(project.file, tmp_path / "run", logs=2)
    project.edit("../run/run.json", '"engine": "python"', '"engine": "simpy"')
    resumed = run(project.file, out=tmp_path / "run", resume=True, workers=1)
    assert [row.revenue for row in resumed] == [row.revenue for row in reference]


def test_other_versions_of_libraries_give_a_warning(project, tmp_path, resume):
    stop_halfway(project.file, tmp_path / "run", logs=2)
    project.edit("../run/run.json", '"numpy": "', '"numpy": "0.')
    with pytest.warns(MarketWarning, match="libraries.numpy was '0."):
        resume(tmp_path / "run")


def test_a_disk_that_fills_as_the_tables_are_written(project, tmp_path, resume, monkeypatch):
    def full(results):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(stored.columns, "summary", lambda results: map(full, results))
        with pytest.raises(RunError, match="No space left"):
            run(project.file, out=tmp_path / "run", logs=2)
    assert resume(tmp_path / "run") == 0


@posix
def test_a_write_that_the_system_refuses(project, tmp_path, python, resume):
    script = """if True:
        import resource, sys, market_sim
        def progress(share):
            if share > 0.5:
                resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
        market_sim.run(sys.argv[1], out=sys.argv[2], logs=2, workers=1, progress=progress)
    """
    _, said = python("-c", script, project.file, tmp_path / "run").communicate()
    assert said.splitlines()[-1].endswith(f"cannot write in {tmp_path / 'run'}: File too large")
    count = len(saved(tmp_path / "run"))
    assert count > 10
    assert resume(tmp_path / "run") == 32 - count


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@posix
@pytest.mark.parametrize(("how", "workers"), [("Ctrl-C", 1), ("Ctrl-C", 2), ("kill -9", 2)])
def test_a_stopped_command(project, tmp_path, python, signals, wait_until, resume, how, workers):
    out = tmp_path / "my run"
    signals.hold()
    flags = "--out", out, "--logs", 2, "--workers", workers
    command = python("-m", "market_sim", "run", project.file, *flags)
    wait_until(lambda: len(signals.held()) == workers)
    children = command.children(recursive=True)
    assert set(signals.held()) <= {process.pid for process in children or [command]}
    with pytest.raises(InputError, match="another run is writing there"):
        run(project.file, out=out, resume=True)

    if how == "Ctrl-C":
        os.killpg(command.pid, signal.SIGINT)  # as a terminal does
    else:
        command.kill()
    printed, said = command.communicate(timeout=60)
    wait_until(lambda: not any(map(alive, children)))
    signals.release()
    if how == "Ctrl-C":
        assert (command.returncode, printed) == (130, "")
        assert said.endswith(f"repeat the command with --out '{out}' --resume\n")
        assert "Traceback" not in said
    count = len(saved(out))
    assert count >= 11
    assert json.loads((out / "run.json").read_text())["logs"] == 2
    assert resume(out) == 32 - count
