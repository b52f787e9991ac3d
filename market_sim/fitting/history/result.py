"""The fit of a sales history, and the steps that lead to it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.notebook import data_frame, notebook_views
from market_sim.fitting.history import doubts
from market_sim.fitting.history.doubts import PriceTest
from market_sim.fitting.history.patterns import (
    TREND,
    Model,
    best_curve,
    fitted,
    with_patterns,
)
from market_sim.fitting.history.periods import History
from market_sim.fitting.history.regression import Curve, Regression
from market_sim.fitting.history.season import BestPrice, Season, next_season, price_range, prices_in
from market_sim.tables.dates import as_dates
from market_sim.tables.options import option_name


@attrs.frozen(kw_only=True)
class SalesModel:
    """How sales respond to the price, and to other things."""

    curve: str
    """The shape of the demand curve: "elasticity", "exponential" or "linear"."""
    mean_price: float
    elasticity: float | None
    """The percentage change in sales when the mean price rises by 1%. It is None if the history
    cannot show it.
    """
    elasticity_low: float | None
    elasticity_high: float | None
    """The interval for the elasticity. Its ends are also None if the elasticity was assumed."""
    held_out_error: dict[str, float]
    """For each curve, the mean Poisson deviance of periods that were kept out of its fit."""
    effects: dict[str, float]
    """For each control and pattern in time, the factor by which one more unit multiplies sales."""
    scatter: float
    """The variance of sales around the fit, over that of a Poisson count."""


class Details(NamedTuple):
    """What the plots and the saved scenario need. It is not public."""

    model: Model
    season: Season | None
    """None unless sales fall with the price."""
    problems: tuple[str, ...]
    """The reasons why the slope itself cannot be trusted."""


@attrs.frozen(kw_only=True, eq=False)
class HistoryFit:
    """What a history of prices and units sold says about demand."""

    model: SalesModel
    confidence: float
    rows: int
    sold: float
    earned: float
    """`rows`, `sold` and `earned` count only the rows that were fitted."""
    problems: tuple[str, ...]
    """Why no price can be named, in plain sentences."""
    price_test: PriceTest | None
    """The test that would settle the problems, if there are any."""
    recommendation: BestPrice | None
    """The best fixed price. It is None if there are problems, or if the elasticity was assumed."""
    notes: tuple[str, ...]
    """What the fit assumes and what it left out, in plain sentences."""
    _details: Details = attrs.field(repr=False)

    def to_pandas(self) -> Any:
        """A pandas DataFrame of the rows that were fitted, each with its `fitted` sales."""
        regression = self._details.model.regression
        history = regression.history
        columns: dict[str, Any] = {"period": history.period}
        if history.first_day is not None:
            columns["date"] = as_dates(history.first_day + history.period * history.days)
        if history.groups > 1:
            columns["group"] = history.group
        columns |= {"price": history.prices, "sold": history.sold, "sold_out": history.sold_out}
        return data_frame(columns | {"fitted": regression.expected})

    def _repr_html_(self) -> str:
        return str(notebook_views().fit_html(self))

    def to_dict(self) -> dict[str, Any]:
        """The object that `market-sim fit --json` prints."""
        return attrs.asdict(
            self,
            filter=lambda field, _: field.repr is not False,
            value_serializer=lambda _, __, value: list(value) if type(value) is tuple else value,
        )


def details_of(result: HistoryFit) -> Details:
    """The regression and the season behind a fit."""
    return result._details  # noqa: SLF001


def fit_history(
    history: History,
    notes: list[str],
    *,
    curve: str | None = None,
    elasticity: float | None = None,
    wants_trend: bool = True,
    inventory: int | None = None,
    periods: int | None = None,
    confidence: float = 0.95,
) -> HistoryFit:
    """Fit the history, and recommend a price unless the fit has problems."""
    model = with_patterns(history)
    errors: dict[str, float] = {}
    mean_price = model.regression.curve.mean_price
    has_slope = doubts.has_slope(history, model.regression.terms)
    if has_slope and curve is None and elasticity is None:
        curve, errors = best_curve(model)
    shape = Curve(curve or "elasticity", mean_price)
    if shape.shape != "elasticity" or not has_slope:
        model = fitted(history, shape, model.patterns, fixed_curve=not has_slope)
    problems = list(doubts.problems(model, confidence))
    ends: list[float] = []
    if elasticity is not None:
        model = with_patterns(history, attrs.evolve(shape, elasticity=elasticity))
    elif has_slope:
        model, ends = _with_interval(model, wants_trend, confidence, notes)
        notes = [*notes, *doubts.omissions(model)]
    regression = model.regression
    slope = regression.curve.elasticity
    season = next_season(history, regression.curve, periods) if slope < 0 else None
    details, best = Details(model, season, tuple(problems)), None
    around = float(history.prices[history.period == history.period[-1]].mean())
    if season and not problems and elasticity is None:
        prices = prices_in(*price_range(history))
        best = _best_price(regression, season, prices, inventory, confidence)
        if not prices[0] < best.price < prices[-1]:
            problems.append(_outside(best, best.price == prices[-1], season))
            around = best.price
        else:
            problems += doubts.untried_in_groups(history, best.price)
    return HistoryFit(
        model=SalesModel(
            curve=shape.shape,
            mean_price=mean_price,
            elasticity=slope if has_slope or elasticity else None,
            elasticity_low=min(ends, default=None),
            elasticity_high=max(ends, default=None),
            held_out_error=errors,
            effects={k: float(np.exp(min(x, 700))) for k, x in regression.effects.items()},
            scatter=regression.scatter,
        ),
        confidence=confidence,
        rows=len(history.sold),
        sold=float(history.sold.sum()),
        earned=float(history.sold @ history.prices),
        problems=tuple(problems),
        price_test=doubts.price_test(regression, around, confidence) if problems else None,
        recommendation=None if problems else best,
        notes=(*notes, *_assumptions(history)),
        details=details,
    )


def _with_interval(
    model: Model, wants_trend: bool, confidence: float, notes: list[str]
) -> tuple[Model, list[float]]:
    """The model to report, and the elasticities that its interval must be widened to include.

    A trend that nobody asked for is left out if that changes the elasticity by little.
    """

    def ends_of(regression: Regression) -> list[float]:
        margin = regression.margin(confidence)
        return [regression.curve.elasticity + side * margin for side in (-1, 1)]

    regression = model.regression
    ends = ends_of(regression)
    if model.patterns.trend and not wants_trend:
        plain = fitted(regression.history, regression.curve, model.patterns._replace(trend=False))
        if ends[0] < plain.regression.curve.elasticity < ends[1]:
            notes.append(
                f"Sales changed by {np.expm1(regression.effects[TREND]):+.2%} a "
                f"{regression.history.unit}. With that trend the elasticity would be "
                f"{regression.curve.elasticity:.2f}, and the interval allows for it. To fit the "
                f"trend, set {option_name('time_column')}."
            )
            return plain, ends + ends_of(plain.regression)
    return model, ends


def _best_price(
    regression: Regression, season: Season, prices: Floats, inventory: int | None, confidence: float
) -> BestPrice:
    price = float(prices[(prices * season.sold(prices, inventory)).argmax()])
    factors = np.exp(np.array([-1, 0, 1]) * min(regression.margin(confidence, price), 50))
    low, sold, high = season.sold(np.full(3, price), inventory, factors).tolist()
    return BestPrice(
        periods=len(season.sales),
        inventory=inventory,
        price=price,
        sold=sold,
        revenue=price * sold,
        revenue_low=price * low,
        revenue_high=price * high,
    )


def _outside(best: BestPrice, is_above: bool, season: Season) -> str:
    way, end = ("rises", "top") if is_above else ("falls", "bottom")
    problem = (
        f"The best price lies outside those tried: the fitted revenue still grows as the price "
        f"{way} past {best.price:.6g}, the {end} of the history's usual range."
    )
    if best.inventory is not None:
        return (
            f"{problem} That is for a stock of {best.inventory:,} and a season of "
            f"{best.periods:,} periods, which {option_name('periods')} changes."
        )
    if is_above and season.curve.elasticity > -1:
        return problem
    return (
        f"{problem} That is with ample stock; if yours is limited, set {option_name('inventory')}."
    )


def _assumptions(history: History) -> Iterator[str]:
    if not history.is_timed:
        yield (
            "No column was taken for the time, so nothing checks whether the price moved together "
            f"with a trend or a season. If the file has one, set {option_name('time_column')}."
        )
    if history.sold_out[history.period < history.period[-1]].any():
        yield (
            f"The stock ran out in {history.sold_out.sum():,} of {len(history.sold):,} rows, so "
            "they count as floors on demand."
        )
    yield (
        "The fit assumes that prices were not set in response to demand. If you charged more when "
        "you expected to be busy, buyers mind the price more than it shows. If people stocked up "
        "when the price was low, a lasting cut will sell less than it shows."
    )
