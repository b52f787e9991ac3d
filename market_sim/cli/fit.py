"""`market-sim fit`."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from market_sim._support.files import write_new
from market_sim.cli import options, output
from market_sim.errors import InputError

if TYPE_CHECKING:
    from market_sim.fitting.offers import Fit

_PICTURES = (".png", ".svg", ".pdf")


def fit(
    file: Annotated[Path, Argument(metavar="FILE", help="Offers: CSV, Excel or Parquet.")],
    price_column: Annotated[
        str | None, Option(metavar="NAME", help="The prices' column, by name or number.")
    ] = None,
    accepted_column: Annotated[
        str | None, Option(metavar="NAME", help="The column of yes or no, or of how many said yes.")
    ] = None,
    offers_column: Annotated[
        str | None, Option(metavar="NAME", help="With counts per price: how many offers were made.")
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
    where: options.Where = None,
    buyers: options.Buyers = None,
    inventory: options.Inventory = None,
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
    """Estimate demand from your own offers. With --inventory, recommend a price.

    It also shows what the offers earned, and the gap to that price. --buyers defaults to the
    number of offers.
    """
    keys = {key: value for key, value in locals().items() if key not in ("plot", "as_json")}
    if plot is not None:
        _check_picture(plot)
    from market_sim.fitting.offers import fit as fit_offers

    with options.naming_flags(keys):
        result = fit_offers(**keys)
    if plot is not None:
        _save_picture(result, plot)
    if as_json:
        output.show_json(result.to_dict())
    else:
        from market_sim.report.terminal.fit import fit_view

        cost = "" if result.people else ", and what these prices cost"
        hint = ["", f"Give --inventory and --buyers for the best price{cost}."]
        output.show(fit_view(result), *(hint if inventory is None else []))


def _check_picture(plot: Path) -> None:
    if plot.suffix.lower() not in _PICTURES:
        raise InputError(f"{plot} must end in one of {', '.join(_PICTURES)}", "--plot")
    if plot.exists():
        raise InputError(f"{plot} exists already; choose another name", "--plot")
    if not plot.parent.is_dir():
        raise InputError(f"there is no folder {plot.parent}", "--plot")


def _save_picture(result: "Fit", plot: Path) -> None:
    from market_sim.report.plots.fit import plot_fit

    picture = io.BytesIO()
    plot_fit(result).savefig(picture, format=plot.suffix[1:].lower())
    write_new(plot, picture.getvalue())
    output.say(f"wrote {plot}")
