import csv
import gzip
import json

import duckdb
import pytest

import market_sim as ms


@pytest.fixture
def replay(cli):
    return lambda *arguments: cli("replay", *arguments, "--no-report")


def test_json(replay, sample):
    status, out, _ = replay(sample("plain"), "--strategy", "fixed price=80", "--json")
    found = json.loads(out)
    assert (status, found["complete"]) == (0, True)
    assert (found["buyers"], found["offers"], found["sold"]) == (16, 14, 4)
    assert found["regret"] == found["benchmarks"]["fixed_price"] - found["revenue"]
    assert sum(found["regret_parts"].values()) == pytest.approx(found["regret"])
    (row,) = found["results"]
    assert (row["strategy"], row["cell"], row["replications"]) == ("fixed", {}, 1)
    assert (row["revenue"], row["sold"]) == (240, 3)


def test_words(replay, sample):
    plain = replay(sample("plain"), "--strategy", "fixed price=80").out
    for words in ("37 lines pass the audit", "sold out at time 13", "sold too cheaply", "+30.98"):
        assert words in plain
    assert "5 holds, 1 hold abandoned" in replay(sample("features")).out


def test_exit_status(replay, sample, saved):
    text = sample("plain").read_bytes()
    for cut in (text.index(b"\n") + 1, 2000):
        status, out, _ = replay(saved(text[:cut]))
        assert status == 0
        assert "INCOMPLETE" in out
        assert "where the regret comes from" not in out
    status, out, err = replay(saved(text.replace(b'"sold":4', b'"sold":5')), "--json")
    assert (status, out) == (1, "")
    assert "line 37 fails the audit: this run_finished has sold 5" in err
    assert replay(saved(text.replace(b'"format":1', b'"format":3'))).status == 2
    assert replay("missing.jsonl").status == 2
    status, _, err = replay(sample("plain"), "--strategy", "fixed price=500")
    assert status == 2
    assert "--strategy price" in err


def test_a_run_folder(replay, tmp_path):
    strategies = ["capped-ucb", {"kind": "fixed", "price": 0.5}]
    scenario = ms.Scenario({"buyers": 40, "inventory": 5}, "uniform", strategies, replications=3)
    run = ms.run(scenario, out=tmp_path / "run", logs="all", workers=1)
    first, second, _ = run[0].logs
    first.with_suffix(".jsonl.gz").write_bytes(gzip.compress(first.read_bytes()))
    first.write_bytes(first.read_bytes()[:-30])
    (run.folder / "logs" / "empty.jsonl").touch()
    status, out, err = replay(run.folder, "--strategy", "fixed price=0.5", "--json")
    found = json.loads(out)
    assert (status, found["complete"], len(found["logs"])) == (0, False, 7)
    assert "empty.jsonl has no whole line" in err
    for means, row in zip(found["means"], run, strict=True):
        assert (means["strategy"], means["complete_logs"]) == (row.strategy, 3)
        assert (means["revenue"], means["regret"]) == pytest.approx((row.revenue, row.regret))
        assert means["gains"]["fixed"]["mean"] == pytest.approx(run[1].revenue - row.revenue)
    assert f"left out of the means: run/logs/{first.name}" in replay("run").out
    for path in (second, run[1].logs[0]):
        path.write_bytes(path.read_bytes().replace(b'"buyer":3,', b'"buyer":4,'))
    status, _, err = replay(run.folder)
    assert status == 1
    assert second.name in err
    assert run[1].logs[0].name in err


def test_export(replay, events, saved, tmp_path):
    log, folder = events("features"), tmp_path / "it's here"
    log[0]["strategy"]["name"] = name = "=1+1'; DROP TABLE summary; --"
    path = saved(log)
    assert replay(path, "--strategy", "fixed price=50", "--export", folder).status == 0

    def rows(table, columns):
        file = str(folder / f"{table}.parquet")
        return duckdb.execute(f"SELECT {columns} FROM read_parquet(?)", [file]).fetchall()

    offers = [tuple(event.values())[1:] for event in log if event["event"] == "offer"]
    assert rows("offers", "time, buyer, price, accepted") == offers
    assert rows("buyers", "count(*), max(buyer)") == [(15, 14)]
    assert rows("ledger", "sum(paid), count(DISTINCT event)") == [(160, 5)]
    assert rows("delays", "count(*), count(DISTINCT event)") == [(22, 3)]
    assert rows("regret", "sum(amount)") == [(90,)]
    assert rows("summary", "strategy, logged") == [(name, True), ("fixed", False)]
    with (folder / "summary.csv").open() as file:
        assert next(csv.DictReader(file))["strategy"] == "'" + name
    assert ms.replay(folder / "logs" / "0-0.jsonl").revenue == rows("summary", "revenue")[1][0]
    assert replay(path, "--export", folder).status == 2
    assert (folder / "summary.csv").exists()
    assert replay(saved(log + log), "--export", "new").status == 1
    assert not (tmp_path / "new").exists()


def test_a_log_with_costs_groups_and_reviews(replay, sample, tmp_path):
    status, out, _ = replay(sample("rules"), "--strategy", "schedule", "--export", "tables")
    assert status == 0
    assert "Profit 565.00, revenue 670.00" in out
    assert "5 price changes held back, 9 reviews" in out

    def rows(table, columns):
        return duckdb.sql(f"SELECT {columns} FROM '{tmp_path}/tables/{table}.csv'").fetchall()

    assert rows("summary", "revenue, profit") == [(670, 565)] * 2
    assert rows("ledger", "sum(items), sum(paid)") == [(11, 670)]
    assert rows("buyers", "items")[:4] == [(1,), (1,), (2,), (4,)]
    assert rows("reviews", "time, wanted, price")[:3] == [(0, 70, 70), (1, 60, 70), (2, 60, 60)]
    assert rows("timeline", "profit")[-1] == (565,)
