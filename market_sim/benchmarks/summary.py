"""Which benchmarks a setting has, and their values."""

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.benchmarks import hindsight, online
from market_sim.benchmarks.fixed_price import best_fixed_price
from market_sim.benchmarks.hull import fluid, hulls_of, offline
from market_sim.benchmarks.sales import expected_sales
from market_sim.benchmarks.season import Season
from market_sim.demand.arrivals.clocks import FixedClock, IndependentClock
from market_sim.demand.recorded import FixedSet
from market_sim.demand.setting import Setting, checkpoint_cuts

_KEEP_FIXED_PRICE = {"patience", "limits"}
"""Features that change nothing for a seller who never changes the price."""


@attrs.frozen(kw_only=True)
class Benchmarks:
    """Expected revenues of sellers who know more than a strategy does.

    One that does not exist in this market, or is too large to compute, is None; `notes` says why.
    """

    best_price: float | None = None
    """The price that earns `fixed_price`; for a fixed set of buyers, `hindsight`."""
    fixed_price: float | None = None
    """Knows the demand, and posts one price."""
    online: float | None = None
    """Knows the demand, and may change the price for each buyer."""
    offline: float | None = None
    """Knows the demand and collects all bids: Myerson's auction."""
    fluid: float | None = None
    """An upper bound on the three above."""
    hindsight: float | None = None
    """Knows the values of the very run, and posts one price. Over replications, the mean."""
    notes: tuple[str, ...] = ()

    @property
    def regret_against(self) -> str:
        """The benchmark from which regret is measured: "fixed_price" or "hindsight"."""
        return "hindsight" if self.fixed_price is None else "fixed_price"

    def to_dict(self) -> dict[str, float | None]:
        """The numbers by name."""
        return attrs.asdict(self, filter=attrs.filters.exclude("notes"))


def benchmarks_of(setting: Setting) -> Benchmarks:
    """Every benchmark that is exact in this setting. `hindsight` only if it is not random."""
    season, features = Season.of(setting), setting.market.features
    if season is None:
        return _hindsight_only(setting, "the buyers are not independent draws")
    if blocking := [name for name in features if name not in _KEEP_FIXED_PRICE]:
        return _hindsight_only(setting, f"the market has {' and '.join(blocking)}")
    best = best_fixed_price(season)
    if best is None:
        return _hindsight_only(setting, "the demand has too many distinct values and phases")
    price, revenue = best
    if features:
        note = f"online, offline and fluid have no exact form with {' and '.join(features)}."
        return Benchmarks(best_price=price, fixed_price=revenue, notes=(note,))
    hulls, notes = hulls_of(season, also=[price]), []
    if (dynamic := online.online(season, hulls)) is None:
        notes.append(f"online is too large to compute: it takes over {online.MAX_WORK:,} steps.")
    if len(hulls) > 1:
        notes.append("offline is given only for identically distributed buyers.")
    return Benchmarks(
        best_price=price,
        fixed_price=revenue,
        online=dynamic,
        offline=offline(season, hulls[0]) if len(hulls) == 1 else None,
        fluid=fluid(season, hulls),
        notes=tuple(notes),
    )


def _hindsight_only(setting: Setting, reason: str) -> Benchmarks:
    notes = [f"Regret is taken against hindsight: no other benchmark is exact, as {reason}."]
    if set(setting.market.features) - _KEEP_FIXED_PRICE:
        notes.append("hindsight counts every yes as final, and all stock as there from the start.")
    if not hindsight.Hindsight.within_budget(setting.info):
        notes.append(f"hindsight is too large to compute: over {hindsight.MAX_ITEMS:,} items.")
    elif (
        isinstance(setting.values, FixedSet)
        and isinstance(setting.clock, FixedClock)
        and setting.clock.count == len(setting.values.values)
    ):
        tally = hindsight.Hindsight(setting.info)
        tally.add(setting.values.values[np.newaxis])
        price, revenue = (float(best[0]) for best in tally.best())
        notes.append("Every replication has these same buyers: no interval speaks of other ones.")
        return Benchmarks(best_price=price, hindsight=revenue, notes=tuple(notes))
    return Benchmarks(notes=tuple(notes))


def fixed_price_curve(setting: Setting, price: float) -> Floats:
    """What `price` is expected to have earned by each checkpoint, where `fixed_price` is exact."""
    season = Season.of(setting)
    assert season is not None
    assert isinstance(setting.clock, IndependentClock)
    come = setting.clock.buyers_before(checkpoint_cuts(setting.info))
    before_stretch = season.buyers.cumsum() - season.buyers
    rates = season.sales_rates(np.array([price]))
    sales = []
    for count in come:
        so_far = (count - before_stretch).clip(0, season.buyers)
        buyers = np.bincount(season.regimes, so_far).astype(np.float64)
        sales.append(expected_sales(setting.info.inventory, buyers, rates, season.poisson)[0])
    return np.asarray(price * np.array(sales))
