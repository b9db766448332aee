"""How near to a stated point a robot may park."""

import math
import random

import pytest

from support.rooms import room
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.obstacles import TOUCH
from tpswap_ros.world.occupancy import Geometry, planning_grid
from tpswap_ros.world.spots import Spot, allowed_spot, shortfalls

RADIUS = Geometry().radius
OPEN = Grid([[True] * 3] * 3)


def spot_at(grid, x, y):
    return Spot.of(grid.cell(*grid.locate(x, y)), (x, y))


@pytest.mark.parametrize(
    ("stated", "allowed"),
    [((0.8, 0.68), (0.8, 0.68)), ((0.95, 0.7), (0.83, 0.7)), ((0.51, 0.99), (0.67, 0.83))],
)
def test_the_disc_stays_on_its_own_cell(stated, allowed):
    spot = allowed_spot(OPEN, RADIUS, Spot.of(4, stated, 1.5))
    assert spot.point == pytest.approx(allowed, abs=0.003) and spot.yaw == 1.5


def test_it_may_reach_over_a_cell_that_no_robot_uses_as_far_as_the_wall():
    grid = planning_grid(room(boxes=[(1.25, 0.0, 5.0, 3.0)]), Geometry(), (0.0, 0.0, 0.0))
    assert allowed_spot(grid, RADIUS, spot_at(grid, 0.95, 0.75)).point == pytest.approx(
        (0.95, 0.75)
    )
    near = planning_grid(room(boxes=[(1.05, 0.0, 5.0, 3.0)]), Geometry(), (0.0, 0.0, 0.0))
    assert allowed_spot(near, RADIUS, spot_at(near, 0.95, 0.75)).x == pytest.approx(0.88, abs=0.006)


@pytest.mark.parametrize("seed", range(3))
def test_parked_robots_keep_clear_of_each_other_and_the_walls(seed):
    draw, pixels = random.Random(seed), room(2.5, 2.0, [(1.1, 0.8, 1.3, 1.1)])
    grid = planning_grid(pixels, Geometry(0.4), (0.03, -0.1, 0.3 * seed))
    cells = [cell for cell in range(grid.size) if grid.is_free(cell)]
    stated = [Spot.of(c, [at + draw.uniform(-0.3, 0.3) for at in grid.centre(c)]) for c in cells]
    points = [allowed_spot(grid, RADIUS, spot).point for spot in stated]
    assert all(map(grid.site.fits_at, points))
    assert max(map(math.dist, points, map(grid.centre, cells))) < 0.4 / 2
    assert [grid.cell(*grid.locate(*point)) for point in points] == cells
    assert min(math.dist(a, b) for a in points for b in points if a != b) >= 2 * RADIUS - 1e-6


def test_only_a_real_shortfall_is_named():
    (text,) = shortfalls(OPEN, RADIUS, [Spot.of(4, (0.84, 0.75)), Spot.of(4, (0.95, 0.75))])
    assert text.startswith("a robot stops 0.12 m from the target at [0.95")


def test_a_cell_whose_walls_touch_the_disc_leaves_only_its_centre():
    walls = [(0.0, 0.0, 5.0, 0.58), (0.0, 0.92, 5.0, 3.0)]
    geometry = Geometry(margin=0.06 + TOUCH / 2)
    grid = planning_grid(room(boxes=walls, pixel=0.01), geometry, (0.0, 0.0, 0.0))
    stated = spot_at(grid, 1.3, 0.77)
    assert grid.is_free(stated.cell)
    assert allowed_spot(grid, geometry.radius, stated).point == pytest.approx((1.25, 0.75))
