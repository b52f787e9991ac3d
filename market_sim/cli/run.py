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
    strategy: options.Strategies = None,
    seed: Annotated[int | None, Option(metavar="N", help="Overrides the scenario's.")] = None,
    replications: Annotated[
        int | None, Option(metavar="N", parser=options.whole_number, help="Seasons to simulate.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The run folder. Default: a new one under logs/.")
    ] = None,
    engine: Annotated[
        str,
        Option(metavar="NAME", help="auto, simpy, or compiled, which compiles your own class too."),
    ] = "auto",
    logs: Annotated[
        str | None,
        Option(metavar="N|all", help="Replications that get event logs. Default: 1; 0 in a sweep."),
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Local processes. Default: all cores, in a long job.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
    ] = None,
    resume: Annotated[
        bool, Option("--resume", help="Finish the run that was begun in the folder --out.")
    ] = False,
    no_report: NoReport = False,
    as_json: options.Json = False,
    decimal: options.Decimal = None,
    delimiter: options.Delimiter = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    header_row: options.HeaderRow = None,
) -> None:
    """Simulate every strategy, print the comparison, and write a run folder."""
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
    """After Ctrl-C or a failure of the machinery. A failed strategy would only fail again."""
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
