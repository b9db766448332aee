"""The manual's examples of solvers, run as they stand."""

import re
import sys

import pytest

from solvers import test_properties as properties
from support.instances import KINDS
from support.manual import ROOT
from support.searches import row
from tpswap_ros import solvers
from tpswap_ros.cli.main import main
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.solvers.offline import run_mission
from tpswap_ros.world.mission import Mission


def example(page):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    return code


LIBRARY, NEW_SOLVER = example("docs/solvers.md"), example("CONTRIBUTING.md")


@pytest.fixture
def added(tmp_path, monkeypatch):
    (tmp_path / "farthest_first.py").write_text(NEW_SOLVER)
    monkeypatch.setattr(solvers, "__path__", [*solvers.__path__, str(tmp_path)])
    solvers.solver_classes.cache_clear()
    yield "farthest-first"
    solvers.solver_classes.cache_clear()
    del sys.modules["tpswap_ros.solvers.farthest_first"]


def test_the_library_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(LIBRARY, {})
    assert (tmp_path / "plan.txt").read_text().splitlines()[-1] == "3:(3,0),(3,2),"


def test_one_module_adds_a_solver(added, capsys):
    assert main(["solve", "--solver", added, "--json"]) == 0
    assert added in capsys.readouterr().out
    for kind in KINDS:
        properties.test_finishes_without_conflict_or_ring(added, kind)
    properties.test_finishes_a_mission_with_old_claims_and_retired_robots(added)
    properties.test_solve_equals_updating_every_group_every_step(added)


def test_the_picture_of_a_swap_shows_what_the_solver_does():
    corridor = row(5, starts=[0, 2], targets=[2, 4])
    solver = MissionSolver(corridor.grid, Mission.first(corridor), "tp-swap", 2)
    steps = [step.states.copy() for step in run_mission(solver)]
    picture = (ROOT / "docs" / "pictures" / "swap.svg").read_text("utf-8")
    drawn = [steps[int(number)] for number in re.findall(r"Step (\d)", picture)]
    assert drawn[-1] is steps[-1]
    assert re.findall(r"[AB]: target T\d, priority \d", picture) == [
        f"{name}: target T{state.target + 1}, priority {state.priority}"
        for states in drawn
        for name, state in zip("AB", states)
    ]
