"""Demands in which one buyer's value says something about the next one's."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from market_sim._support.arrays import Floats, Ints
from market_sim._support.jit import compiled
from market_sim._support.params import list_of, number, param, whole
from market_sim._support.streams import Purpose, stream_keys, uniforms
from market_sim.demand.catalogue import as_distribution
from market_sim.demand.composite import MAX_PARTS, laws_of
from market_sim.demand.laws import Law
from market_sim.demand.values import Demand, Distribution, Draw, Values, law_of
from market_sim.errors import InputError
from market_sim.market import MarketInfo


@attrs.frozen(slots=False)
class Markov(Demand):
    """Regimes of demand, between which the market switches at random from buyer to buyer."""

    kind: ClassVar[str] = "markov"
    regimes: Sequence[Distribution] = param(
        list_of(as_distribution, MAX_PARTS), "a distribution for each regime"
    )
    transitions: Sequence[Sequence[float]] = param(
        list_of(list_of(number(least=0, most=1), MAX_PARTS), MAX_PARTS),
        "a square table: row i has the chance of each regime for the buyer after one in regime i",
    )
    start: int | None = param(
        whole(),
        "the first buyer's regime, counted from 0; by default it is drawn from the long-run shares",
        None,
    )

    def __attrs_post_init__(self) -> None:
        size = len(self.regimes)
        if len(self.transitions) != size or any(len(row) != size for row in self.transitions):
            raise InputError(f"must be {size} by {size}: there are {size} regimes", "transitions")
        for place, row in enumerate(self.transitions):
            if abs(sum(row) - 1) > 1e-6:
                raise InputError(f"a row must sum to 1, not {sum(row):.7g}", f"transitions.{place}")
        if self.start is not None and self.start >= size:
            raise InputError(f"must be from 0 to {size - 1}, not {self.start}", "start")

    def _values(self, market: MarketInfo) -> Values:
        matrix = np.array(self.transitions)
        first = _stationary(matrix) if self.start is None else np.eye(len(matrix))[self.start]
        return _MarkovValues(laws_of(self.regimes, market, "regimes"), np.vstack([matrix, first]))


def _stationary(matrix: Floats) -> Floats:
    size = len(matrix)
    equations = np.vstack([matrix.T - np.eye(size), np.ones(size)])
    law, _, rank, _ = np.linalg.lstsq(equations, np.eye(size + 1)[-1])
    if rank < size:
        raise InputError(
            "have no single set of long-run shares (stationary law); set start to the first regime",
            "transitions",
        )
    return np.asarray(law.clip(0))


class _MarkovValues(Values):
    """The last row of `chances` is the law of the first buyer's regime."""

    def __init__(self, laws: Sequence[Law], chances: Floats) -> None:
        self.laws = laws
        steps = chances.cumsum(axis=1)
        self._steps = steps / steps[:, -1:]

    def open(self, seed: int, replications: range) -> Draw:
        value_keys = stream_keys(seed, replications, Purpose.VALUES)
        regime_keys = stream_keys(seed, replications, Purpose.REGIMES)
        last = len(self.laws)

        def draw(first: int, times: Floats) -> tuple[Floats, Ints]:
            nonlocal last
            regimes = np.empty(len(times), dtype=np.int64)
            compiled(_walk)(self._steps, last, uniforms(regime_keys, first, len(times))[0], regimes)
            last = int(regimes[-1])
            values = uniforms(value_keys, first, len(times))
            for regime in np.flatnonzero(np.bincount(regimes)).tolist():
                chosen = regimes == regime
                values[0, chosen] = self.laws[regime].draw(values[0, chosen])
            return values, regimes

        return draw


def _walk(steps: Floats, regime: int, u: Floats, regimes: Ints) -> None:
    for buyer in range(len(u)):
        following = 0
        while u[buyer] > steps[regime, following]:
            following += 1
        regimes[buyer] = regime = following


@attrs.frozen(slots=False)
class Autocorrelated(Demand):
    """Values that follow a base distribution, where each resembles the one before it."""

    kind: ClassVar[str] = "autocorrelated"
    base: Distribution = param(as_distribution, "the distribution of every single value")
    correlation: float = param(
        number(above=-1, below=1),
        "the correlation between one buyer's value and the next, once both are put on a "
        "normal scale",
    )

    def _values(self, market: MarketInfo) -> Values:
        return _CopulaValues(law_of(self.base, market, "base"), self.correlation)


class _CopulaValues(Values):
    """A stationary Gaussian AR(1) process, mapped through the law's quantiles."""

    def __init__(self, law: Law, correlation: float) -> None:
        self.laws = [law]
        self._correlation = correlation

    def open(self, seed: int, replications: range) -> Draw:
        from scipy.special import ndtr, ndtri

        keys = stream_keys(seed, replications, Purpose.VALUES)
        last = ndtri(uniforms(stream_keys(seed, replications, Purpose.REGIMES), 0, 1)[0, 0])

        def draw(first: int, times: Floats) -> tuple[Floats, None]:
            nonlocal last
            scores = ndtri(uniforms(keys, first, len(times)))
            compiled(_autoregress)(self._correlation, last, scores[0])
            last = scores[0, -1]
            return self.laws[0].quantile(ndtr(scores).clip(2.0**-53, 1 - 2.0**-53)), None

        return draw


def _autoregress(correlation: float, last: float, scores: Floats) -> None:
    spread = math.sqrt(1 - correlation**2)
    for buyer in range(len(scores)):
        scores[buyer] = last = correlation * last + spread * scores[buyer]
