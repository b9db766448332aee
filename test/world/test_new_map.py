"""A newer map under a grid that was laid over an older one."""

import numpy as np
import pytest

from tpswap_ros.world.errors import InputError
from tpswap_ros.world.new_map import newly_closed
from tpswap_ros.world.occupancy import OCCUPIED, Geometry, Occupancy, planning_grid, site_of

GEOMETRY = Geometry()


def hall(*boxes, x=0.0, grown=0):
    """6 by 3 m, with shelves. A box is in pixels from the bottom left."""
    values = np.zeros((60, 120 + grown), dtype=np.int8)
    for left, bottom, width, height in [(30, 10, 10, 40), (70, 10, 10, 40), *boxes]:
        values[bottom : bottom + height, left : left + width] = OCCUPIED
    return Occupancy(values, 0.05, x)


def closed_by(pixels):
    grid = planning_grid(hall(), GEOMETRY)
    return [grid.xy(cell) for cell in newly_closed(grid, site_of(pixels, GEOMETRY))]


@pytest.mark.parametrize(
    ("pixels", "closed"),
    [
        (hall(), []),
        (hall(grown=200), []),
        (hall((14, 4, 2, 2)), [(1, 5)]),
        (hall((19, 4, 1, 2)), [(1, 5), (2, 5)]),
        (hall((14, 9, 2, 1)), [(1, 4), (1, 5)]),
    ],
    ids=["the same", "more floor", "on a cell", "between two", "between two rows"],
)
def test_new_obstacles_close_cells(pixels, closed):
    assert closed_by(pixels) == closed


@pytest.mark.parametrize(
    ("pixels", "cause"),
    [(hall(x=0.5), "its walls have moved"), (hall(x=50.0), "obstacles on 100% of")],
)
def test_another_floor_does_not_fit(pixels, cause):
    with pytest.raises(InputError, match=cause):
        closed_by(pixels)
