"""The topics of one simulated base: what a robot's bringup and its localizer would give."""

from __future__ import annotations

import math
from array import array
from typing import Any

from geometry_msgs.msg import (
    PoseStamped,
    PoseWithCovariance,
    PoseWithCovarianceStamped,
    Transform,
    TransformStamped,
    Vector3,
)
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage

from tpswap_ros.bringup.fleet_file import DriverSetup
from tpswap_ros.bringup.settings import BaseSettings
from tpswap_ros.motion.floor.amcl import SimulatedAmcl
from tpswap_ros.motion.floor.base import SimulatedBase
from tpswap_ros.motion.floor.floor import Floor
from tpswap_ros.motion.floor.lidar import LidarModel, SimulatedLidar
from tpswap_ros.motion.pose import Pose
from tpswap_ros.nodes.drive.base_topics import SHARED_TF, base_topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.poses import header, pose_to_ros
from tpswap_ros.nodes.runtime.topics import reliable

_TRANSFORM_TOLERANCE = 1.0  # Seconds by which AMCL dates its correction ahead.


class BaseNode:
    def __init__(
        self,
        host: Host,
        name: str,
        setup: DriverSetup,
        body: SimulatedBase,
        floor: Floor,
        options: BaseSettings,
    ) -> None:
        node, seed = host.node, f"{host.instance.seed or 0} {name}"
        self.settings, self.start, self.body = setup.settings, setup.start, body
        self.topics = topics = base_topics(name, setup.settings, host.namespace)
        self.commanded_at = -math.inf
        self._floor, self._source = floor, setup.settings.pose_source

        self._map_frame, self._base_frame = host.settings.frame, setup.settings.base_frame
        if topics.tf.name == SHARED_TF.name and "/" not in self._base_frame:
            self._base_frame = f"{name}/{self._base_frame}"
        prefix = self._base_frame[: self._base_frame.rfind("/") + 1]
        self._odom_frame, self._scan_frame = f"{prefix}odom", f"{prefix}base_scan"

        self._poses = (topics.pose if self._source == "mocap" else topics.odom).publisher(node)
        self._tf = topics.tf._replace(qos=reliable(100)).publisher(node)
        self._amcl = SimulatedAmcl(seed, options.localizer_error)
        if self._source in ("amcl", "tf"):
            self._fixes = topics.amcl_pose.publisher(node)
            topics.initialpose.subscribe(node, lambda _: self._amcl.initialize())
            node.create_service(Empty, topics.nomotion_update, self._on_nomotion_update)
        self._lidar: SimulatedLidar | None = None
        if options.lidar_range:
            model = LidarModel(range_max=options.lidar_range)
            self._lidar = SimulatedLidar(floor.walls, seed, model)
            self._scans = topics.scan.publisher(node)
            mount = _transform(self._base_frame, self._scan_frame, model.mount.pose, 0.0)
            topics.tf_static.publisher(node).publish(TFMessage(transforms=[mount]))

    def command(self, message: Any) -> None:
        twist = message.twist if self.settings.stamped else message
        self.body.command(twist.linear.x, twist.angular.z)
        self.commanded_at = self.body.now

    def publish(self) -> None:
        body = self.body
        if self._source == "mocap":
            pose = pose_to_ros(body.mocap())
            self._poses.publish(PoseStamped(header=header(self._map_frame, body.now), pose=pose))
        else:
            odometry = Odometry(header=header(self._odom_frame, body.now))
            odometry.child_frame_id = self._base_frame
            odometry.pose.pose = pose_to_ros(body.odometry)
            self._poses.publish(odometry)
        for fix, at in self._amcl.update(body.pose, body.odometry, body.now):
            seen = PoseWithCovariance(pose=pose_to_ros(fix))
            stamp = header(self._map_frame, at)
            self._fixes.publish(PoseWithCovarianceStamped(header=stamp, pose=seen))
        if self._tf.get_subscription_count():
            self._publish_tf()
        if self._lidar and self._lidar.due(body.now):
            self._publish_scan(self._lidar)

    def _publish_tf(self) -> None:
        body = self.body
        correction = {
            "odom": self.start,
            "mocap": body.pose.compose(body.odometry.inverse()),
        }.get(self._source, self._amcl.correction)
        links = [_transform(self._odom_frame, self._base_frame, body.odometry, body.now)]
        if correction is not None:
            until = body.now + _TRANSFORM_TOLERANCE
            links.append(_transform(self._map_frame, self._odom_frame, correction, until))
        self._tf.publish(TFMessage(transforms=links))

    def _publish_scan(self, lidar: SimulatedLidar) -> None:
        scan = lidar.scan(self.body.pose, self._floor.seen_by(self.body), self.body.now)
        message = LaserScan(
            header=header(self._scan_frame, scan.stamp),
            angle_min=scan.angle_min,
            angle_max=scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1),
            angle_increment=scan.angle_increment,
            time_increment=scan.time_increment,
            scan_time=lidar.model.period,
            range_min=scan.range_min,
            range_max=scan.range_max,
            ranges=array("f", scan.ranges.astype("float32").tobytes()),
        )
        self._scans.publish(message)

    def _on_nomotion_update(self, _: Any, response: Any) -> Any:
        self._amcl.request_nomotion_update()
        return response


def _transform(parent: str, child: str, pose: Pose, at: float) -> Any:
    shift, turn = Vector3(x=float(pose.x), y=float(pose.y)), pose_to_ros(pose).orientation
    transform = Transform(translation=shift, rotation=turn)
    return TransformStamped(header=header(parent, at), child_frame_id=child, transform=transform)
