"""`market-sim fit`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from market_sim.cli import options, output
from market_sim.cli.pictures import check_picture, save_picture


def _for_history(metavar: str, about: str) -> Any:
    return Option(metavar=metavar, help=f"For a history: {about[0].lower()}{about[1:]}")


def fit(
    file: Annotated[Path, Argument(metavar="FILE", help="Sales or offers: CSV, Excel or Parquet.")],
    price_column: Annotated[
        str | None, Option(metavar="NAME", help="The prices' column, by name or number.")
    ] = None,
    accepted_column: Annotated[
        str | None, Option(metavar="NAME", help="The column of yes or no, or of how many said yes.")
    ] = None,
    offers_column: Annotated[
        str | None, Option(metavar="NAME", help="The visitors, or how many offers were made.")
    ] = None,
    refused_column: Annotated[
        str | None, Option(metavar="NAME", help="With counts of yes: how many said no.")
    ] = None,
    person_column: Annotated[
        str | None, Option(metavar="NAME", help="Who answered, if people answered more than once.")
    ] = None,
    yes: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help='The label that means yes, or ">0". Repeatable.'),
    ] = None,
    sold_column: Annotated[
        str | None, _for_history("NAME", "The units sold in each period.")
    ] = None,
    time_column: Annotated[str | None, _for_history("NAME", "The period's date or number.")] = None,
    stock_column: Annotated[
        str | None, _for_history("NAME", "The stock at the period's start.")
    ] = None,
    group_column: Annotated[
        str | None, _for_history("NAME", "Each store or brand gets its own level.")
    ] = None,
    control_column: Annotated[
        list[str] | None,
        _for_history("NAME", "What else moves sales, such as a promotion. Repeatable."),
    ] = None,
    curve: Annotated[
        str | None, _for_history("SHAPE", "elasticity, exponential or linear.")
    ] = None,
    elasticity: Annotated[
        float | None, _for_history("E", "Assume this one, such as -1.5, in place of a fit.")
    ] = None,
    date_order: Annotated[
        str | None, _for_history("ORDER", "dmy or mdy, for dates such as 03/04/2026.")
    ] = None,
    where: options.Where = None,
    buyers: options.Buyers = None,
    inventory: options.Inventory = None,
    periods: Annotated[
        int | None, Option(metavar="N", help="How many days or weeks the coming season has.")
    ] = None,
    save: Annotated[
        Path | None, Option(metavar="FILE", help="Write a new scenario, for plan, run and advise.")
    ] = None,
    confidence: Annotated[float, Option(metavar="LEVEL", help="The band's confidence.")] = 0.95,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the fit in a new .png, .svg or .pdf file.")
    ] = None,
    as_json: options.Json = False,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Estimate demand from your own sales or offers. With --inventory, recommend a price.

    A sales history has a row for each period, with the price and the units sold. A log of offers
    has the refusals too; there, --buyers defaults to the number of offers.
    """
    keys = {key: value for key, value in locals().items() if key not in ("plot", "as_json")}
    if plot is not None:
        check_picture(plot)
    from market_sim.fitting.fit import fit as fit_demand
    from market_sim.fitting.offers import Fit

    with options.naming_flags(keys):
        result = fit_demand(**keys)
    if plot is not None:
        from market_sim.report.plots.fit import plot_fit

        save_picture(plot_fit(result), plot)
    if as_json:
        output.show_json(result.to_dict())
    elif not isinstance(result, Fit):
        from market_sim.report.terminal.history import history_view

        output.show(history_view(result))
    else:
        from market_sim.report.terminal.fit import fit_view

        cost = "" if result.people else ", and what these prices cost"
        hint = ["", f"Give --inventory and --buyers for the best price{cost}."]
        output.show(fit_view(result), *(hint if inventory is None else []))
    if save is not None:
        output.say(f"wrote {save}. Read it, and then: market-sim plan {output.shell_quoted(save)}")
