"""Logs as they are found: stored, compressed, saved again, cut off, or from other tools."""

import gzip
import json
import re
import zlib

import pytest
from support import played

import market_sim as ms
from market_sim.events import reader


def figures(path):
    return {**ms.replay(path).to_dict(), "log": None}


def test_the_stored_plain_log(sample):
    found = ms.replay(sample("plain"))
    assert (found.complete, found.buyers, found.offers, found.sold) == (True, 16, 14, 4)
    assert (found.revenue, found.sold_out_at) == (pytest.approx(59.71968 + 3 * 49.7664), 13)
    assert found.benchmarks.hindsight == pytest.approx(4 * 77.216031)
    assert found.regret == pytest.approx(253.879648 - 209.01888)
    assert found.welfare == pytest.approx(85.128480 + 94.299443 + 84.117246 + 54.364755)


def test_the_stored_log_with_every_feature(sample):
    found = ms.replay(sample("features"))
    assert (found.buyers, found.offers, found.sold, found.revenue) == (15, 17, 3, 160)
    assert (found.sold_out_at, found.regrets) == (None, {"hindsight": 90})
    parts = {part: amount for part, amount in found.regret_parts.items() if amount}
    assert parts == {"left_unsold": 100, "cancellation_fees": -10}
    assert found.surplus == pytest.approx(62.717019 + 73.215440 + 53.126448 - 160)


FORMS = {
    "gzip": gzip.compress,
    "two gzip members": lambda text: gzip.compress(text[:900]) + gzip.compress(text[900:]),
    "CRLF": lambda text: text.replace(b"\n", b"\r\n"),
    "CR": lambda text: text.replace(b"\n", b"\r"),
    "BOM": lambda text: b"\xef\xbb\xbf" + text,
    "UTF-16": lambda text: text.decode().replace("\n", "\r\n").encode("utf-16"),
    "no last line end": bytes.rstrip,
    "blank lines": lambda text: b"\n" + text.replace(b"\n", b"\n \n"),
    "whole numbers": lambda text: text.replace(b".0,", b",").replace(b".0}", b"}"),
    "decimal points": lambda text: re.sub(rb"(:\d+)([,}])", rb"\1.0\2", text),
    "more fields": lambda text: text.replace(b'{"event"', b'{"level": "info", "event"'),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("chunk", [7, 2**15])
def test_other_forms_read_the_same(form, chunk, sample, saved, monkeypatch):
    expected, text = figures(sample("features")), sample("features").read_bytes()
    monkeypatch.setattr(reader, "_CHUNK", chunk)
    assert figures(saved(FORMS[form](text))) == expected
    with pytest.raises(ms.AuditError, match=f"line {70 if form == 'blank lines' else 35} "):
        ms.replay(saved(FORMS[form](text.replace(b'"items":3,"inventory":4', b'"items":3'))))


@pytest.mark.parametrize("name", ["plain", "features"])
def test_a_log_cut_anywhere_is_read_to_its_last_whole_line(name, sample, saved):
    text = sample(name).read_bytes()
    for cut in range(text.index(b"\n"), len(text) - 1, 181):
        found = ms.replay(saved(text[:cut]))
        whole = [json.loads(line) for line in text[: cut + 1].split(b"\n")[:-1]]
        assert (found.complete, found.regret, found.benchmarks.hindsight) == (False, None, None)
        assert found.buyers == sum(event["event"] == "arrival" for event in whole)
        assert found.offers == sum(event["event"] == "offer" for event in whole)
        assert all(found.timeline["time"] <= whole[-1]["time"])


def test_gzip_cut_off_or_damaged(saved):
    text, _ = played(ms.Scenario({"buyers": 2000, "inventory": 900}, "uniform", ["capped-ucb"]))
    zipped = gzip.compress(text)
    for cut in (len(zipped) // 2, len(zipped) - 3):
        kept = zlib.decompressobj(31).decompress(zipped[:cut])
        found = ms.replay(saved(zipped[:cut]))
        assert not found.complete
        assert found.buyers == kept[: kept.rindex(b"}")].count(b'"arrival"') > 500
    for place in (len(zipped) // 2, len(zipped) - 6):
        with pytest.raises(ms.AuditError):
            ms.replay(saved(zipped[:place] + b"oops" + zipped[place + 4 :]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "no whole line"),
        (b'{"event":"run_sta', "no whole line"),
        (b"price,accepted\n4,yes\n", "not an event log"),
        (b"x" * 3000, "longer than"),
        (b'{"event":"run_started","format":3,"market":7}\n', "format 3, which is newer"),
    ],
    ids=range(5),
)
def test_bad_input(content, words, saved, monkeypatch):
    monkeypatch.setattr(reader, "MAX_LINE", 2000)
    with pytest.raises(ms.InputError, match=words):
        ms.replay(saved(content))


def bare(log, **first):
    """With only the fields that every log has."""
    kept = ("event", "time", "format", "market", "demand", "strategy", "seed", "replication")
    return [{**{key: log[0][key] for key in kept}, **first}, *log[1:]]


def test_another_tools_log(events, sample, saved):
    log = events("plain")
    market = {**log[0]["market"], "prices": None, "currency": "EUR"}
    assert figures(saved(bare(log, market=market))) == figures(sample("plain"))
    found = ms.replay(saved(bare(log, demand="secret", strategy="theirs")))
    assert (found.strategy, found.benchmarks.regret_against) == ("theirs", "hindsight")
    assert found.regret == pytest.approx(4 * 77.216031 - 209.01888)


def test_another_tools_log_with_arrivals_that_it_does_not_describe(events, saved):
    log = [{**event, "time": 2.5 * event["time"]} for event in events("plain")]
    log = bare(log, market={"inventory": 4, "max_price": 90})
    found = ms.replay(saved(log), [{"kind": "fixed", "price": 80}])
    assert (found.benchmarks.fixed_price, found.timeline["time"][-1]) == (None, 40)
    assert found.results[0].revenue == 240


@pytest.mark.parametrize("nest", [lambda d: d, lambda d: {"kind": "drift", "base": d, "end": 1}])
def test_nothing_that_a_log_names_is_run_or_opened(nest, events, saved, tmp_path):
    code, table, log = tmp_path / "theirs.py", tmp_path / "values.csv", events("plain")
    code.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    table.write_text("value\n5\n")
    user = f"{code}:Theirs"
    for demand in (
        user,
        {"kind": user},
        {"kind": "mixture", "components": [[user, 1]]},
        {"kind": "empirical", "file": str(table)},
        {"kind": "empirical", "equivalent": {"kind": user}},
    ):
        first = {**log[0], "demand": nest(demand), "strategy": {"kind": user}}
        found = ms.replay(saved([first, *log[1:]]), ["capped-ucb"])
        assert found.benchmarks.fixed_price == log[0]["benchmarks"]["fixed_price"]
        assert "as the log states them" in found.benchmarks.notes[0]
    assert not (tmp_path / "ran").exists()


def test_stored_benchmarks_are_not_trusted_where_they_can_be_computed(events, saved):
    log = events("plain")
    log[0]["benchmarks"]["fixed_price"] = 1.0
    with pytest.warns(ms.MarketWarning, match="states fixed_price as 1,"):
        assert ms.replay(saved(log)).benchmarks.fixed_price == pytest.approx(253.879648)


@pytest.mark.parametrize(
    ("encoding", "event", "said"),
    [
        ("cp1252", "run_started", r"line 1 .* not UTF-8 \(byte \d+ is 0xE9"),
        ("cp1252", "run_finished", "line 37 .* not UTF-8"),
        ("utf-16-le", "run_started", "line 1 .* UTF-16 or UTF-32 without a byte-order mark"),
    ],
)
def test_a_log_in_another_encoding_is_said_to_be(encoding, event, said, sample, saved):
    text = sample("plain").read_text().replace(f'"{event}"', f'"{event}","shop":"café"')
    with pytest.raises(ms.AuditError, match=f"{said}.*save the log as UTF-8"):
        ms.replay(saved(text.encode(encoding)))
