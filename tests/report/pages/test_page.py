"""The HTML file, the commands that write it, and results in a notebook."""

import re
import subprocess
import sys
from html.parser import HTMLParser

import attrs
import matplotlib
import pytest

import market_sim as ms
from market_sim.report.pages.render import preload
from market_sim.report.plots.canvas import _SPARE
from market_sim.report.terminal.tables import results_view
from market_sim.results.rows import details_of

LABELS = ["<b>$5 & $6</b> / sale", "[red]", "=1+1", '"><script>x</script>']
MARKET = {"buyers": 60, "inventory": 10, "max_price": 50}
STRATEGIES = [{"kind": "fixed", "name": name, "price": 20 + i} for i, name in enumerate(LABELS)]
SCENARIO = """
replications = 3
market = { buyers = 60, inventory = 10 }
demand = { kind = "own.py:Own" }
strategies = [{ kind = "fixed", price = 0.5, name = "<b>half" }]
"""
OWN = """
class Own:
    def __init__(self, market, rng): self.rng = rng
    def value(self, time): return self.rng.random()
"""


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts, self.plotted, self._last = [], [], [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self._last = tag
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        (self.plotted if self._last == "text" else self.texts).append(data)


def written(results, folder):
    return ms.report.write_report(results, folder / "page.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def results():
    demand = {"kind": "uniform", "name": "</title><i>"}
    return ms.run(ms.Scenario(MARKET, demand, STRATEGIES, replications=3))


@pytest.fixture
def folder(cli, tmp_path):
    (tmp_path / "own.toml").write_text(SCENARIO)
    (tmp_path / "own.py").write_text(OWN)
    assert "report" not in cli("run", "own.toml", "--out", "run", "--no-report").out
    return tmp_path / "run"


def test_a_page_needs_nothing_else_and_labels_stay_text(results, tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        html = written(results, tmp_path)
    page = Page(html)
    assert page.tags.count("svg") == 6
    assert not {"script", "link", "img", "b", "i"} & set(page.tags)
    assert all(link.startswith("#") for link in page.links)
    assert not re.search(r"url\((?!#)|@import", html)
    for label in LABELS:
        assert label in page.texts
        assert page.plotted.count(label) >= 4
    preload()
    assert html == written(results, tmp_path)
    assert len(_SPARE) == 2
    _SPARE.clear()


def test_a_vast_sweep_stays_under_three_megabytes(results, tmp_path):
    rows = [attrs.evolve(results[i % 4], strategy=f"strategy {i}") for i in range(10)]
    cells = [[attrs.evolve(row, cell={"demand.low": i}) for row in rows] for i in range(300)]
    html = written(ms.Results(cells, 1), tmp_path)
    assert len(html.encode()) < 3e6
    assert "The first 125 cells" in html


def test_a_market_without_stock_says_so(tmp_path):
    html = written(ms.run(ms.Scenario({**MARKET, "inventory": 0}, "uniform", STRATEGIES)), tmp_path)
    assert "There were no items to sell." in html
    assert "<svg" not in html


def test_a_report_comes_from_the_run_folder_alone(cli, folder, tmp_path):
    assert cli("run", "own.toml", "--out", "again").out.endswith("report.html\n")
    assert cli("run", "own.toml", "--out", "silent", "--json").status == 0
    assert [path.parent.name for path in tmp_path.glob("*/report.html")] == ["again"]
    (tmp_path / "own.py").unlink()
    assert cli("report", folder).out == f"The report is {folder / 'report.html'}\n"
    assert (folder / "report.html").read_bytes() == (tmp_path / "again/report.html").read_bytes()


def test_a_users_file_is_never_replaced(cli, folder, results):
    (folder / "report.html").write_text("my notes")
    status, _, error = cli("report", folder)
    assert (status, (folder / "report.html").read_text()) == (2, "my notes")
    assert "is not a report" in error
    assert cli("report", "nowhere").status == 2
    with pytest.raises(ms.InputError, match="expected what run"):
        ms.report.write_report("run", folder / "other.html")


def test_a_replayed_log_gets_a_report(cli, folder, tmp_path):
    (log,) = folder.rglob("*.jsonl")
    assert cli("replay", log, "--no-report").status == cli("replay", log, "--json").status == 0
    assert cli("replay", log, "--out", folder).status == 2
    assert not list(tmp_path.rglob("report.html"))
    assert cli("replay", log, "--strategy", "capped-ucb").status == 0
    (path,) = tmp_path.glob("logs/*/report.html")
    page = Page(path.read_text(encoding="utf-8"))
    assert "<b>half earned 5.000 in this season" in page.texts
    assert {"<b>half (as logged)", "capped-ucb"} <= set(page.plotted)
    assert cli("replay", folder, "--out", "all").status == 0
    assert "The audit passes 1 log" in (tmp_path / "all/report.html").read_text(encoding="utf-8")


def test_a_log_has_the_curves_of_the_run_that_wrote_it(tmp_path):
    from market_sim.report.pages.replay import season_of

    scenario = ms.Scenario(MARKET, "uniform", ["capped-ucb"], replications=1)
    (row,) = ms.run(scenario, out=tmp_path / "run")
    (logged,) = season_of(ms.replay(row.logs[0]))
    assert details_of(logged).curves.moments == pytest.approx(details_of(row).curves.moments)
    assert (
        details_of(logged).curves.offers_by_price == details_of(row).curves.offers_by_price
    ).all()
    cut = tmp_path / "cut.jsonl"
    cut.write_bytes(b"".join(row.logs[0].read_bytes().splitlines(keepends=True)[:12]))
    assert "before the log breaks off" in written(ms.replay(cut), tmp_path)


def test_results_show_as_a_table(results):
    page = Page(results._repr_html_())
    assert page.tags.count("tr") == 5
    assert not {"script", "b"} & set(page.tags)
    lines = str(results).splitlines()
    for row, line in zip(results, lines[1:], strict=False):
        assert row.strategy in "".join(page.texts)
        assert line.startswith(row.strategy)
        assert f"{row.revenue:.2f}" in line


def test_terminal_output_does_not_load_matplotlib():
    code = "import sys, market_sim.report.terminal.tables; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_warnings_are_on_the_page_and_in_the_run_folder(cli, tmp_path):
    (tmp_path / "values.csv").write_text("id,value\n1,10\n2,\n3,30\n4,20\n")
    market = "--buyers", 20, "--inventory", 5, "--strategy", "fixed price=15"
    said = cli("run", "--values", "values.csv", *market, "--out", "run", "--no-report").err
    warnings = re.findall("warning: (.*)", said)
    assert any("max_price is not given" in warning for warning in warnings)
    assert cli("report", "run").status == 0
    page = Page((tmp_path / "run/report.html").read_text(encoding="utf-8"))
    assert set(warnings) <= set(page.texts)


def test_a_page_leaves_out_what_is_off_or_does_not_hold(tmp_path):
    market = {**MARKET, "limits": {"review_every": 20}, "prices": {"from": 5, "to": 50, "step": 5}}
    scenario = ms.Scenario(market, "uniform", ["auto"], behaviour="reference-price", replications=1)
    results = ms.run(scenario)
    page = Page(written(results, tmp_path))
    assert "prices (count 10, from 5, to 50), limits (review every 20)" in "".join(page.texts)
    assert {"Offers made at each price", "Who would buy, as auto believed"} <= set(page.plotted)
    assert "the truth" not in page.plotted
    with pytest.raises(ms.InputError, match="expected what run"):
        ms.report.plot_prices(results[0])


def test_an_oracle_is_marked_alike_everywhere(tmp_path):
    oracle = {"kind": "fixed-oracle", "name": "best"}
    results = ms.run(ms.Scenario(MARKET, "uniform", [oracle], replications=2))
    page = Page(written(results, tmp_path))
    cells = results_view(results).renderables[2].columns[0].cells
    for shown in (page.texts, page.plotted, str(results), map(str, cells)):
        assert "best (oracle)" in shown
