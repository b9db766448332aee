"""A floor that is not quite its map: the walls are centimetres off, and there is clutter."""

import numpy as np
from scipy import ndimage

from tpswap_ros.world.frame import Frame
from tpswap_ros.world.occupancy import FREE, OCCUPIED, Occupancy

WARP, MOST_WARP = 0.018, 0.035  # Metres: the standard deviation on each axis, and the limit.
WARP_LENGTH = 1.0  # Metres over which the warp changes.
BOX_SIDES = 0.1, 0.6
FLOOR_A_BOX = 4.0  # Square metres.


def altered(pixels, seed, lanes=(), lane_width=0.0):
    """With pixels of half the size. No box comes within `lane_width` of the points of `lanes`."""
    draw = np.random.default_rng(seed)
    pixel = pixels.resolution / 2
    values = _warped(pixels.values, pixel, draw)
    frame = Frame(pixel, pixels.x, pixels.y, pixels.yaw)
    keep_clear = np.array([frame.from_world(*point) for point in lanes]).reshape(-1, 2)
    floor = np.argwhere(values == FREE)[:, ::-1]
    for centre in draw.choice(floor, int(len(floor) * pixel**2 / FLOOR_A_BOX)):
        half = np.round(draw.uniform(*BOX_SIDES, 2) / 2 / pixel).astype(int)
        outside = np.maximum(abs(keep_clear - centre) - half, 0)
        if np.hypot(*outside.T).min(initial=np.inf) * pixel > lane_width:
            (left, bottom), (right, top) = np.maximum(centre - half, 0), centre + half
            values[bottom:top, left:right] = OCCUPIED
    return Occupancy(values, pixel, pixels.x, pixels.y, pixels.yaw)


def _warped(values, pixel, draw):
    shape = 2 * values.shape[0], 2 * values.shape[1]
    knots = [int(side * pixel / WARP_LENGTH) + 2 for side in shape]
    coarse = draw.normal(0, WARP, (2, *knots))
    coarse /= np.maximum(np.hypot(*coarse) / MOST_WARP, 1)
    scale = np.divide(shape, knots)
    shifts = np.array([ndimage.zoom(axis.astype(np.float32), scale, order=1) for axis in coarse])
    rows, columns = ((np.indices(shape, dtype=np.float32) + 0.5 + shifts / pixel) // 2).astype(int)
    return values[rows.clip(0, values.shape[0] - 1), columns.clip(0, values.shape[1] - 1)]
