"""Scenes to draw, and ways to read a picture that share nothing with the code that drew it."""

from dataclasses import replace

import numpy as np
from PIL import ImageColor

from tpswap_ros.report.map_layers import MapLayers
from tpswap_ros.report.scene import Scene
from tpswap_ros.report.talk import talk_in_plan
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.grid import NO_CELL, Grid
from tpswap_ros.world.occupancy import Geometry, Occupancy, planning_grid
from tpswap_ros.world.plan import Plan
from tpswap_ros.world.scenario import Scenario


def scene_of(free, tracks, targets, names=None, title=""):
    """`tracks` holds each robot's (x, y) at every step."""
    grid = Grid(free)
    scenario = Scenario.from_xy(grid, [track[0] for track in tracks], targets, names)
    plan = Plan(np.array([[grid.cell(*xy) for xy in track] for track in tracks]).T)
    return Scene.of(MapLayers(grid), scenario, plan, title)


def small_scene(title=""):
    """On 6x4 cells with a wall at (4,0), ada passes through one target and bo ends on it."""
    free = np.ones((4, 6), dtype=bool)
    free[0, 4] = False
    ada = [(1, 1), (2, 1), (3, 1), (4, 1), (4, 2)]
    bo = [(0, 3), (0, 2), (0, 1), (1, 1), (2, 1)]
    return scene_of(free, [ada, bo], [(2, 1), (4, 2), (5, 3)], ["ada", "bo"], title)


def swap_scene():
    """On 7x4 cells, bo rests on (2,1) in ada's way to (5,1), so they swap. cy is alone."""
    starts, targets = [(0, 1), (2, 1), (6, 3)], [(2, 1), (5, 1), (6, 3)]
    scenario = Scenario.from_xy(Grid(np.ones((4, 7))), starts, targets, ["ada", "bo", "cy"])
    plan = solve(scenario).plan
    scene = Scene.of(MapLayers(scenario.grid), scenario, plan, "")
    return replace(scene, talk=talk_in_plan(scenario, plan, None, None))


def roster_scene():
    """On 8x3 cells, ada leaves from (1,0) and comes back at (6,2). A newcomer joins at (4,1)."""
    grid = Grid(np.ones((3, 8)))
    scenario = Scenario.from_xy(grid, [(0, 0)], [(7, 2)], ["ada"])
    ada = [(0, 0), (1, 0), None, (6, 2), (7, 2)]
    newcomer = [None, None, None, (4, 1), (4, 0)]
    tracks = [[grid.cell(*xy) if xy else NO_CELL for xy in track] for track in (ada, newcomer)]
    return Scene.of(MapLayers(grid), scenario, Plan(np.array(tracks).T), "")


def crowd_scene(steps):
    """500 robots on 75x40 cells go to and fro, and end two cells right of their starts."""
    shifts = [step % 2 for step in range(steps)] + [2]
    starts = [(3 * column, 2 * row) for row in range(20) for column in range(25)]
    tracks = [[(x + shift, y) for shift in shifts] for x, y in starts]
    return scene_of(np.ones((40, 75)), tracks, [track[-1] for track in tracks])


def room(yaw=0.0):
    """A floor of 4 x 3 m that begins 2 m right of and 1 m above the map's corner at (10, -5).

    Measured from that corner, a block fills x 2.5 to 3 and y 3 to 3.5, and a thin wall along
    x = 5 from y 1 to 1.5 blocks one move.
    """
    values = np.full((113, 167), -1, dtype=np.int8)
    values[20:80, 40:120] = 0
    values[60:70, 50:60] = 100
    values[20:30, 99:101] = 100
    occupancy = Occupancy(values, 0.05, 10.0, -5.0, yaw)
    return MapLayers(planning_grid(occupancy, Geometry()), occupancy)


def has_colour(pixels, colour, tolerance=6):
    return (
        np.abs(np.asarray(pixels)[..., :3] - np.array(ImageColor.getrgb(colour))).max(-1)
        <= tolerance
    )


class Reading:
    """A picture of `columns` x `rows` cells, which fill the bounding box of `mask`."""

    def __init__(self, pixels, mask, columns, rows):
        ys, xs = np.nonzero(mask)
        self.pixels = pixels
        self.corner = np.array([xs.min() + 1, ys.min() + 1])
        self.cell = (np.array([xs.max(), ys.max()]) - self.corner) / (columns, rows)

    def pixel(self, x, y):
        """Where the middle of cell (x, y) is."""
        return (self.corner + (np.array([x, y]) + 0.5) * self.cell).astype(int).tolist()

    def shows(self, colour, x, y):
        column, row = self.pixel(x, y)
        return bool(has_colour(self.pixels[row, column], colour))

    def holds(self, colour, x, y):
        """Whether the colour is anywhere in the cell."""
        (left, top), (right, bottom) = self.pixel(x - 0.5, y - 0.5), self.pixel(x + 0.5, y + 0.5)
        return bool(has_colour(self.pixels[top:bottom, left:right], colour).any())
