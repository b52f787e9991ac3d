"""Commands in real surroundings: a stdout that fails, another encoding, a full disk, Windows."""

import json
import os
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest
from support import ROOT

from market_sim.cli import output

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")

# The real `main`, with one more command that needs no simulation and so starts at once.
PROGRAM = """
from market_sim.cli import main, output
from market_sim.cli.app import app
import os, subprocess, sys

@app.command()
def demo():
    {}

main()
"""


@pytest.fixture
def command(tmp_path):
    def call(body="pass", arguments=("demo",), stdout=subprocess.PIPE, **environment):
        return subprocess.run(
            [sys.executable, "-c", PROGRAM.format(body), *arguments],
            stdout=stdout,
            stderr=subprocess.PIPE,
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": str(ROOT), **environment},
        )

    return call


@pytest.mark.parametrize("arguments", [["demo"], ["--help"]])
def test_output_that_cannot_be_written_is_a_failure(command, arguments):
    with Path("/dev/full").open("wb") as full:
        done = command("output.show_json({})", arguments, full)
    assert done.returncode == 1
    assert done.stderr == b"error: cannot write the output: No space left on device\n"


def test_a_closed_pipe_is_quiet_and_the_work_is_finished(command, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = command("print('table'); open('report', 'w').close(); print('more')", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / "report").exists()


def test_a_table_reaches_a_pipe_at_once_in_the_pipes_encoding(command):
    body = "output.show('\\u22125 \\u20ac \\u4ef7'); os._exit(0)"  # which flushes nothing
    assert command(body, PYTHONIOENCODING="cp1252").stdout == b"-5 \x80 \\u4ef7\n"


def test_what_a_subprocess_prints_stays_out_of_the_json(command):
    done = command("subprocess.run(['echo', 'chatter']); output.show_json([1])")
    assert (json.loads(done.stdout), done.stderr) == ([1], b"chatter\n")


@pytest.mark.parametrize(
    "arguments", [["init", "new.toml"], ["fit", "offers.csv", "--plot", "new.svg"]]
)
def test_a_full_disk_leaves_no_file_to_block_the_retry(arguments, cli, tmp_path, monkeypatch):
    (tmp_path / "offers.csv").write_text("price,accepted\n1,yes\n1,no\n2,no\n")
    real_open = Path.open

    def open_on_full_disk(path, mode="r", *more, **keys):
        if mode != "xb":
            return real_open(path, mode, *more, **keys)
        path.touch()
        return real_open(Path("/dev/full"), "wb")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", open_on_full_disk)
        status, _, err = cli(*arguments)
    assert status == 1
    assert f"{arguments[-1]}: cannot write it: No space left on device" in err
    assert [path.name for path in tmp_path.iterdir()] == ["offers.csv"]
    assert cli(*arguments).status == 0


@pytest.mark.parametrize(
    ("path", "typed"),
    [(r"logs\run-1", r"logs\run-1"), (r"C:\my runs\a", r'"C:\my runs\a"'), ("R&D's", '"R&D\'s"')],
)
def test_paths_in_advice_on_windows(path, typed, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert output.shell_quoted(PureWindowsPath(path)) == typed
