"""`market-sim advise`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from market_sim.cli import options, output
from market_sim.cli.pictures import check_picture, save_picture

_FOR_THE_SCENARIO = ("scenario", "review_every")


def advise(
    scenario: Annotated[
        Path, Argument(metavar="SCENARIO", help="A scenario file. Its demand is the prior.")
    ],
    sales: Annotated[
        Path | None,
        Argument(
            metavar="[SALES]",
            help="A table with a row for each finished period. Leave it out for the opening price.",
            show_default=False,
        ),
    ] = None,
    price_column: Annotated[
        str | None, Option(metavar="NAME", help="The prices' column, by name or number.")
    ] = None,
    sold_column: Annotated[
        str | None, Option(metavar="NAME", help="The items sold in each period.")
    ] = None,
    time_column: Annotated[
        str | None, Option(metavar="NAME", help="The period's date or number, if there is one.")
    ] = None,
    offers_column: Annotated[
        str | None, Option(metavar="NAME", help="The visitors who saw the price, if counted.")
    ] = None,
    doubt: Annotated[
        float | None,
        Option(
            metavar="SHARE",
            parser=options.amount,
            help="How far off the demand may be. Default: that of the scenario's auto, or 0.25.",
        ),
    ] = None,
    review_every: options.ReviewEvery = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the season in a new .png, .svg or .pdf file."),
    ] = None,
    as_json: options.Json = False,
    where: options.Where = None,
    date_order: Annotated[
        str | None, Option(metavar="ORDER", help="dmy or mdy, for dates such as 03/04/2026.")
    ] = None,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Give the price for the next review of a sale, from the sales so far."""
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
