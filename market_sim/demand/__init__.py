"""Who comes, when, and with what value."""

from market_sim.demand import catalogue
from market_sim.demand.arrivals.processes import Hawkes, Poisson, VaryingPoisson
from market_sim.demand.composite import Mixture, Phases
from market_sim.demand.dependent import Autocorrelated, Markov
from market_sim.demand.distributions import (
    Beta,
    Discrete,
    Exponential,
    Lognormal,
    Normal,
    Pareto,
    Uniform,
)
from market_sim.demand.hard import Hard
from market_sim.demand.offers import Offers
from market_sim.demand.recorded.empirical import Empirical
from market_sim.demand.recorded.timestamps import Timestamps
from market_sim.demand.recorded.trace import Trace
from market_sim.demand.trends import Drift, Seasonal

catalogue.DEMANDS.add(Uniform, Beta, Normal, Exponential, Lognormal, Pareto, Discrete, Mixture)
catalogue.DEMANDS.add(Hard, Empirical, Trace, Offers)
catalogue.DEMANDS.add(Phases, Drift, Seasonal, Markov, Autocorrelated)
catalogue.ARRIVALS.add(Poisson, VaryingPoisson, Hawkes, Timestamps)

__all__ = [
    "Autocorrelated",
    "Beta",
    "Discrete",
    "Drift",
    "Empirical",
    "Exponential",
    "Hard",
    "Hawkes",
    "Lognormal",
    "Markov",
    "Mixture",
    "Normal",
    "Offers",
    "Pareto",
    "Phases",
    "Poisson",
    "Seasonal",
    "Timestamps",
    "Trace",
    "Uniform",
    "VaryingPoisson",
]
