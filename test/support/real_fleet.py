"""A real fleet's commands on one machine, with bases that stand where the test puts them."""

from array import array

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid

from support.commands import own_domain
from tpswap_ros.motion.floor.base import BaseModel, SimulatedBase
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.drive.base_topics import base_topics
from tpswap_ros.nodes.runtime.poses import header, pose_to_ros

# So that a move takes about two seconds.
BRISK = "{pose_source: mocap, max_speed: 0.3, pose_timeout: 2, contact_timeout: 3}"
MODEL = BaseModel(top_speed=(0.6, 0.6), delay=(0.02, 0.02), lag=(0.05, 0.05))


class Base:
    """It runs in the probe, under motion capture."""

    def __init__(self, probe, name, x, y):
        self.body, self.commands = SimulatedBase(Pose(x, y), name, probe.now(), MODEL), 0
        wires = base_topics(name, DriverSettings())
        self._probe, self._poses = probe, wires.pose.publisher(probe.node)
        wires.cmd_vel.subscribe(probe.node, self._on_command)
        probe.node.create_timer(0.05, self._tick)

    def _on_command(self, twist):
        self.commands += 1
        self.body.command(twist.linear.x, twist.angular.z)

    def _tick(self):
        # A test that is busy serves no topic, and the base must not run on unseen meanwhile.
        self.body.now = max(self.body.now, self._probe.now() - 0.1)
        self.body.advance(self._probe.now())
        pose = pose_to_ros(self.body.mocap())
        self._poses.publish(PoseStamped(header=header("map", self.body.now), pose=pose))


class RealFleet:
    def __init__(self, start, file):
        self._start = start
        self.coordinator = start.tpswap(
            "coordinator", "--fleet", file, "--plan", start.plan, "--json"
        )
        self.probe = start.probe(self.coordinator, domain=own_domain())

    def robot(self, name, file):
        return self._start.tpswap("robot", "--fleet", file, "--name", name)

    def command(self, *words, status=0):
        """What `tpswap fleet` prints. The bases run on meanwhile."""
        run = self._start.tpswap("fleet", *words, "--timeout", 120)
        self.probe.until(lambda: run.process.poll() is not None)
        assert run.finish() == status, run.log
        return run.stdout


def map_message(pixels, frame="map"):
    message = OccupancyGrid(header=header(frame, 0.0), data=array("b", pixels.values.tobytes()))
    message.info.height, message.info.width = pixels.values.shape
    message.info.resolution = pixels.resolution
    message.info.origin = pose_to_ros(Pose(pixels.x, pixels.y, pixels.yaw))
    return message
