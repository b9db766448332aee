"""The examples of docs/solvers.md, run as they stand."""

import re
import sys
from pathlib import Path

import pytest

from solvers import test_properties as properties
from support.instances import KINDS
from tpswap_ros import solvers
from tpswap_ros.cli.main import main

PAGE = (Path(__file__).parents[2] / "docs" / "solvers.md").read_text(encoding="utf-8")
LIBRARY, NEW_SOLVER = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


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
