"""Damage each line of the stored logs in turn: the audit must fail, and name the right line."""

import re

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import PRICES, Erratic, arrival_processes, events_of, features, rules

import market_sim as ms

every_log = pytest.mark.parametrize("name", ["plain", "features", "rules"])


@pytest.fixture
def verdict(saved):
    """The first bad line and the message, or (None, "") if the log passes."""

    def audit(content):
        try:
            ms.replay(saved(content))
        except ms.AuditError as error:
            return int(re.search(r", line (\d+) fails", str(error))[1]), str(error)
        return None, ""

    return audit


PRICE = "price", "review"
"""A review may leave it out, and the next offer then fails."""


def edited(log, line, **fields):
    return [{**event, **fields} if number == line else event for number, event in enumerate(log, 1)]


def numbered(log):
    return list(enumerate(log, 1))[1:]


def refusal(event):
    return event.get("accepted") is False


@every_log
def test_a_field_of_the_wrong_type_or_missing(name, events, verdict):
    log = events(name)
    kinds = {(event["event"], log[line - 2]["event"]): line for line, event in numbered(log)}
    for line in kinds.values():  # one for each event, and each that it may follow
        for key, value in (event := log[line - 1]).items():
            for wrong in (None, f"{value} ", int(value) if key == "accepted" else True):
                assert verdict(edited(log, line, **{key: wrong}))[0] == line, (line, key, wrong)
            without = {k: v for k, v in event.items() if k != key}
            optional = key in ("offers", "wanted") and name == "rules"
            if (key, line) != ("regime", 2) and not optional and (key, event["event"]) != PRICE:
                assert verdict([*log[: line - 1], without, *log[line:]])[0] == line, (line, key)


LOOKALIKES = {14: 15, 22: None, 65: 66, 66: 67, 67: 68}
"""Lines that could as well be about the next buyer, and where that shows, if it does."""


@every_log
def test_a_changed_figure(name, events, verdict):
    """All but what only one line states: a value, a forecast, or a price that was not paid."""
    log = events(name)
    for line, event in numbered(log):
        for key in event.keys() - {"event", "time", "value", "buyers_left", "regime"}:
            changed = not event[key] if key == "accepted" else event[key] + 1
            found, _ = verdict(edited(log, line, **{key: changed}))
            if (name, key) == ("features", "buyer") and line in LOOKALIKES:
                assert found == LOOKALIKES[line]
            elif (name, event["event"], key) == ("rules", "arrival", "items"):
                continue  # only a sale repeats it: see the test of split groups
            elif (name, event["event"], key) != ("plain", "offer", "price"):
                assert found == line, (line, key)
            elif event["accepted"]:
                assert found == line + 1


@every_log
def test_a_value_that_contradicts_the_answer(name, events, verdict):
    log = events(name)
    for line, event in numbered(log):
        if event["event"] == "arrival" and (offer := log[line])["event"] == "offer":
            value = offer["price"] - 1e-9 if offer["accepted"] else offer["price"]
            assert verdict(edited(log, line, value=value))[0] == line + 1
        if event["event"] == "arrival":
            assert verdict(edited(log, line, value=100.5))[0] == line


@every_log
def test_time_going_backwards(name, events, verdict):
    log = events(name)
    for line, _ in numbered(log):
        assert verdict(edited(log, line, time=log[line - 2]["time"] - 0.01))[0] == line


@every_log
def test_a_repeated_line(name, events, verdict):
    log = events(name)
    for line in range(1, len(log) + 1):
        assert verdict([*log[:line], *log[line - 1 :]])[0] == line + 1


@every_log
def test_a_deleted_line(name, events, verdict):
    """A seller may make no offer, so only the optional count of offers shows a lost refusal."""
    log = events(name)
    for line, event in enumerate(log[:-1], 1):
        if not (refusal(event) or event["event"] == "price_limited"):
            found, _ = verdict([*log[: line - 1], *log[line:]])
            late = name == "features" and event["event"] in ("waiting", "cancellation", "sale")
            same_time = log[line]["time"] == event["time"] and event["event"] == "gave_up"
            assert found >= line if late or same_time else found == line, line


@every_log
def test_swapped_lines(name, events, verdict):
    log = events(name)
    for line in range(1, len(log)):
        early, late = log[line - 1 : line + 1]
        if not (early["event"] == late["event"] == "gave_up" and early["time"] == late["time"]):
            found, _ = verdict([*log[: line - 1], late, early, *log[line + 1 :]])
            assert found in (line, line + 1), line


@pytest.mark.parametrize("junk", [b"{", b"\x00\x00", b"\xff\xfe", b"17", b"[]", b'{"event":"x"}'])
def test_junk_in_the_middle_is_never_skipped(junk, sample, verdict):
    lines = sample("plain").read_bytes().splitlines()
    for place in (1, 20, len(lines) - 1, len(lines)):
        assert verdict(b"\n".join([*lines[:place], junk, *lines[place:]]))[0] == place + 1


def test_two_events_on_one_line(sample, verdict):
    text = sample("plain").read_bytes()
    assert verdict(text.replace(b'}\n{"event":"offer"', b'},{"event":"offer"', 1))[0] == 2


LATE_OFFER = {"event": "offer", "time": 14.0, "buyer": 14, "price": 99.0, "accepted": False}
SALE = {"event": "sale", "time": 0.0, "buyer": 0, "price": 85.99633919999997, "inventory": 3}


@pytest.mark.parametrize(
    ("line", "event", "words"),
    [
        (4, SALE, "follows no accepted offer"),
        (36, LATE_OFFER, "nothing is on sale"),
        (4, {"event": "sold_out", "time": 0.0}, "does not follow the taking of the last item"),
        (4, {"event": "arival", "time": 0.0}, "did you mean 'arrival'"),
        (4, {"event": "gave_up", "time": 0.0, "buyer": 0}, "needs market.patience"),
        (3, {**LATE_OFFER, "time": 0, "buyer": 0, "price": 101}, "not from 0 to max_price"),
        (37, {"event": "arrival", "time": 16, "buyer": 16, "value": 1}, "only 16 buyers"),
        (36, {"event": "run_finished", "time": 16, "sold": 4, "revenue": 1}, "15 of its 16"),
        (38, LATE_OFFER, "goes on after run_finished"),
    ],
)
def test_an_impossible_event(line, event, words, events, verdict):
    log = events("plain")
    found, message = verdict([*log[: line - 1], event, *log[line - 1 :]])
    assert found == line
    assert words in message


@pytest.mark.parametrize(
    ("keys", "line", "words"),
    [
        ({"prices": [30, 70]}, 13, "not one of market.prices"),
        ({"limits": {"min_interval": 2.5}}, 13, "breaks market.limits.min_interval"),
        ({"limits": {"min_interval": 2, "markdowns_only": True}}, 24, "markdowns_only"),
        ({"limits": {"min_interval": 1}}, 32, "no limit stands in the way"),
        ({"holds": {"duration": 1}}, 8, "buyer 0's hold ends at 1.02"),
        ({"cancellations": {"rate": 1, "within": 1, "refund": 0.8}}, 22, "can still be cancelled"),
        ({"cancellations": {"rate": 1, "within": 3}}, 22, "refund 40.0, but"),
        ({"patience": {"wait": 3}}, 7, "until"),
        ({"restocks": [{"time": 7, "items": 3}]}, 31, "due at 7.0 has not come"),
        ({"restocks": [{"time": 9, "items": 3}]}, 35, "no delivery is due"),
        ({"inventory": None}, 1, "market.inventory: is missing"),
    ],
)
def test_events_that_break_the_markets_rules(keys, line, words, events, verdict):
    log = events("features")
    found, message = verdict(edited(log, 1, market={**log[0]["market"], **keys}))
    assert found == line
    assert words in message


def test_the_count_of_offers_shows_a_lost_refusal(events, verdict):
    log = events("plain")
    log = edited(log, len(log), offers=sum(event["event"] == "offer" for event in log))
    line = next(line for line, event in numbered(log) if refusal(event))
    assert verdict(log)[0] is None
    assert verdict([*log[: line - 1], *log[line:]])[0] == len(log) - 1


@pytest.mark.parametrize(
    ("line", "fields", "found", "words"),
    [
        (8, {"items": 1}, 10, "has inventory 9, but the lines before it give 10"),
        (10, {"items": 1}, 10, "has items 1, but the lines before it give 2"),
        (10, {"items": 1, "inventory": 10}, 10, "has inventory 10"),
        (8, {"items": 3}, 8, "a group of 3 is not one of"),
        (35, {"items": 4}, 36, "a group of 4, but the stock is 3"),
        (34, {"items": 2}, 35, "offer must come here"),
        (7, {"price": 75.0}, 7, "the last review set 70.0"),
        (14, {"time": 1.9}, 14, "no review is due at 1.9"),
        (14, {"time": 2.05}, 14, "the review that is due at 2 has not come"),
        (11, {"wanted": 70.0}, 11, "no limit stands in the way"),
        (22, {"wanted": 50.0}, 22, "no limit stands in the way"),
        (14, {"price": 55.0}, 14, "breaks market.limits.max_step"),
        (52, {"profit": 670.0}, 52, "the lines before it give 565.0"),
    ],
)
def test_a_split_group_or_a_wrong_review(line, fields, found, words, events, verdict):
    at, message = verdict(edited(events("rules"), line, **fields))
    assert at == found
    assert words in message


@pytest.mark.parametrize(
    ("keys", "line", "words"),
    [
        ({"max_changes": 1}, 30, "breaks market.limits.max_changes"),
        ({"max_changes": 3}, 45, "no limit stands in the way"),
        ({"max_step": 0.14}, 14, "breaks market.limits.max_step"),
        ({"min_interval": 2.1}, 14, "breaks market.limits.min_interval"),
        ({"review_every": 0.5}, 8, "due at 0.5 has not come"),
        ({"review_every": None}, 2, "needs market.limits.review_every"),
    ],
)
def test_reviews_that_break_the_limits(keys, line, words, events, verdict):
    log = events("rules")
    log[0]["market"]["limits"] |= keys
    found, message = verdict(log)
    assert found == line
    assert words in message


@settings(max_examples=25)
@given(rules, features, arrival_processes, st.data())
def test_any_log_fails_without_one_of_its_reviews_or_with_a_split_sale(
    verdict, rules, features, arrivals, data
):
    limits = attrs.evolve(rules["limits"], review_every=0.7)
    rules = rules | {"limits": limits, "groups": ms.Groups([2, 3])}
    market = ms.Market(buyers=20, inventory=9, prices=PRICES, **rules, **features)
    log = events_of(ms.Scenario(market, "uniform", [Erratic], arrivals=arrivals))
    assert verdict(log)[0] is None
    line, event = data.draw(
        st.sampled_from([pair for pair in numbered(log) if pair[1]["event"] in ("review", "sale")])
    )
    if event["event"] == "sale":
        assert verdict(edited(log, line, items=event["items"] - 1))[0] == line
    else:
        assert verdict([*log[: line - 1], *log[line:]])[0] >= line
