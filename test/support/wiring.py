"""How a robot in irsim_world.py appears on ROS. The defaults follow Nav2's conventions.

Topics without a leading slash are in the robot's namespace. A QoS is "reliable", "sensor" (best
effort), "latched" or "system" (the middleware's default).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Joint(NamedTuple):
    parent: str
    child: str
    xyz: tuple = (0.0, 0.0, 0.0)
    rpy: tuple = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Lidar:
    """360 beams, one degree apart. A sweep measures them from the last to the first."""

    frame: str = "laser"
    qos: str = "sensor"
    first_degree: int = -180
    range_min: float = 0.12
    range_max: float = 8.0
    no_return: float = math.inf
    period: float = 0.1
    stamp: str = "snapshot"  # For a lidar that sweeps: the "start" or the "end" of the sweep.


@dataclass(frozen=True)
class Localizer:
    """It knows the true pose, and reports one that is 5 to 8 cm off."""

    topic: str = "amcl_pose"
    qos: str = "latched"
    has_start: bool = False  # If not, it is silent until it hears `initialpose`.
    updates_on_request: bool = True
    update_distance: float = 0.25
    update_angle: float = 0.2
    dated_ahead: float = 1.0  # Seconds by which its transform is later than the scan.


@dataclass(frozen=True)
class Wiring:
    radius: float = 0.11
    cmd_vel: str = "cmd_vel"
    cmd_vel_qos: str = "reliable"
    stamped: bool = False
    command_timeout: float = math.inf
    odom: str = "odom"
    odom_qos: str = "reliable"  # Also that of the odometry's transform.
    tf: str = "tf"
    prefix: str = ""  # Goes before `odom` and the frames of the joints.
    joints: tuple = (Joint("base_link", "laser", (0.03, 0.0, 0.2)),)  # From the base to the lidar.
    lidar: Lidar | None = Lidar()
    localizer: Localizer | None = Localizer()
    mocap: str | None = None  # The topic of the true pose, in the frame `world`.
