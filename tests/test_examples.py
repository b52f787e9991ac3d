"""The docs' examples and the files in scenarios/ work as written."""

import re
import runpy
import shutil
import sys
import tomllib

import attrs
import pytest
from support import ROOT

import market_sim as ms
from market_sim.scenario.sweep import combinations

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\n)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SMALL = {"market": {"buyers": 20, "inventory": 5, "max_price": 250}, "demand": {"kind": "uniform"}}


def named(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    return tmp_path


KEEPS_ITS_BUYERS = pytest.mark.filterwarnings("error:.*keep_above_max_price")


@KEEPS_ITS_BUYERS
@named(sorted((ROOT / "scenarios").glob("*.toml")))
def test_scenario(path):
    scenario = attrs.evolve(ms.load_scenario(path), replications=1)
    cells = list(combinations(scenario.sweep))
    for changes in cells[:: len(cells) // 2 + 1]:
        cell = attrs.evolve(scenario, sweep={key: [value] for key, value in changes.items()})
        assert max(row.revenue for row in ms.run(cell, workers=1)) > 0


@named([p for p in sorted((ROOT / "scenarios").glob("*.py")) if "print(" in p.read_text()])
def test_script(path, scratch, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [path.name, "--quick"])
    monkeypatch.syspath_prepend(scratch / "scenarios")
    runpy.run_path(str(scratch / "scenarios" / path.name), run_name="__main__")
    assert re.search(r"\d", capsys.readouterr().out)


@KEEPS_ITS_BUYERS
@named(PAGES)
def test_page(path, scratch):
    text, namespace = path.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for skipped, language, code in BLOCK.findall(text):
        if language == "python" and not skipped:
            exec(compile(code, path.name, "exec"), namespace)
        if language == "toml" and not skipped:
            load_fragment(code, scratch / "example.toml")
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (path.parent / target).exists(), target


def load_fragment(code, file):
    """A block may show only some tables; the others are filled in."""
    missing = [
        f"{name} = {inline(keys)}\n"
        for name, keys in SMALL.items()
        if name not in tomllib.loads(code)
    ]
    file.write_text("".join(missing) + code, encoding="utf-8")
    assert ms.load_scenario(file).strategies


def inline(keys):
    return "{" + ", ".join(f"{key} = {value!r}" for key, value in keys.items()) + "}"


def test_the_starter_runs_and_is_never_written_over(cli, tmp_path):
    assert cli("init").status == 0
    assert "always 90" in cli("run", "scenario.toml", "--replications", 2, "--no-report").out
    (tmp_path / "scenario.toml").write_text("mine")
    assert cli("init").status == 2
    assert (tmp_path / "scenario.toml").read_text() == "mine"
