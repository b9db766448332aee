"""A fleet's run in a rosbag2 recording. It needs no ROS, only the optional package `rosbags`.

Times are the recorder's, in seconds: the robots' own clocks need not agree.
"""

from __future__ import annotations

import os
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats.words import located
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Cell

# For `ros2 bag record --regex`: all that is read here. None of it orders a robot if it is played.
TOPICS = "/(fleet_pose|tpswap/status|tpswap/trace)$"

_POSE, _STATUS = "geometry_msgs/msg/PoseStamped", "tpswap_msgs/msg/FleetStatus"
_TRACE = "tpswap_msgs/msg/Trace"


class Arrival(NamedTuple):
    """A robot has finished a step."""

    time: float
    cell: Cell
    claim: Cell
    priority: int


class StepKey(NamedTuple):
    run: str
    mission: int
    step: int


@dataclass
class Recording:
    # By name, a row of time, x, y and yaw for each pose, in order of time.
    poses: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    # Each time that the targets changed, with their columns and rows.
    targets: list[tuple[float, list[tuple[int, int]]]] = field(default_factory=list)
    # For each step, by the robot's number in the fleet.
    arrivals: dict[StepKey, dict[int, Arrival]] = field(default_factory=dict)
    undefined: bool = False  # It holds messages of ours without their definitions.


def read_bag(path: str, names: Sequence[str], namespace: str | None = None) -> Recording:
    """The fleet in `namespace`, or else the one that has robots of these names."""
    try:
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_typestore
    except ImportError as error:
        raise InputError(
            f"reading a bag needs the Python package rosbags ({error}): pip install rosbags"
        ) from None
    with located(path):
        _check_path(path)
        try:
            # Humble's bags hold no definitions. A pose is the same in every distribution.
            standard = get_typestore(Stores.ROS2_HUMBLE)
            with AnyReader([Path(path)], default_typestore=standard) as reader:
                return _read(reader, _fleet_prefix(reader.connections, names, namespace))
        except InputError:
            raise
        except Exception as error:  # A damaged file fails in SQLite, a decompressor or a parser.
            raise InputError(f"cannot read the bag: {error or type(error).__name__}") from None


def _check_path(path: str) -> None:
    if not os.path.exists(path):
        raise InputError("no such bag")
    if os.path.isdir(path):
        if not os.path.isfile(os.path.join(path, "metadata.yaml")):
            raise InputError(
                "the folder has no metadata.yaml, so it is no finished bag: end the recorder with "
                "Ctrl-C, or run `ros2 bag reindex` on it"
            )
    elif Path(path).suffix not in (".mcap", ".db3"):
        raise InputError("a bag is a rosbag2 folder, or its .mcap or .db3 file")


def _pose_topics(connections: Sequence[Any]) -> dict[str, tuple[str, str]]:
    """For each, the namespace of its fleet and the name of its robot."""
    found = {}
    for connection in connections:
        robot, _, last = connection.topic.rpartition("/")
        if last == "fleet_pose" and connection.msgtype == _POSE and connection.msgcount:
            prefix, _, name = robot.rpartition("/")
            found[connection.topic] = prefix, name
    return found


def _fleet_prefix(connections: Sequence[Any], names: Sequence[str], namespace: str | None) -> str:
    robots = sorted(_pose_topics(connections).values())
    if not robots:
        raise InputError(f"it holds no /<robot>/fleet_pose: record with --regex '{TOPICS}'")
    fleets = sorted({prefix for prefix, name in robots if name in names})
    if not fleets:
        raise InputError(
            f"it has poses of {robots[0][1]}, but of no robot of the scenario, such as {names[0]}: "
            "give the --scen of the run"
        )
    choice = ", ".join(prefix or "/" for prefix in fleets)
    if namespace is None:
        if len(fleets) > 1:
            raise InputError(f"it holds several fleets: give --bag-namespace one of {choice}")
        return fleets[0]
    wanted = f"/{namespace.strip('/')}".rstrip("/")
    if wanted not in fleets:
        raise InputError(f"it holds no such fleet in {wanted or '/'}, only in {choice}")
    return wanted


def _read(reader: Any, prefix: str) -> Recording:
    topics = _pose_topics(reader.connections)
    robots = {topic: name for topic, (fleet, name) in topics.items() if fleet == prefix}
    kinds = dict.fromkeys(robots, _POSE)
    kinds |= {f"{prefix}/tpswap/status": _STATUS, f"{prefix}/tpswap/trace": _TRACE}
    wanted = [each for each in reader.connections if kinds.get(each.topic) == each.msgtype]
    defined = [each for each in wanted if each.msgtype in reader.typestore.fielddefs]

    recording = Recording(undefined=len(defined) < len(wanted))
    columns = {name: array("d") for name in robots.values()}
    for connection, nanoseconds, data in reader.messages(defined):
        kind, time = connection.msgtype, (nanoseconds - reader.start_time) * 1e-9
        message = reader.deserialize(data, kind)
        if kind == _POSE:
            place, turn = message.pose.position, message.pose.orientation
            values = time, place.x, place.y, turn.x, turn.y, turn.z, turn.w
            columns[robots[connection.topic]].extend(values)
        elif kind == _STATUS:
            targets = [(int(cell.x), int(cell.y)) for cell in message.targets]
            if not recording.targets or recording.targets[-1][1] != targets:
                recording.targets.append((time, targets))
        else:
            _add_trace(recording, message, time)
    poses = {name: _planar(values) for name, values in columns.items()}
    recording.poses = {name: rows for name, rows in poses.items() if len(rows)}
    if not recording.poses:
        raise InputError("none of its poses is a finite number")
    return recording


def _add_trace(recording: Recording, trace: Any, time: float) -> None:
    columns = trace.missions, trace.steps, trace.robots, trace.cells, trace.claims, trace.priorities
    for mission, step, robot, cell, claim, priority in zip(*(c.tolist() for c in columns)):
        arrivals = recording.arrivals.setdefault(StepKey(trace.run, mission, step), {})
        arrivals.setdefault(robot, Arrival(time, cell, claim, priority))


def _planar(values: Sequence[float]) -> NDArray[np.float64]:
    rows = np.array(values).reshape(-1, 7)
    rows = rows[np.isfinite(rows).all(axis=1)]
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    x, y, z, w = rows[:, 3:].T
    yaw = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return np.column_stack([rows[:, :3], yaw])
