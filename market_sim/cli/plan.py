"""`market-sim plan`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from market_sim.cli import options, output
from market_sim.cli.report import NoReport, report_into
from market_sim.cli.report_process import report_process
from market_sim.errors import InputError


def plan(
    scenario: options.ScenarioFile = None,
    against: Annotated[
        float | None,
        Option(
            metavar="PRICE",
            parser=options.amount,
            help="A fixed price to compare the plan with, such as your usual one.",
        ),
    ] = None,
    export: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Write all of the plan's rules to a new .csv or .parquet file."
        ),
    ] = None,
    review_every: options.ReviewEvery = None,
    values: options.Values = None,
    column: options.ValueColumn = None,
    weight_column: options.WeightColumn = None,
    where: options.Where = None,
    buyers: options.Buyers = None,
    inventory: options.Inventory = None,
    max_price: options.MaxPrice = None,
    seed: options.Seed = None,
    replications: Annotated[
        int | None,
        Option(
            metavar="N",
            parser=options.whole_number,
            help="How many seasons to simulate, to show what a bad and a good one earn. Default: "
            "2,000, and down to 100 for a large sale.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="The folder for report.html. Default: a new one under logs/."),
    ] = None,
    no_report: NoReport = False,
    as_json: options.Json = False,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Compute the best price for each review of a sale.

    A review is a time at which you may set the price. The plan says what to charge at each one, for
    each amount of stock that may be left. It assumes that the scenario's demand is true. If the
    scenario has no reviews, it assumes ten. Flags override the scenario file.

    \b
    Example:
      market-sim plan show.toml --against 45 --export rules.csv
    """
    arguments = dict(locals())
    with report_process(wanted=not (as_json or no_report)) as write_report:
        with output.working("planning") as progress:
            loaded = options.scenario_from(arguments)
            from market_sim.selling.planning import plan as plan_sale
            from market_sim.selling.result import check_export

            with options.naming_flags(arguments):
                if export is not None:
                    check_export(export)
                if out is not None and out.exists() and not out.is_dir():
                    raise InputError(f"{out} is a file, not a folder", "out")
                found = plan_sale(
                    loaded, against=against, replications=replications, progress=progress
                )
        if as_json:
            output.show_json(found.to_dict())
        else:
            from market_sim.report.terminal.plan import plan_view

            output.show(plan_view(found), "")
        if export is not None:
            found.export(export)
            output.say(f"wrote {export}")
        if not (as_json or no_report):
            report_into(_folder(out, (scenario or values or Path()).stem), found, write_report)


def _folder(out: Path | None, subject: str) -> Path:
    from market_sim.experiments.folder.run_folder import NewRunFolder

    out = out or NewRunFolder(Path("logs"), f"{subject}-plan").path
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {error.filename}: {error.strerror}", "--out") from None
    return out
