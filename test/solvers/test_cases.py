"""Cases worked by hand, and the plans that must not change."""

import hashlib
import itertools
import random

import numpy as np
import pytest

from support.instances import scenarios, text_grid
from tpswap_ros.solvers import solver_class
from tpswap_ros.solvers.assignment import bottleneck, least_sum, match
from tpswap_ros.solvers.base import State, merge_tables
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.scenario import Scenario

LINE = text_grid("." * 10)


def update(name, grid, targets, *robots):
    """Robots go in as (cell, target, priority, table) and come out the same way."""
    group = [
        State(robot, cell, target, priority, np.array(table, dtype=np.int32))
        for robot, (cell, target, priority, table) in enumerate(robots)
    ]
    after = solver_class(name)(grid, targets, 2).update(group, 0)
    return [(*state[1:4], state.table.tolist()) for state in after]


def first_targets(name, grid, targets, starts):
    solver = solver_class(name)(grid, targets, 2)
    solver.assign(starts)
    return [solver.start(robot, cell, NO_TARGET).target for robot, cell in starts.items()]


@pytest.mark.parametrize("name", ["tp-swap", "d-tswap-n"])
def test_a_robot_starts_for_its_claim_or_else_the_first_closest_target(name):
    solver = solver_class(name)(LINE, [9, 6, 2], 2)
    assert solver.start(0, 4, NO_TARGET).target == 1
    assert solver.start(0, 4, 0).target == 0


def test_tp_swap_starts_knowing_only_its_own_claim():
    state = solver_class("tp-swap")(LINE, [9, 2], 2).start(6, 4, NO_TARGET)
    assert (state.priority, state.table.tolist()) == (7, [0, 7])


def test_the_lower_priority_gives_up_a_shared_target_though_it_is_closer():
    after = update("tp-swap", LINE, [0, 9], (2, 0, 1, [1, 0]), (4, 0, 2, [2, 0]))
    # Priority 2 goes first and takes cell 3. Priority 1 now wants that too: a ring of two.
    assert after == [(2, 0, 2, [2, 1]), (3, 1, 1, [2, 1])]


def test_a_claim_is_given_up_on_hearsay_and_outranks_lower_claims():
    after = update("tp-swap", LINE, [3, 2, 7, 9], (4, 0, 5, [8, 6, 4, 0]))
    assert after == [(5, 2, 5, [8, 6, 5, 0])]


def test_a_displaced_robot_displaces_a_lower_one_in_the_same_step():
    after = update(
        "tp-swap", LINE, [4, 1, 9], (3, 0, 2, [2, 0, 0]), (5, 0, 3, [3, 0, 0]), (7, 1, 1, [0, 1, 0])
    )
    assert after == [(2, 1, 2, [3, 2, 1]), (4, 0, 3, [3, 2, 1]), (8, 2, 1, [3, 2, 1])]


def test_a_robot_outranked_everywhere_becomes_spare():
    assert update("tp-swap", LINE, [0], (4, 0, 1, [2])) == [(4, NO_TARGET, 1, [2])]


def test_an_arrived_robot_in_the_way_takes_over_target_and_priority():
    after = update("tp-swap", LINE, [9, 4], (3, 0, 2, [2, 0]), (4, 1, 1, [0, 1]))
    assert after == [(3, 1, 1, [2, 1]), (5, 0, 2, [2, 1])]


def test_a_spare_robot_in_the_way_takes_over_too():
    after = update("tp-swap", LINE, [9], (3, 0, 2, [2]), (4, NO_TARGET, 1, [2]))
    assert after == [(3, NO_TARGET, 1, [2]), (5, 0, 2, [2])]


@pytest.mark.parametrize(("leader", "follower", "cells"), [(2, 1, [4, 5]), (1, 2, [3, 5])])
def test_a_robot_follows_only_into_a_cell_that_was_left_before_its_turn(leader, follower, cells):
    table = [follower, leader]
    after = update("tp-swap", LINE, [8, 9], (3, 0, follower, table), (4, 1, leader, table))
    assert [robot[0] for robot in after] == cells


def test_a_ring_of_four_hands_each_errand_to_the_robot_in_its_way():
    # Clockwise 0, 1, 3, 2: each robot's target is the next one's cell.
    table = [1, 2, 3, 4]
    robots = [(0, 0, 1, table), (1, 1, 2, table), (3, 2, 3, table), (2, 3, 4, table)]
    after = update("tp-swap", text_grid("..", ".."), [1, 3, 2, 0], *robots)
    assert after == [(0, 3, 4, table), (1, 0, 1, table), (3, 1, 2, table), (2, 2, 3, table)]


def test_a_robot_that_waits_behind_a_ring_is_no_part_of_it():
    table = [3, 2, 1]
    robots = [(2, 0, 3, table), (3, 1, 2, table), (4, 2, 1, table)]
    after = update("tp-swap", LINE, [9, 8, 0], *robots)
    assert after == [(2, 0, 3, table), (3, 2, 1, table), (5, 1, 2, table)]


def test_tables_merge_to_their_maximum_and_a_shared_one_is_not_copied():
    one, other = np.array([1, 5, 0], dtype=np.int32), np.array([3, 2, 0], dtype=np.int32)
    group = [State(0, 0, 0, 1, one), State(1, 1, 0, 2, one), State(2, 2, 0, 3, other)]
    assert merge_tables(group).tolist() == [3, 5, 0]
    assert merge_tables(group[:2]) is one


def test_naive_walks_on_to_a_target_that_it_knows_is_occupied():
    after = update("d-tswap-n", LINE, [4, 0], (2, 0, 1, [1, 0]), (4, 0, 2, [0, 0]))
    assert after == [(3, 0, 1, [1, 0]), (4, 0, 2, [1, 0])]


def test_naive_gives_up_next_to_it_and_skips_what_the_group_has_listed():
    after = update("d-tswap-n", LINE, [4, 2, 0], (3, 0, 1, [0, 0, 0]), (4, 0, 2, [0, 1, 0]))
    assert after == [(2, 2, 1, [1, 1, 0]), (4, 0, 2, [1, 1, 0])]


def test_naive_waits_for_a_robot_that_only_passes_over_its_target():
    after = update("d-tswap-n", LINE, [4, 9], (3, 0, 1, [0, 0]), (4, 1, 2, [0, 0]))
    assert after == [(3, 0, 1, [0, 0]), (5, 1, 2, [0, 0])]


def test_consistent_gives_robot_i_target_i_and_pairs_the_rest_within_parts():
    grid = text_grid("....#....")
    assert first_targets("d-tswap-c", LINE, [9, 0], {0: 1, 1: 8, 2: 5}) == [0, 1, NO_TARGET]
    assert first_targets("d-tswap-c", grid, [8, 0, 1], {0: 2, 1: 6, 2: 3}) == [1, 0, 2]
    assert first_targets("d-tswap-c", LINE, [9, 0], {1: 8, 2: 5}) == [1, 0]


def test_central_shortens_the_longest_way():
    # Robot 0 could stay on its target while robot 1 walks 4 cells. Instead each walks 2.
    assert first_targets("c-tswap", LINE, [2, 4], {0: 2, 1: 0}) == [1, 0]


@pytest.mark.parametrize(("name", "cells"), [("c-tswap", [1, 2, 3]), ("d-tswap-c", [0, 1, 3])])
def test_only_central_moves_a_whole_queue_whose_head_goes_last(name, cells):
    after = update(name, LINE, [7, 8, 9], (0, 0, 1, []), (1, 1, 2, []), (2, 2, 3, []))
    assert [robot[0] for robot in after] == cells


@pytest.mark.parametrize("seed", range(40))
def test_assignments_equal_brute_force(seed):
    draw = random.Random(seed)
    rows, columns = draw.randint(1, 5), draw.randint(1, 5)
    costs = np.array([draw.choices(range(9), k=columns) for _ in range(rows)], dtype=np.uint16)
    wide = costs if rows <= columns else costs.T
    options = [
        wide[range(len(wide)), picked].tolist()
        for picked in itertools.permutations(range(wide.shape[1]), len(wide))
    ]
    assert sum(pair.cost for pair in match(costs, 99, least_sum)) == min(map(sum, options))
    found = [pair.cost for pair in match(costs, 99, bottleneck)]
    assert (max(found), sum(found)) == min((max(option), sum(option)) for option in options)


def test_assignments_stay_within_parts():
    costs = np.array([[99, 5, 99], [99, 99, 99], [2, 99, 1], [99, 4, 99]])
    assert sorted(match(costs, 99, bottleneck)) == [(2, 2, 1), (3, 1, 4)]


def test_solve_stops_at_the_step_limit_and_counts_groups():
    scenario = Scenario.from_xy(LINE, [(0, 0), (2, 0)], [(0, 0), (6, 0)])
    whole = solve(scenario, "d-tswap-c")
    # One group before the first step, and two before each of the other three.
    assert (whole.solved, whole.groups, whole.group_size) == (True, 1.75, 1.25)
    assert [solve(scenario, "d-tswap-c", 2, limit).solved for limit in (0, 3, 4)] == [0, 0, 1]
    assert solve(scenario, "d-tswap-c", 2, 3).plan.cells[:, 1].tolist() == [2, 3, 4, 5]


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"solver": "x"}, "unknown solver"), ({"range": 1}, "unsafe"), ({"max_steps": -1}, "0 or")],
)
def test_solve_refuses_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(Scenario.random(LINE, 1), **options)


# Robots of one fleet must agree, and published figures must stay true. A change here is a new
# solver, and docs/benchmarks.md needs new runs.
DIGESTS = {
    "tp-swap": "2205828ef015376b",
    "d-tswap-n": "08d4e9ee45649d9a",
    "d-tswap-c": "6542068499926645",
    "c-tswap": "3786c2649f95398b",
}


@pytest.mark.parametrize("name", DIGESTS)
def test_plans_stay_the_same(name):
    plans = [solve(scenario, name).plan.cells.tolist() for scenario in scenarios(8)]
    assert hashlib.sha256(repr(plans).encode()).hexdigest()[:16] == DIGESTS[name]
