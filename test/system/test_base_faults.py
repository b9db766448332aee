"""One real robot whose base is not as its fleet file says. The status must name the cause."""

import pytest

from support.commands import own_domain
from support.marks import long

pytest.importorskip("tpswap_msgs", reason="ROS 2 and this package's messages are not installed")

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from std_srvs.srv import Empty

from tpswap_msgs.msg import FleetStatus
from tpswap_ros.motion.floor.base import SimulatedBase
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.drive.base_topics import base_topics
from tpswap_ros.nodes.runtime.poses import header, pose_from_ros, pose_to_ros
from tpswap_ros.nodes.runtime.topics import reliable

START = Pose(0.25, 0.25)


class Lab:
    """A robot `ant`, its coordinator, and a base in the probe's node."""

    def __init__(self, start, driver, *flags, others="", targets="[[0.75, 0.25]]"):
        (start.folder / "row.map").write_text("type octile\nheight 1\nwidth 6\nmap\n......\n")
        self.file = start.folder / "fleet.yaml"
        self.file.write_text(
            f"version: 1\nmap: row.map\nunits: metres\ndriver: {{{driver}}}\n"
            f"robots: {{ant: {{start: [0.25, 0.25]}}{others}}}\ntargets: {targets}\n"
        )
        self.robot = start.tpswap("robot", "--fleet", self.file, "--name", "ant", *flags)
        start.tpswap("coordinator", "--fleet", self.file, "--headless")
        self.probe = start.probe(self.robot, domain=own_domain())
        self.base = SimulatedBase(START, 0, now=self.probe.now())

    def power_base(self, wires, stamp=lambda now: now, listens=True):
        node, base = self.probe.node, self.base
        odometry = wires.odom.publisher(node)

        def tick():
            base.advance(self.probe.now())
            message = Odometry(header=header("odom", stamp(base.now)))
            message.pose.pose = pose_to_ros(base.odometry)
            odometry.publish(message)

        node.create_timer(0.05, tick)
        if listens:
            wires.cmd_vel.subscribe(
                node, lambda twist: base.command(twist.linear.x, twist.angular.z)
            )

    def run_amcl(self, wires, error=0.0, initialized=True):
        """It speaks only when it is asked, and does not latch. Gives the poses that it was told."""
        node, told = self.probe.node, []
        fixes = wires.amcl_pose._replace(qos=reliable(1)).publisher(node)

        def answer(_, response):
            if initialized or told:
                fix = PoseWithCovarianceStamped(header=header("map", self.base.now))
                fix.pose.pose = pose_to_ros(self.base.pose._replace(y=self.base.pose.y + error))
                fixes.publish(fix)
            return response

        node.create_service(Empty, wires.nomotion_update, answer)
        wires.initialpose.subscribe(node, lambda pose: told.append(pose_from_ros(pose.pose.pose)))
        return told

    def says(self, words):
        return self.probe.status(lambda s: words in "\n".join([*s.reasons, *s.problems]))

    def finish(self):
        self.probe.status(state=FleetStatus.PAUSED)
        self.probe.order("resume")
        self.probe.done()


def wires(**settings):
    return base_topics("ant", DriverSettings(**settings))


@pytest.mark.long
def test_a_volatile_localizer_without_a_pose_is_given_the_start(start):
    lab = Lab(start, "pose_source: amcl")
    lab.power_base(wires())
    told = lab.run_amcl(wires(), error=0.07, initialized=False)
    lab.says("it will steer there once the fleet runs")
    lab.says("ant: the margin is not assured: it has no scan")
    assert told[0] == pytest.approx(START) and lab.base.pose == START
    lab.finish()
    assert lab.base.pose.distance((0.75, 0.18)) < 0.04


@pytest.mark.long
def test_a_restarted_driver_finds_the_localizer_in_the_base_s_namespace(start):
    names = {f"{key}_topic": f"/hall/ant/{key}" for key in ("cmd_vel", "odom", "amcl_pose")}
    lab = Lab(start, ", ".join(f"{k}: {v}" for k, v in names.items()), targets="[[1.25, 0.25]]")
    assert wires(**names).nomotion_update == "/hall/ant/request_nomotion_update"
    lab.power_base(wires(**names))
    lab.run_amcl(wires(**names))
    lab.probe.status(state=FleetStatus.PAUSED)
    lab.probe.order("step")
    lab.probe.status(step=1)
    lab.robot.kill_child("driver")
    lab.says("its driver is silent")
    lab.finish()
    assert lab.base.pose.distance((1.25, 0.25)) < 0.04


@pytest.mark.parametrize(
    ("other_type", "words"),
    [(True, "set stamped: true"), long(False, "nothing subscribes to /ant/cmd_vel")],
)
@pytest.mark.distro
def test_a_base_that_hears_no_commands_is_named_before_the_start_and_after(
    start, other_type, words
):
    lab = Lab(start, "pose_source: odom")
    lab.power_base(wires(), listens=False)
    if other_type:
        lab.probe.listen(wires(stamped=True).cmd_vel)
    lab.says(words)
    lab.probe.order("resume")
    lab.probe.status(lambda status: any(words in reason for reason in status.reasons))


@pytest.mark.long
def test_use_sim_time_without_a_clock_is_named(start):
    Lab(start, "pose_source: odom", "--use-sim-time").says("nothing comes on /clock")


def test_a_forgotten_use_sim_time_is_named(start):
    lab = Lab(start, "pose_source: odom")
    began = lab.probe.now()
    lab.power_base(wires(), stamp=lambda now: abs(now - began))
    lab.says("set use_sim_time")


@pytest.mark.long
def test_two_robots_on_one_cmd_vel_are_named_and_held(start):
    driver = "pose_source: odom, cmd_vel_topic: /cmd_vel"
    lab = Lab(start, driver, others=", bee: {start: [2.75, 0.25]}")
    start.tpswap("robot", "--fleet", lab.file, "--name", "bee")
    lab.power_base(wires(cmd_vel_topic="/cmd_vel"))
    lab.says("the driver of bee commands /cmd_vel too")
    lab.says("the driver of ant commands /cmd_vel too")
    lab.probe.order("resume")
    lab.probe.hear(lab.probe.listen(wires(cmd_vel_topic="/cmd_vel").cmd_vel), 40)
    assert lab.base.pose == START
    rehearsal = start.sim("--scen", lab.file, "--drive")
    assert rehearsal.finish() == 2 and "would both follow" in rehearsal.log
