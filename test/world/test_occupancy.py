import itertools
import math
import random

import numpy as np
import pytest

from tpswap_ros.world.errors import InputError
from tpswap_ros.world.occupancy import Geometry, Occupancy, planning_grid


def clearance(occupancy, a, b):
    """From the segment a-b to the nearest non-free pixel or the image's edge, by brute force.

    Points are in metres along the image's axes. The segment is parallel to one of them, so it is
    a flat box, and the distance between two boxes is that of their gaps on each axis.
    """
    side = occupancy.resolution
    (left, right), (low, high) = sorted((a[0], b[0])), sorted((a[1], b[1]))
    height, width = occupancy.values.shape
    rows, columns = np.nonzero(occupancy.values)
    across = np.maximum(0, np.maximum(columns * side - right, left - (columns + 1) * side))
    along = np.maximum(0, np.maximum(rows * side - high, low - (rows + 1) * side))
    edge = min(left, low, width * side - right, height * side - high)
    return np.hypot(across, along).min(initial=edge)


def random_case(seed):
    draw = random.Random(seed)
    # Round figures make the disc touch pixels exactly; the others make nothing line up.
    if seed % 2:
        resolution, cell = draw.choice((0.025, 0.05, 0.1, 0.5)), draw.choice((0.45, 0.5, 0.6))
        radius = draw.choice((0.05, 0.1, 0.15))
    else:
        resolution, cell = round(draw.uniform(0.03, 0.9), 4), draw.uniform(0.3, 0.8)
        radius = draw.uniform(0.01, cell / 2 - 0.051)
    shape = [math.ceil(draw.uniform(0.2, 5) / resolution) for _ in range(2)]
    values = np.zeros(shape, dtype=np.int8)
    for _ in range(draw.randrange(25)):
        values[draw.randrange(shape[0]), draw.randrange(shape[1])] = draw.choice((-1, 1, 100))
    pose = [draw.uniform(-3, 3) for _ in range(3)]
    return Occupancy(values, resolution, *pose), Geometry(cell, radius, 0.05)


def on_image(occupancy, point):
    turned = complex(point[0] - occupancy.x, point[1] - occupancy.y) * math.e ** (
        -1j * occupancy.yaw
    )
    return turned.real, turned.imag


def test_cells_and_moves_are_those_that_the_disc_clears():
    closed_between_free_cells = 0
    for seed in range(150):
        occupancy, geometry = random_case(seed)
        grid = planning_grid(occupancy, geometry)
        needed = geometry.robot_radius + geometry.margin - 1e-9
        for x, y in itertools.product(range(grid.width), range(grid.height)):
            here = on_image(occupancy, grid.centre(grid.cell(x, y)))
            for usable, (right, up) in (
                (grid.free, (0, 0)),
                (grid.east, (1, 0)),
                (grid.south, (0, -1)),
            ):
                there = here[0] + right * geometry.cell_size, here[1] + up * geometry.cell_size
                assert usable[y, x] == (clearance(occupancy, here, there) >= needed), (seed, x, y)
        closed_between_free_cells += (grid.free[:-1] & grid.free[1:] & ~grid.south[:-1]).sum()
    assert closed_between_free_cells > 50


def test_a_resolution_in_single_precision_gives_the_same_grid():
    for seed in range(150):
        exact, geometry = random_case(seed)
        rounded = float(np.float32(exact.resolution))
        topic = Occupancy(exact.values, rounded, exact.x, exact.y, exact.yaw)
        assert planning_grid(topic, geometry).digest == planning_grid(exact, geometry).digest


def test_a_thin_wall_between_two_free_cells_closes_the_move():
    values = np.zeros((10, 20), dtype=np.int8)
    values[:, 10] = 100
    grid = planning_grid(Occupancy(values, 0.05), Geometry())
    assert grid.free.tolist() == [[True, True]]
    assert grid.neighbours(0) == []


def test_the_first_row_of_values_is_the_bottom_and_the_yaw_turns_the_grid():
    values = np.array([[0, 100], [0, 0]], dtype=np.int8)
    grid = planning_grid(Occupancy(values, 0.5, 10, 20, math.pi / 2), Geometry())
    assert grid.free.tolist() == [[True, True], [True, False]]
    assert grid.centre(grid.cell(1, 1)) == pytest.approx((9.75, 20.75))


@pytest.mark.parametrize("cell_size", [0.2, 0.34])
def test_a_cell_too_small_for_two_robots_is_refused_with_the_least_size(cell_size):
    with pytest.raises(InputError, match=r"must be above 0\.34 m"):
        Geometry(cell_size).check()


@pytest.mark.parametrize("name", ["cell_size", "robot_radius", "margin"])
@pytest.mark.parametrize("value", [0, -1, math.nan, math.inf])
def test_a_length_must_be_finite_and_positive(name, value):
    with pytest.raises(InputError, match=name):
        Geometry(**{name: value}).check()


@pytest.mark.parametrize(
    ("shape", "rest"), [((0, 0), [0.05]), ((4,), [0.05]), ((2, 2), [0]), ((2, 2), [1, math.nan])]
)
def test_a_senseless_map_from_a_topic_is_refused(shape, rest):
    with pytest.raises(InputError):
        Occupancy(np.zeros(shape, dtype=np.int8), *rest)
