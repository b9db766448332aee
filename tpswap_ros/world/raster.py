"""Turning and scaling images that lie in the map frame."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from tpswap_ros.world.frame import Frame


def resample(
    values: NDArray[Any], frame: Frame, onto: Frame, shape: tuple[int, int]
) -> NDArray[np.uint8]:
    """The value under the centre of each pixel of `onto`; 0 outside. Rows count from the bottom."""
    seen = onto.seen_from(frame)
    cos, sin = math.cos(seen.yaw) * seen.cell_size, math.sin(seen.yaw) * seen.cell_size
    column, row = seen.to_world(0.5, 0.5)
    # scipy has the centres of pixels at whole numbers, and the padding moves them by one.
    result: NDArray[np.uint8] = ndimage.affine_transform(
        np.pad(values.astype(np.uint8), 1),
        np.array([[cos, sin], [-sin, cos]]),
        (row + 0.5, column + 0.5),
        shape,
        order=0,
    )
    return result
