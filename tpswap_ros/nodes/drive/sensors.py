"""Reads a base's odometry, fixes, tf and scans into a driver's `Perception`."""

from __future__ import annotations

from typing import Any

import numpy as np
from rclpy.node import Node

from tpswap_ros.motion.localization.robot_frames import RobotFrames, TfPose
from tpswap_ros.motion.perception import Perception
from tpswap_ros.motion.scan import Mount, Scan
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.drive.base_topics import BaseTopics
from tpswap_ros.nodes.drive.mailbox import Mailbox
from tpswap_ros.nodes.drive.tf_listener import TfListener
from tpswap_ros.nodes.runtime.poses import frame_fault, pose_from_ros, seconds
from tpswap_ros.nodes.runtime.topics import repeated

_MOUNT_PATIENCE = 10  # Scans after which tf is taken not to have the lidar's frame.


class Sensors:
    """`problem` is why the pose cannot be used, and `warning` what is amiss with the lidar."""

    def __init__(
        self, node: Node, topics: BaseTopics, settings: DriverSettings, frames: RobotFrames
    ) -> None:
        self.problem = self.warning = ""
        self._source, self._frames = settings.pose_source, frames
        self._odometry = self._scans = None
        self._fixes: list[Mailbox] = []
        if self._source == "mocap":
            self._fixes = [Mailbox(node, topics.pose)]
        elif self._source != "tf":
            self._odometry = Mailbox(node, topics.odom)
        if self._source == "amcl":
            # AMCL latches its fixes and slam_toolbox does not. No one subscription hears both.
            volatile = topics.amcl_pose._replace(qos=repeated(1))
            self._fixes = [Mailbox(node, topics.amcl_pose), Mailbox(node, volatile)]
        if settings.use_scan:
            self._scans = Mailbox(node, topics.scan)
        self._tf = TfListener(node, topics, frames)
        self._needs_tf = self._source == "tf" or settings.kind == "nav2"
        self._tf.follow_moving_frames(self._needs_tf)
        self._mounts: dict[str, Mount] = {}
        self._unmounted_scans = 0

    def read(self, perception: Perception, now: float) -> None:
        localizer = perception.localizer
        self._tf.read()
        if self._source == "tf":
            self._read_tf_pose(perception)
        for odometry in self._odometry.take() if self._odometry else ():
            localizer.odometry(pose_from_ros(odometry.pose.pose), seconds(odometry.header.stamp))
        for fix in (fix for mailbox in self._fixes for fix in mailbox.take()):
            self.problem = frame_fault(fix.header, self._frames.map_frame)
            if not self.problem:
                pose = fix.pose if self._source == "mocap" else fix.pose.pose
                localizer.fix(pose_from_ros(pose), seconds(fix.header.stamp))
        for message in self._scans.take() if self._scans else ():
            perception.expects_scan = True
            if mount := self._mount(message.header.frame_id):
                perception.scan(_scan_from_ros(message, mount).as_received(now))
        perception.update()

    def tf_pose(self) -> TfPose:
        self._tf.read()
        return self._frames.pose()

    def _read_tf_pose(self, perception: Perception) -> None:
        found = self._frames.pose()
        self.problem, perception.exact = found.problem, found.direct
        if found.odometry is not None:
            perception.localizer.odometry(found.odometry, found.stamp)
            if found.correction is not None:
                perception.localizer.fix(found.correction.compose(found.odometry), found.stamp)

    def _mount(self, frame: str) -> Mount | None:
        if frame in self._mounts:
            return self._mounts[frame]
        transform = self._frames.sensor(frame)
        self._tf.follow_moving_frames(self._needs_tf or transform is None)
        if transform is None:
            self._unmounted_scans += 1
            if self._unmounted_scans <= _MOUNT_PATIENCE:
                return None
            self.warning = (
                f"tf does not say where its lidar {frame!r} is: "
                "it is taken to face ahead from the robot's centre"
            )
            return Mount()
        if transform.mount is None:
            self.warning = f"its lidar {frame!r} is not level, so its scans are of no use"
            return None
        self._mounts[frame], self.warning = transform.mount, ""
        return transform.mount


def _scan_from_ros(message: Any, mount: Mount) -> Scan:
    return Scan(
        stamp=seconds(message.header.stamp),
        ranges=np.array(message.ranges, dtype=float),
        angle_min=message.angle_min,
        angle_increment=message.angle_increment,
        range_min=message.range_min,
        range_max=message.range_max,
        time_increment=message.time_increment,
        mount=mount,
    )
