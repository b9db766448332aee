"""Tables without entries for walls, which large maps get, answer as the plain ones do."""

import random
import tracemalloc

import numpy as np
import pytest

from support.instances import later_mission, random_grid, scenarios
from support.table_searches import count_searches, pack_all_tables
from tpswap_ros.solvers import solver_classes
from tpswap_ros.solvers.mission_solver import MissionSolver
from tpswap_ros.solvers.offline import run_mission
from tpswap_ros.world.distances import Distances
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.scenario import Scenario


def streets():
    free = np.zeros((300, 500), dtype=bool)
    free[::20] = free[:, ::20] = True
    return Grid(free)


def answers(grid, targets):
    cells, numbers = range(grid.size), range(len(targets))
    lazy, distances = Distances(grid, targets), Distances(grid, targets)
    return [
        [lazy.from_cell(cell).tolist() for cell in reversed(cells)],
        distances.between(numbers[::-2], cells[::3]).tolist(),
        [list(distances.table(target)) for target in numbers],
        [list(distances.table(0)[1:4]), len(distances.table(0))],
        distances.fill().tolist(),
        distances.from_cells(cells).tolist(),
        [distances.closest(cell) for cell in cells],
        [distances.route(cell, 0) for cell in cells],
    ]


@pytest.mark.parametrize("seed", range(20))
def test_every_answer_is_the_same(seed, monkeypatch):
    monkeypatch.setattr("tpswap_ros.world.distances._MANY_TARGETS", 1 if seed % 2 else 100)
    draw = random.Random(seed)
    base = random_grid(draw, walls=0.3)
    free = np.flatnonzero(base.free).tolist()
    grid = base.without(draw.sample(free, min(len(free), seed % 3)))
    targets = draw.sample(free, min(len(free), 6))
    plain = answers(grid, targets)
    pack_all_tables(monkeypatch)
    assert answers(grid, targets) == plain


@pytest.mark.parametrize("name", solver_classes())
def test_every_plan_is_the_same(name, monkeypatch):
    def plans():
        for seed, scenario in enumerate(scenarios(2)):
            solver = MissionSolver(scenario.grid, later_mission(scenario, seed), name, 2)
            yield [step.cells.tolist() for step in run_mission(solver)]

    plain = list(plans())
    pack_all_tables(monkeypatch)
    assert list(plans()) == plain


def test_the_walls_of_a_large_map_take_no_memory():
    grid = streets()
    targets = np.flatnonzero(grid.free)[:200].tolist()
    tracemalloc.start()
    try:
        Distances(grid, targets).table(0)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < len(targets) * grid.size * 2 / 5


def test_the_limit_on_targets_counts_the_entries_of_a_table(monkeypatch):
    grid = streets()
    monkeypatch.setattr("tpswap_ros.world.scenario.MAX_TABLE_CELLS", grid.size)
    assert len(Scenario.random(grid, 10).targets) == 10
    with pytest.raises(InputError, match="the limit is 10 targets on this map"):
        Scenario.random(grid, 11)
    with pytest.raises(InputError, match="the limit is 1 targets on this map"):
        Scenario.random(Grid(np.ones(grid.free.shape)), 2)


def test_no_cell_is_searched_from_twice(monkeypatch):
    searches = count_searches(monkeypatch)
    distances = Distances(Grid(np.ones((1, 30))), range(10))
    for cell in (20, 3, 20, 3):
        assert distances.from_cell(cell).tolist() == [abs(cell - goal) for goal in range(10)]
    assert distances.next_cell(20, 3) == 19
    assert searches == [20, 3]
