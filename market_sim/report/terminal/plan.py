"""A plan, for a terminal."""

from rich.console import Group

from market_sim.report import plan_findings
from market_sim.report.terminal.tables import table, text
from market_sim.report.wording import setting_line
from market_sim.selling.result import Plan, details_of_plan

LEAST_CHANCE, MAX_ROWS, MAX_ROWS_A_REVIEW = 0.01, 32, 4


def plan_view(plan: Plan, the_rest: str = "--export FILE writes them all") -> Group:
    """The answer, and the rules that are most likely to be needed."""
    answer, headers = plan_findings.answer(plan), plan_findings.rule_headers(plan)
    reviews, whole = plan_findings.rule_rows(plan, LEAST_CHANCE, MAX_ROWS, MAX_ROWS_A_REVIEW)
    rows = [[row[0] * (row is rules[0]), *row[1:]] for rules in reviews for row in rules]
    shown = "These are the likely rules" if whole else "This is only a sample of the rules"
    key = f"{shown}; chance is the share of seasons in which a rule applies. {the_rest}."
    details = details_of_plan(plan)
    return Group(
        text(setting_line(details.setting, details.first_day), "bold"),
        "",
        text(f"{answer.headline}.", "bold"),
        *map(text, answer.sentences),
        "",
        table(headers, rows, "r" * len(headers)),
        "",
        *(text(note, "dim") for note in [key, *plan_findings.caveats(plan)]),
    )
