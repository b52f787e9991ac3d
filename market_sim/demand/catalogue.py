"""Build demands and arrivals from what a scenario says.

Some demands hold others, and so need this module. It therefore starts with no named kinds, and the
package's `__init__.py` adds them.
"""

from collections.abc import Mapping

from market_sim._support.kinds import Catalogue
from market_sim.demand.arrivals.clocks import Arrivals
from market_sim.demand.arrivals.custom import CustomArrivals
from market_sim.demand.custom import CustomDemand
from market_sim.demand.from_scipy import FromScipy
from market_sim.demand.recorded.empirical import Empirical
from market_sim.demand.values import Demand, Distribution
from market_sim.errors import InputError

DEMANDS = Catalogue(Demand, [], users=CustomDemand)  # type: ignore[type-abstract]
ARRIVALS = Catalogue(Arrivals, [], users=CustomArrivals)  # type: ignore[type-abstract]


def as_demand(thing: object) -> Demand:
    """Whatever `DEMANDS.build` takes; or a frozen scipy distribution, or an array of values."""
    if hasattr(thing, "ppf") and hasattr(thing, "sf"):
        return FromScipy(thing)
    if hasattr(thing, "icdf"):
        raise InputError("give a frozen distribution, such as scipy.stats.norm(80, 25)")
    if hasattr(thing, "__len__") and not isinstance(thing, str | Mapping | type):
        return Empirical(thing)  # type: ignore[arg-type]
    return DEMANDS.build(thing)


def as_distribution(thing: object) -> Distribution:
    """Check a demand that stands inside another."""
    demand = as_demand(thing)
    if not isinstance(demand, Distribution):
        raise InputError(f"must be a distribution, such as normal, and {demand.label} is not one")
    return demand
