"""The swaps that a replay shows are those that the solver made."""

import pytest

from tpswap_ros.formats.instance import Instance
from tpswap_ros.report.talk import talk_in_plan
from tpswap_ros.solvers import solver_classes
from tpswap_ros.solvers.offline import solve
from tpswap_ros.solvers.tp_swap import TpSwap
from tpswap_ros.solvers.tswap import Team
from tpswap_ros.world.grid import NO_CELL
from tpswap_ros.world.plan import Plan


@pytest.mark.parametrize("seed", range(4))
def test_they_are_what_tp_update_did(seed, monkeypatch):
    scenario = Instance(map="maze", agents=30, seed=seed).load()
    update, rotate = TpSwap.update, Team.rotate_targets
    steps, origins = [], {}  # By step and robot: who began the step with what it now holds.

    def spy_on_update(solver, group, step):
        steps.append(step)
        return update(solver, group, step)

    def spy_on_rotation(team, ring):
        keys = [(steps[-1], team.robots[member]) for member in ring]
        origins.update(zip(keys[1:] + keys[:1], [origins.get(key, key[1]) for key in keys]))
        rotate(team, ring)

    with monkeypatch.context() as patch:
        patch.setattr(TpSwap, "update", spy_on_update)
        patch.setattr(Team, "rotate_targets", spy_on_rotation)
        plan = solve(scenario).plan
    shown = {
        (swap.step, robot): swap.robots[(place + 1) % len(swap.robots)]
        for swap in talk_in_plan(scenario, plan, None, None).swaps
        for place, robot in enumerate(swap.robots)
    }
    assert len(shown) > 10
    assert shown == {key: origin for key, origin in origins.items() if origin != key[1]}


@pytest.mark.parametrize("solver", solver_classes())
def test_every_solver_s_plan_is_known_again(solver):
    scenario = Instance(map="maze", agents=20, seed=1).load()
    talk = talk_in_plan(scenario, solve(scenario, solver, 3).plan, solver, 3)
    assert talk.swaps is not None
    assert talk.reach == (None if solver == "c-tswap" else 3)


def test_a_plan_may_end_early_or_wait_but_not_go_on():
    scenario = Instance().load()
    rows = solve(scenario).plan.cells.tolist()

    def swaps(rows):
        found = talk_in_plan(scenario, Plan(rows), None, None).swaps
        return found and [swap.step for swap in found]

    assert swaps(rows) == swaps([*rows, rows[-1]]) == [16, 17, 25]
    assert swaps(rows[:20]) == [16, 17]
    assert swaps([*rows, rows[-2]]) is None
    assert swaps([*rows, [NO_CELL, *rows[-1][1:]]]) is None
