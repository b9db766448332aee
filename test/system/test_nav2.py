"""Real robots whose drivers are of the kind nav2, with a stand-in for Nav2's controller server."""

import contextlib
import hashlib
import importlib.metadata
import importlib.util
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from support.commands import NODE, TPSWAP, alive, own_domain

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

from tpswap_msgs.msg import FleetStatus, Stop
from tpswap_ros.motion.floor.base import BaseModel, SimulatedBase
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.drive.base_topics import base_topics
from tpswap_ros.nodes.fleet.services import time_of_day
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.poses import header, pose_to_ros
from tpswap_ros.protocol.messages import STILL_MOVING

SUPPORT = Path(__file__).parents[1] / "support"
HAS_NAV2 = importlib.util.find_spec("nav2_msgs") is not None
STARTS = {"ant": Pose(0.25, 0.25), "bee": Pose(0.25, 1.25)}
COMMAND_TIMEOUT = 0.5


def built_nav2_msgs(config, release):
    """The folder that has it. It is kept between runs."""
    if os.environ.get("AMENT_PREFIX_PATH"):
        pytest.skip("the action is built only over the ROS wheels")
    sources = [
        SUPPORT / "follow_path_build.py",
        SUPPORT / "nav2_actions" / release / "FollowPath.action",
    ]
    recipe = [sys.prefix, importlib.metadata.version("ros-rclpy"), *map(Path.read_text, sources)]
    cache = config.cache.mkdir("nav2_msgs")
    built = cache / hashlib.sha256("".join(recipe).encode()).hexdigest()[:16]
    if not built.exists():
        # Workers may build at once, so each builds aside and the first link wins.
        folder = Path(tempfile.mkdtemp(dir=cache))
        subprocess.run([sys.executable, *sources, folder], check=True)
        with contextlib.suppress(FileExistsError):
            built.symlink_to(folder.name)
    return built


def environment_with(*folders):
    paths = [SUPPORT.parent, *folders, *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))}


@pytest.fixture
def with_nav2_msgs(pytestconfig):
    """The environment of a process that can import nav2_msgs."""
    if HAS_NAV2:
        return environment_with()
    return environment_with(built_nav2_msgs(pytestconfig, "jazzy"))


def fleet_file(folder, targets, others=""):
    rows = "\n".join(["." * 10] * 3)
    (folder / "hall.map").write_text(f"type octile\nheight 3\nwidth 10\nmap\n{rows}\n")
    path = folder / "fleet.yaml"
    path.write_text(
        "version: 1\nmap: hall.map\nunits: metres\nmargin: 0.1\n"
        # The timeouts are long, so that a busy machine does not stop a robot.
        "fleet: {lookahead: 16, resend: 0.4}\n"
        "driver: {kind: nav2, pose_source: odom, pose_timeout: 2, contact_timeout: 3}\n"
        f"robots: {{ant: {{start: [0.25, 0.25]}}{others}}}\ntargets: {targets}\n"
    )
    return path


class Base:
    """In the probe's node. Its odometry begins at zero, far from its place on the map."""

    def __init__(self, probe, name):
        model = BaseModel(top_speed=(0.24, 0.24))
        self.body = SimulatedBase(STARTS[name], name, probe.now(), model)
        self.track = []  # Its true pose and its commanded speed.
        self._probe, self._speed, self._commanded_at = probe, 0.0, probe.now()
        wires = base_topics(name, DriverSettings())
        self._odometry = wires.odom.publisher(probe.node)
        self._tf = wires.tf._replace(qos=topics.reliable(10)).publisher(probe.node)
        wires.cmd_vel.subscribe(probe.node, self._on_command)
        probe.node.create_timer(0.05, self._tick)

    @property
    def stands(self):
        """Because it was told to, and not through its command timeout."""
        return not (self._speed or self.body.commanded) and abs(self.body.velocity[0]) < 0.01

    def _on_command(self, twist):
        self.body.advance(self._probe.now())
        self.body.command(twist.linear.x, twist.angular.z)
        self._speed, self._commanded_at = twist.linear.x, self.body.now

    def _tick(self):
        body = self.body
        body.advance(self._probe.now())
        if body.commanded and body.now - self._commanded_at > COMMAND_TIMEOUT:
            body.command(0.0, 0.0)
        self.track.append((body.pose, self._speed))
        stamp, pose = header("odom", body.now), pose_to_ros(body.odometry)
        message = Odometry(header=stamp)
        message.pose.pose = pose
        self._odometry.publish(message)
        shift = Vector3(x=pose.position.x, y=pose.position.y)
        moved = Transform(translation=shift, rotation=pose.orientation)
        link = TransformStamped(header=stamp, child_frame_id="base_link", transform=moved)
        self._tf.publish(TFMessage(transforms=[link]))


class Lab:
    """A robot `ant` with its base, and its coordinator. Its Nav2 is not started yet."""

    def __init__(self, start, environment, targets, **file):
        self._start, self._environment = start, environment
        self.file = fleet_file(start.folder, targets, **file)
        self.robot = start(
            *TPSWAP, "robot", "--fleet", self.file, "--name", "ant", environment=environment
        )
        start.tpswap("coordinator", "--fleet", self.file, "--headless")
        self.probe = start.probe(self.robot, domain=own_domain())
        self.base = Base(self.probe, "ant")
        self.body = self.base.body
        self.reports = self.probe.listen(topics.DRIVE_STATUS.of("ant"))
        self._mood = self.probe.node.create_publisher(String, "/ant/mood", topics.latched())

    def start_nav2(self):
        server = SUPPORT / "stand_in_nav2.py"
        return self._start(sys.executable, server, "ant", environment=self._environment)

    def set_mood(self, mood):
        self._mood.publish(String(data=mood))

    def says(self, words):
        return self.probe.status(lambda s: words in "\n".join([*s.reasons, *s.problems]))

    def resume(self):
        self.probe.status(state=FleetStatus.PAUSED)
        self.probe.order("resume")

    def drives(self, metres=0.1):
        since = self.body.pose
        self.probe.until(lambda: self.body.pose.distance(since) > metres and self.body.commanded)

    def ask_to_stop(self):
        """As `tpswap fleet stop` does. Gives, for each confirmation, if the base stood."""
        stood, node = [], self.probe.node
        stop = Stop(run="fleet", robots=["ant"], stops=time_of_day(), confirm=True)

        def on_answer(answer):
            if "ant" in answer.robots and answer.stops == stop.stops:
                stood.append(self.base.stands)

        topics.STOPPED.subscribe(node, on_answer)
        publisher = topics.STOP.publisher(node)
        self._asking = node.create_timer(0.05, lambda: publisher.publish(stop))
        return stood

    def reset(self):
        self._asking.cancel()
        self.probe.status(state=FleetStatus.STOPPED)
        self.probe.order("reset")
        self.resume()


@pytest.mark.long
def test_a_mixed_fleet_arrives_and_the_path_grows_without_a_stop(start, with_nav2_msgs):
    bee = ", bee: {start: [0.25, 1.25], driver: {kind: direct}}"
    lab = Lab(start, with_nav2_msgs, "[[2.25, 0.25, 1.0], [0.75, 1.25]]", others=bee)
    start.tpswap("robot", "--fleet", lab.file, "--name", "bee")  # It has no nav2_msgs.
    other = Base(lab.probe, "bee")
    lab.start_nav2()
    lab.resume()
    lab.probe.done()

    assert lab.body.pose.distance((2.25, 0.25)) < 0.05
    assert lab.body.pose.yaw == pytest.approx(1.0, abs=0.15)
    assert other.body.pose.distance((0.75, 1.25)) < 0.03
    assert min(speed for pose, speed in lab.base.track if 0.4 < pose.x < 2.0) > 0
    assert max(abs(pose.y - 0.25) for pose, _ in lab.base.track) < 0.05

    def speakers(robot):
        publishers = lab.probe.node.get_publishers_info_by_topic(f"/{robot}/cmd_vel")
        return [publisher.node_name for publisher in publishers]

    lab.probe.until(lambda: speakers("ant") == ["controller_server"])
    lab.probe.until(lambda: speakers("bee") == ["driver"])


def test_a_stop_is_confirmed_only_once_the_robot_rests(start, with_nav2_msgs):
    lab = Lab(start, with_nav2_msgs, "[[4.75, 0.25]]")
    lab.start_nav2()
    lab.resume()
    lab.drives()
    stood = lab.ask_to_stop()
    lab.probe.until(lambda: stood)
    assert all(stood) and lab.body.pose.x < lab.reports[-1].lane[-1].x - 0.1
    assert next(report for report in lab.reports if report.stops).fault.startswith(STILL_MOVING)
    lab.probe.until(lambda: not lab.reports[-1].fault)

    lab.set_mood("deaf")
    lab.reset()
    lab.drives()
    stood = lab.ask_to_stop()
    lab.says(f"{STILL_MOVING}: it moves although Nav2 was told to stop it")
    lab.set_mood("active")
    lab.probe.until(lambda: stood)
    assert all(stood)


@pytest.mark.long
def test_each_failure_of_nav2_is_named_and_recovered_from(start, with_nav2_msgs):
    lab = Lab(start, with_nav2_msgs, "[[1.75, 0.25]]")
    lab.says("Nav2's action /ant/follow_path is missing")
    lab.resume()
    lab.probe.status(lambda status: any("is missing" in reason for reason in status.reasons))
    lab.set_mood("inactive")
    server = lab.start_nav2()
    lab.says("Nav2 refuses its path")
    assert lab.body.pose == STARTS["ant"]

    lab.set_mood("active")
    lab.drives()
    lab.set_mood("104")
    lab.says("Nav2 has aborted its path" + ("" if HAS_NAV2 else " with code 104"))
    lab.set_mood("active")
    lab.drives()

    server.process.kill()
    lab.says("Nav2 does not answer on /ant/follow_path")
    lab.start_nav2()
    lab.probe.done()
    assert lab.body.pose.distance((1.75, 0.25)) < 0.05
    assert not lab.reports[-1].fault


@pytest.mark.long
def test_humble_s_action_works_too(start, pytestconfig):
    lab = Lab(start, environment_with(built_nav2_msgs(pytestconfig, "humble")), "[[0.75, 0.25]]")
    lab.set_mood("104")
    lab.start_nav2()
    lab.resume()
    lab.says("Nav2 has aborted its path: see the log")
    lab.set_mood("active")
    lab.probe.done()
    assert lab.body.pose.distance((0.75, 0.25)) < 0.05


@pytest.mark.long
def test_after_the_driver_s_death_the_robot_stops_at_the_end_of_its_path(start, with_nav2_msgs):
    lab = Lab(start, with_nav2_msgs, "[[4.75, 0.25]]")
    lab.start_nav2()
    lab.resume()
    lab.drives(0.2)
    driver = lab.robot.child("driver")
    os.kill(lab.robot.process.pid, signal.SIGSTOP)  # It would start another driver.
    try:
        os.kill(driver, signal.SIGKILL)
        lab.probe.until(lambda: not alive(driver) and lab.base.stands)
    finally:
        os.kill(lab.robot.process.pid, signal.SIGCONT)
    end = lab.reports[-1].lane[-1]
    assert end.x < 2 and lab.body.pose.distance((end.x, end.y)) < 0.05


@pytest.mark.long
@pytest.mark.parametrize("ending", ["a crash", "Ctrl-C"])
def test_a_goal_is_cancelled_by_the_driver_that_ends_or_by_the_next(start, with_nav2_msgs, ending):
    # The base is slow, so that it is far from the end of its path when the cancel comes.
    lab = Lab(start, with_nav2_msgs, "[[4.75, 0.25]]")
    lab.base.body = body = lab.body = SimulatedBase(
        STARTS["ant"], 0, lab.probe.now(), BaseModel(top_speed=(0.03, 0.03))
    )
    lab.start_nav2()
    lab.resume()
    lab.drives(0.02)
    end = lab.probe.until(lambda: lab.reports[-1].lane[-1].x > 1 and lab.reports[-1].lane[-1])
    if ending == "Ctrl-C":
        os.kill(lab.robot.child("driver"), signal.SIGINT)
        os.kill(lab.robot.process.pid, signal.SIGSTOP)  # Another driver would cancel it too.
    else:
        lab.robot.kill_child("driver")
    try:
        lab.probe.until(lambda: lab.base.stands)
    finally:
        os.kill(lab.robot.process.pid, signal.SIGCONT)
    assert body.pose.x < end.x - 0.1 and "Traceback" not in lab.robot.log


@pytest.mark.skipif(HAS_NAV2, reason="nav2_msgs is installed")
def test_without_nav2_msgs_there_is_one_clear_error(start):
    path = fleet_file(start.folder, "[[0.75, 0.25]]")
    robot = start.tpswap("robot", "--fleet", path, "--name", "ant")
    node = start(*NODE, "driver", "ant", "--ros-args", "-p", f"scen:={path}")
    for command in robot, node:
        assert command.finish() == 2
        assert command.log.count("this Python has no nav2_msgs") == 1


@pytest.mark.long
def test_a_rehearsal_uses_the_direct_driver_and_says_so(start):
    rehearsal = start.sim("--scen", fleet_file(start.folder, "[[0.75, 0.25]]"), "--drive")
    assert rehearsal.finish() == 0
    assert "a rehearsal has no Nav2: the direct driver stands in for it on ant" in rehearsal.log
