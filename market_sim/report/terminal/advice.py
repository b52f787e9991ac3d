"""An advice, for a terminal."""

from rich.console import Group

from market_sim.report import advice_findings
from market_sim.report.terminal.tables import table, text
from market_sim.report.wording import price, rough, setting_line
from market_sim.selling.advice import Advice, details_of_advice

_KEY = (
    "The cost is the profit that the season loses if you charge that price now, and follow the "
    "advice afterwards. It comes from simulated seasons, and a negative cost is a gain."
)


def advice_view(advice: Advice) -> Group:
    """The price, the reasons for it, what to expect, and the prices near it."""
    details, rows = details_of_advice(advice), []
    for row in advice.neighbours:
        advised = row["price"] == advice.price
        cost = rough(row["cost"], advice.expected_profit)
        marks = {
            "advised": advised,
            "last price": row["price"] == details.limiter.standing,
            "not allowed": not row["allowed"],
        }
        rows.append(
            [
                price(row["price"]),
                advice_findings.items(row["expected_sold"]),
                "" if advised else cost if advice_findings.is_clear(row) else "too close to call",
                ", ".join(mark for mark, applies in marks.items() if applies),
            ]
        )
    return Group(
        text(setting_line(details.setting.record()), "bold"),
        "",
        text(advice_findings.headline(advice), "bold"),
        text(" ".join(advice_findings.reasons(advice))),
        "",
        *map(text, advice_findings.expectations(advice)),
        "",
        table(["price", "should sell", "cost", ""], rows, "rrrl"),
        "",
        text(_KEY, "dim"),
    )
