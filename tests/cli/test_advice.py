"""A slip gets advice that mends it. All data here is synthetic."""

import json

import pytest
from tables.table_files import workbook

SCENARIO = '[market]\nbuyers = 9\ninventory = 3\n[demand]\nkind = "normal"\nmean = 0.5\nsd = 0.2\n'
TALLY = ["--values", "tally.csv", "--buyers", "4,000", "--inventory", "4e3"]


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "s.toml").write_text(SCENARIO)
    (tmp_path / "tally.csv").write_text("wtp,respondents\n20,9\n40,1\n")
    (tmp_path / "s.xlsx").write_bytes(workbook(Data=[["value"], [1.0]]) + b"\xff")


def test_a_tally_and_counts_with_commas(cli):
    _, out, err = cli("benchmarks", *TALLY, "--weight-column", "respondents", "--json")
    assert json.loads(out)["benchmarks"]["fixed_price"] == pytest.approx(20 * 4000)
    assert "--weight-column" not in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["s.xlsx"], "give a file of values with --values"),
        ([*TALLY, "--strategy", "fixed", 75], "'75' belongs to no flag"),
        ([*TALLY, "--strategy", "fixed", "price=75"], '--strategy "fixed price=75"'),
        (["s.toml", "--strategy", "fixed 75"], '--strategy "fixed price=75"'),
        (["s.toml", "--strategy", "fixed"], "error: --strategy price: is missing"),
        (["s.toml", "--strategy", "fixed price=5"], "error: --strategy price: 5 is above"),
        (["s.toml", "--buyers", 0], "error: --buyers: must be"),
        (["s.toml", "--column", "a"], "error: --column: does not apply"),
        (["s.toml", "--buyers", "4.000"], "write it like 4000"),
        (["s.toml", "--max-price", "1,200"], "no comma"),
    ],
)
def test_flags(cli, arguments, words):
    status, _, err = cli("run", *arguments)
    assert status == 2
    assert words in err


@pytest.mark.parametrize(
    ("end", "words"),
    [
        ("seed = 5", "move it above the first table"),
        ('[[strategies]]\nkind = "auto"\nreplications = 5', "move it above the first table"),
        ('[sweep]\n"market.buyers" = [5]\nseed = 5', "move it above the first table"),
        ("[sweep]\nseed = [1, 2]", "cannot sweep 'seed'"),
        ("sdd = 5", "s.toml: demand: unknown key 'sdd'"),
    ],
)
def test_faults_in_the_file_stay_with_the_file(cli, tmp_path, end, words):
    (tmp_path / "s.toml").write_text(SCENARIO + end)
    status, _, err = cli("run", "s.toml", "--inventory", 2)
    assert status == 2
    assert err.startswith("error: s.toml: ")
    assert words in err
