"""The commands."""

from typing import Annotated

import typer

from market_sim._version import __version__
from market_sim.cli.advise import advise
from market_sim.cli.benchmarks import benchmarks
from market_sim.cli.fit import fit
from market_sim.cli.listing import list_kinds
from market_sim.cli.plan import plan
from market_sim.cli.replay import replay
from market_sim.cli.report import report
from market_sim.cli.run import run
from market_sim.cli.starter import init

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run)
app.command()(plan)
app.command()(advise)
app.command()(benchmarks)
app.command()(replay)
app.command()(fit)
app.command()(report)
app.command("list")(list_kinds)
app.command()(init)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"market-sim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate a seller who posts prices to buyers, with a limited supply of items.

    \b
    To price your own sale, use fit, then plan, and then advise at each review.
    To compare strategies, use init and then run.
    For a command's flags and an example, type: market-sim run --help
    """
