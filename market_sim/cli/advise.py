"""`market-sim advise`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from market_sim.cli import options, output
from market_sim.cli.pictures import check_picture, save_picture

_FOR_THE_SCENARIO = ("scenario", "review_every")


def advise(
    scenario: Annotated[
        Path,
        Argument(
            metavar="SCENARIO",
            help="A scenario file. Its demand is what you believed before the sale began.",
        ),
    ],
    sales: Annotated[
        Path | None,
        Argument(
            metavar="SALES",
            help="A table with a row for each finished period. Leave it out for the opening price.",
            show_default=False,
        ),
    ] = None,
    price_column: options.PriceColumn = None,
    sold_column: Annotated[
        str | None,
        Option(metavar="NAME", help="The column of items sold in each period. Default: detected."),
    ] = None,
    time_column: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The column of each period's date or number. Default: detected, if there is one.",
        ),
    ] = None,
    offers_column: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The column of visitors who saw the price. Default: detected, if there is one.",
        ),
    ] = None,
    doubt: Annotated[
        float | None,
        Option(
            metavar="SHARE",
            parser=options.amount,
            help="How far off the scenario's values may be, as a share: 0.1 is 10%. Default: the "
            "doubt of the scenario's auto strategy, or else 0.25.",
        ),
    ] = None,
    review_every: options.ReviewEvery = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the season in a new .png, .svg or .pdf file."),
    ] = None,
    as_json: options.Json = False,
    where: options.Where = None,
    date_order: options.DateOrder = None,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Give the next price of a sale, from the sales so far.

    It starts from the scenario's demand, and corrects that by what has sold. The scenario needs
    reviews, and the table has one row for each period between two reviews, with the price and the
    items sold. The scenario's inventory is the stock at the start of the season.

    \b
    Example:
      market-sim advise show.toml sales.csv --plot season.png
    """
    keys = {key: value for key, value in locals().items() if key not in ("plot", "as_json")}
    if plot is not None:
        check_picture(plot)
    with output.working("advising"):
        loaded = options.scenario_from({key: keys.pop(key) for key in _FOR_THE_SCENARIO})
        from market_sim.selling.advising import advise as advise_on

        with options.naming_flags({"scenario": scenario, **keys}):
            advice = advise_on(loaded, **keys)
        figures = advice.to_dict()
    if as_json:
        output.show_json(figures)
    else:
        from market_sim.report.terminal.advice import advice_view

        output.show(advice_view(advice))
    if plot is not None:
        from market_sim.report.plots.advice import plot_advice

        save_picture(plot_advice(advice), plot)
