"""`market-sim fit`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from market_sim.cli import options, output
from market_sim.cli.pictures import check_picture, save_picture


def _for_history(metavar: str, about: str) -> Any:
    return Option(metavar=metavar, help=f"For a history: {about[0].lower()}{about[1:]}")


def fit(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A table of sales or offers, in CSV, Excel or Parquet.")
    ],
    price_column: options.PriceColumn = None,
    accepted_column: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="For offers: the column of yes or no, or of how many said yes. Default: detected.",
        ),
    ] = None,
    offers_column: Annotated[
        str | None,
        Option(
            metavar="NAME", help="The column of visitors, or of how many offers a row stands for."
        ),
    ] = None,
    refused_column: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="For offers: the column of how many said no, if another column counts those who "
            "said yes.",
        ),
    ] = None,
    person_column: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="For offers: the column of who answered, if people answered more than once.",
        ),
    ] = None,
    yes: Annotated[
        list[str] | None,
        Option(
            metavar="TEXT",
            help='For offers: the label that means yes, or ">0" for any number above 0. You may '
            "repeat this flag. Default: words such as yes and true.",
        ),
    ] = None,
    sold_column: Annotated[
        str | None,
        _for_history("NAME", "The column of units sold in each period. Default: detected."),
    ] = None,
    time_column: Annotated[
        str | None,
        _for_history("NAME", "The column of each period's date or number. Default: detected."),
    ] = None,
    stock_column: Annotated[
        str | None,
        _for_history(
            "NAME",
            "The column of the stock at each period's start. It shows which periods sold out.",
        ),
    ] = None,
    group_column: Annotated[
        str | None,
        _for_history(
            "NAME",
            "The column of stores or brands. Each gets its own level of sales, and all share "
            "one response to the price.",
        ),
    ] = None,
    control_column: Annotated[
        list[str] | None,
        _for_history(
            "NAME",
            "A column of something else that moves sales, such as a promotion. You may repeat "
            "this flag.",
        ),
    ] = None,
    curve: Annotated[
        str | None,
        _for_history(
            "SHAPE",
            "The shape of the demand curve: elasticity, exponential or linear. Default: "
            "elasticity, unless another clearly predicts better.",
        ),
    ] = None,
    elasticity: Annotated[
        float | None,
        _for_history(
            "E",
            "An elasticity to assume in place of the fitted one. With -1.5, a price that is "
            "1% higher sells 1.5% less.",
        ),
    ] = None,
    date_order: options.DateOrder = None,
    where: options.Where = None,
    buyers: Annotated[
        int | None,
        Option(
            metavar="N",
            parser=options.whole_number,
            help="For offers: how many buyers the coming season has. Default: the number of "
            "offers, or of people in a survey.",
        ),
    ] = None,
    inventory: Annotated[
        int | None,
        Option(
            metavar="K",
            parser=options.whole_number,
            help="How many items you have to sell in the coming season.",
        ),
    ] = None,
    periods: Annotated[
        int | None,
        Option(
            metavar="N",
            help="How many periods, such as days or weeks, the coming season has. Default for a "
            "history: as many as the history has.",
        ),
    ] = None,
    save: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write the fit to a new scenario file, for plan, run and advise. It needs "
            "--inventory.",
        ),
    ] = None,
    confidence: Annotated[
        float,
        Option(metavar="LEVEL", help="The confidence level of the intervals, from 0.5 to 0.99."),
    ] = 0.95,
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
    """Estimate demand from your own sales or offers.

    With --inventory, it also recommends a price. The table may be a sales history, which has a row
    for each period or order, with the price and the units sold. Or it may be a log of offers or a
    survey, which has the refusals too.

    \b
    Examples:
      market-sim fit last-season.csv --inventory 600 --save show.toml
      market-sim fit offers.csv --buyers 4000 --inventory 300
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
