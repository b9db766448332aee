"""Finds one robot's frames in tf, under either of the conventions for several robots."""

from __future__ import annotations

from typing import NamedTuple

from tpswap_ros.motion.localization.tf_tree import TfTree, Transform
from tpswap_ros.motion.pose import Pose

# AMCL repeats its correction with every scan, and dates it a second ahead.
_CORRECTION_TIMEOUT = 3.0


class TfPose(NamedTuple):
    """What tf knows of a robot. `problem` says what it lacks."""

    odometry: Pose | None = None
    stamp: float = 0.0
    correction: Pose | None = None  # The odometry frame in the map frame.
    direct: bool = False  # There is no odometry frame, as under motion capture.
    problem: str = ""
    frame: str = ""  # The one that `odometry` is in.


class RobotFrames:
    """`own` holds the robot's own tf topics, and `shared` holds /tf and /tf_static.

    In `shared`, a plain frame such as base_link may be any robot's. So a pose is taken from there
    only for a frame with the robot's name in it, unless the fleet has no other robot.
    """

    def __init__(self, robot: str, base_frame: str, map_frame: str, alone: bool) -> None:
        self.own, self.shared = TfTree(), TfTree()
        self.map_frame = map_frame
        self.mark = "" if alone else robot  # What the name of a frame in `shared` must contain.
        base = base_frame.lstrip("/")
        plain = [base, "base_footprint"] if base == "base_link" else [base]
        prefixed = [f"{robot}/{frame}" for frame in plain]
        self._bases = [*prefixed, *plain]
        self._missing = (
            f"tf has no frame {base!r} on the robot's own topic, and no {prefixed[0]!r} on /tf: "
            "check base_frame and tf_topic"
        )
        self._places = [(self.own, frame) for frame in self._bases]
        self._places += [(self.shared, frame) for frame in self._bases if self.mark in frame]

    def pose(self) -> TfPose:
        """From the first of the robot's possible frames that has a pose in the map."""
        poses = [self._pose(tree, base) for tree, base in self._places if base in tree]
        located = [pose for pose in poses if not pose.problem]
        moving = [pose for pose in poses if pose.odometry is not None]
        return (located or moving or poses or [TfPose(problem=self._missing)])[0]

    def sensor(self, frame: str) -> Transform | None:
        """A sensor's frame on the robot. Drivers often leave the prefix out of its name."""
        frame = frame.lstrip("/")
        if frame in self._bases:
            return TfTree().lookup(frame, frame)
        for tree in self.own, self.shared:
            for base in self._bases:
                prefix = base[: base.rfind("/") + 1]
                found = tree.lookup(base, prefix + frame) or tree.lookup(base, frame)
                if found:
                    return found
        return None

    def _pose(self, tree: TfTree, base: str) -> TfPose:
        odom = next((frame for frame in tree.ancestors(base)[1:] if self._is_odom(frame)), None)
        moved = tree.lookup(odom or self.map_frame, base)
        if moved is None or moved.stamp is None:
            return TfPose(problem=f"tf has no moving transform from {self.map_frame!r} to {base!r}")
        if odom is None:
            return TfPose(moved.pose, moved.stamp, Pose(), direct=True, frame=self.map_frame)
        correction = tree.lookup(self.map_frame, odom)
        if correction is None:
            problem = f"tf has no transform from {self.map_frame!r} to {odom!r}"
        elif correction.stamp is not None and moved.stamp - correction.stamp > _CORRECTION_TIMEOUT:
            problem = f"the transform from {self.map_frame!r} to {odom!r} is stale"
        else:
            return TfPose(moved.pose, moved.stamp, correction.pose, frame=odom)
        advice = "start its localizer, and give that its pose"
        return TfPose(moved.pose, moved.stamp, problem=f"{problem}: {advice}", frame=odom)

    def _is_odom(self, frame: str) -> bool:
        return "odom" in frame.rpartition("/")[2] and frame != self.map_frame
