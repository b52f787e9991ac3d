import json
import subprocess
import sys

import pytest
from support import ROOT

import market_sim as ms

SURVEY = ["--values", "survey.csv", "--buyers", 100, "--inventory", 10]


@pytest.fixture(autouse=True)
def survey(tmp_path):
    (tmp_path / "survey.csv").write_text("id,value\n1,20\n2,80\n")


def test_run_from_a_file_of_values(cli, tmp_path):
    status, out, err = cli("run", *SURVEY, "--strategy", "fixed price=20", "--json")
    (row,) = json.loads(out)["results"]
    assert status == 0
    assert "max_price is not given, so it is 80" in err
    assert (row["strategy"], row["cell"], row["replications"]) == ("fixed", {}, 200)
    assert (row["revenue"], row["revenue_se"], row["sold"]) == (200, 0, 10)
    assert (row["benchmarks"]["fixed_price"], row["regret"]) == pytest.approx((800, 600))
    (log,) = row["logs"]
    assert (tmp_path / log).is_relative_to(tmp_path / "logs")
    assert json.loads((tmp_path / log).read_text().splitlines()[-1])["revenue"] == 200


def test_the_table_shows_labels_as_text(cli):
    label = "[red]<b>$5</b> :smile:"
    _, out, _ = cli("run", *SURVEY, "--strategy", f'fixed price=20 name="{label}\\u001b[2J"')
    assert "\x1b" not in out
    (line,) = (line for line in out.splitlines() if line.startswith(label))
    assert line.split()[-7:] == ["200.00", "200.00", "to", "200.00", "25.0%", "600.00", "10.0"]
    assert "the best single price, 80" in out


def test_flags_override_a_scenario(cli):
    concert = ROOT / "scenarios" / "concert.toml"
    _, out, _ = cli("benchmarks", concert, "--inventory", 0, "--json")
    assert json.loads(out)["benchmarks"]["fluid"] == 0
    _, out, _ = cli("benchmarks", concert, "--json")
    assert json.loads(out)["benchmarks"] == ms.compute_benchmarks(concert).to_dict()


def test_what_a_strategy_prints_stays_out_of_the_json(cli, tmp_path):
    (tmp_path / "loud.py").write_text(
        "class Loud:\n def __init__(self, market, rng): print('hello')\n"
        " def price(self, state): return 20\n def observe(self, price, sold): pass"
    )
    _, out, err = cli("run", *SURVEY, "--strategy", "loud.py:Loud", "--replications", 1, "--json")
    assert json.loads(out)["results"][0]["revenue_se"] is None
    assert "hello" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give either a scenario file"),
        (["gone.toml"], "gone.toml: cannot read it"),
        (["survey.csv"], "--values"),
        (SURVEY[:2], "also needs --buyers and --inventory"),
        ([*SURVEY, "--max-price", "nan"], "--max-price: must be a finite number"),
        ([*SURVEY, "--column", "vaule"], "value"),
        ([*SURVEY, "--strategy", "caped-ucb"], "did you mean 'capped-ucb'"),
        ([*SURVEY, "--strategy", "fixed price=99"], "99 is above market.max_price"),
        ([*SURVEY, "--engine", "turbo"], "'turbo' is not known"),
        ([*SURVEY, "--out", "."], "."),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(arguments, message, cli, tmp_path):
    status, out, err = cli("run", *arguments)
    assert (status, out) == (2, "")
    assert message in err.partition("error: ")[2]
    assert [path.name for path in tmp_path.iterdir()] == ["survey.csv"]


def test_list_names_every_kind_and_key(cli):
    listing = json.loads(cli("list", "--json").out)
    text = cli("list").out
    for entry in (entry for entries in listing.values() for entry in entries):
        assert f"\n{entry['kind']} " in text
    normal = next(entry for entry in listing["demands"] if entry["kind"] == "normal")
    assert [key["key"] for key in normal["parameters"] if key["required"]] == ["mean", "sd"]


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "market_sim", "--help"]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}
    assert "benchmarks" in finished.stdout
    assert not imported & {"numpy", "numba", "scipy", "matplotlib", "duckdb", "simpy"}
