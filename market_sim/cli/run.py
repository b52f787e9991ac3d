"""`market-sim run`."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from market_sim.cli import options, output
from market_sim.cli.report import NoReport, report_into
from market_sim.cli.report_process import report_process
from market_sim.errors import InputError, RunError, printable

if TYPE_CHECKING:
    from market_sim.experiments.folder.run_folder import RunFolder


def run(
    scenario: options.ScenarioFile = None,
    values: options.Values = None,
    column: options.ValueColumn = None,
    weight_column: options.WeightColumn = None,
    where: options.Where = None,
    buyers: options.Buyers = None,
    inventory: options.Inventory = None,
    max_price: options.MaxPrice = None,
    strategy: Annotated[
        list[str] | None,
        Option(
            metavar="KIND",
            help=f"A strategy to simulate, such as {options.STRATEGY_FORMS}. "
            "Repeat the flag for each. Default: the scenario's, or else auto and capped-ucb.",
        ),
    ] = None,
    seed: options.Seed = None,
    replications: Annotated[
        int | None,
        Option(
            metavar="N",
            parser=options.whole_number,
            help="How many seasons to simulate. Default: the scenario's, or else 200.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The run folder, which must be new or empty. Default: a new one under logs/.",
        ),
    ] = None,
    engine: Annotated[
        str,
        Option(
            metavar="NAME",
            help="How to simulate. auto takes the fastest engine that needs no change to your "
            "code, simpy always uses SimPy, and compiled also compiles your own strategy. The "
            "results are the same.",
        ),
    ] = "auto",
    logs: Annotated[
        str | None,
        Option(
            metavar="N|all",
            help="How many replications of each strategy get an event log. Default: 1, or 0 in a "
            "sweep.",
        ),
    ] = None,
    workers: Annotated[
        int | None,
        Option(
            metavar="N",
            help="How many processes to use on this machine. Default: one for each core, if the "
            "job is long.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Run on a Dask cluster. Give its scheduler's address."),
    ] = None,
    resume: Annotated[
        bool, Option("--resume", help="Finish an interrupted run. Name its folder with --out.")
    ] = False,
    no_report: NoReport = False,
    as_json: options.Json = False,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Simulate strategies, and compare what they earn.

    Every strategy meets the same buyers. It prints the comparison, and writes a run folder with the
    results, event logs and a report. Flags override the scenario file.

    \b
    Examples:
      market-sim run scenario.toml --out logs/first
      market-sim run --values survey.csv --buyers 4000 --inventory 300
    """
    arguments = dict(locals())
    if resume and out is None:
        raise InputError("--resume needs --out, the folder of the run to finish")
    with report_process(wanted=not (as_json or no_report or workers)) as write_report:
        with output.working("simulating") as progress:
            loaded = options.scenario_from(arguments)
            from market_sim.experiments.folder.run_folder import NewRunFolder, RunFolder
            from market_sim.experiments.runner import run_into
            from market_sim.experiments.workers.executor import Executor

            subject = (scenario or values or Path()).stem
            folder = RunFolder(out, resume=resume) if out else NewRunFolder(Path("logs"), subject)
            count = int(logs) if logs and re.fullmatch(r"-?[0-9]{1,18}", logs) else logs
            with _saying_how_to_resume(folder), options.naming_flags(arguments):
                results = run_into(
                    folder, loaded, engine, count, Executor(workers, scheduler), progress
                )
        if as_json:
            from market_sim.results.exponent import regret_exponents

            exponents = [fit.to_dict() for fit in regret_exponents(results)]
            output.show_json(results.to_dict() | ({"exponents": exponents} if exponents else {}))
            return
        from market_sim.report.terminal.tables import results_view

        output.show(results_view(results))
        print(f"\nThe run folder is {printable(folder.path)}")
        if not no_report:
            report_into(folder.path, results, write_report)


@contextlib.contextmanager
def _saying_how_to_resume(folder: "RunFolder") -> Iterator[None]:
    """Say how to resume after Ctrl-C or a RunError. A failed strategy would only fail again."""
    try:
        yield
    except (KeyboardInterrupt, RunError) as error:
        if not folder.begun:
            raise
        flags = f"--out {output.shell_quoted(folder.path)} --resume"
        advice = f"finished work is saved; to go on, repeat the command with {flags}"
        if isinstance(error, RunError):
            raise RunError(f"{error}; {advice}") from error
        output.say(f"interrupted: {advice}")
        raise
