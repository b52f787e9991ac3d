"""`market-sim benchmarks`."""

from typing import TYPE_CHECKING, Any

from market_sim.cli import options, output

if TYPE_CHECKING:
    from market_sim.benchmarks.summary import Benchmarks
    from market_sim.scenario.scenario import Cell


def benchmarks(
    scenario: options.ScenarioFile = None,
    values: options.Values = None,
    column: options.ValueColumn = None,
    buyers: options.Buyers = None,
    inventory: options.Inventory = None,
    max_price: options.MaxPrice = None,
    strategy: options.Strategies = None,
    as_json: options.Json = False,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Print the best fixed price, and what a seller who knew the demand would earn."""
    arguments = dict(locals())
    with output.working("computing") as advance:
        cells, found = options.scenario_from(arguments)._cells, []
        from market_sim.benchmarks.summary import benchmarks_of

        for cell in cells:
            found.append((cell, benchmarks_of(cell.setting)))
            advance(len(found) / len(cells))
    if not as_json:
        for place, pair in enumerate(found):
            _show(*pair, gap=place > 0)
    elif cells[0].swept:
        output.show_json({"cells": [{"cell": pair[0].swept, **_data(*pair)} for pair in found]})
    else:
        output.show_json(_data(*found[0]))


def _data(cell: "Cell", found: "Benchmarks") -> dict[str, Any]:
    return {"benchmarks": found.to_dict(), "notes": list(found.notes)}


def _show(cell: "Cell", found: "Benchmarks", gap: bool) -> None:
    from market_sim.report.terminal import benchmarks_view, text
    from market_sim.report.wording import setting_line

    heading = text(setting_line(cell.setting.record()) + cell.where, "bold")
    output.show(*[""] * gap, heading, "", benchmarks_view(found))
