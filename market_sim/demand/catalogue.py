"""Every kind of demand and of arrivals."""

from collections.abc import Mapping

from market_sim._support.kinds import Catalogue
from market_sim.demand.arrivals.clocks import Arrivals
from market_sim.demand.arrivals.processes import Hawkes, Poisson, VaryingPoisson
from market_sim.demand.composite import Mixture, Phases
from market_sim.demand.custom import CustomArrivals, CustomDemand
from market_sim.demand.dependent import Autocorrelated, Markov
from market_sim.demand.distributions import Beta, Discrete, Exponential, Lognormal, Normal, Uniform
from market_sim.demand.from_scipy import FromScipy
from market_sim.demand.hard import Hard
from market_sim.demand.offers import Offers
from market_sim.demand.recorded import Empirical, Timestamps, Trace
from market_sim.demand.trends import Drift, Seasonal
from market_sim.demand.values import Demand
from market_sim.errors import InputError

DEMANDS = Catalogue(
    Demand,  # type: ignore[type-abstract]
    [
        Uniform,
        Beta,
        Normal,
        Exponential,
        Lognormal,
        Discrete,
        Mixture,
        Hard,
        Empirical,
        Trace,
        Offers,
        Phases,
        Drift,
        Seasonal,
        Markov,
        Autocorrelated,
    ],
    users=CustomDemand,
)
ARRIVALS = Catalogue(
    Arrivals,  # type: ignore[type-abstract]
    [Poisson, VaryingPoisson, Hawkes, Timestamps],
    users=CustomArrivals,
)


def as_demand(thing: object) -> Demand:
    """Whatever `DEMANDS.build` takes; or a frozen scipy distribution, or an array of values."""
    if hasattr(thing, "ppf") and hasattr(thing, "sf"):
        return FromScipy(thing)
    if hasattr(thing, "icdf"):
        raise InputError("give a frozen distribution, such as scipy.stats.norm(80, 25)")
    if hasattr(thing, "__len__") and not isinstance(thing, str | Mapping | type):
        return Empirical(thing)  # type: ignore[arg-type]
    return DEMANDS.build(thing)
