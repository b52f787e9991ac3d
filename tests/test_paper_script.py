"""Parts of scenarios/paper.py. Its whole quick mode runs with the other examples."""

import runpy

import pytest
from support import ROOT


@pytest.fixture(scope="module")
def script():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "scenarios")
        return runpy.run_path(str(ROOT / "scenarios" / "paper.py"))


@pytest.fixture(scope="module")
def curves():
    return runpy.run_path(str(ROOT / "scenarios" / "paper_curves.py"))


def test_a_claim_is_printed_saved_and_drawn(script, tmp_path, capsys):
    scale = script["QUICK"]._replace(demands=[script["UNIFORM"]])
    study = script["Study"](scale, tmp_path, workers=1)
    script["selling_out"](study)
    script["reserve_sales_rate"](study)
    written = (tmp_path / "results.txt").read_text()
    assert written == capsys.readouterr().out
    assert "ucb1 sells 100.0% of the stock at a mean price of 0.4" in written
    assert "MHR demands: lowest 0.3679; it holds" in written
    assert (tmp_path / "paper-selling-out.png").read_bytes().startswith(b"\x89PNG")


def test_a_folder_in_use_is_refused(script, tmp_path):
    (tmp_path / "results.txt").write_text("mine")
    with pytest.raises(SystemExit, match="2"):
        script["main"](["--quick", "--out", str(tmp_path)])
    assert (tmp_path / "results.txt").read_text() == "mine"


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
def test_a_verdict_on_a_slope_of_one_half(curves, low, high, at_least, start):
    assert curves["verdict"](low, high, 0.5, at_least).startswith(start)
