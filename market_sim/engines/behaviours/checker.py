"""`check_behaviour`: does a behaviour keep the protocol?"""

import math
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from market_sim._support.params import table_of
from market_sim.demand.distributions import Uniform
from market_sim.demand.setting import Setting
from market_sim.engines.behaviours.catalogue import BEHAVIOURS
from market_sim.engines.play import LogFiles, play
from market_sim.engines.prepared import Prepared
from market_sim.errors import RunError, under
from market_sim.market import Groups, Limits, Market
from market_sim.strategies.schedule import Schedule

_MOST_BUYERS = 500
_MARKETS = (
    Market(buyers=60, inventory=15),
    Market(buyers=60, inventory=90, max_price=250),
    Market(buyers=60, inventory=25, groups=Groups([1, 3]), limits=Limits(review_every=10)),
    Market(buyers=1, inventory=1),
)


def check_behaviour(behaviour: object, market: Market | Mapping[str, Any] | None = None) -> None:
    """Raise RunError unless a behaviour gives valid answers, repeats itself for a seed, and keeps
    no state from one run to another.

    `behaviour` is what a scenario takes. It plays short seasons with scarce and ample stock, with
    groups and reviews, and with a price that falls and rises. Give `market` to use that instead.
    """
    with under("behaviour"):
        built = BEHAVIOURS.build(behaviour)
    with under("market"):
        markets = _MARKETS if market is None else [table_of(Market)(market)]
    for each in markets:
        buyers = min(each.buyers or _MOST_BUYERS, _MOST_BUYERS)
        setting = Setting(attrs.evolve(each, buyers=buyers), Uniform(), behaviour=built)
        try:
            first, _, again = (_log_of(setting, seed) for seed in (1, 2, 1))
            if first != again:
                raise RunError(
                    "a second run with the same seed went differently; draw only from `rng` or "
                    "`buyer.rng`, and keep state on the instance, not in the class or a global"
                )
        except RunError as error:
            size = f"buyers = {buyers}, inventory = {each.inventory}"
            features = "".join(f", {feature}" for feature in each.features)
            raise RunError(f"with {size}{features}: {error}") from error.__cause__


def _log_of(setting: Setting, seed: int) -> bytes:
    market = setting.info
    allowed = market.prices or [market.max_price * tenths / 10 for tenths in range(10)]
    prices = [allowed[math.floor(share * len(allowed))] for share in (0.8, 0.3, 0.6)]
    schedule = Schedule([market.horizon * third / 3 for third in range(3)], prices)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.jsonl")
        play(setting, [Prepared(schedule, setting)], seed, range(1), LogFiles([path]))
        return path.read_bytes()
