"""Which benchmarks a setting has, and their values."""

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim.benchmarks import hindsight, online
from market_sim.benchmarks.fixed_price import best_fixed_price
from market_sim.benchmarks.hull import Hull, fluid, hulls_of, offline
from market_sim.benchmarks.reviews.solution import solution_of
from market_sim.benchmarks.season import Season
from market_sim.demand.arrivals.clocks import FixedClock, IndependentClock
from market_sim.demand.recorded.trace import FixedSet
from market_sim.demand.setting import Setting, checkpoint_cuts
from market_sim.market import Limits, selling_cost

_KEEP_FIXED_PRICE = {"patience", "limits", "groups"}
"""Features with which one price has an exact value."""
SIMULATED = "simulated_fixed_price"
NOT_PASSIVE = (
    "The exact benchmarks and hindsight are left out: they assume passive buyers, and this market"
    " has a behaviour or a feature of your own."
)


@attrs.frozen(kw_only=True)
class Benchmarks:
    """Expected profits of sellers who know more than a strategy does.

    One that does not exist in this market, or is too large to compute, is None; `notes` says why.
    """

    best_price: float | None = None
    """The price that earns `fixed_price` or `simulated_fixed_price`; for a fixed set of buyers,
    `hindsight`."""
    fixed_price: float | None = None
    """Knows the demand, and posts one price."""
    online: float | None = None
    """Knows the demand, and may change the price for each buyer, or with reviews at each review."""
    offline: float | None = None
    """Knows the demand and collects all bids: Myerson's auction."""
    fluid: float | None = None
    """An upper bound on the three above."""
    hindsight: float | None = None
    """Knows the values of the very run, and posts one price. Over replications, the mean."""
    notes: tuple[str, ...] = ()
    opening_price: float | None = None
    """With reviews, the price at time 0 of the policy that earns `online`."""
    simulated_fixed_price: float | None = None
    """With a behaviour or a feature, an estimate: what the best fixed price that a search found
    earns in the run's own replications."""

    @property
    def regret_against(self) -> str:
        """The benchmark from which regret is measured: "fixed_price", "hindsight" or
        "simulated_fixed_price"."""
        if self.simulated_fixed_price is not None:
            return SIMULATED
        return "hindsight" if self.fixed_price is None else "fixed_price"

    def to_dict(self) -> dict[str, float | None]:
        """The numbers by name. `opening_price` and `simulated_fixed_price` are there only where
        they exist."""
        absent = [key for key in ("opening_price", SIMULATED) if getattr(self, key) is None]
        return attrs.asdict(self, filter=attrs.filters.exclude("notes", *absent))


def benchmarks_of(setting: Setting) -> Benchmarks:
    """Every benchmark that is exact in this setting. `hindsight` only if it is not random."""
    if setting.extensions:
        advice = f"A run estimates the best fixed price by simulation, as {SIMULATED}."
        return Benchmarks(notes=(NOT_PASSIVE, advice))
    return passive_benchmarks(setting)


def passive_benchmarks(setting: Setting) -> Benchmarks:
    """`benchmarks_of` the setting, were there no behaviour and no feature of a user's."""
    season, features = Season.of(setting), setting.market.features
    if season is None:
        return _hindsight_only(setting, "the buyers are not independent draws")
    if blocking := [name for name in features if name not in _KEEP_FIXED_PRICE]:
        return _hindsight_only(setting, f"the market has {' and '.join(blocking)}")
    best = best_fixed_price(season)
    if best is None:
        many = "the demand has too many distinct values and phases"
        return _hindsight_only(setting, many + ", or too many groups come" * ("groups" in features))
    price, margin = best
    market, limits = setting.info, setting.info.limits or Limits()
    salvage = market.salvage * market.inventory
    found = Benchmarks(best_price=price, fixed_price=margin + salvage)
    # Logs of markets with only these two limits have always had fixed_price alone.
    if "patience" in features or (
        limits and limits == Limits(limits.min_interval, limits.markdowns_only)
    ):
        note = f"online, offline and fluid have no exact form with {' and '.join(features)}."
        return attrs.evolve(found, notes=(note, *_hindsight_notes(setting)))
    hulls = hulls_of(season, also=[price])
    dynamic, opening_price, notes = _online(setting, season, hulls, best)
    if no_auction := len(hulls) > 1 or market.groups is not None:
        buyers = "identically distributed buyers" + " who want one item" * bool(market.groups)
        notes.append(f"offline is given only for {buyers}.")
    if limits:
        ignore = "fluid ignores" if no_auction else "offline and fluid ignore"
        notes.append(f"{ignore} the limits on price changes.")
    return attrs.evolve(
        found,
        online=None if dynamic is None else dynamic + salvage,
        opening_price=opening_price,
        offline=None if no_auction else offline(season, hulls[0]) + salvage,
        fluid=fluid(season, hulls) + salvage,
        notes=(*notes, *_hindsight_notes(setting)),
    )


def _online(
    setting: Setting, season: Season, hulls: list[Hull], fixed: tuple[float, float]
) -> tuple[float | None, float | None, list[str]]:
    """The best policy's margin and opening price, and the notes on them."""
    limits = setting.info.limits
    if limits is None:
        margin = online.online(season, hulls)
        too_large = f"online is too large to compute: it takes over {online.MAX_WORK:,} steps."
        return margin, None, [too_large] * (margin is None)
    if limits.review_every is None:
        return None, None, ["online is exact under limits only if they include review_every."]
    if (solution := solution_of(setting)) is None:
        mend = "use fewer reviews, or a lower max_changes or min_interval"
        return None, None, [f"online is too large to compute, even coarsely; {mend}."]
    return max(solution.course.margin, fixed[1]), solution.opening_price, list(solution.notes)


def _hindsight_notes(setting: Setting) -> list[str]:
    split = setting.info.groups is not None and setting.info.prices is None
    return ["hindsight lets the last group take what is left, as no prices are listed."] * split


def _hindsight_only(setting: Setting, reason: str) -> Benchmarks:
    notes = [f"Regret is taken against hindsight: no other benchmark is exact, as {reason}."]
    if set(setting.market.features) - _KEEP_FIXED_PRICE:
        notes.append("hindsight counts every yes as final, and all stock as there from the start.")
    notes += _hindsight_notes(setting)
    if not hindsight.Hindsight.within_budget(setting.info):
        notes.append(f"hindsight is too large to compute: over {hindsight.MAX_ITEMS:,} items.")
    elif (
        isinstance(setting.values, FixedSet)
        and not setting.info.groups
        and isinstance(setting.clock, FixedClock)
        and setting.clock.count == len(setting.values.values)
    ):
        tally = hindsight.Hindsight(setting.info)
        tally.add(setting.values.values[np.newaxis])
        price, profit = (float(best[0]) for best in tally.best())
        notes.append("Every replication has these same buyers: no interval speaks of other ones.")
        return Benchmarks(best_price=price, hindsight=profit, notes=tuple(notes))
    return Benchmarks(notes=tuple(notes))


def fixed_price_curve(setting: Setting, price: float) -> Floats:
    """What `price` is expected to have earned by each checkpoint, where `fixed_price` is exact.

    The salvage value of the whole stock counts from the start, and a sale gives its share up.
    """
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
        sales.append(season.sales(rates, buyers)[0])
    info = setting.info
    return np.asarray(
        (price - selling_cost(info)) * np.array(sales) + info.salvage * info.inventory
    )
