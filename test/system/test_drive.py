"""The driver nodes against simulated bases, over real DDS."""

import math
import os
import signal

import pytest

from support.commands import NODE, offline_plan, own_domain

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry

from support.real_fleet import map_message
from tpswap_msgs.msg import DriveOrder, FleetStatus, Point
from tpswap_ros.formats.instance import Instance
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.drive.base_topics import base_topics
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.convert import Codec
from tpswap_ros.nodes.runtime.poses import header, pose_to_ros
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.share import config_dir

LAB = "--scen", "lab"
DRIVE = "--drive", "--robots-per-process", 4


def assert_safe(result):
    assert result["solved"] and result["min_clearance"] > 0.1 and result["min_wall_clearance"] > 0


@pytest.mark.long
@pytest.mark.parametrize(
    ("mode", "solver", "source"),
    [
        ("hub", "tp-swap", "amcl"),
        ("peer", "tp-swap-plus", "mocap"),
        ("hub", "tp-swap-plus", "odom"),
        ("peer", "tp-swap", "tf"),
    ],
)
def test_bases_walk_the_offline_plan_without_contact(start, tmp_path, mode, solver, source):
    instance = *LAB, "--solver", solver
    assert_safe(start.sim(*instance, *DRIVE, "--mode", mode, "--pose-source", source).result())
    assert start.plan.read_bytes() == offline_plan(tmp_path, *instance)


@pytest.mark.long
@pytest.mark.parametrize("lidar", [0, 8])
def test_robots_that_are_put_down_off_centre_start_from_there(start, tmp_path, lidar):
    (tmp_path / "room.map").write_text("type octile\nheight 3\nwidth 5\nmap\n" + ".....\n" * 3)
    (tmp_path / "fleet.yaml").write_text(
        "version: 1\nmap: room.map\nunits: metres\ndriver: {pose_source: odom}\n"
        "robots: {a: {start: [0.45, 0.95]}, b: {start: [0.55, 0.55], yaw: 2}}\n"
        "targets: [[1.75, 0.75], [0.75, 0.25]]\n"
    )
    result = start.sim("--scen", tmp_path / "fleet.yaml", *DRIVE, "--lidar-range", lidar).result()
    assert_safe(result)
    assert result["min_clearance"] < 0.2  # So near were the stated points.


@pytest.mark.long
def test_a_rehearsal_waits_for_an_obstacle_and_rviz_shows_it(start):
    flags = "--pose-source", "amcl", "--obstacles", "1.25,1.25", "--robots-per-process", 4
    sim = start.sim(*LAB, "--drive", *flags, draw=True)
    probe = start.probe(sim)
    probe.status(lambda status: any("an obstacle at" in reason for reason in status.reasons))
    arrays = probe.listen(topics.MARKERS.of("obstacles"))
    probe.until(lambda: arrays and {"things", "seen"} <= {m.ns for m in arrays[-1].markers})
    shown = {marker.ns: marker for marker in arrays[-1].markers}
    assert "obstacle" in shown["reasons"].text
    assert all(math.dist((p.x, p.y), (1.25, 1.25)) < 0.15 for p in shown["seen"].points)
    sim.interrupt()
    assert sim.result(status=130)["min_wall_clearance"] > 0.03


@pytest.mark.long
@pytest.mark.parametrize("mode", ["hub", "peer"])
def test_a_follower_waits_for_a_leader_that_stalls(start, tmp_path, mode):
    queue = tmp_path / "queue.yaml"
    queue.write_text(
        "version: 1\nmap: row.map\nrobots: {a: {start: [0, 0]}, b: {start: [1, 0]}}\n"
        "targets: [[2, 0], [3, 0]]\n"
    )
    (tmp_path / "row.map").write_text("type octile\nheight 1\nwidth 4\nmap\n....\n")
    sim = start.sim("--scen", queue, *DRIVE, "--mode", mode, "--stall", 200, "--speedup", 40)
    probe = start.probe(sim)
    probe.diagnostics("fleet", "b (stalled")
    result = sim.result()
    assert_safe(result)
    assert result["drive_seconds"] > 200
    assert start.plan.read_bytes() == offline_plan(tmp_path, "--scen", queue)


def test_an_emergency_stop_and_a_lost_synchronizer_stop_the_bases(start, tmp_path):
    sim = start.sim(*LAB, *DRIVE, "--paused", "--speedup", 10)
    probe, names = start.probe(sim), Instance(scen="lab").load().names
    commands = [probe.listen(base_topics(name, DriverSettings()).cmd_vel) for name in names]

    def moving(last):
        return any(c.linear.x or c.angular.z for heard in commands for c in heard[-last:])

    probe.status(state=FleetStatus.PAUSED)
    probe.hear(commands[0], 10)
    assert not moving(last=10_000)
    probe.order("resume")
    probe.until(lambda: moving(last=1))

    probe.order("emergency_stop")
    for name in names:
        probe.diagnostics(f"{name} driver", "emergency stop")
    probe.hear(commands[0], 5)
    assert not moving(last=3)
    probe.order("reset")
    probe.diagnostics(f"{names[0]} driver", "not started since the emergency stop")
    probe.hear(commands[0], 10)
    assert not moving(last=10)
    probe.order("resume")
    probe.until(lambda: moving(last=1))

    synchronizer = sim.child("synchronizer")
    os.kill(synchronizer, signal.SIGSTOP)
    try:
        for name in names:
            probe.diagnostics(f"{name} driver", "no contact with the fleet")
        assert not moving(last=1)
    finally:
        os.kill(synchronizer, signal.SIGCONT)
    assert_safe(sim.result())
    assert start.plan.read_bytes() == offline_plan(tmp_path, *LAB)


def test_a_lone_driver_says_what_is_wrong_with_its_base(start):
    driver = start(
        *NODE, "driver", "ada", "--ros-args", "-p", "scen:=lab", "-p", "pose_source:=odom"
    )
    probe = start.probe(driver, domain=own_domain())
    wires = base_topics("ada", DriverSettings(stamped=True))
    probe.listen(wires.cmd_vel)
    driver.says("the base expects geometry_msgs/msg/TwistStamped on /ada/cmd_vel: set stamped")

    scenario = Instance(scen="lab").load()
    x, y = scenario.grid.centre(scenario.starts[0])
    here = Point(x=x, y=y)
    order = DriveOrder(run="fleet", origin=here, goal=here, enabled=True, resumed=True)
    order.setup = Codec(scenario.grid).to_ros(FleetConfig(scenario, "fleet", "tp-swap", 2).setup)
    orders = probe.publisher(topics.DRIVE_ORDER.of("ada"))
    odometry, anchors = probe.publisher(wires.odom), probe.publisher(wires.initialpose)

    def feed():
        orders.publish(order)
        odometry.publish(Odometry(header=header("odom", probe.now())))

    feeding = probe.node.create_timer(0.05, feed)
    probe.diagnostics("ada driver", "odometry alone cannot say where it is")
    for offset, words in (0.6, "too far to steer back"), (0.0, "arrived"):
        anchor = PoseWithCovarianceStamped(header=header("map", probe.now()))
        anchor.pose.pose = pose_to_ros(Pose(x + offset, y))
        anchors.publish(anchor)
        probe.diagnostics("ada driver", words)
    feeding.cancel()
    probe.diagnostics("ada driver", "its pose is stale")


def test_a_driver_forgets_a_start_that_its_planner_takes_back(start):
    driver = start(
        *NODE, "driver", "ada", "--ros-args", "-p", "scen:=lab", "-p", "pose_source:=odom"
    )
    probe, scenario = start.probe(driver, domain=own_domain()), Instance(scen="lab").load()
    setup = Codec(scenario.grid).to_ros(FleetConfig(scenario, "fleet", "tp-swap", 2).setup)
    here = Point(**dict(zip("xy", scenario.grid.centre(scenario.starts[0]))))
    order = DriveOrder(run="fleet", setup=setup, origin=here, goal=here, enabled=True)
    orders = probe.publisher(topics.DRIVE_ORDER.of("ada"))
    odometry = probe.publisher(base_topics("ada", DriverSettings()).odom)
    statuses = probe.listen(topics.DRIVE_STATUS.of("ada"))

    def feed():
        orders.publish(order)
        odometry.publish(Odometry(header=header("odom", probe.now())))

    probe.node.create_timer(0.05, feed)
    probe.until(lambda: statuses and statuses[-1].done_step == 0 and statuses[-1].seeded)
    order.mission, order.step, order.resumed, order.revoked = -1, -1, True, True
    probe.until(lambda: "cannot say where it is" in statuses[-1].fault)
    assert (statuses[-1].order_step, statuses[-1].seeded, statuses[-1].lane) == (-1, False, [])
    order.setup.paused = True
    probe.until(lambda: "refuses its planner: its paused is True" in statuses[-1].fault)


@pytest.mark.long
def test_a_map_from_a_topic_gives_the_grid_of_its_file(start, tmp_path):
    text = (
        (config_dir() / "scenarios" / "lab.yaml").read_text().replace("map: ../maps/lab.yaml", "")
    )
    (tmp_path / "fleet.yaml").write_text(text + "fleet: {map_topic: /map}\n")
    robot = start.tpswap("robot", "--fleet", tmp_path / "fleet.yaml", "--name", "ada")
    probe, instance = start.probe(robot, domain=own_domain()), Instance(scen="lab")
    start.tpswap("coordinator", "--fleet", "lab", "--headless")
    probe.publisher(topics.MAP._replace(name="/map")).publish(map_message(instance.occupancy()))
    status = probe.status(lambda s: "no odometry yet" in s.reasons)
    assert dict(zip(status.waiting_for, status.reasons))["ada"] == "no odometry yet"
    assert not status.problems
