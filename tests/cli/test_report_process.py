"""The second process that draws a run's report."""

import sys

import psutil
import pytest
from support import ROOT

import market_sim as ms
from market_sim.cli import report_process as module

RESULTS = ms.load_results(ROOT / "tests" / "samples" / "run-folder-1")


@pytest.fixture(autouse=True)
def fresh_command(monkeypatch):
    """As in a command that has just started on two cores."""
    monkeypatch.setattr(module, "_saves_time", lambda: True)


def test_it_writes_the_page_that_this_process_would(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with module.report_process(wanted=True) as write:
        here = ms.report.write_report(RESULTS, "here.html")
        assert write(RESULTS, here.with_name("there.html"))
    assert (tmp_path / "there.html").read_bytes() == here.read_bytes()


def test_it_ends_with_a_run_that_fails():
    before = set(psutil.Process().children())
    with module.report_process(wanted=True):
        (started,) = set(psutil.Process().children()) - before
    assert not started.is_running()


@pytest.mark.parametrize("program", ["false", "no-such-python"])
def test_without_it_the_command_draws_the_report(program, cli, tmp_path, monkeypatch):
    (tmp_path / "values.csv").write_text("value\n20\n")
    monkeypatch.setattr(sys, "executable", program)
    flags = "--buyers", 5, "--inventory", 0, "--strategy", "fixed price=20", "--out", "run"
    assert cli("run", "--values", "values.csv", *flags).status == 0
    assert "Nothing was sold" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
