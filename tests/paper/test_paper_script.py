"""scenarios/paper.py."""

import runpy

import pytest
from support import ROOT


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(ROOT / "scenarios" / "paper.py"))


def test_the_quick_mode_tests_every_claim_and_overwrites_nothing(script, tmp_path, capsys):
    arguments = ["--quick", "--workers", "1", "--out", str(tmp_path)]
    script["main"](arguments)
    written = (tmp_path / "results.txt").read_text()
    assert written in capsys.readouterr().out
    claims = written.split("\nClaim ")[1:]
    assert len(claims) == 8
    assert all("predicted" in claim and "measured" in claim for claim in claims)
    for computed in claims[5:7]:  # each holds under its condition, and fails without it
        assert [line.split()[-1] for line in computed.splitlines()[2:]] == ["holds", "fails"]
    assert "ucb1 sells 100.0% of the stock at a mean price of 0.4" in claims[7]
    assert len(list(tmp_path.glob("*.png"))) == 7

    with pytest.raises(SystemExit, match="2"):
        script["main"](arguments)
    assert (tmp_path / "results.txt").read_text() == written


@pytest.mark.parametrize(
    ("low", "high", "at_least", "start"),
    [
        (0.45, 0.55, False, "consistent"),
        (0.1, 0.9, False, "cannot tell"),
        (0.2, 0.3, False, "consistent"),
        (0.2, 0.3, True, "disagrees"),
        (0.51, 0.53, False, "close"),
        (0.51, 0.7, False, "disagrees"),
    ],
)
def test_a_verdict_on_a_slope_of_one_half(script, low, high, at_least, start):
    assert script["verdict"](low, high, 0.5, at_least).startswith(start)
