"""Plans of runs in which robots left the floor, or joined it."""

import pytest

from tpswap_ros.formats.plan_text import read_plan, write_plan
from tpswap_ros.world.check import check_moves, check_plan
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario

GRID = Grid([[True, True, True, True, False]])
SCENARIO = Scenario.from_xy(GRID, [(0, 0), (1, 0)], [(3, 0)])
CARRIED = Plan([[0, 1, NO_CELL], [NO_CELL, 1, NO_CELL], [3, 1, 0]])


def test_the_file_has_a_robot_that_is_away_at_minus_one(tmp_path):
    path = tmp_path / "plan.txt"
    write_plan(path, GRID, CARRIED)
    assert path.read_text().splitlines()[1] == "1:(-1,-1),(1,0),(-1,-1),"
    assert read_plan(path, GRID) == CARRIED


def test_its_moves_are_valid_but_it_solves_no_scenario():
    assert check_moves(SCENARIO, CARRIED) == []
    assert "only the moves can be checked" in check_plan(SCENARIO, CARRIED)[0]


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ([[0, 1], [3, 1]], "no single move"),
        ([[0, 1], [NO_CELL, 1], [1, 1]], "vertex conflict"),
        ([[0, 1, NO_CELL], [0, 1, 4]], "newcomer_1 joins at (4,0): not a free cell"),
        ([[0, 1, 2]], "the plan has 3 robots"),
        ([[NO_CELL, 1]], "robot_0 is not on the floor, not at its start"),
    ],
)
def test_wrong_moves_are_still_found(rows, problem):
    assert problem in check_moves(SCENARIO, Plan(rows))[0]
