"""Play strategies against the same buyers, each on the engine that suits it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import attrs

from market_sim._support.kinds import plain
from market_sim._support.streams import Purpose, stream_keys
from market_sim.demand.setting import Block, Setting
from market_sim.engines.compiled import CompiledRun
from market_sim.engines.outcome import OFFERS, Outcome
from market_sim.engines.simulation import open_shop
from market_sim.errors import InputError
from market_sim.events.writer import EventLog, open_log
from market_sim.strategies.fixed import ignore
from market_sim.strategies.protocol import KernelPlan, Plan, Strategy

ENGINES = ("auto", "simpy", "compiled")


@attrs.frozen(eq=False)
class Player:
    """A strategy, fitted to a setting and given an engine."""

    label: str
    plan: Plan
    engine: str
    record: Mapping[str, Any]
    """The strategy with its resolved parameters, as plain data."""

    @classmethod
    def of(cls, strategy: Strategy, setting: Setting, engine: str = "auto") -> "Player":
        """Raises InputError if the strategy does not suit the setting, or the engine either."""
        plan = strategy._plan_for(setting)
        obstacles = [f"market.{feature}" for feature in setting.market.features]
        if not isinstance(plan, KernelPlan):
            obstacles.append(f"a strategy written in Python ({strategy.label})")
        if obstacles and engine == "compiled":
            problem = f"the compiled engine cannot run {' or '.join(obstacles)}"
            raise InputError(f"{problem}; choose the engine auto or simpy")
        if setting.market.limits and isinstance(plan, KernelPlan) and plan.observe is not ignore:
            blind = "it learns by changing the price, and does not plan for market.limits"
            plan = attrs.evolve(plan, warnings=(*plan.warnings, blind))
        engine = "simpy" if obstacles or engine == "simpy" else "compiled"
        return cls(strategy.label, plan, engine, plain(strategy._resolved(plan)))


@attrs.frozen
class LogFiles:
    """Where each player's log goes, and what its first line says besides the run itself."""

    paths: Sequence[Path]
    header: Mapping[str, Any] = attrs.field(factory=dict)


def play(
    setting: Setting,
    players: Sequence[Player],
    seed: int,
    replications: range,
    logs: LogFiles | None = None,
    on_block: Callable[[Block], None] = lambda block: None,
) -> list[Outcome]:
    """Each player's outcome in at most `setting.batch_size` replications; with `logs`, in one.

    `on_block` is called as each block of buyers is drawn: once for all compiled players together,
    and once for each other player and replication.
    """

    def blocks(rows: range) -> Iterator[Block]:
        for block in setting.buyers(seed, rows):
            on_block(block)
            yield block

    with ExitStack() as stack:
        opened: list[EventLog | None] = [None] * len(players)
        for place, path in enumerate(logs.paths if logs else ()):
            opened[place] = log = stack.enter_context(open_log(path))
            run = {"strategy": players[place].record, "seed": seed, "replication": replications[0]}
            log.run_started({**setting.record(), **run, **(logs.header if logs else {})})
        outcomes = _play_compiled(setting, players, opened, seed, replications, blocks)
        for place, player in enumerate(players):
            if place not in outcomes:
                runs = [
                    _play_simpy(setting, player, opened[place], seed, r, blocks(range(r, r + 1)))
                    for r in replications
                ]
                outcomes[place] = Outcome.joined(runs)
    return [outcomes[place] for place in range(len(players))]


def _play_compiled(
    setting: Setting,
    players: Sequence[Player],
    logs: Sequence[EventLog | None],
    seed: int,
    replications: range,
    blocks: Callable[[range], Iterator[Block]],
) -> dict[int, Outcome]:
    """The compiled players' outcomes, by place. Their buyers are drawn only once."""
    keys = stream_keys(seed, replications, Purpose.STRATEGY)
    runs = {
        place: CompiledRun(setting, player.label, player.plan, keys, logs[place])
        for place, player in enumerate(players)
        if player.engine == "compiled" and isinstance(player.plan, KernelPlan)
    }
    for block in blocks(replications) if runs else ():
        for run in runs.values():
            run.play(block)
        if all(run.finished for run in runs.values()):
            break
    for place, run in runs.items():
        _finish(logs[place], setting, run.outcome, setting.info.horizon)
    return {place: run.outcome for place, run in runs.items()}


def _play_simpy(
    setting: Setting,
    player: Player,
    log: EventLog | None,
    seed: int,
    replication: int,
    blocks: Iterator[Block],
) -> Outcome:
    shop = open_shop(setting, player.label, player.plan, seed, replication, blocks, log)
    shop.env.run()
    outcome = shop.ledger.close()
    _finish(log, setting, outcome, max(setting.info.horizon, shop.env.now))
    return outcome


def _finish(log: EventLog | None, setting: Setting, outcome: Outcome, time: float) -> None:
    if log:
        sold, offers = outcome.sold(setting.info)[0], outcome.totals[0, -1, OFFERS]
        log.run_finished(time, int(sold), float(outcome.revenue[0]), int(offers))
