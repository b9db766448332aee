"""Whose YAML or JSON a file is, told by its keys before it is parsed."""

from __future__ import annotations

import re
from enum import Enum

from tpswap_ros.world.errors import InputError

_COMMENT = re.compile(r"(?:^|\s)#.*", re.MULTILINE)
_KEY = re.compile(r"""(?:^|[{,])[ \t-]*["']?(\w+)["']?[ \t]*:""", re.MULTILINE)

# Formats that users may well bring, each with keys that only it has together.
_NOT_READ = (
    ({"type", "features"}, "GeoJSON, such as a Nav2 route graph"),
    ({"type", "coordinates"}, "GeoJSON"),
    ({"building_name", "levels"}, "an Open-RMF navigation graph"),
    ({"levels", "vertices"}, "an Open-RMF building map or navigation graph"),
    ({"roadmap", "edges"}, "a libMultiRobotPlanning roadmap"),
    ({"start", "goal", "environment"}, "a one-robot SIPP problem of libMultiRobotPlanning"),
    ({"mapfile", "agentfile"}, "a League of Robot Runners problem, with lifelong tasks"),
    ({"actionmodel", "teamsize"}, "a League of Robot Runners result, with turns for moves"),
    ({"ros__parameters"}, "a ROS parameter file"),
)


class Dialect(Enum):
    OURS = "a YAML scenario or a ROS map"  # Also what is unknown: their readers name the fault.
    INSTANCE = "a libMultiRobotPlanning instance"
    SCHEDULE = "a libMultiRobotPlanning schedule"


def dialect(text: str, path: str, wanted: str) -> Dialect:
    """A known format that we do not read is refused by its name, and `wanted` says what to give."""
    keys = {key.lower() for key in _KEY.findall(_COMMENT.sub("", text))}
    if "robots" in keys or {"image", "resolution"} <= keys:
        return Dialect.OURS
    for marks, name in _NOT_READ:
        if marks <= keys:
            raise InputError(f"{path}: this is {name}, which tpswap does not read: give {wanted}")
    if "dimensions" in keys or ({"agents", "start"} <= keys and "version" not in keys):
        return Dialect.INSTANCE
    return Dialect.SCHEDULE if "schedule" in keys else Dialect.OURS
