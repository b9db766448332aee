"""Checks on the plan of a run with several missions."""

from itertools import islice

from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.solvers.offline import run_mission
from tpswap_ros.world.check import check_moves, fillable_targets


def assert_follows_missions(scenario, plan, missions, solver="tp-swap", reach=2):
    """No conflicts, each mission walked as offline until it ended, and the last one finished."""
    assert check_moves(scenario, plan) == []
    rows = plan.cells.tolist()
    for mission, following in zip(missions, [*missions[1:], None]):
        steps = run_mission(MissionSolver(scenario.grid, mission, solver, reach))
        length = following and following.first_step - mission.first_step + 1
        for step, offline in enumerate(islice(steps, length), mission.first_step):
            row = rows[min(step, len(rows) - 1)]
            for robot, cell in zip(mission.active, offline.cells.tolist()):
                if not following or step <= following.since[robot]:
                    assert row[robot] == cell
        if following:
            row = rows[min(following.first_step, len(rows) - 1)]
            assert tuple(row[: len(following.cells)]) == following.cells
    last = missions[-1]
    grid = scenario.grid.without(last.obstacles)
    assert fillable_targets(grid, last.targets, [rows[-1][robot] for robot in last.active]) == []
