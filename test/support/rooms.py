"""Small ROS maps, and robots with a lidar in them."""

from itertools import pairwise

import numpy as np

from support.driven_fleet import DrivenFleet, SimulatedWorld
from tpswap_ros.motion.floor.lidar import LidarModel
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.occupancy import FREE, OCCUPIED, Occupancy

LIDAR = LidarModel()


def room(width=5.0, height=3.0, boxes=((3.6, 2.2, 4.2, 2.6),), pixel=0.05):
    """The floor runs from the origin. A box is left, bottom, right and top, in metres."""
    wall = round(0.1 / pixel)
    floor = np.full((round(height / pixel), round(width / pixel)), FREE, dtype=np.int8)
    for box in boxes:
        left, bottom, right, top = (round(side / pixel) for side in box)
        floor[bottom:top, left:right] = OCCUPIED
    return Occupancy(np.pad(floor, wall, constant_values=OCCUPIED), pixel, -0.1, -0.1)


def drive(pixels, *routes, truth=None, starts=None, lidar=LIDAR, cell=0.5, seed=0, **options):
    """A fleet whose robots each follow a route: the corners of its way, as cell centres."""
    sides = (np.array(pixels.values.shape) * pixels.resolution / cell).astype(int)
    grid = Grid(np.ones(sides, dtype=bool), frame=Frame(cell))
    ways = [_cells(grid, route) for route in routes]
    rows = [[way[min(step, len(way) - 1)] for way in ways] for step in range(max(map(len, ways)))]
    starts = starts or [Pose(*route[0]) for route in routes]
    model, error = options.pop("model", None), options.pop("error", 0.05)
    world = SimulatedWorld(truth or pixels, starts, seed, model, lidar=lidar, error=error)
    return DrivenFleet(grid, rows, world, DriverSettings(**options), pixels=pixels)


def tick_until(fleet, condition, seconds=60):
    end = fleet.now + seconds
    while not (fleet.outputs and condition()):
        assert fleet.now < end, fleet.outputs
        fleet.tick()


def _cells(grid, route):
    corners = [np.array(grid.locate(*point)) for point in route]
    way = [corners[0]]
    for here, there in pairwise(corners):
        way += [here + np.sign(there - here) * n for n in range(1, abs(there - here).max() + 1)]
    return [grid.cell(*map(int, xy)) for xy in way]
