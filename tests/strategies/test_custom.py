import json
import math

import numpy as np
import pytest
from support import events_of, only

import market_sim as ms

SOURCE = """
from dataclasses import dataclass
from neighbour import START

@dataclass
class Markdown:
    market: object
    rng: object
    step: float = 0.5
    next_price: float = START

    def price(self, state):
        return self.next_price

    def observe(self, price, sold):
        if not sold:
            self.next_price *= self.step
"""


class Faulty:
    def __init__(self, market, rng, answer):
        self.answer = answer

    def price(self, state):
        return 0.5 if state.time < 3 else self.answer

    def observe(self, price, sold):
        if price == 0.25:
            raise Odd("no", "good")


class Odd(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} {second}")


def test_a_class_in_a_file_beside_the_scenario(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    (tmp_path / "neighbour.py").write_text("START = 0.8")
    (tmp_path / "s.toml").write_text(
        'market = {buyers = 4, inventory = 9}\ndemand = {kind = "discrete", values = [0.1]}\n'
        'strategies = [{kind = "mine.py:Markdown", step = 0.25}]'
    )
    events = events_of(ms.load_scenario(tmp_path / "s.toml"))
    assert only(events, "offer", "price") == [0.8, 0.2, 0.05, 0.05]
    assert events[0]["strategy"]["kind"] == "mine.py:Markdown"
    assert events[0]["strategy"]["next_price"] == 0.8


def test_what_a_strategy_sees():
    seen = []

    class Watcher:
        def __init__(self, market, rng):
            seen.append(market)

        def price(self, state):
            seen.append((state.time, state.inventory, state.buyers_left))
            return math.inf if state.time == 0 else np.float32(2)

        def observe(self, price, sold):
            seen.append((price, sold))

    events_of(ms.Scenario({"inventory": 1}, ms.demand.Trace([9, 1, 2, 9]), [Watcher]))
    market = ms.MarketInfo(buyers=4, inventory=1, max_price=9, prices=None, horizon=4)
    assert seen == [market, (0, 1, 4), (1, 1, 3), (2, False), (2, 1, 2), (2, True)]


@pytest.mark.parametrize(
    ("answer", "prices", "cause"),
    [
        (math.nan, None, "returned nan"),
        (-1, None, "returned -1.0"),
        (1.5, None, "from 0 to max_price"),
        (0.4, [0.5], "one of market.prices"),
        (None, None, "not a number"),
        (0.25, None, r"Odd: no good \(test_custom.py, line \d+\)"),
    ],
)
def test_a_fault_stops_the_run_and_leaves_a_readable_log(answer, prices, cause, tmp_path):
    market = {"buyers": 9, "inventory": 9, "prices": prices}
    scenario = ms.Scenario(market, "uniform", [{"kind": Faulty, "name": "mine", "answer": answer}])
    with pytest.raises(ms.StrategyError, match=f"'mine' failed at buyer 3: .*{cause}"):
        ms.run(scenario, out=tmp_path / "run")
    (log,) = (tmp_path / "run").rglob("*.jsonl*")
    events = [json.loads(line) for line in log.read_text().splitlines()]
    assert only(events, "arrival", "buyer") == [0, 1, 2, 3]
    assert only(events, "offer", "price") == [0.5] * 3 + [0.25] * (answer == 0.25)
    assert not only(events, "run_finished")
