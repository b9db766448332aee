"""A stand-in for Nav2's controller, with the shipped parameters. It needs no ROS."""

import math

import yaml

from tpswap_ros.motion.pose import wrap
from tpswap_ros.share import config_dir


def shipped_parameters():
    text = (config_dir() / "nav2" / "controller.yaml").read_text()
    return yaml.safe_load(text)["/**/controller_server"]["ros__parameters"]


def steer(pose, poses, controller, checker):
    """The forward and the turning speed, or None at the goal. The last two are parameters."""
    end, turning = poses[-1], controller["rotate_to_heading_angular_vel"]
    left = pose.distance(end)
    if left <= checker["xy_goal_tolerance"]:
        error = wrap(end.yaw - pose.yaw)
        if abs(error) <= checker["yaw_goal_tolerance"]:
            return None
        return 0.0, math.copysign(turning, error)

    nearest = poses.index(min(poses, key=pose.distance))
    far = (p for p in poses[nearest:] if pose.distance(p) >= controller["lookahead_dist"])
    aim = pose.inverse().compose(next(far, end))
    bearing = math.atan2(aim.y, aim.x)
    if abs(bearing) > controller["rotate_to_heading_min_angle"]:
        return 0.0, math.copysign(turning, bearing)
    share = min(1.0, left / controller["approach_velocity_scaling_dist"])
    speed = max(
        share * controller["desired_linear_vel"], controller["min_approach_linear_velocity"]
    )
    return speed, speed * 2 * aim.y / (aim.x**2 + aim.y**2)
