"""`market-sim run`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from market_sim.cli import options, output


def run(
    scenario: options.ScenarioFile = None,
    values: options.Values = None,
    column: options.ValueColumn = None,
    buyers: options.Buyers = None,
    inventory: options.Inventory = None,
    max_price: options.MaxPrice = None,
    strategy: options.Strategies = None,
    seed: Annotated[int | None, Option(metavar="N", help="Overrides the scenario's.")] = None,
    replications: Annotated[int | None, Option(metavar="N", help="Seasons to simulate.")] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The run folder. Default: a new one under logs/.")
    ] = None,
    engine: Annotated[str, Option(metavar="NAME", help="auto, simpy or compiled.")] = "auto",
    logs: Annotated[
        str | None,
        Option(metavar="N|all", help="Replications that get event logs. Default: 1; 0 in a sweep."),
    ] = None,
    as_json: options.Json = False,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Simulate every strategy, print the comparison, and write a run folder."""
    arguments = dict(locals())
    with output.working("simulating"):
        loaded = options.scenario_from(arguments)
        from market_sim.experiments import runner

        results = runner.run(
            loaded, out=out, engine=engine, logs=None if logs is None else int(logs)
        )
    if as_json:
        output.show_json(results.to_dict())
        return
    from market_sim.report.terminal import results_view

    output.show(results_view(results))
