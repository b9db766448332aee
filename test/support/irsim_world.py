"""`irsim_world.py FOLDER`: ir-sim as the hardware of a fleet. irsim_lab.py prepares the folder.

ir-sim moves the robots, casts their beams and detects collisions. This file only carries that to
and from ROS, and adds the errors of odometry and of a localizer. It uses nothing of tpswap_ros.

/clock goes on when every driver has answered the last instant, so that a busy machine makes a run
slower and no worse. ir-sim's state at each instant is appended to FOLDER/states.jsonl.
"""

import json
import math
import pickle
import signal
import sys
import time
from collections import deque
from pathlib import Path

import irsim
import numpy as np
import rclpy
import yaml
from builtin_interfaces.msg import Time
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from rclpy import qos
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage

STEP = 0.05  # Seconds of one ir-sim step.
STEPS_PER_TICK = 2  # /clock ticks at the drivers' control rate.
PATIENCE = 5.0  # Wall seconds to wait for a driver's answer.
IDLE = 2.0  # Simulated seconds without motion, after which time runs no faster than the wall's.
QOS = {
    "reliable": qos.QoSProfile(depth=10),
    "sensor": qos.qos_profile_sensor_data,
    "latched": qos.QoSProfile(depth=1, durability=qos.DurabilityPolicy.TRANSIENT_LOCAL),
    "system": qos.qos_profile_system_default,
}


def placed(xyz, rpy):
    """A pose as a 4 x 4 matrix."""
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_euler("xyz", rpy).as_matrix(), xyz
    return matrix


def planar(x, y, yaw):
    return placed((x, y, 0), (0, 0, yaw))


def flat(matrix):
    return float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0])


def header(frame, seconds):
    sec, nanosec = divmod(round(seconds * 1000) * 10**6, 10**9)
    return Header(frame_id=frame, stamp=Time(sec=sec, nanosec=nanosec))


def pose_message(matrix):
    position = dict(zip("xyz", matrix[:3, 3].tolist()))
    turn = dict(zip("xyzw", Rotation.from_matrix(matrix[:3, :3]).as_quat().tolist()))
    return geometry.Pose(
        position=geometry.Point(**position), orientation=geometry.Quaternion(**turn)
    )


def transform_message(parent, child, matrix, seconds):
    pose = pose_message(matrix)
    shift = geometry.Vector3(x=pose.position.x, y=pose.position.y, z=pose.position.z)
    return geometry.TransformStamped(
        header=header(parent, seconds),
        child_frame_id=child,
        transform=geometry.Transform(translation=shift, rotation=pose.orientation),
    )


def lidar_mount(wiring):
    mount = np.eye(4)
    for joint in wiring.joints:
        mount = mount @ placed(joint.xyz, joint.rpy)
    return mount


def describe_robot(name, start, wiring):
    """A robot in the words of ir-sim's world file."""
    robot = {
        "name": name,
        "kinematics": {"name": "diff"},
        "shape": {"name": "circle", "radius": wiring.radius},
        "state": list(start),
        "vel_min": [-0.3, -2.0],
        "vel_max": [0.3, 2.0],
        "acce": [1.0, 6.0],
    }
    if wiring.lidar:
        sensor = {
            "name": "lidar2d",
            "range_min": wiring.lidar.range_min,
            "range_max": wiring.lidar.range_max,
            "angle_range": 2 * math.pi,
            "number": 361,  # Both ends of the circle have a beam.
            "noise": True,
            "std": 0.01,
            "offset": list(flat(lidar_mount(wiring))),
        }
        robot["sensors"] = [sensor]
    return robot


class Scanner:
    def __init__(self, node, body, wiring):
        self._body, self._lidar = body, wiring.lidar
        self._publisher = node.create_publisher(LaserScan, "scan", QOS[self._lidar.qos])
        degrees = self._lidar.first_degree + np.arange(360)
        upside_down = lidar_mount(wiring)[2, 2] < 0
        self._beams = ((-degrees if upside_down else degrees) + 180) % 360
        self._steps = round(self._lidar.period / STEP)
        self._snapshots = deque(maxlen=self._steps + 1)
        self._random = np.random.default_rng(0)

    def step(self, count):
        """Returns the stamp of the scan, if this step completes one."""
        lidar, seen = self._lidar, self._body.get_lidar_scan()
        self._snapshots.append(np.where(seen["valid"], seen["ranges"], np.nan)[self._beams])
        if count % self._steps or len(self._snapshots) <= self._steps:
            return None
        sweep = 0.0 if lidar.stamp == "snapshot" else lidar.period
        ages = np.rint(np.linspace(0, sweep / STEP, 360)).astype(int)
        ranges = np.array(self._snapshots)[-1 - ages, np.arange(360)]
        ranges[np.isnan(ranges) | (self._random.random(360) < 0.05)] = lidar.no_return
        stamp = count * STEP - (sweep if lidar.stamp == "start" else 0.0)
        scan = LaserScan(
            header=header(lidar.frame, stamp),
            angle_min=math.radians(lidar.first_degree),
            angle_max=math.radians(lidar.first_degree + 359),
            angle_increment=math.radians(1),
            time_increment=sweep / 360,
            scan_time=lidar.period,
            range_min=lidar.range_min,
            range_max=lidar.range_max,
        )
        scan.ranges.fromlist(ranges.tolist())  # The field's own check may refuse NaN.
        self._publisher.publish(scan)
        return stamp


class Localization:
    def __init__(self, node, wiring, bearing):
        self._settings = settings = wiring.localizer
        self._odom_frame, self._bearing = wiring.prefix + "odom", bearing
        self._started = self._due = settings.has_start
        self._fixed_at = self._correction = None
        kind = geometry.PoseWithCovarianceStamped
        self._poses = node.create_publisher(kind, settings.topic, QOS[settings.qos])
        self._tf = node.create_publisher(TFMessage, wiring.tf, QOS["reliable"])
        node.create_subscription(kind, "initialpose", self._on_initialpose, QOS["system"])
        if settings.updates_on_request:
            node.create_service(Empty, "request_nomotion_update", self._on_request)

    def _on_initialpose(self, message):
        if message.header.frame_id == "map":
            self._started = self._due = True

    def _on_request(self, _, response):
        self._due = True
        return response

    def _has_moved(self, odometry):
        x, y, yaw = flat(np.linalg.inv(self._fixed_at) @ odometry)
        far = math.hypot(x, y) > self._settings.update_distance
        return far or abs(yaw) > self._settings.update_angle

    def on_scan(self, stamp, truth, odometry):
        if not self._started:
            return
        if self._due or self._has_moved(odometry):
            x, y, yaw = flat(truth)
            error, bearing = 0.065 + 0.015 * math.sin(2 * x + y), self._bearing + 0.4 * (x - y)
            fix = planar(x + error * math.cos(bearing), y + error * math.sin(bearing), yaw + 0.02)
            self._due, self._fixed_at = False, odometry
            self._correction = fix @ np.linalg.inv(odometry)
            message = geometry.PoseWithCovarianceStamped(header=header("map", stamp))
            message.pose.pose = pose_message(fix)
            message.pose.covariance[[0, 7, 35]] = 0.01
            self._poses.publish(message)
        dated = stamp + self._settings.dated_ahead
        transform = transform_message("map", self._odom_frame, self._correction, dated)
        self._tf.publish(TFMessage(transforms=[transform]))


class Robot:
    def __init__(self, body, wiring, number):
        self.body, self._wiring = body, wiring
        self.node = node = rclpy.create_node(
            "base", namespace=body.name, start_parameter_services=False
        )
        self.answered = None  # Whether its driver has answered this instant; None before the first.
        self._now, self._command, self._commanded_at = 0.0, [0.0, 0.0], 0.0
        self._history = deque([(self._truth(), np.eye(4))], maxlen=20)  # True and odometric poses.
        kind = geometry.TwistStamped if wiring.stamped else geometry.Twist
        node.create_subscription(kind, wiring.cmd_vel, self._on_command, QOS[wiring.cmd_vel_qos])
        self._odom = node.create_publisher(Odometry, wiring.odom, QOS[wiring.odom_qos])
        self._tf = node.create_publisher(TFMessage, wiring.tf, QOS[wiring.odom_qos])
        self._scanner = wiring.lidar and Scanner(node, body, wiring)
        self._localization = wiring.localizer and Localization(node, wiring, 2.0 * number + 1)
        self._mocap = wiring.mocap and node.create_publisher(
            geometry.PoseStamped, wiring.mocap, QOS["sensor"]
        )
        joints = [
            transform_message(wiring.prefix + parent, wiring.prefix + child, placed(xyz, rpy), 0)
            for parent, child, xyz, rpy in wiring.joints
        ]
        static = node.create_publisher(TFMessage, wiring.tf + "_static", QOS["latched"])
        static.publish(TFMessage(transforms=joints))

    def _truth(self):
        return planar(*self.body.state[:3, 0])

    def _on_command(self, message):
        self.answered, self._commanded_at = True, self._now
        if self._wiring.stamped:
            self._commanded_at = message.header.stamp.sec + message.header.stamp.nanosec * 1e-9
            message = message.twist
        self._command = [message.linear.x, message.angular.z]

    def action(self):
        stale = self._now - self._commanded_at > self._wiring.command_timeout
        return [0.0, 0.0] if stale else self._command

    def publish(self, count):
        self._now = count * STEP
        truth, (last_truth, last_odometry) = self._truth(), self._history[-1]
        x, y, yaw = flat(np.linalg.inv(last_truth) @ truth)
        odometry = last_odometry @ planar(1.02 * x, 1.02 * y, 0.99 * yaw + 0.01 * x)
        self._history.append((truth, odometry))
        self._publish_odometry(odometry)
        if self._mocap:
            stamp = header("world", self._now)
            self._mocap.publish(geometry.PoseStamped(header=stamp, pose=pose_message(truth)))
        scanned_at = self._scanner.step(count) if self._scanner else None
        if self._localization and scanned_at is not None:
            age = count - round(scanned_at / STEP)
            self._localization.on_scan(scanned_at, *self._history[-1 - age])

    def _publish_odometry(self, odometry):
        wiring = self._wiring
        parent, child = wiring.prefix + "odom", wiring.prefix + wiring.joints[0].parent
        message = Odometry(header=header(parent, self._now), child_frame_id=child)
        message.pose.pose = pose_message(odometry)
        twist = message.twist.twist
        twist.linear.x, twist.angular.z = self.body.velocity[:, 0].tolist()
        self._odom.publish(message)
        transform = transform_message(parent, child, odometry, self._now)
        self._tf.publish(TFMessage(transforms=[transform]))


class World:
    def __init__(self, folder):
        self._folder = folder
        robots, obstacles = pickle.loads((folder / "world.pickle").read_bytes())
        description = {
            "world": {"step_time": STEP, "collision_mode": "stop"},
            "robot": [describe_robot(name, *robot) for name, robot in robots.items()],
            "obstacle": obstacles,
        }
        path = folder / "world.yaml"
        path.write_text(yaml.safe_dump(description))
        self._env = irsim.make(str(path), headless=True, seed=0, log_level="WARNING")
        self._robots = [
            Robot(self._env.get_object_by_name(name), wiring, number)
            for number, (name, (_, wiring)) in enumerate(robots.items())
        ]
        self._clock = self._robots[0].node.create_publisher(Clock, "/clock", 1)
        self._executor = SingleThreadedExecutor()
        for robot in self._robots:
            self._executor.add_node(robot.node)
        self._count, self._moved_at = 0, -math.inf

    def run(self):
        with (self._folder / "states.jsonl").open("w") as log:
            while True:
                began = time.monotonic()
                self._tick()
                print(json.dumps(self._state()), file=log, flush=True)
                self._await_drivers(began)

    def _tick(self):
        box = self._env.get_object_by_name("box")
        if box and (self._folder / "remove-box").exists():
            self._env.delete_object(box.id)
        for _ in range(STEPS_PER_TICK):
            actions = {robot.body.name: robot.action() for robot in self._robots}
            self._env.step(actions)
            self._count += 1
            for robot in self._robots:
                robot.publish(self._count)
        now = self._count * STEP
        if any(robot.body.velocity.any() for robot in self._robots):
            self._moved_at = now
        for robot in self._robots:
            if robot.answered:
                robot.answered = False
        self._clock.publish(Clock(clock=header("", now).stamp))

    def _await_drivers(self, began):
        idle = self._count * STEP - self._moved_at > IDLE
        while True:
            self._executor.spin_once(timeout_sec=0.005)
            waited = time.monotonic() - began
            if any(robot.answered is False for robot in self._robots):
                if waited > PATIENCE:
                    return
            elif not idle or waited > STEP * STEPS_PER_TICK:
                return

    def _state(self):
        bodies = [robot.body for robot in self._robots]
        return {
            "time": self._count * STEP,
            "poses": {body.name: body.state[:3, 0].tolist() for body in bodies},
            "collided": [body.name for body in bodies if body.collision_flag],
        }


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    World(Path(sys.argv[1])).run()
