"""What must hold for every solver, on seeded random instances."""

import random
from itertools import islice, pairwise

import numpy as np
import pytest

from support.instances import KINDS, later_mission, random_scenario, scenarios
from tpswap_ros.solvers import solver_classes
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.solvers.offline import run_mission, solve
from tpswap_ros.world.check import check_plan, check_step, fillable_targets, find_ring
from tpswap_ros.world.distances import NO_TARGET
from tpswap_ros.world.groups import groups
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.plan import Plan

LIMIT = 2000
every_solver = pytest.mark.parametrize("name", solver_classes())


def values(states):
    return [(*state[:4], state.table.tolist()) for state in states]


def copies(states):
    """The states as they come off the network: equal, but sharing nothing."""
    return [state._replace(table=state.table.copy()) for state in states]


def groups_of(solver, states):
    if not solver.decentralized:
        return [states]
    cells = [state.cell for state in states]
    return [[states[m] for m in group] for group in groups(cells, solver.grid.width, solver.reach)]


def naive_step(solver, states, step):
    updated = (solver.update(copies(group), step) for group in groups_of(solver, states))
    return sorted((state for group in updated for state in group), key=lambda state: state.robot)


def naive_run(mission_solver):
    """The states of every step, with every group updated every time, as in the ROS fleet."""
    history = [[mission_solver.first_state(robot) for robot in mission_solver.mission.active]]
    while not all(map(mission_solver.solver.resting, history[-1])):
        assert len(history) < LIMIT
        history.append(naive_step(mission_solver.solver, history[-1], len(history) - 1))
    return history


def first_mission(scenario, name, reach=2):
    return MissionSolver(scenario.grid, Mission.first(scenario), name, reach)


@every_solver
@pytest.mark.parametrize("kind", KINDS)
def test_finishes_without_conflict_or_ring(name, kind):
    for seed in range(20):
        scenario = random_scenario(kind, seed)
        solution = solve(scenario, name, 2 + seed % 3, LIMIT)
        assert solution.solved, seed
        assert check_plan(scenario, solution.plan) == [], seed
        rows = solution.plan.cells.tolist()
        assert not any(map(find_ring, rows, rows[1:])), seed


@every_solver
def test_finishes_a_mission_with_old_claims_and_retired_robots(name):
    for seed, scenario in enumerate(scenarios(10)):
        mission = later_mission(scenario, seed)
        mission_solver = MissionSolver(scenario.grid, mission, name, 2)
        rows = [step.cells.tolist() for step in islice(run_mission(mission_solver), LIMIT)]
        grid = mission_solver.solver.grid
        assert len(rows) < LIMIT, seed
        assert not any(check_step(grid, scenario.names, *pair) for pair in pairwise(rows))
        assert fillable_targets(grid, mission.targets, rows[-1]) == [], seed


@every_solver
def test_each_part_ends_with_one_robot_a_target_and_the_rest_spare(name):
    for scenario in scenarios(6):
        *_, last = islice(run_mission(first_mission(scenario, name)), LIMIT)
        parts = scenario.grid.parts
        for part in set(parts[list(scenario.starts)].tolist()):
            robots = [state for state in last.states if parts[state.cell] == part]
            held = {state.target for state in robots} - {NO_TARGET}
            targets = sum(parts[cell] == part for cell in scenario.targets)
            assert len(held) == min(len(robots), targets)


@every_solver
def test_nobody_moves_without_targets(name):
    for seed in range(5):
        assert solve(random_scenario("no-targets", seed), name).plan.makespan == 0


@every_solver
def test_solve_equals_updating_every_group_every_step(name):
    for seed, scenario in enumerate(scenarios(6)):
        reach = 2 + seed % 2
        history = naive_run(first_mission(scenario, name, reach))
        naive = Plan([[state.cell for state in states] for states in history]).trimmed()
        assert solve(scenario, name, reach).plan == naive, seed


@every_solver
def test_a_finished_fleet_stays_where_it_is(name):
    for scenario in scenarios(4):
        mission_solver = first_mission(scenario, name)
        history = naive_run(mission_solver)
        states = history[-1]
        for step in range(len(history) - 1, len(history) + 2):
            states = naive_step(mission_solver.solver, states, step)
            assert [state[:3] for state in states] == [state[:3] for state in history[-1]]


@every_solver
def test_a_decision_depends_on_nothing_outside_the_group(name):
    """A solver that was told of other robots elsewhere, and has run for them, decides the same."""
    if not solver_classes()[name].decentralized:
        pytest.skip("a centralized solver has no outside")
    draw = random.Random(0)
    for scenario in scenarios(3):
        mission_solver = first_mission(scenario, name)
        history = naive_run(mission_solver)
        cells = draw.sample(np.flatnonzero(scenario.grid.free).tolist(), len(scenario.starts))
        elsewhere = first_mission(
            type(scenario)(**{**vars(scenario), "starts": tuple(cells)}), name
        )
        naive_run(elsewhere)
        for step in draw.sample(range(len(history) - 1), min(len(history) - 1, 8)):
            for group in groups_of(mission_solver.solver, history[step]):
                expected = values(history[step + 1][state.robot] for state in group)
                assert values(elsewhere.solver.update(copies(group), step)) == expected
                fresh = type(mission_solver.solver)(scenario.grid, scenario.targets, 2)
                assert values(fresh.update(copies(group), step)) == expected


@every_solver
def test_states_are_well_formed_and_tables_are_never_written_to(name):
    for scenario in scenarios(4):
        mission_solver = first_mission(scenario, name)
        seen = []
        for step in islice(run_mission(mission_solver), LIMIT):
            assert [state.robot for state in step.states] == list(range(len(scenario.starts)))
            assert [state.cell for state in step.states] == step.cells.tolist()
            priorities = {state.priority for state in step.states}
            assert len(priorities) == len(step.states) and min(priorities) >= 1
            seen += [(state.table, state.table.tobytes()) for state in step.states]
        for table, content in seen:
            assert (table.dtype, table.shape) == (np.int32, (mission_solver.solver.table_size,))
            assert table.tobytes() == content
