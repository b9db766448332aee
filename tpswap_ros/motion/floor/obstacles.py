"""Things on the simulated floor that the map lacks."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from tpswap_ros.world.errors import InputError
from tpswap_ros.world.limits import MAX_COORDINATE


class Disc(NamedTuple):
    """A round thing. It is taken away `seconds` after the fleet's first motion."""

    x: float
    y: float
    radius: float = 0.1
    seconds: float = math.inf


def parse_obstacles(text: str) -> list[Disc]:
    """Each is X,Y[,RADIUS[,SECONDS]], with spaces or semicolons between them."""
    discs = []
    for word in re.sub(r"\s*,\s*", ",", text).replace(";", " ").split():
        try:
            disc = Disc(*map(float, word.split(",")))
        except (TypeError, ValueError):
            raise InputError(
                f"obstacle {word!r} must be X,Y or X,Y,RADIUS or X,Y,RADIUS,SECONDS, in metres"
            ) from None
        if not math.hypot(disc.x, disc.y) < MAX_COORDINATE:
            raise InputError(f"obstacle {word!r} is outside any map")
        if not (0 < disc.radius < MAX_COORDINATE and disc.seconds > 0):
            raise InputError(f"obstacle {word!r} needs a radius and seconds above 0")
        discs.append(disc)
    return discs
