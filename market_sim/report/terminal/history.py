"""The fit of a sales history, for a terminal."""

from collections.abc import Iterator

from rich.console import Group, RenderableType

from market_sim.errors import quoted
from market_sim.fitting.history.patterns import pattern_words
from market_sim.fitting.history.result import HistoryFit, details_of
from market_sim.report.terminal.fit import bullets
from market_sim.report.terminal.tables import text
from market_sim.report.wording import counted, money, price

_CURVES = {
    "elasticity": "one of constant elasticity",
    "exponential": "exponential",
    "linear": "a straight line",
}


def history_view(result: HistoryFit) -> Group:
    """What the history cannot tell, then the fit, and last a price or a test of prices."""
    history = details_of(result).model.regression.history
    size = counted(len(set(history.period.tolist())), history.unit)
    size += f" in {history.groups:,} groups ({result.rows:,} rows)" * (history.groups > 1)
    ends = dict.fromkeys(price(float(end)) for end in (history.prices.min(), history.prices.max()))
    heading = f"A sales history of {size}: {result.sold:,.0f} units, priced {' to '.join(ends)}"
    parts: list[RenderableType] = [text(heading, "bold")]
    for title, sentences in [
        ("What this history cannot tell", result.problems),
        ("The fit", list(_model(result))),
        ("Notes", result.notes),
    ]:
        parts += ["", text(title, "bold"), bullets(sentences)] if sentences else []
    return Group(*parts, "", *map(text, _advice(result)))


def _model(result: HistoryFit) -> Iterator[str]:
    model, (regression, patterns) = result.model, details_of(result).model
    if model.elasticity is not None:
        interval = "assumed, not fitted"
        if model.elasticity_low is not None:
            ends = f"{model.elasticity_low:.2f} to {model.elasticity_high:.2f}"
            interval = f"{result.confidence * 100:g}% interval {ends}"
        meaning = f" So 1% more on the price loses about {-model.elasticity:.2g}% of the sales."
        yield (
            f"The elasticity is {model.elasticity:.2f} ({interval}) at the mean price, "
            f"{price(model.mean_price)}."
        ) + (" Do not rely on it." if details_of(result).problems else meaning)
        why = ""
        if errors := model.held_out_error:
            best = min(errors, key=errors.__getitem__)
            why = " Of three curves, it predicts held-out periods best."
            if errors[best] < errors[model.curve]:
                why = f" The {best} curve predicts held-out periods better, but not clearly so."
        yield f"The curve is {_CURVES[model.curve]}.{why}"
    for name in regression.history.controls:
        yield f"One more unit of {quoted(name)} multiplies sales by {model.effects[name]:.3g}."
    yield from pattern_words(regression.history, patterns, regression.effects)


def _advice(result: HistoryFit) -> Iterator[str]:
    history = details_of(result).model.regression.history
    if best := result.recommendation:
        stock = "ample stock" if best.inventory is None else counted(best.inventory, "item")
        low, high = (money(end, best.revenue) for end in (best.revenue_low, best.revenue_high))
        season = f"{counted(best.periods, history.unit)} with {stock}"
        yield f"For {season}, the best fixed price is {best.price:,.12g}."
        yield (
            f"It should sell {best.sold:,.0f}, for a revenue of {money(best.revenue)} "
            f"({result.confidence * 100:g}% range {low} to {high}). Costs are not counted."
        )
    elif test := result.price_test:
        each = " A period in one group counts as one, so groups can share the work." * (
            history.groups > 1
        )
        yield "No price is recommended."
        yield (
            f"A price test would tell more. For {counted(test.periods, history.unit)}, toss a coin "
            f"each {history.unit} to choose between {price(test.prices[0])} and "
            f"{price(test.prices[1])}.{each} That would measure the elasticity there to within "
            f"about {test.margin:g}."
        )
    else:
        yield "No price is recommended, as the elasticity was assumed. To plan on it, use --save."
