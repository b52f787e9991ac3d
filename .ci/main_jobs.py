"""Do the main jobs in the current folder, so that every dependency gets used."""

import json
import runpy
import subprocess
from pathlib import Path
from zipfile import ZipFile

from distributed import LocalCluster

import market_sim as ms

CHECKOUT = Path(__file__).parents[1]
MARKET = ["--buyers", "100", "--inventory", "10"]


def command(*arguments, status=0):
    done = subprocess.run(["market-sim", *arguments], capture_output=True, text=True)
    assert done.returncode == status, (arguments, done.stderr)
    assert "Traceback" not in done.stderr, (arguments, done.stderr)
    assert "panicked" not in done.stderr, (arguments, done.stderr)
    return done.stdout


def run_and_replay():
    assert "--replications" in command("run", "--help")
    command("run", "--no-such-flag", status=2)
    command("init")
    assert "fixed_price" in command("run", "scenario.toml", "--out", "run", "--workers", "2")
    assert "<svg" in Path("run/report.html").read_text(encoding="utf-8")
    assert ms.load_results("run")["always 90"].revenue == 9000  # reads the Parquet files back
    assert json.loads(command("replay", "run", "--json"))["logs"][0]["complete"]
    command("replay", "run/logs/always-90_rep0.jsonl", "--strategy", "auto", "--export", "tables")
    assert list(Path("tables").glob("*.parquet"))


def compile_a_class():
    own = ["--strategy", f"{CHECKOUT / 'scenarios' / 'own_strategy.py'}:Markdown", "--json"]
    plain, compiled = (
        json.loads(command("run", "scenario.toml", *own, "--engine", engine))["results"][0]
        for engine in ("auto", "compiled")
    )
    assert (compiled["engine"], compiled["revenue"]) == ("compiled", plain["revenue"])


def plan():
    sale = CHECKOUT / "scenarios" / "clearance.toml"
    assert "opening_price" in json.loads(command("plan", sale, "--json", "--export", "rules.csv"))


def fit():
    offers = CHECKOUT / "scenarios" / "data" / "synthetic_offers.csv"
    assert json.loads(command("fit", offers, *MARKET, "--json"))["recommendation"]["price"] > 0
    command("fit", offers, *MARKET, "--plot", "fit.png")


def read_tables():
    workbook = runpy.run_path(str(CHECKOUT / "tests" / "tables" / "table_files.py"))["workbook"]
    rows = [["value"], [40], [40]]
    good = {"good.xlsx": workbook(survey=rows), "good.csv": "prix (€)\n40\n40\n".encode("cp1252")}
    for name, data in good.items():
        Path(name).write_bytes(data)
        found = json.loads(command("benchmarks", "--values", name, *MARKET, "--json"))
        assert found["benchmarks"]["best_price"] == 40
    Path("cut.xlsx").write_bytes(good["good.xlsx"][:-40])
    with ZipFile("good.xlsx") as source, ZipFile("bad.xlsx", "w") as bad:
        for name in source.namelist():  # one cell refers to a shared text that does not exist
            bad.writestr(name, source.read(name).replace(b'<c r="A2"', b'<c r="A2" t="s"'))
    for name in "cut.xlsx", "bad.xlsx":
        command("benchmarks", "--values", name, *MARKET, status=2)


def use_the_extras():
    scenario = ms.Scenario({"buyers": 9, "inventory": 2}, "uniform", [ms.strategies.Fixed(0)])
    environment = ms.gym.MarketEnv(scenario)
    environment.reset(seed=1)
    assert environment.step([0.001])[1] == 0.001
    with LocalCluster(n_workers=1, processes=True, host="127.0.0.1", dashboard_address=None) as own:
        assert ms.run(scenario, scheduler=own.scheduler_address)[0].sold == 2


if __name__ == "__main__":
    for job in run_and_replay, compile_a_class, plan, fit, read_tables, use_the_extras:
        job()
