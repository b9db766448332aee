"""Each example fleet file drives a stand-in for its base, round a corner of the bundled lab.

The stand-ins' names, types, QoS, frames and mounts are those of the sources that docs/deployment.md
lists. None of them comes from the fleet file, so a wrong setting leaves the robot standing.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from PIL import Image

from support.irsim_lab import Lab
from support.marks import all_long_but
from support.wiring import Joint, Lidar, Localizer, Wiring
from tpswap_ros.share import config_dir

LDS_01 = Lidar(
    "base_scan",
    first_degree=0,
    range_min=0.12,
    range_max=3.5,
    no_return=0.0,
    period=0.2,
    stamp="end",
)
LDS_02 = replace(LDS_01, range_min=0.0, range_max=100.0, no_return=math.nan)
LDS_03 = replace(LDS_02, range_min=0.1, period=0.1)
BURGER = Wiring(
    stamped=True,
    joints=(
        Joint("base_footprint", "base_link", (0.0, 0.0, 0.01)),
        Joint("base_link", "base_scan", (-0.032, 0.0, 0.172)),
    ),
    localizer=Localizer(dated_ahead=0.5),
)
TURTLEBOT4 = Wiring(
    radius=0.175,
    stamped=True,
    cmd_vel_qos="sensor",
    odom_qos="latched",
    joints=(
        Joint("base_link", "shell_link", (0.0, 0.0, 0.094)),
        Joint("shell_link", "rplidar_link", (-0.04, 0.0, 0.099), (0.0, 0.0, math.pi / 2)),
    ),
    lidar=Lidar(
        "rplidar_link", "reliable", first_degree=-179, range_min=0.15, range_max=12.0, stamp="start"
    ),
)
# The controller has no lidar of its own. This one is off-centre, turned and upside down.
DIFF_DRIVE_CONTROLLER = Wiring(
    radius=0.15,
    cmd_vel="diff_drive_controller/cmd_vel",
    cmd_vel_qos="system",
    stamped=True,
    command_timeout=0.5,
    odom="diff_drive_controller/odom",
    odom_qos="system",
    tf="/tf",
    prefix="rover_0/",
    joints=(Joint("base_link", "laser", (0.08, 0.03, 0.1), (math.pi, 0.0, 0.5)),),
    lidar=Lidar("rover_0/laser"),
)
SLAM_TOOLBOX = Wiring(
    joints=(Joint("base_footprint", "laser", (0.03, 0.0, 0.2)),),
    localizer=Localizer(
        topic="pose",
        qos="reliable",
        has_start=True,
        updates_on_request=False,
        update_distance=0.45,
        update_angle=math.inf,
        dated_ahead=0.2,
    ),
)

# For each case: the example, which of its robots is driven, and the stand-in.
CASES = {
    "turtlebot3 with namespace:= and LDS-01": (
        "turtlebot3",
        "tb3_0",
        replace(BURGER, tf="/tf", prefix="tb3_0/", lidar=LDS_01),
    ),
    "turtlebot3 with namespace:= and LDS-02": (
        "turtlebot3",
        "tb3_1",
        replace(BURGER, tf="/tf", prefix="tb3_1/", lidar=replace(LDS_02, frame="tb3_1/base_scan")),
    ),
    "turtlebot3 on Humble with its own tf and LDS-03": (
        "turtlebot3",
        "tb3_2",
        replace(BURGER, stamped=False, lidar=LDS_03),
    ),
    "turtlebot4": ("turtlebot4", "tb4_0", TURTLEBOT4),
    "ros2_control": ("ros2_control", "rover_0", DIFF_DRIVE_CONTROLLER),
    "slam_toolbox with its own tf": ("slam_toolbox", "ada", SLAM_TOOLBOX),
    "slam_toolbox with prefixed frames": (
        "slam_toolbox",
        "bo",
        replace(SLAM_TOOLBOX, tf="/tf", prefix="bo/", lidar=Lidar("bo/laser")),
    ),
    "vrpn_mocap": (
        "vrpn_mocap",
        "ada",
        Wiring(lidar=None, localizer=None, mocap="/vrpn_mocap/Rigid_Body_1/pose"),
    ),
}


def lab_walls():
    """The outlines of the bundled lab's occupied pixels, as obstacles of ir-sim."""
    shapely = pytest.importorskip("shapely", reason="ir-sim, which brings it, is not installed")
    pixels = np.array(Image.open(config_dir() / "maps" / "lab.pgm"))[::-1]
    rows, columns = np.nonzero(pixels < 90)
    occupied = shapely.union_all(shapely.box(columns, rows, columns + 1, rows + 1)).simplify(0)
    outlines = [0.05 * np.array(line.coords) - 0.5 for line in occupied.boundary.geoms]
    return [
        {"shape": {"name": "linestring", "vertices": outline.tolist()}, "state": [0, 0, 0]}
        for outline in outlines
    ]


@pytest.mark.parametrize("case", all_long_but("turtlebot4", CASES))
def test_the_example_drives_its_base_to_a_target(start, case):
    example, name, wiring = CASES[case]
    fleet = yaml.safe_load((config_dir() / "scenarios" / f"{example}.yaml").read_text())
    robot = fleet["robots"][name]
    x, y = robot["start"]
    target = [x + 0.5, y - 0.5]
    fleet |= {"robots": {name: robot}, "targets": [target]}
    fleet["map"] = str(config_dir() / "scenarios" / fleet["map"])
    fleet["fleet"] = fleet.get("fleet", {}) | {"mode": "peer"}  # It needs no coordinator.
    path = start.folder / "fleet.yaml"
    path.write_text(yaml.safe_dump(fleet))
    assert fleet["robot_radius"] >= wiring.radius

    lab = Lab(start, path, {name: ((x, y, robot["yaw"]), wiring)}, lab_walls())
    assert lab.fleet("start") == "running\n"
    lab.until(lambda: lab.misses([target])[0] < 0.1 and lab.stood_still(name) > 1)
    lab.until(lambda: lab.fleet("status").startswith("done"))
    assert lab.misses([target])[0] < 0.04  # The stand-in localizers are at least 0.05 m off.
    assert lab.collided() == set()
