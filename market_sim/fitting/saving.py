"""A fit as the text of a commented scenario file."""

import json
import math
import textwrap
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np

from market_sim._support.arrays import Floats
from market_sim.errors import InputError, printable, warn
from market_sim.fitting.history.patterns import WEEKDAYS, pattern_words, weekday
from market_sim.fitting.history.regression import Curve, Regression
from market_sim.fitting.history.result import HistoryFit, details_of
from market_sim.fitting.history.season import Season, price_range, rounded_range
from market_sim.fitting.offers import Fit
from market_sim.market import MAX_BUYERS, MAX_PRICES
from market_sim.tables.options import option_name

_LEAST_DOUBT, _DOUBT_OF_A_GUESS = 0.05, 0.5
_ASSUMED_RANGE = 1.25
"""With an assumed elasticity, prices may go this factor beyond those tried."""
_Z_90 = 1.645
_SIMULATED_BUYERS = 10**8
"""A large market gets fewer replications, so that a run meets about this many buyers."""


def history_scenario(result: HistoryFit, name: str, inventory: int) -> str:
    """Poisson arrivals of those who would pay the lowest allowed price, and a price each period."""
    (regression, _), season, problems = details_of(result)
    if season is None:
        raise InputError(
            f"there is no demand curve to save. {' '.join(problems)} Run the price test that fit "
            "suggests. To plan on a guess until then, set "
            f"{option_name('elasticity', -1.5)}, which means that 1% more on the price loses "
            "1.5% of the sales",
            "save",
        )
    history, curve = regression.history, season.curve
    low, high, step = price_range(history)
    about = [f"It has {result.rows:,} rows, and the elasticity is {curve.elasticity:.2f}"]
    if result.model.elasticity_low is None:
        low, high, step = rounded_range(low / _ASSUMED_RANGE, high * _ASSUMED_RANGE)
        doubt, prices = _DOUBT_OF_A_GUESS, "Those tried, and a little beyond them."
        about[0] += ". THAT WAS ASSUMED, NOT FITTED, and every price that follows rests on it."
    else:
        margins = [regression.margin(result.confidence, p) for p in (low, curve.mean_price, high)]
        # Sales that are off by this much, in logarithms, are as if values were off by `doubt`.
        doubt = math.expm1(min(1.0, float(np.mean(margins)) / -curve.elasticity))
        doubt = max(doubt, _DOUBT_OF_A_GUESS) if problems else doubt
        prices = "The range of prices that the history covers."
        about[0] += f" ({result.model.elasticity_low:.2f} to {result.model.elasticity_high:.2f})."
        if problems:
            warn("the saved demand rests on a slope that cannot be trusted; run the price test")
    about += [f"Take care. {problem}" for problem in result.problems]
    if risk := _hidden_risk(regression, season):
        about.append(f"Take care. {risk}")
        warn(risk)
    rates = season.sales * curve(np.array([low]))
    if rates.sum() > MAX_BUYERS:
        raise InputError(f"the season would have over {MAX_BUYERS:,} buyers; shorten it", "periods")
    demand, ceiling = _demand(curve, low)
    groups = f" It counts all {history.groups:,} groups together." * (history.groups > 1)
    said = pattern_words(history, season.patterns._replace(trend=False), season.effects)
    patterns = "".join(f" {words}" for words in said)
    if season.patterns.weekdays:
        patterns += (
            f" The season starts on a {WEEKDAYS[weekday(history, np.array([season.start]))[0]]}."
        )
    return _scenario(
        f"A scenario fitted from the sales history in {name}. " + "\n".join(about),
        rates.sum(),
        [
            *_keys({"inventory": inventory}, "The stock at the start of the season."),
            *_keys({"prices": {"from": low, "to": high, "step": step}}, prices),
            *_keys(
                {"max_price": max(high, float(f"{min(ceiling, 100 * high):.2g}"))},
                "Higher values count as this. The price itself stays within the range of prices.",
            ),
            *_keys({"limits": {"review_every": 1}}, f"The price is set once a {history.unit}."),
            *_keys({"refusals_seen": False}, "You see the sales, but not who said no."),
        ],
        demand,
        f"What buyers would pay. Only those who would pay {low:.12g} count as buyers.",
        [
            "",
            *_comment(
                f"How many such buyers come in each {history.unit}. The season is {len(rates):,} "
                f"{history.unit}s long; `fit --periods` changes that.{groups}{patterns}"
            ),
            "[arrivals]",
            *_keys(_arrivals(rates)),
        ],
        doubt,
    )


def _hidden_risk(regression: Regression, season: Season) -> str | None:
    """A warning if real seasons vary much more than the scenario's Poisson sales will."""
    sold, expected = (
        np.bincount(regression.history.period, x) for x in (regression.demand, regression.expected)
    )
    # Runs of good or bad periods would add to this.
    variance = np.sum((sold - expected) ** 2 / expected.clip(0.01)) / expected.sum()
    real = _Z_90 * math.sqrt(variance / len(season.sales))
    simulated = _Z_90 / math.sqrt(max(season.sales.sum(), 1))
    if regression.scatter < 2 or real < 1.4 * simulated:
        return None
    return (
        "The bad and the good season that `plan` and `advise` show for this scenario, and the "
        "ranges from `run`, will be too close together. In 9 of 10 simulated seasons the demand "
        f"is within {_percent(simulated)} of its mean, but this history suggests at least "
        f"{_percent(real)}. For the same reason, `advise` may read too much into one period."
    )


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def offers_scenario(
    result: Fit, name: str, buyers: int | None, inventory: int, periods: int | None
) -> str:
    """A known number of buyers, each with the lowest value that fits the sales rates."""
    if not (result.prices * result.sales_rate).any():
        raise InputError("there is no demand to save, as no price would earn anything", "save")
    buyers, periods = buyers or result.people or round(result.offers.sum()), periods or 10
    values = np.append(0.0, result.prices)
    weights = -np.diff(result.sales_rate, prepend=1, append=0)
    # Where prices are many, the best is always one after which the sales rate drops.
    prices = result.prices if len(result.prices) <= 100 else result.prices[weights[1:] > 0]
    widths = np.diff(values)
    spread = widths @ (result.sales_rate_high - result.sales_rate_low) / 2
    return _scenario(
        "\n".join([f"A scenario fitted from the offers in {name}.", *result.notes]),
        buyers,
        [
            *_keys({"buyers": buyers}, "How many people see a price."),
            *_keys({"inventory": inventory}, "The stock at the start of the season."),
            *_keys({"prices": prices[-MAX_PRICES:].tolist()}, "Prices that were offered."),
            *_keys({"max_price": float(result.prices[-1])}),
            *_keys(
                {"limits": {"review_every": math.ceil(buyers / periods)}},
                "The price is set again after this many buyers; `fit --periods` changes that.",
            ),
        ],
        {
            "kind": "discrete",
            "values": values[weights > 0].tolist(),
            "weights": _short(weights[weights > 0]),
        },
        "What buyers would pay. Each has the highest price offered that they would accept.",
        [],
        float(spread / (widths @ result.sales_rate)),
    )


def _demand(curve: Curve, low: float) -> tuple[dict[str, Any], float]:
    """The values of those who would pay `low`, and a value that nine in ten are below."""
    scale = float(f"{curve.mean_price / -curve.elasticity:.6g}")
    if curve.shape == "elasticity":
        shape = max(0.001, float(f"{-curve.elasticity:.6g}"))
        return {"kind": "pareto", "low": low, "shape": shape}, low * 10 ** min(1 / shape, 9)
    if curve.shape == "exponential":
        keys = {"mean": scale, "shift": low, "keep_above_max_price": True}
        return {"kind": "exponential", **keys}, low + scale * math.log(10)
    high = float(f"{curve.mean_price + scale:.6g}")
    return {"kind": "uniform", "low": low, "high": high}, high


def _arrivals(rates: Floats) -> dict[str, Any]:
    runs = [(rate, len(list(run))) for rate, run in groupby(_short(rates))]
    if len(runs) == 1:
        return {"kind": "poisson", "rate": runs[0][0], "horizon": len(rates)}
    heights, lengths = zip(*runs, strict=True)
    times = np.cumsum([0, *lengths]).repeat(2)[1:-1].tolist()
    return {"kind": "varying-poisson", "times": times, "rates": np.repeat(heights, 2).tolist()}


def _scenario(
    about: str,
    buyers: float,
    market: list[str],
    demand: dict[str, Any],
    about_demand: str,
    arrivals: list[str],
    doubt: float,
) -> str:
    replications = int(np.clip(_SIMULATED_BUYERS / max(buyers, 1), 10, 200))
    lines = [
        *_comment(about),
        *_comment("Use it with `market-sim plan`, `run` and `advise`. You may edit every line."),
        "",
        *_keys({"replications": replications}, "How many seasons `run` simulates."),
        "",
        "[market]",
        *market,
        *_comment("The data cannot give these two. Set them if they are not 0."),
        "# unit_cost = 0  # paid for each item sold",
        "# salvage = 0    # received for each item left at the end",
        "",
        *_comment(about_demand),
        "[demand]",
        *_keys(demand),
        *arrivals,
        "",
        *_comment("A seller who starts from the fit, and corrects it as sales come in."),
        "[[strategies]]",
        *_keys({"kind": "auto", "prior": demand}),
        *_keys(
            {"doubt": round(min(max(doubt, _LEAST_DOUBT), 1.0), 2)},
            "How far off the values may be, as a share. This is the fit's own uncertainty: raise "
            "it if the coming season may differ from the last.",
        ),
    ]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> Iterator[str]:
    """Comment lines. Control characters are spelled out, so a user's text cannot end one."""
    for paragraph in text.split("\n"):
        yield from (f"# {line}" for line in textwrap.wrap(printable(paragraph), 86))


def _keys(table: Mapping[str, Any], about: str = "") -> Iterator[str]:
    yield from _comment(about)
    yield from (f"{key} = {_toml(value)}" for key, value in table.items())


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_keys(value)) + " }"
    if isinstance(value, list):
        lines = textwrap.wrap(", ".join(map(_toml, value)), 76, break_on_hyphens=False)
        return f"[{lines[0]}]" if len(lines) == 1 else "[\n  " + "\n  ".join(lines) + ",\n]"
    return json.dumps(value).removesuffix(".0")


def _short(numbers: Floats) -> list[float]:
    return [float(f"{number:.6g}") for number in numbers]
