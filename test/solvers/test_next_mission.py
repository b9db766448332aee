"""What a change of mission costs, and that taking over tables changes no plan."""

import random
import weakref
from dataclasses import replace

import numpy as np
import pytest

from support.instances import later_mission, scenarios
from support.table_searches import count_searches
from tpswap_ros.solvers import solver_classes
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.solvers.offline import run_mission
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.groups import groups
from tpswap_ros.world.mission import Mission
from tpswap_ros.world.scenario import Scenario

TP_SOLVERS = ("tp-swap", "tp-swap-plus", "tp-swap-smooth")
GRID = Grid(np.ones((30, 30)))


def cells_of(mission_solver):
    return [step.cells.tolist() for step in run_mission(mission_solver)]


def first_step(mission_solver):
    """As ROS robots make it, which ask for each table only when they need it."""
    solver = mission_solver.solver
    states = [mission_solver.first_state(robot) for robot in mission_solver.mission.active]
    for group in groups([state.cell for state in states], GRID.width, solver.reach):
        solver.update([states[member] for member in group], 0)


def under_way(robots):
    """A mission in which each robot has brought a target of its own."""
    mission = Mission.first(Scenario.random(GRID, robots))
    return replace(mission, claims=mission.targets)


@pytest.mark.parametrize("name", solver_classes())
def test_a_previous_mission_changes_no_plan(name):
    for seed, scenario in enumerate(scenarios(2)):
        previous = None
        first, later = Mission.first(scenario), later_mission(scenario, seed)
        for mission in (first, later, later, first):
            previous = MissionSolver(scenario.grid, mission, name, 2, previous)
            assert cells_of(previous) == cells_of(MissionSolver(scenario.grid, mission, name, 2))


@pytest.mark.parametrize("reach", [2, 30])
@pytest.mark.parametrize("name", TP_SOLVERS)
def test_a_mission_searches_once_for_each_new_target(name, reach, monkeypatch):
    draw, mission = random.Random(0), under_way(80)
    previous = MissionSolver(GRID, mission, name, reach)
    previous.expect(80)
    searches = count_searches(monkeypatch)
    for changes in (0, 1, 5, 20):
        new = draw.sample(sorted(set(range(GRID.size)) - set(mission.targets)), changes)
        claims, targets = mission.targets, (*mission.targets[changes:], *new)
        mission = replace(mission, targets=targets, claims=claims)
        previous = MissionSolver(GRID, mission, name, reach, previous)
        first_step(previous)
        assert sorted(searches) == sorted(new)
        searches.clear()


@pytest.mark.parametrize("name", TP_SOLVERS)
def test_a_robot_with_a_process_of_its_own_searches_only_for_its_target(name, monkeypatch):
    mission, previous = under_way(80), None
    searches = count_searches(monkeypatch)
    for dropped in range(3):
        shorter = replace(mission, targets=mission.targets[dropped:])
        previous = MissionSolver(GRID, shorter, name, 2, previous)
        previous.solver.update([previous.first_state(7)], 0)
    assert searches == [mission.targets[7]]


@pytest.mark.parametrize("name", TP_SOLVERS)
def test_robots_that_stand_on_their_targets_need_no_search(name, monkeypatch):
    mission = under_way(80)
    searches = count_searches(monkeypatch)
    first_step(MissionSolver(GRID, replace(mission, cells=mission.targets), name, 2))
    assert searches == []


def test_the_grid_is_kept_for_as_long_as_its_obstacles_are():
    mission = replace(under_way(5), retired=(0,))
    first = MissionSolver(GRID, mission, "tp-swap", 2)
    assert MissionSolver(GRID, mission, "tp-swap", 2, first).solver.grid is first.solver.grid
    assert MissionSolver(GRID, under_way(5), "tp-swap", 2, first).solver.grid is GRID
    other = Grid(np.ones((31, 30)))
    assert MissionSolver(other, mission, "tp-swap", 2, first).solver.grid.unblocked is other


@pytest.mark.parametrize("name", TP_SOLVERS)
def test_no_chain_of_missions_stays_alive(name):
    previous, made = None, []
    for number in range(6):
        mission = replace(under_way(10), retired=(number // 2,))
        previous = MissionSolver(GRID, mission, name, 2, previous)
        first_step(previous)
        made.append(weakref.ref(previous.solver.distances))
    assert [distances() is not None for distances in made] == [False] * 5 + [True]
