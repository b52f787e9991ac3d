"""`market-sim replay`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from market_sim.cli import options, output
from market_sim.cli.report import NoReport, report_into
from market_sim.errors import InputError


def replay(
    log: Annotated[
        Path,
        Argument(metavar="LOG", help="An event log (.jsonl or .jsonl.gz), or a folder of logs."),
    ],
    strategy: Annotated[
        list[str] | None,
        Option(
            metavar="KIND",
            help=f"A strategy to try on the same buyers, such as {options.STRATEGY_FORMS}. "
            "You may repeat this flag.",
        ),
    ] = None,
    behaviour: Annotated[
        str | None,
        Option(
            metavar="KIND",
            help="The log's behaviour, such as my_file.py:MyClass. --strategy needs it, because"
            " replay never runs code that only a log names.",
        ),
    ] = None,
    feature: Annotated[
        list[str] | None,
        Option(
            metavar="KIND",
            help="One of the log's features, for --strategy. Repeat this flag for each, in order.",
        ),
    ] = None,
    export: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write the log as CSV and Parquet tables, in a new folder."),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="A new folder for the report. Default: one under logs/."),
    ] = None,
    no_report: NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Check an event log, and explain the profit that was missed.

    It checks that the log's numbers add up, and splits the regret into its causes. It can also try
    other strategies on the same buyers. `market-sim run` writes such logs in its run folder.

    \b
    Example:
      market-sim replay logs/first --strategy auto --strategy "fixed price=40"
    """
    from market_sim.experiments.folder.run_folder import NewRunFolder, RunFolder

    if out is not None and (no_report or as_json):
        raise InputError("--out is the report's folder, and --json and --no-report write no report")
    home = RunFolder(out) if out else NewRunFolder(Path("logs"), f"replay-{log.stem}")
    home.check()
    with output.working("replaying") as advance:
        from market_sim.events.reader import logs_in
        from market_sim.replaying.logged_extensions import Named
        from market_sim.replaying.replay import replay_logs
        from market_sim.replaying.result import folder_dict

        folder = log.is_dir()
        paths, strategies = (
            logs_in(log) if folder else [log],
            options.strategy_tables(strategy or ()),
        )
        named = Named(
            options.strategy_tables([behaviour])[0] if behaviour else None,
            options.strategy_tables(feature or ()),
        )
        with options.naming_flags({"strategy": strategy}):
            replays = replay_logs(paths, strategies, export, named, advance)
    if export is not None:
        output.say(f"The tables are in {export}")
    if as_json:
        output.show_json(folder_dict(replays) if folder else replays[0].to_dict())
        return
    from market_sim.report.terminal.replay import folder_view, replay_view

    output.show(folder_view(replays) if folder else replay_view(replays[0]))
    if not no_report:
        home.make()
        print()
        report_into(home.path, replays if folder else replays[0])
