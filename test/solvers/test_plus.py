"""The rules of `tp-swap-plus` one by one, and a sample of benchmarks/plus_guarantees.py."""

import numpy as np
import pytest

from support.instances import scenarios, text_grid
from support.plus_audit import audit, audit_every_instance, audit_random_instance
from tpswap_ros.solvers.assignment import least_sum
from tpswap_ros.solvers.offline import solve
from tpswap_ros.solvers.plus import rematch
from tpswap_ros.solvers.plus.choice import Chooser
from tpswap_ros.solvers.plus.solver import TpSwapPlus
from tpswap_ros.world.distances import NO_TARGET, Distances
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario


def line(length):
    return text_grid("." * length)


def begin(grid, targets, starts, claims=None):
    solver = TpSwapPlus(grid, targets, 2)
    rows = enumerate(zip(starts, claims or [NO_TARGET] * len(starts)))
    return solver, [solver.start(robot, cell, claim) for robot, (cell, claim) in rows]


def acquainted(states):
    """The states with one table, so that the group has no news and only moves."""
    table = np.maximum.reduce([state.table for state in states])
    return [state._replace(table=table) for state in states]


def cells(states):
    return [state.cell for state in states]


def targets(states):
    return [state.target for state in states]


@pytest.mark.parametrize(
    ("rows", "most", "splits"),
    [(("..", ".."), 4, False), (("......",), 3, True), ((".#....",), 3, True)],
)
def test_the_proof_holds_for_every_instance(rows, most, splits):
    assert any(list(audit_every_instance(text_grid(*rows), most))) == splits


def test_the_proof_holds_for_random_instances():
    assert sum(map(audit_random_instance, range(280))) > 20, "too few groups split"


def test_the_proof_holds_for_a_group_that_is_matched_in_strips():
    scenario = Scenario.random(Grid(np.ones((28, 28))), 540, 0)
    solver, states = begin(scenario.grid, scenario.targets[:530], scenario.starts)
    assert len(states) > rematch._BATCH
    audit(solver, states)


def test_the_audit_notices_a_group_that_stalls():
    solver, states = begin(line(4), [3], [0])
    solver.update = lambda group, step: list(group)
    with pytest.raises(AssertionError, match="did not fall"):
        audit(solver, states)


@pytest.mark.parametrize("starts", [(0, 2), (2, 0)])
def test_the_earlier_arrival_keeps_a_target_whatever_the_robots_numbers(starts):
    solver, states = begin(line(6), [5], starts)
    assert {state.cell: state.target for state in solver.update(states, 0)} == {0: NO_TARGET, 3: 0}


def test_a_robot_gives_up_on_hearsay_and_passes_over_every_claimed_target():
    solver, (far, near, messenger) = begin(line(30), [10, 12, 29], [5, 9, 3], [0, 0, 1])
    messenger = messenger._replace(table=np.maximum(messenger.table, near.table))
    assert sorted(targets(solver.update([far, messenger], 0))) == [1, 2]


def test_a_searcher_takes_the_outskirts_first_unless_it_knows_little():
    known, crowd = list(range(20, 28)), list(range(40, 60))
    chooser = Chooser(Distances(line(60), [*known, 5, *crowd]))
    free = np.arange(29) >= len(known)
    assert list(chooser.choose([28, 28], free)) == [8, 9]
    free[1:8] = True
    assert list(chooser.choose([28], free)) == [7]


def test_nobody_chooses_a_target_behind_a_wall():
    chooser = Chooser(Distances(text_grid("...#."), [4, 0]))
    assert list(chooser.choose([2, 1, 4], np.ones(2, dtype=bool))) == [1, NO_TARGET, 0]


@pytest.mark.parametrize(("step", "expected"), [(0, [0, 1]), (50, [1, 0])])
def test_a_resting_robot_takes_over_an_errand_only_early_on(step, expected):
    solver, states = begin(text_grid("." * 12, "." * 12), [2, 23], [12, 2], [1, 0])
    assert targets(solver.update(states, step)) == expected


def test_a_spare_robot_takes_the_target_that_it_stands_on():
    solver, (walker, spare) = begin(line(4), [2], [0, 2])
    spare = spare._replace(target=NO_TARGET, table=np.zeros(1, dtype=np.int32))
    after = solver.update([walker, spare], 1000)
    assert (cells(after), targets(after)) == ([0, 2], [NO_TARGET, 0])


def test_a_queue_moves_at_once_and_through_resting_robots():
    solver, states = begin(line(6), [5, 1, 2], [0, 1, 2], [0, 1, 2])
    after = solver.update(acquainted(states), 0)
    assert (cells(after), targets(after)) == ([1, 2, 3], [1, 2, 0])


def test_a_ring_rotates_its_targets_and_stands_still():
    solver, states = begin(text_grid("..", ".."), [1, 3, 2, 0], [0, 1, 3, 2], [0, 1, 2, 3])
    after = solver.update(acquainted(states), 0)
    assert (cells(after), targets(after)) == ([0, 1, 3, 2], [3, 0, 1, 2])


def test_a_robot_walks_round_a_resting_one_if_that_is_no_longer():
    solver, states = begin(text_grid("...", "..."), [5, 1], [0, 1], [0, 1])
    assert cells(solver.update(acquainted(states), 0)) == [3, 1]


def test_a_robot_comes_in_diagonally():
    scenario = Scenario.from_xy(Grid(np.ones((3, 6))), [(0, 0)], [(5, 2)])
    path = [scenario.grid.xy(cell) for cell in solve(scenario, "tp-swap-plus").plan.cells[:, 0]]
    assert (3, 0) in path and (4, 1) in path


def test_plans_do_not_depend_on_how_the_optimizer_breaks_ties(monkeypatch):
    def backwards(costs):
        rows, columns = least_sum(costs[::-1, ::-1])
        return rows, costs.shape[1] - 1 - columns[::-1]

    expected = [solve(scenario, "tp-swap-plus").plan for scenario in scenarios(10)]
    monkeypatch.setattr(rematch, "least_sum", backwards)
    assert [solve(scenario, "tp-swap-plus").plan for scenario in scenarios(10)] == expected


def test_it_beats_tp_swap_by_a_wide_margin():
    grid = Grid(np.random.RandomState(0).random_sample((24, 24)) > 0.15)
    tasks = [Scenario.random(grid, 80, seed) for seed in range(10)]

    def costs(solver):
        plans = [solve(task, solver).plan for task in tasks]
        return np.sum([(plan.flowtime, plan.makespan) for plan in plans], axis=0)

    assert (costs("tp-swap-plus") < 0.6 * costs("tp-swap")).all()
