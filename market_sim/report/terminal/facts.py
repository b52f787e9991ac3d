"""Facts about a demand, in plain words for a terminal."""

from rich.console import Group, RenderableType

from market_sim.benchmarks.facts import DemandFacts
from market_sim.report.terminal.tables import table, text
from market_sim.report.wording import percent, price

_GUARANTEES = {
    "capped_ucb": ("capped-ucb: regret O((k ln n)^(2/3))", "any demand"),
    "capped_ucb_offline": ("the same against offline", "regular"),
    "root_k": ("capped-ucb, root-k: regret O(sqrt(k) ln n)", "regular, and stock short"),
    "descending": ("descending: O(k^(3/4) polylog k) against offline", "MHR"),
    "fixed_price_share": ("fixed_price >= (1 - 1/sqrt(2 pi k)) offline", "regular"),
    "reserve_sales_rate": ("at least 1/e of buyers pay the reserve price", "MHR"),
}


def facts_view(facts: DemandFacts, brief: bool = False) -> Group:
    """The facts and the guarantees. `brief`, for a cell of a sweep, names those that apply."""
    notes = [text(note, "dim") for note in facts.notes]
    if facts.regular is None:
        return Group(*notes)
    parts: list[RenderableType] = [table(["demand", "here", "meaning"], _rows(facts), "lrl")]
    if brief and facts.guarantees:
        parts.append(text(f"Guarantees that apply: {', '.join(facts.guarantees)}."))
    elif facts.guarantees:
        rows = [(*words, _yes(key in facts.guarantees)) for key, words in _GUARANTEES.items()]
        parts += ["", table(["the paper's guarantee", "needs", "applies"], rows, "lll")]
    return Group(*parts, *notes)


def _rows(facts: DemandFacts) -> list[tuple[str, str, str]]:
    rows = []
    if facts.reserve_price is not None:
        meaning = (
            f"the best price, were stock unlimited; {percent(facts.reserve_sales_rate)} pay it"
        )
        rows.append(("reserve price", price(facts.reserve_price), meaning))
    if facts.clearing_price is not None:
        meaning = "the highest price at which expected demand covers the stock"
        rows.append(("stock-clearing price", price(facts.clearing_price), meaning))
    return [
        *rows,
        ("regular", _yes(facts.regular), "revenue is concave in the sales rate"),
        ("MHR", _yes(facts.mhr), "the hazard rate never falls: high values thin out fast"),
    ]


def _yes(holds: bool | None) -> str:
    return "yes" if holds else "no"
