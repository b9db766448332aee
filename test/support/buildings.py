"""Generated ROS maps, and ways to judge a grid on one that share nothing with the product's."""

import cmath
import math
import random

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.spatial import cKDTree

from tpswap_ros.world.occupancy import Occupancy

PIXEL = 0.05


def drawn(width, height, *boxes):
    """Free space with these solid boxes: left, bottom, right and top, in metres."""
    values = np.zeros((round(height / PIXEL), round(width / PIXEL)), dtype=np.int8)
    for box in boxes:
        left, bottom, right, top = (round(edge / PIXEL) for edge in box)
        values[bottom:top, left:right] = 100
    return Occupancy(values, PIXEL)


def two_rooms(door=(1.25, 1.75)):
    """6 x 3 m, with a wall at x = 3. The default grid has no row through the default door."""
    return drawn(6, 3, (2.95, 0, 3.05, door[0]), (2.95, door[1], 3.05, 3))


def office(columns, rows, door, seed=None):
    """Rooms along corridors, each with one door. A seed puts the doors at random."""
    draw = random.Random(seed)
    room, corridor, wall, gap = 70, 30, 2, round(door / PIXEL)
    storey = 2 * room + corridor
    values = np.full((storey * rows // 2 + wall, corridor + room * columns + wall), 100, np.int8)
    values[wall:-wall, wall:corridor] = 0
    for bottom in range(0, storey * rows // 2, storey):
        values[bottom + room + wall : bottom + room + corridor, wall:-wall] = 0
        for left in range(corridor, corridor + room * columns, room):
            for low, sill in ((0, room), (room + corridor, room + corridor)):
                values[bottom + low + wall : bottom + low + room, left + wall : left + room] = 0
                jamb = left + (12 if seed is None else draw.randrange(4, room - gap - 2))
                values[bottom + sill : bottom + sill + wall, jamb : jamb + gap] = 0
    return Occupancy(values, PIXEL, -3.0, 7.0)


def turned(occupancy, angle, resolution=None):
    """The building turned within its image, as when SLAM starts at an angle to the walls."""
    resolution = resolution or occupancy.resolution
    image = Image.fromarray((occupancy.values + 1).astype(np.uint8))
    size = [round(side * occupancy.resolution / resolution) for side in image.size]
    image = image.resize(size, 0).rotate(-math.degrees(angle), expand=True)
    values = np.asarray(image).astype(np.int8) - 1
    return Occupancy(values, resolution, occupancy.x, occupancy.y, occupancy.yaw)


def write_map(folder, name, occupancy):
    values = occupancy.values[::-1]
    grey = np.where(values == 0, 254, np.where(values < 0, 205, 0)).astype(np.uint8)
    Image.fromarray(grey).save(folder / f"{name}.pgm")
    path = folder / f"{name}.yaml"
    path.write_text(
        f"image: {name}.pgm\nresolution: {occupancy.resolution}\n"
        f"origin: [{occupancy.x}, {occupancy.y}, {occupancy.yaw}]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return path


def floor_points(occupancy, radius, to_centres=False):
    """The centres of the pixels of the largest area that a disc can reach, in the map frame."""
    solid = np.pad(occupancy.values != 0, 1, constant_values=True)
    if to_centres:
        gaps = ndimage.distance_transform_edt(~solid)
    else:
        # At twice the resolution, a solid square is its centre and the eight points round it.
        fine = np.zeros((2 * solid.shape[0], 2 * solid.shape[1]), dtype=bool)
        fine[::2, ::2] = solid
        fine = ndimage.maximum_filter(fine, 3)
        gaps = ndimage.distance_transform_edt(~fine)[::2, ::2] / 2
    areas = ndimage.label(gaps * occupancy.resolution >= radius, np.ones((3, 3)))[0][1:-1, 1:-1]
    rows, columns = np.nonzero(areas == np.bincount(areas[areas > 0]).argmax())
    points = (columns + 0.5 + 1j * (rows + 0.5)) * occupancy.resolution
    points = points * cmath.exp(1j * occupancy.yaw) + complex(occupancy.x, occupancy.y)
    return np.column_stack([points.real, points.imag])


def share_served(grid, points):
    centres = [grid.centre(cell) for cell in np.flatnonzero(grid.largest_part).tolist()]
    return float((cKDTree(centres).query(points)[0] <= 0.6).mean())


def gaps_to(occupancy, points, mask=False):
    """From each point to the nearest solid square. Only a mask's occupied pixels are solid."""
    values = occupancy.values
    solid = np.pad(values == 100, 1) if mask else np.pad(values != 0, 1, constant_values=True)
    if not solid.any():
        return np.full(len(points), np.inf)
    places = np.asarray(points) @ [1, 1j] - complex(occupancy.x, occupancy.y)
    places = places * cmath.exp(-1j * occupancy.yaw) / occupancy.resolution
    places = np.column_stack([places.real, places.imag])
    squares = np.argwhere(solid)[:, ::-1] - 0.5
    nearest = cKDTree(squares).query(places, k=[*range(1, min(12, len(squares)) + 1)])[1]
    outside = np.maximum(abs(squares[nearest] - places[:, None]) - 0.5, 0)
    gaps = np.hypot(outside[..., 0], outside[..., 1]).min(axis=1) * occupancy.resolution
    on_image = ((places >= 0) & (places <= values.shape[::-1])).all(axis=1)
    return gaps if mask else gaps * on_image


def lane_gap(grid, occupancy, mask=False):
    """The least gap along the moves of a grid, each looked at in eleven places."""
    moves = [
        (grid.centre(cell), grid.centre(other))
        for cell in np.flatnonzero(grid.free).tolist()
        for other in grid.neighbours(cell)
        if other > cell
    ]
    here, there = np.array(moves).transpose(1, 0, 2)
    return min(gaps_to(occupancy, points, mask).min() for points in np.linspace(here, there, 11))
