"""What the fleet publishes for RViz 2, held against RViz's own rules and the shipped view."""

import math
import os
import signal

import numpy as np
import pytest

from support.commands import offline_plan

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from tpswap_msgs.msg import FleetStatus
from tpswap_ros.bringup.view import fitted_view
from tpswap_ros.formats.instance import Instance
from tpswap_ros.motion.localization.robot_frames import RobotFrames
from tpswap_ros.motion.localization.tf_tree import Link
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.poses import seconds
from tpswap_ros.nodes.view.frames import FRAME
from tpswap_ros.nodes.view.markers import LAYERS
from tpswap_ros.solvers.offline import solve
from tpswap_ros.world.groups import links

TYPES = {"Map": OccupancyGrid, "MarkerArray": MarkerArray, "PublishPoint": PointStamped}
TF = topics.Topic("/tf", TFMessage, topics.reliable(100))  # As tf2's listener has it.


def topic_of(display):
    """As RViz would subscribe or publish."""
    block = display["Topic"]
    assert block["History Policy"] == "Keep Last"
    qos = QoSProfile(
        depth=block["Depth"],
        reliability=ReliabilityPolicy[block["Reliability Policy"].upper().replace(" ", "_")],
        durability=DurabilityPolicy[block["Durability Policy"].upper().replace(" ", "_")],
    )
    return topics.Topic(block["Value"], TYPES[display["Class"].partition("/")[2]], qos)


def open_view(probe, grid, frame="map"):
    manager = fitted_view(grid, frame)["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == frame
    probe.publisher(topic_of(manager["Tools"][1]))
    shown = {t.name.rpartition("/")[2]: probe.listen(t) for t in map(topic_of, manager["Displays"])}
    assert shown.keys() == {"map", *LAYERS}
    probe.until(lambda: all(shown.values()))
    return shown


def assert_rviz_takes(array, frame):
    keys = [(marker.ns, marker.id) for marker in array.markers]
    assert len(keys) == len(set(keys))
    for marker in array.markers:
        assert marker.header.frame_id == frame
        if marker.action in (Marker.DELETE, Marker.DELETEALL):
            continue
        turn, scale = marker.pose.orientation, marker.scale
        assert math.hypot(turn.x, turn.y, turn.z, turn.w) == pytest.approx(1)
        assert all(math.isfinite(p.x + p.y + p.z) for p in (marker.pose.position, *marker.points))
        used = {Marker.LINE_LIST: "x", Marker.TEXT_VIEW_FACING: "xz"}.get(marker.type, "xyz")
        assert [getattr(scale, axis) > 0 for axis in "xyz"] == [axis in used for axis in "xyz"]
        assert marker.color.a > 0 and len(marker.colors) in (0, len(marker.points))
        assert bool(marker.points) == (
            marker.type in (Marker.LINE_LIST, Marker.CUBE_LIST, Marker.TRIANGLE_LIST)
        )
        assert marker.type != Marker.TRIANGLE_LIST or len(marker.points) % 3 == 0
        assert marker.type != Marker.LINE_LIST or len(marker.points) % 2 == 0
        assert bool(marker.text.strip()) == (marker.type == Marker.TEXT_VIEW_FACING)


def markers(shown, layer, namespace=None):
    return [m for m in shown[layer][-1].markers if m.ns == (namespace or layer)]


def places(shown):
    return [(m.pose.position.x, m.pose.position.y) for m in markers(shown, "robots")]


def place_of(link):
    return link.transform.translation.x, link.transform.translation.y


def test_a_late_rviz_sees_everything_and_drawing_holds_nobody_up(start, tmp_path):
    scenario = Instance().load()
    grid, plan = scenario.grid, solve(scenario).plan.cells.tolist()
    sim = start.sim("--paused", "--frame", "floor", "--rate", 2, "--max-steps", 4, draw=True)
    probe = start.probe(sim)
    probe.order("step")
    probe.status(state=FleetStatus.PAUSED, step=1)

    shown = open_view(probe, grid, "floor")
    poses, tf = probe.listen(topics.POSE.of("robot_3")), probe.listen(TF)
    pixels = shown["map"][0]
    assert pixels.header.frame_id == "floor" and pixels.info.resolution == 0.5
    assert (
        np.reshape(pixels.data, (pixels.info.height, -1))[::-1] == 0
    ).tolist() == grid.free.tolist()
    probe.until(lambda: places(shown) == [grid.centre(cell) for cell in plan[1]])
    probe.until(lambda: markers(shown, "progress")[0].text.startswith("paused: step 1"))
    probe.until(
        lambda: len(markers(shown, "links")[0].points) == 2 * len(links(plan[1], grid.width, 2))
    )
    probe.until(
        lambda: (
            {m.text for m in markers(shown, "labels", "priorities")}
            == {f"p{p + 1}" for p in range(20)}
        )
    )
    assert [m.text for m in markers(shown, "labels", "names")] == [
        str(robot) for robot in range(20)
    ]
    probe.until(lambda: markers(shown, "targets", "contested")[0].points)
    assert sum(len(marker.points) for marker in shown["targets"][-1].markers) == 20
    assert len(markers(shown, "ranges")[0].points) == 8 * 20
    probe.until(lambda: markers(shown, "routes")[0].points)

    probe.order("step")
    probe.until(lambda: places(shown) == [grid.centre(cell) for cell in plan[2]])
    probe.until(
        lambda: poses and (poses[-1].pose.position.x, poses[-1].pose.position.y) == places(shown)[3]
    )
    probe.until(lambda: tf and [place_of(link) for link in tf[-1].transforms] == places(shown))
    frames = [(link.header.frame_id, link.child_frame_id) for link in tf[-1].transforms]
    assert frames == [("floor", f"sim/{name}/base_link") for name in scenario.names]
    probe.hear(tf, 2)  # Robots that stand are repeated, for a look-up at the present time.
    assert seconds(tf[-1].transforms[0].header.stamp) > seconds(tf[-2].transforms[0].header.stamp)
    probe.hear(poses, 1)
    for layer in LAYERS:
        for array in shown[layer]:
            assert_rviz_takes(array, "floor")

    visualizer = sim.child("visualizer")
    os.kill(visualizer, signal.SIGSTOP)
    probe.order("step")
    probe.status(step=3)
    sim.kill_child("visualizer")
    sim.says("visualizer was killed by signal 9: the fleet goes on")
    probe.order("resume")
    assert sim.result(status=1)["makespan"] == 4
    assert start.plan.read_bytes() == offline_plan(tmp_path, "--max-steps", 4)


@pytest.mark.long
def test_driven_robots_are_shown_where_they_are_measured_on_the_map_s_pixels(start):
    instance = Instance(scen="lab")
    grid = instance.load().grid
    sim = start.sim(
        *("--scen", "lab", "--drive", "--pose-source", "tf"),
        *("--speedup", 2, "--robots-per-process", 4),
        draw=True,
    )
    probe = start.probe(sim)
    shown = open_view(probe, grid)
    assert list(shown["map"][0].data) == instance.occupancy().values.ravel().tolist()
    assert markers(shown, "lanes")[0].points

    def off_centre(place):
        return math.dist(place, grid.centre(grid.cell(*grid.locate(*place)))) > 0.1

    probe.until(lambda: any(map(off_centre, places(shown))))
    for layer in LAYERS:
        assert_rviz_takes(shown[layer][-1], "map")
    assert len(markers(shown, "robots", "headings")[0].points) == 3 * 4

    tf, poses = probe.listen(TF), probe.listen(topics.POSE.of("bo"))

    def agrees():
        measured = {seconds(p.header.stamp): (p.pose.position.x, p.pose.position.y) for p in poses}
        own = (
            link for m in tf for link in m.transforms if link.child_frame_id == "sim/bo/base_link"
        )
        return any(measured.get(seconds(link.header.stamp)) == place_of(link) for link in own)

    probe.until(agrees)
    assert all(link.child_frame_id.startswith("sim/") for m in tf for link in m.transforms)


@pytest.mark.parametrize("alone", [False, True])
def test_no_driver_takes_a_simulated_frame_for_its_own(alone):
    frames = RobotFrames("ada", "base_link", "map", alone)
    frames.shared.add(FRAME.format("ada"), Link("map", (1.0, 2.0, 0.0), (0.0, 0.0, 0.0, 1.0), 5.0))
    assert frames.pose().odometry is None


def test_a_robot_glides_to_a_neighbour_and_never_through_a_wall():
    from tpswap_ros.nodes.view.visualizer import Glide

    grid = Instance(map="open").load().grid
    glide = Glide(grid, 0, seconds=1.0)
    assert [glide.pose(1, now).x for now in (5.0, 5.5, 6.0, 9.0)] == [0.25, 0.5, 0.75, 0.75]
    assert glide.pose(grid.cell(3, 2), 10.0)[:2] == grid.centre(grid.cell(3, 2))
