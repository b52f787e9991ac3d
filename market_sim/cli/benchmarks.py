"""`market-sim benchmarks`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from market_sim.cli import options, output

if TYPE_CHECKING:
    from market_sim.benchmarks.facts import DemandFacts
    from market_sim.benchmarks.summary import Benchmarks
    from market_sim.scenario.scenario import Cell


def benchmarks(
    scenario: options.ScenarioFile = None,
    values: options.Values = None,
    column: options.ValueColumn = None,
    weight_column: options.WeightColumn = None,
    where: options.Where = None,
    buyers: options.Buyers = None,
    inventory: options.Inventory = None,
    max_price: options.MaxPrice = None,
    # No effect; accepted so that the flags of a `run` can be used as they are.
    strategy: Annotated[list[str] | None, Option(hidden=True)] = None,
    as_json: options.Json = False,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Print what a seller who knew the demand would earn.

    It also prints the best fixed price, and facts about the demand. Nothing is simulated. Flags
    override the scenario file.

    \b
    Examples:
      market-sim benchmarks scenario.toml
      market-sim benchmarks --values survey.csv --buyers 4000 --inventory 300
    """
    arguments = dict(locals())
    with output.working("computing") as advance:
        loaded = options.scenario_from(arguments)
        from market_sim.benchmarks.facts import facts_of
        from market_sim.benchmarks.summary import benchmarks_of
        from market_sim.scenario.scenario import cells_of

        cells, found = cells_of(loaded), []
        for cell in cells:
            found.append((cell, benchmarks_of(cell.setting), facts_of(cell.setting)))
            advance(len(found) / len(cells))
    if not as_json:
        for place, one in enumerate(found):
            _show(*one, gap=place > 0)
    elif cells[0].swept:
        output.show_json({"cells": [{"cell": one[0].swept, **_data(*one[1:])} for one in found]})
    else:
        output.show_json(_data(*found[0][1:]))


def _data(found: "Benchmarks", facts: "DemandFacts") -> dict[str, Any]:
    return {"benchmarks": found.to_dict(), "notes": list(found.notes), "facts": facts.to_dict()}


def _show(cell: "Cell", found: "Benchmarks", facts: "DemandFacts", gap: bool) -> None:
    from market_sim.report.terminal.facts import facts_view
    from market_sim.report.terminal.tables import benchmarks_view, text
    from market_sim.report.wording import setting_line
    from market_sim.results.rows import measure_of

    heading = text(setting_line(cell.setting.record()) + cell.where, "bold")
    earned = measure_of(cell.setting.info)
    about_demand = facts_view(facts, brief=bool(cell.swept))
    output.show(*[""] * gap, heading, "", benchmarks_view(found, earned), "", about_demand)
