"""The sizes and lengths that a map may have."""

from __future__ import annotations

import math

from tpswap_ros.world.errors import InputError

MAX_GRID_SIDE = 2**14
MAX_GRID_CELLS = 2**22
# In metres. They keep every product and quotient of lengths finite.
MIN_LENGTH, MAX_LENGTH = 1e-4, 1e4
MAX_COORDINATE = 1e9


def check_length(name: str, metres: float) -> None:
    if not MIN_LENGTH <= metres <= MAX_LENGTH:
        raise InputError(
            f"{name} must be a positive length, from {MIN_LENGTH:g} to {MAX_LENGTH:g} m, "
            f"not {metres:g}"
        )


def check_yaw(yaw: float) -> None:
    # Some room above a full turn, for 6.3 and the like.
    if abs(yaw) > math.ceil(math.tau):
        raise InputError(
            f"yaw is in radians, and {yaw:g} is more than a full turn: "
            f"{yaw:g} degrees are {math.radians(yaw):.4f}"
        )


def check_grid_size(width: int, height: int, where: str) -> None:
    if width < 1 or height < 1:
        raise InputError(f"{where}: a map needs at least one row and one column")
    if max(width, height) > MAX_GRID_SIDE or width * height > MAX_GRID_CELLS:
        raise InputError(
            f"{where}: a map of {width}x{height} cells is above the limit of "
            f"{MAX_GRID_CELLS} cells and {MAX_GRID_SIDE} a side"
        )
