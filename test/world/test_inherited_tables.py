"""Distance tables that pass from one mission to the next."""

import gc
import random
import weakref

import numpy as np
import pytest

from support.instances import text_grid
from support.table_searches import count_searches, pack_all_tables
from tpswap_ros.world.distances import Distances
from tpswap_ros.world.grid import Grid


def filled(grid, targets):
    distances = Distances(grid, targets)
    distances.make_all()
    return distances


def heir_of(older, grid, targets):
    distances = Distances(grid, targets)
    distances.inherit(older)
    return distances


@pytest.mark.parametrize("seed", range(48))
def test_inherited_tables_equal_fresh_ones(seed, monkeypatch):
    """Narrow windows make small maps behave as large ones, on which a patch can fall short."""
    draw = random.Random(seed)
    monkeypatch.setattr("tpswap_ros.world.table_patch._RADIUS", (0, 1, 3, 12)[seed % 4])
    monkeypatch.setattr("tpswap_ros.world.table_patch._MOST_ROUNDS", draw.choice([2, 48, 48]))
    monkeypatch.setattr("tpswap_ros.world.table_patch._BATCH", draw.choice([100, 2**16]))
    if seed % 3 == 0:
        pack_all_tables(monkeypatch)
    shape = draw.choice([(1, 40), (40, 1), (3, 20), (12, 12), (25, 25)])
    noise = np.random.default_rng(seed).random((3, *shape))
    base = Grid(noise[0] >= draw.choice([0, 0.1, 0.3]), noise[1] >= 0.03, noise[2] >= 0.03)
    free = np.flatnonzero(base.free).tolist()
    places = draw.sample(free, 12)
    closed, older, before = set(), Distances(base, []), None
    for _ in range(10):
        closed -= set(draw.sample(sorted(closed), draw.randint(0, len(closed))))
        closed |= set(draw.sample(free, draw.choice([0, 0, 1, 1, 3, 8])))
        grid, targets = base.without(closed), draw.sample(places, draw.randint(8, 12))
        heir = heir_of(older, grid, targets)
        fresh = Distances(grid, targets).fill()
        if before is not None:
            assert np.array_equal(older.fill(), before)
        for target in draw.sample(range(len(targets)), 6):  # The others may stay unmade.
            assert list(heir.table(target)) == fresh[target].tolist()
        if draw.random() < 0.7:
            assert np.array_equal(heir.fill(), fresh)
        older, before = heir, fresh


def test_only_new_targets_are_searched_for(monkeypatch):
    grid = Grid(np.ones((9, 9)))
    older = filled(grid, [3, 20, 41, 77])
    searches = count_searches(monkeypatch)
    heir = heir_of(older, grid, [77, 5, 3, 41, 6])
    assert heir.from_cell(0).tolist() == [13, 5, 3, 9, 6]
    assert searches == [5, 6]


def test_a_cell_closed_or_opened_on_open_floor_costs_only_the_tables_in_line(monkeypatch):
    grid = Grid(np.ones((60, 60)))
    in_line = grid.cell(2, 30)
    targets = [grid.cell(1, 1), in_line, grid.cell(50, 9), grid.cell(32, 33)]
    older = filled(grid, targets)
    searches = count_searches(monkeypatch)
    closed = heir_of(older, grid.without([grid.cell(30, 30)]), targets)
    closed.make_all()
    heir_of(closed, grid, targets).make_all()
    assert searches == [in_line, in_line]


def test_a_closed_aisle_is_patched(monkeypatch):
    free = np.ones((41, 60), dtype=bool)
    free[19, 25:35] = free[21, 25:35] = False
    grid = Grid(free)
    targets = [grid.cell(1, 1), grid.cell(58, 39)]
    older, closed = filled(grid, targets), grid.without([grid.cell(29, 20)])
    fresh = Distances(closed, targets).fill()
    assert np.count_nonzero(fresh != older.fill()) > len(targets)
    searches = count_searches(monkeypatch)
    assert np.array_equal(heir_of(older, closed, targets).fill(), fresh)
    assert searches == []


def test_closing_most_of_a_map_drops_the_tables():
    grid = Grid(np.ones((40, 40)))
    closed = grid.without(range(41, 1600, 2))
    assert np.array_equal(
        heir_of(filled(grid, [0]), closed, [0]).fill(), filled(closed, [0]).fill()
    )


@pytest.mark.parametrize("rows", [("...", ".#.", "..."), (".........",), ("....", "....")])
def test_nothing_is_taken_from_another_map(rows):
    older, grid = filled(text_grid("...", "...", "..."), [1]), text_grid(*rows)
    assert np.array_equal(heir_of(older, grid, [1]).fill(), Distances(grid, [1]).fill())


def test_an_heir_keeps_nothing_of_its_elder_alive():
    grid = Grid(np.ones((5, 5)))
    older = filled(grid.without([7]), [0, 24])
    remains = [weakref.ref(part) for part in (older, older.fill(), older.grid)]
    gc.disable()  # Tables are too large to wait for a collection.
    try:
        heir = heir_of(older, grid, [24, 0])
        del older
        assert [part() for part in remains] == [None] * 3
    finally:
        gc.enable()
    assert heir.table(0)[0] == 8
