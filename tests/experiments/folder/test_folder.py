"""The run folder: what it holds, that it opens again, and that nothing is overwritten."""

import csv
import json
import re
import shutil
import sys
from pathlib import Path

import duckdb
import numpy as np
import pytest

from market_sim import InputError, MarketWarning, Scenario, load_results, run
from market_sim.experiments.folder.run_folder import NewRunFolder
from market_sim.results.rows import details_of

SAMPLE = Path(__file__).parents[2] / "samples" / "run-folder-1"
HALF = {"kind": "fixed", "price": 0.5}


def small(strategies=(HALF,), demand="uniform", market=(), **more):
    market = {"buyers": 20, "inventory": 5, **dict(market)}
    return Scenario(market, demand, strategies, **{"replications": 6, **more})


def query(sql, file):
    return duckdb.connect().execute(sql, [str(file)]).fetchall()


@pytest.mark.parametrize(
    "scenario",
    [
        small(sweep={"market.inventory": [0, 3], "demand": ["uniform", [0.2, 0.9]]}),
        small(demand={"kind": "trace", "values": np.linspace(0, 1, 20), "order": "random"}),
        small(market={"holds": {"duration": 2, "abandon_rate": 0.5}}, replications=1),
        small(market={"buyers": 200_000}),
        small(sweep={"strategies": [[HALF], [HALF, "capped-ucb"]]}),
    ],
    ids=["sweep", "trace", "feature", "no hindsight", "uneven cells"],
)
def test_a_folder_gives_back_what_run_returned(scenario, tmp_path, assert_same):
    results = run(scenario, out=tmp_path / "run", logs=0)
    assert_same(load_results(tmp_path / "run"), results)
    assert load_results(tmp_path / "run").to_dict() == results.to_dict()


def test_a_moved_folder_opens_without_its_inputs_or_code(project, tmp_path, reference, assert_same):
    run(project.file, out=tmp_path / "it's [1] *", logs=2)
    shutil.rmtree(project.folder)
    sys.modules.pop("steps", None)
    moved = shutil.move(tmp_path / "it's [1] *", tmp_path / "cell=7" / "[a]?é")
    assert_same(load_results(moved), reference)
    assert "steps" not in sys.modules


def test_the_sample_of_format_1_opens():
    results = load_results(SAMPLE)
    assert [(row.cell, row.strategy) for row in results][-1] == ({"market.inventory": 3}, "half")
    for row in results:
        lines = [json.loads(line) for line in row.logs[0].read_text().splitlines()]
        assert row.revenues[0] == pytest.approx(lines[-1]["revenue"])
        assert details_of(row).curves.series("revenue")[1][-1] == pytest.approx(row.revenue)
    with (SAMPLE / "summary.csv").open() as file:
        stored = [float(line["regret"]) for line in csv.DictReader(file)]
    assert [row.regret for row in results] == pytest.approx(stored)


def test_the_tables_agree_with_the_results(reference):
    folder = reference.folder
    means = query(
        'select "market.inventory", strategy, count(*), avg(revenue), avg(sold), avg(regret) '
        "from read_parquet(?) group by all order by 1, 2",
        folder / "results.parquet",
    )
    ends = query(
        "select revenue, revenue_sd from read_parquet(?) where time = 30", folder / "curves.parquet"
    )
    for row, mean, end in zip(reference, means, ends, strict=True):
        assert mean[:3] == (row.cell["market.inventory"], row.strategy, 16)
        assert mean[3:] == pytest.approx((row.revenue, row.sold, row.regret))
        assert end == pytest.approx((row.revenue, row.revenues.std(ddof=1)))
    offered = "select distinct price from read_parquet(?) where strategy = 'fixed'"
    assert query(offered, folder / "offers.parquet") == [(0.6,)]
    assert not (folder / "parts").exists()


def test_any_label_stays_text(tmp_path):
    labels = ["=1+1", "../../up", "CON", "a:b", "A b", "価格", "値段", "x" * 400, 'say "hi",\nok']
    results = run(small([{**HALF, "name": label} for label in labels]), out=tmp_path / "run")
    names = [path.name for path in (tmp_path / "run" / "logs").iterdir()]
    assert len(names) == len(labels)
    assert all(re.fullmatch(r"\d_[a-z0-9-]{1,48}_rep0\.jsonl", name) for name in names)
    for row in results:
        assert (
            json.loads(row.logs[0].read_text().split("\n")[0])["strategy"]["name"] == row.strategy
        )
    with (tmp_path / "run" / "summary.csv").open(newline="", encoding="utf-8") as file:
        assert [line["strategy"] for line in csv.DictReader(file)] == ["'=1+1", *labels[1:]]
    assert [row.strategy for row in load_results(tmp_path / "run")] == labels


def test_an_empty_folder_is_used_and_no_other(tmp_path):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    (tmp_path / "run").mkdir()
    run(small(), out=tmp_path / "run")
    before = contents()
    for taken in (tmp_path / "run", tmp_path, tmp_path / "run" / "run.json"):
        with pytest.raises(InputError, match="name a new folder"):
            run(small(), out=taken)
    with pytest.raises(InputError, match="not a run folder"):
        run(small(), out=tmp_path, resume=True)
    with pytest.raises(InputError, match="cannot write a run folder"):
        run(small(), out=tmp_path / "run" / "run.json" / "below")
    assert contents() == before


def test_runs_that_begin_in_the_same_second_get_a_folder_each(tmp_path):
    first, second = NewRunFolder(tmp_path, "My Sale"), NewRunFolder(tmp_path, "My Sale")
    second.path = first.path
    with first.claimed(b"{}"), second.claimed(b"{}"):
        assert first.path.name.endswith("-my-sale")
        assert second.path.name == f"{first.path.name}-2"


def test_the_command_names_a_new_folder_under_logs(cli, project, tmp_path):
    done = cli("run", project.file)
    [folder] = (tmp_path / "logs").iterdir()
    assert done.status == 0
    assert f"The run folder is {folder.relative_to(tmp_path)}" in done.out


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--logs some", "logs: must be a whole number or 'all'"),
        ("--logs -1", "logs: must be from 0"),
        ("--workers 0", "workers: must be from 1 to 512"),
        ("--workers 2 --scheduler tcp://127.0.0.1:1", "either workers or a scheduler"),
        ("--engine turbo", "engine: 'turbo' is not known"),
        ("--engine compiled", "choose the engine auto"),
        ("--resume", "--resume needs --out"),
        ("--resume --out typo", "typo: no such folder"),
        ("--replications 6000000", "24,000,000 rows of results, and the limit is 20,000,000"),
        ("--replications 30000 --logs all", "120,000 files, and the limit is 100,000"),
        ("--buyers 100000000 --logs 1", "400,000,000 buyers (up to 80 GB)"),
        ("--buyers 10000000000 --replications 10000", "buyers in all"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(cli, project, tmp_path, flags, said):
    done = cli("run", project.file, *flags.split())
    assert (done.status, done.out) == (2, "")
    assert said in done.err
    assert list(tmp_path.iterdir()) == [project.folder]


def test_without_out_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = run(small())
    assert (results.folder, results[0].logs, list(tmp_path.iterdir())) == (None, (), [])
    for key in ("logs", "resume"):
        with pytest.raises(InputError, match=f"{key}: needs a run folder"):
            run(small(), **{key: 1})


def test_how_many_logs_are_written(tmp_path):
    sweep = small(sweep={"market.inventory": [2, 3]})
    cases = [(small(), None, 1), (small(), "all", 6), (small(), 99, 6), (sweep, None, 0)]
    for place, (scenario, logs, count) in enumerate(cases):
        assert len(run(scenario, out=tmp_path / str(place), logs=logs)[0].logs) == count
        assert len(list(tmp_path.glob(f"{place}/logs/*"))) == count
    with pytest.warns(MarketWarning, match="no event logs are written"):
        results = run(small(market={"buyers": 6 * 10**6}), out=tmp_path / "huge")
    assert results[0].logs == ()


@pytest.mark.parametrize(
    ("name", "damage", "said"),
    [
        ("run.json", lambda b: b.replace(b'"format": 1', b'"format": 3'), "has format 3.*upgrade"),
        ("run.json", lambda b: b[:100], "run.json: is damaged"),
        ("run.json", lambda b: b"[]", "run.json: is damaged"),
        ("run.json", lambda b: b.replace(b'"replications": 4', b'"replications": 5'), "damaged"),
        ("results.parquet", lambda b: b[:-9], "results.parquet: is damaged"),
        ("curves.parquet", None, "curves.parquet: is missing"),
        ("finished.json", None, "has not finished.*--resume"),
    ],
)
def test_a_folder_that_cannot_be_read_says_why(tmp_path, name, damage, said):
    file = shutil.copytree(SAMPLE, tmp_path / "copy") / name
    file.write_bytes(damage(file.read_bytes())) if damage else file.unlink()
    with pytest.raises(InputError, match=said):
        load_results(file.parent)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such name")
def test_a_folders_name_is_never_taken_for_a_pattern(tmp_path):
    copy = shutil.copytree(SAMPLE, tmp_path / "g\\*[a]?{b,c}'")
    assert [row.revenue for row in load_results(copy)] == [r.revenue for r in load_results(SAMPLE)]


def test_a_row_that_is_written_in_several_chunks(tmp_path, monkeypatch, assert_same):
    monkeypatch.setattr("market_sim.experiments.folder.columns._CHUNK", 4)
    results = run(small(), out=tmp_path / "run")
    assert results[0].replications > 4
    assert_same(load_results(results.folder), results)


def test_duckdb_may_refuse_to_hide_its_progress_bar(tmp_path, monkeypatch, assert_same):
    """It does so in a Jupyter kernel without ipywidgets."""
    execute = duckdb.DuckDBPyConnection.execute

    def as_in_jupyter(database, query, *more):
        if "progress_bar" in query:
            raise duckdb.InvalidInputException("required package 'ipywidgets' is missing")
        return execute(database, query, *more)

    monkeypatch.setattr(duckdb.DuckDBPyConnection, "execute", as_in_jupyter)
    assert_same(run(small(), out=tmp_path / "run"), load_results(tmp_path / "run"))
