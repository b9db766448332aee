"""The grid, distances and groups, against plain versions of the same."""

import math
import random
from collections import deque

import numpy as np
import pytest

from support.instances import random_grid, text_grid
from tpswap_ros.world.distances import NO_TARGET, Distances
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.groups import MAX_RANGE, check_range, group_labels, groups, links
from tpswap_ros.world.scenario import Scenario


def plain_distances(grid, source):
    found, queue = {source: 0}, deque([source])
    while queue:
        cell = queue.popleft()
        for other in grid.neighbours(cell):
            if other not in found:
                found[other] = found[cell] + 1
                queue.append(other)
    return found


def plain_links(cells, width, reach):
    points = [divmod(cell, width) for cell in cells]
    return {
        (first, second)
        for second, (y, x) in enumerate(points)
        for first, (v, u) in enumerate(points[:second])
        if max(abs(x - u), abs(y - v)) <= reach
    }


def plain_groups(cells, width, reach):
    group_of = [{member} for member in range(len(cells))]
    for first, second in plain_links(cells, width, reach):
        joined = group_of[first] | group_of[second]
        for member in joined:
            group_of[member] = joined
    return [sorted(group) for member, group in enumerate(group_of) if member == min(group)]


def test_neighbours_are_free_side_by_side_and_in_tie_break_order():
    for seed in range(40):
        grid = random_grid(random.Random(seed))
        for cell in range(grid.size):
            x, y = grid.xy(cell)
            around = [(x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)] if grid.free[y, x] else []
            expected = [
                grid.cell(u, v) for u, v in around if grid.contains(u, v) and grid.free[v, u]
            ]
            assert grid.neighbours(cell) == expected


def test_a_closed_edge_is_closed_both_ways_and_survives_new_obstacles():
    grid = Grid(np.ones((2, 2)), east=[[False, True], [True, True]])
    assert [grid.neighbours(cell) for cell in range(4)] == [[2], [3], [3, 0], [2, 1]]
    cut = grid.without([3])
    assert [cut.neighbours(cell) for cell in range(4)] == [[2], [], [0], []]
    assert grid.is_free(3) and not cut.is_free(3) and not cut.is_free(-1) and not cut.is_free(4)


@pytest.mark.parametrize("free", [[], [[]], [True]])
def test_a_grid_needs_rows_and_columns(free):
    with pytest.raises(InputError, match="one row and one column"):
        Grid(free)


def test_cells_have_their_place_in_a_turned_frame():
    grid = Grid(np.ones((2, 3)), frame=Frame(0.5, 1.0, 2.0, math.pi / 2))
    assert grid.centre(grid.cell(0, 1)) == pytest.approx((0.75, 2.25))
    assert grid.centre(grid.cell(2, 0)) == pytest.approx((0.25, 3.25))
    assert all(grid.locate(*grid.centre(cell)) == grid.xy(cell) for cell in range(6))


def test_the_digest_tells_maps_apart():
    free = np.ones((2, 3))
    grids = [
        Grid(free),
        Grid(free.T),
        Grid(free).without([0]),
        Grid(free, south=np.zeros((2, 3))),
        Grid(free, frame=Frame(0.4)),
    ]
    assert len({grid.digest for grid in grids}) == len(grids)
    assert Grid(free, frame=Frame(float(np.float32(0.4)))).digest == grids[-1].digest


@pytest.mark.parametrize("seed", range(30))
def test_distances_equal_a_plain_search(seed):
    draw = random.Random(seed)
    grid = random_grid(draw, walls=0.3)
    free = np.flatnonzero(grid.free).tolist()
    targets = draw.sample(free, min(len(free), 5))
    plain = [plain_distances(grid, target) for target in targets]
    distances = Distances(grid, targets)
    expected = [[table.get(cell, distances.unreachable) for table in plain] for cell in free]
    # The first answers come from searches of their own, and the later ones from the tables.
    assert [distances.from_cell(cell).tolist() for cell in free] == expected
    assert Distances(grid, targets).from_cells(free).tolist() == expected
    assert Distances(grid, targets).from_cells(free[:1]).tolist() == expected[:1]
    for cell, row in zip(free, expected):
        reachable = min(row) < distances.unreachable
        assert distances.closest(cell) == (row.index(min(row)) if reachable else NO_TARGET)
        for target, table in enumerate(plain):
            assert (grid.parts[cell] == grid.parts[targets[target]]) == (cell in table)
            if cell in table:
                route = distances.route(cell, target)
                assert [table[step] for step in route] == list(range(table[cell], -1, -1))


def test_equally_short_moves_go_right_down_left_up():
    distances = Distances(text_grid("...", "...", "..."), [8, 6, 0, 2, 4])
    assert [distances.next_cell(4, target) for target in range(5)] == [5, 7, 3, 5, 4]


def test_closest_keeps_to_the_allowed_targets():
    distances = Distances(text_grid("....#."), [0, 3, 5])
    assert distances.closest(1, np.array([False, True, True])) == 1
    assert distances.closest(1, np.array([False, False, True])) == NO_TARGET
    assert Distances(text_grid("."), []).closest(0) == NO_TARGET


@pytest.mark.parametrize("walls", [0, 0.2, 0.45])
def test_the_short_cut_for_many_targets_finds_the_same_closest(walls, monkeypatch):
    monkeypatch.setattr("tpswap_ros.world.distances._MANY_TARGETS", 100)
    draw = np.random.default_rng(0)
    grid = Grid(draw.random((15, 20)) >= walls)
    free = np.flatnonzero(grid.free)
    distances = Distances(grid, draw.permutation(free)[:100].tolist())
    tables = distances.fill()
    for cell in draw.choice(free, 60).tolist():
        for allowed in (True, *(draw.random(100) < share for share in (0, 0.03, 0.5))):
            row = np.where(allowed, tables[:, cell], distances.unreachable)
            expected = row.argmin() if row.min() < distances.unreachable else NO_TARGET
            assert distances.closest(cell, allowed) == expected


@pytest.mark.parametrize(("length", "size"), [(65_534, 2), (65_536, 4), (70_000, 4)])
def test_tables_take_two_bytes_a_cell_unless_a_distance_could_overflow(length, size):
    distances = Distances(Grid(np.ones((1, length))), [0])
    assert distances.table(0).itemsize == size
    assert distances.table(0)[length - 1] == length - 1 < distances.unreachable


@pytest.mark.parametrize("height", [1, 3, 25, 400])
@pytest.mark.parametrize("width", [1, 4, 25, 400])
def test_groups_equal_brute_force(width, height):
    """Small areas are painted and large ones linked. Clusters give the large ones groups too."""
    draw = random.Random(f"{width} {height}")
    for reach in (2, 2, 2, 3, 4, 5, 7, 10, 30, MAX_RANGE):
        spread = draw.choice([15, 40, 400])
        xs, ys = range(width)[-spread:], range(height)[-spread:]
        drawn = (draw.choice(ys) * width + draw.choice(xs) for _ in range(draw.randint(1, 50)))
        cells = list(dict.fromkeys(drawn))
        expected = plain_groups(cells, width, reach)
        assert groups(cells, width, reach) == expected
        labels = group_labels(cells, width, reach)
        assert all(labels[member] == group[0] for group in expected for member in group)
        pairs = links(cells, width, reach).tolist()
        assert set(map(tuple, pairs)) == plain_links(cells, width, reach)


def test_range_does_not_wrap_round_the_edge_and_nobody_is_no_group():
    assert groups([9, 10], 10, 2) == [[0], [1]]
    assert groups([], 10, 2) == []


@pytest.mark.parametrize("reach", [-1, 0, 1, MAX_RANGE + 1])
def test_ranges_out_of_bounds_are_refused(reach):
    with pytest.raises(InputError, match=f"range {reach} is"):
        check_range(reach)


@pytest.mark.parametrize(
    ("starts", "targets", "names", "cause"),
    [
        ([], [], None, "at least one robot"),
        ([(5, 0)], [], None, r"start \(5,0\) is outside the 5x1 map"),
        ([(0, 0)], [(2, 0)], None, r"target \(2,0\) is on a wall"),
        ([(0, 0), (0, 0)], [], None, r"start \(0,0\) is repeated"),
        ([(0, 0)], [(4, 0)], None, r"target \(4,0\) is unreachable"),
        ([(0, 0)], [], ["a b"], "cannot be a ROS namespace"),
        ([(0, 0), (1, 0)], [], ["a", "a"], "used twice"),
    ],
)
def test_a_bad_scenario_is_refused(starts, targets, names, cause):
    with pytest.raises(InputError, match=cause):
        Scenario.from_xy(text_grid("..#.."), starts, targets, names)


def test_a_random_scenario_fills_the_largest_part_and_no_more():
    grid = text_grid("..#...")
    scenario = Scenario.random(grid, 3, seed=1)
    assert sorted(scenario.starts) == sorted(scenario.targets) == [3, 4, 5]
    with pytest.raises(InputError, match="room for 1 to 3"):
        Scenario.random(grid, 4)


def test_the_library_takes_arrays_and_refuses_what_is_no_cell_or_range():
    grid = Grid([[1] * 4] * 2)
    scenario = Scenario.from_xy(grid, np.array([[0, 0], [1, 1]]), np.array([[3.0, 1.0]]))
    assert (scenario.starts, scenario.targets) == ((0, 5), (7,))
    with pytest.raises(InputError, match=r"start \(1,0.5\) is no cell"):
        Scenario.from_xy(grid, [(1, 0.5)], [])
    with pytest.raises(InputError, match="must all have one length"):
        Grid([[1, 1], [1]])
    with pytest.raises(InputError, match="range must be a whole number"):
        check_range(2.5)
