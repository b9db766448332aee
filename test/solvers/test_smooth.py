"""`tp-swap-smooth` against the solver that it comes from."""

import numpy as np

from tpswap_ros.formats.instance import Instance
from tpswap_ros.solvers.offline import solve


def turns(plan):
    moves = (np.diff(cells)[np.diff(cells) != 0] for cells in plan.cells.T)
    return sum(int(np.count_nonzero(np.diff(directions))) for directions in moves)


def test_it_halves_the_turns_for_no_more_steps():
    scenarios = [Instance(map="open", agents=8, seed=seed).load() for seed in range(10)]
    plus, smooth = (
        [solve(scenario, solver, "all").plan for scenario in scenarios]
        for solver in ("tp-swap-plus", "tp-swap-smooth")
    )
    assert sum(map(turns, smooth)) < sum(map(turns, plus)) / 2
    assert sum(plan.makespan for plan in smooth) <= 1.02 * sum(plan.makespan for plan in plus)
