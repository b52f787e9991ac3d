"""The report of a plan: what goes on its page."""

from market_sim.report import plan_findings
from market_sim.report.pages.render import render
from market_sim.report.plots.plan import plot_planned_prices, plot_policy
from market_sim.report.wording import price
from market_sim.selling.result import Plan, details_of_plan

LEAST_CHANCE, MAX_ROWS, MAX_ROWS_A_REVIEW = 0.001, 5000, 100


def plan_page(plan: Plan) -> str:
    """The report's HTML."""
    reviews, whole = plan_findings.rule_rows(plan, LEAST_CHANCE, MAX_ROWS, MAX_ROWS_A_REVIEW)
    setting = details_of_plan(plan).setting
    market = dict(setting["market"])
    if len(prices := market.get("prices", ())) > 12:
        market["prices"] = f"{len(prices):,} from {price(prices[0])} to {price(prices[-1])}"
    return render(
        "plan.html",
        plan=plan,
        warnings=details_of_plan(plan).warnings,
        assumed={**setting, "market": market},
        details=details_of_plan(plan),
        answer=plan_findings.answer(plan),
        caveats=plan_findings.caveats(plan),
        headers=plan_findings.rule_headers(plan)[1:],
        reviews=reviews,
        whole=whole,
        plot_policy=plot_policy,
        plot_planned_prices=plot_planned_prices,
    )
