"""Decisions per second on one core, against two bandit libraries' UCB with as many arms."""

import contextlib
import io

import numpy as np
import scipy.special
from mabwiser.mab import MAB, LearningPolicy
from measure import ARMS, report, side_by_side, workload

import market_sim as ms

scipy.special.btdtri = scipy.special.betaincinv  # SMPyBandits imports it by its old name
with contextlib.redirect_stdout(io.StringIO()):
    from SMPyBandits.Policies import UCB

PRICES = (0.085 * 1.085 ** np.arange(ARMS)).tolist()


def smpybandits(buyers: int) -> None:
    policy = UCB(ARMS)
    policy.startGame()
    for value in np.random.default_rng(1).random(buyers).tolist():
        arm = policy.choice()
        policy.getReward(arm, PRICES[arm] * (value >= PRICES[arm]))


def mabwiser(buyers: int) -> None:
    policy = MAB(list(range(ARMS)), LearningPolicy.UCB1())
    policy.fit(list(range(ARMS)), PRICES)
    for value in np.random.default_rng(1).random(buyers).tolist():
        arm = policy.predict()
        policy.partial_fit([arm], [PRICES[arm] * (value >= PRICES[arm])])


if __name__ == "__main__":
    scenario = workload(100_000, 1000)
    ours, smpy, wiser = side_by_side(
        (lambda: ms.run(scenario, workers=1), 10**8),
        (lambda: smpybandits(100_000), 100_000),
        (lambda: mabwiser(2000), 2000),
        rounds=3,
    )
    note = f"{ours * 1e9:.1f} ns against {smpy * 1e6:.1f} us"
    report("decisions per second / SMPyBandits' UCB", smpy / ours, least=1500, note=note)
    report("decisions per second / MABWiser's UCB1", wiser / ours, note=f"{wiser * 1e6:.0f} us")
