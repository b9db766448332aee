"""Maps that come on a topic."""

from __future__ import annotations

from typing import Any

import numpy as np

from tpswap_ros.nodes.runtime.poses import pose_from_ros
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.occupancy import Occupancy


def occupancy_from_ros(message: Any, topic: str, frame: str) -> Occupancy:
    info, its_frame = message.info, message.header.frame_id
    if its_frame != frame:
        raise InputError(f"{topic} is in frame {its_frame!r}, not {frame!r}")
    if not 0 < info.width * info.height == len(message.data):
        raise InputError(f"the map on {topic} is not {info.width}x{info.height} pixels")
    values = np.array(message.data, dtype=np.int8).reshape(info.height, info.width)
    return Occupancy(values, info.resolution, *pose_from_ros(info.origin))
