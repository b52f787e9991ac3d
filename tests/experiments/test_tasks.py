"""Cutting a run into tasks changes no result, and its progress can be followed."""

import random
import traceback

import numpy as np
import pytest

from market_sim import Scenario, StrategyError, run
from market_sim.experiments.cell_runner import CellRunner
from market_sim.experiments.experiment import Experiment
from market_sim.experiments.samples import CellBenchmarks
from market_sim.experiments.task_queue import TaskQueue
from market_sim.experiments.work import perform
from market_sim.results.rows import details_of
from market_sim.scenario.scenario import cells_of

HALF = {"kind": "fixed", "price": 0.5}


@pytest.fixture
def sweep():
    """On SimPy, even a job this small has 90 tasks."""
    market, swept = {"buyers": 12, "inventory": 4}, {"market.inventory": [2, 4, 6]}
    return Scenario(market, "uniform", [HALF], replications=30, sweep=swept)


def test_tasks_add_up_to_one_uncut_runner(sweep):
    for cell, row in zip(cells_of(sweep), run(sweep, engine="simpy", workers=1), strict=True):
        whole = CellRunner(cell, sweep.seed, 30, "compiled").play(range(30))
        assert np.array_equal(row.revenues, whole.revenues[0])
        assert details_of(row).curves.moments == pytest.approx(whole.curves[0].moments)


def test_the_order_in_which_tasks_finish_does_not_matter(sweep, assert_same):
    experiment = Experiment(sweep, "simpy", 0, lambda: None)
    queue = TaskQueue(experiment, None)
    tasks = list(iter(queue.take, None))
    assert [task.cell for task in tasks[:3]] == [0, 1, 2]  # no benchmark is computed twice at once
    random.Random(1).shuffle(tasks)
    for task in tasks:
        queue.finish(task, perform(experiment.runner(task.cell), queue.request(task)))
    assert_same(queue.results(), run(sweep, engine="simpy", workers=1))


def test_benchmarks_are_computed_once_a_cell(sweep, monkeypatch):
    computed, compute = [], CellBenchmarks.of
    monkeypatch.setattr(
        CellBenchmarks, "of", lambda s, seed: computed.append(s.info.inventory) or compute(s, seed)
    )
    run(sweep, engine="simpy", workers=1)
    assert computed == [2, 4, 6]


def test_progress_moves_inside_a_single_long_run():
    shares, market = [], {"buyers": 10**7, "inventory": 10**7}
    run(Scenario(market, "uniform", [HALF], replications=1), progress=shares.append)
    assert (shares[0], shares[-1]) == (0, 1)
    assert 0 <= np.diff(shares).min() <= np.diff(shares).max() < 0.1


def test_an_edited_neighbour_is_seen_by_the_next_run(project):
    before = run(project.file, workers=1)[0].revenue
    project.edit("steps.py", "0.97", "0.5")
    assert run(project.file, workers=1)[0].revenue != before


def test_an_error_leads_back_to_the_users_own_line(project):
    with pytest.raises(StrategyError, match=r"buyer 3.*replication 0 \(in the cell") as caught:
        run(project.with_fault("raise"))
    assert 'raise KeyError("lost my place")' in "".join(traceback.format_exception(caught.value))
