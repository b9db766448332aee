"""A plan's costs, and the checker's faults."""

import random
from itertools import pairwise

import pytest

from support.instances import scenarios, text_grid
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.check import check_moves, check_plan, check_step, find_ring
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario

# Cells 0 1 2 3
#       4 # 6 7
GRID = text_grid("....", ".#..")
PAIR = Scenario.from_xy(GRID, [(1, 0), (3, 0)], [(0, 0), (3, 1)], ["a", "b"])


def walks(*robots):
    return Plan(list(zip(*robots)))


def test_costs_count_the_last_move_and_ignore_waiting_at_the_end():
    plan = walks([0, 1, 1, 2, 2, 2], [7, 6, 6, 6, 6, 6], [4, 4, 4, 4, 4, 4])
    assert (plan.makespan, plan.flowtime) == (3, 4)
    assert plan.trimmed() == Plan(plan.cells[:4])
    assert (Plan([[1, 2]]).makespan, Plan([[1, 2]]).flowtime) == (0, 0)


@pytest.mark.parametrize(
    ("walk", "flowtime", "paper_flowtime"),
    [
        ([2], 0, 0),
        ([1, 2, 2], 1, 0),  # On targets from step 1.
        ([0, 1, 2], 2, 2),
        ([0, 1, 2, 2, 3], 4, 2),  # The hop to the next target is free.
        ([2, 2, 1, 2], 3, 3),  # A gap starts the count again.
        ([2, 1, 0, 0], 2, 2),  # A spare robot.
    ],
)
def test_the_two_flowtimes(walk, flowtime, paper_flowtime):
    assert (walks(walk).flowtime, walks(walk).paper_flowtime([2, 3])) == (flowtime, paper_flowtime)


def test_a_right_plan_passes_and_may_follow_into_a_vacated_cell():
    assert check_plan(PAIR, walks([1, 2, 3, 2, 1, 0], [3, 3, 7, 7, 7, 7])) == []


@pytest.mark.parametrize(
    ("robots", "fault"),
    [
        ([[1]], "the plan has 1 robots and the scenario has 2"),
        ([[0], [3]], "step 0: a is at (0,0), not at its start (1,0)"),
        ([[1, 2], [3, 2]], "step 1: vertex conflict: a and b are both at (2,0)"),
        ([[1, 2, 3], [3, 3, 3]], "step 2: vertex conflict: a and b are both at (3,0)"),
        ([[1, 2, 3], [3, 3, 2]], "step 2: swap conflict: a and b cross"),
        ([[1, 5], [3, 3]], "step 1: a goes from (1,0) to (1,1): that is not a free cell"),
        ([[1, 6], [3, 3]], "step 1: a goes from (1,0) to (2,1): that is no single move"),
        ([[1, 1], [3, 4]], "step 1: b goes from (3,0) to (0,1): that is no single move"),
        ([[1, -3, 1], [3, 3, 3]], "step 1: a goes from (1,0) to (1,-1): that is not a free cell"),
        ([[1, 1, 1], [3, 7, 11]], "step 2: b goes from (3,1) to (3,2): that is not a free cell"),
        ([[1, 0], [3, 3]], "the plan ends with target (3,1) empty"),
    ],
)
def test_each_kind_of_fault_is_named(robots, fault):
    (problem,) = check_plan(PAIR, walks(*robots))
    assert problem.startswith(fault)


def test_a_closed_edge_cannot_be_crossed():
    scenario = Scenario.from_xy(Grid([[1, 1]], east=[[0, 0]]), [(0, 0)], [])
    assert "no single move" in check_plan(scenario, walks([0, 1]))[0]


def test_a_target_may_stay_empty_only_if_no_robot_could_fill_it():
    scenario = Scenario.from_xy(text_grid("..#.."), [(0, 0), (3, 0)], [(0, 0), (1, 0)])
    assert check_plan(scenario, walks([0], [3])) == []


def test_checking_a_whole_plan_equals_checking_each_step():
    draw, faulty = random.Random(0), 0
    for scenario in scenarios(8):
        grid, cells = scenario.grid, solve(scenario).plan.cells
        for _ in range(10 * (len(cells) > 1)):
            broken = cells.copy()
            step, robot = draw.randrange(1, len(cells)), draw.randrange(cells.shape[1])
            broken[step, robot] = broken[step - 1, robot] + draw.choice([0, 2, *grid.offsets])
            found = (check_step(grid, scenario.names, *pair) for pair in pairwise(broken.tolist()))
            first = next(
                ([f"step {n}: {p}" for p in ps] for n, ps in enumerate(found, 1) if ps), []
            )
            assert check_moves(scenario, Plan(broken)) == first
            faulty += bool(first)
    assert faulty > 100


def test_a_ring_is_found_and_a_queue_is_none():
    assert sorted(find_ring([0, 2, 3, 7, 6], [1, 3, 7, 6, 2])) == [2, 3, 6, 7]
    assert find_ring([0, 1, 2], [1, 2, 3]) == find_ring([2, 1, 0], [3, 2, 1]) == []
