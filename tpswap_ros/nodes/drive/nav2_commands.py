"""A driver's client of Nav2's `follow_path` action. Only this module imports nav2_msgs."""

from __future__ import annotations

import time
from collections import deque
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import FollowPath
from rclpy.action import ActionClient  # type: ignore[attr-defined,unused-ignore]
from rclpy.node import Node

from tpswap_ros.motion.control.follower import Follower
from tpswap_ros.motion.control.nav2.follower import Nav2Follower
from tpswap_ros.motion.control.nav2.goal import CancelAll, GoalState, Outcome, Send
from tpswap_ros.motion.control.nav2.pilot import Pilot
from tpswap_ros.motion.control.orders import DriveOutput
from tpswap_ros.motion.pose import Estimate
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.drive.sensors import Sensors
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.poses import header, pose_to_ros
from tpswap_ros.world.occupancy import Geometry

_OUTCOMES = {
    GoalStatus.STATUS_SUCCEEDED: Outcome.SUCCEEDED,
    GoalStatus.STATUS_CANCELED: Outcome.CANCELLED,
}
_POLL_PERIOD = 0.25  # Seconds. Cancels are repeated even while /clock stands still.
_MOST_UNANSWERED = 16
_LAST_WAIT = 1.0  # Seconds.


class Nav2Commands:
    def __init__(
        self, host: Host, node: Node, action: str, settings: DriverSettings, sensors: Sensors
    ) -> None:
        self._node, self._settings, self._sensors = node, settings, sensors
        action = node.resolve_topic_name(action)  # So that cancels follow a remap as goals do.
        self._pilot = Pilot(settings, action, time.monotonic())
        self._goal = self._pilot.goal
        self._client: Any = ActionClient(node, FollowPath, action)
        # rclpy's action client cancels only goals that it has a handle of.
        self._canceller: Any = node.create_client(CancelGoal, f"{action}/_action/cancel_goal")
        self._cancels: deque[Any] = deque()
        host.timer(_POLL_PERIOD, self._poll)

    def follower(self, geometry: Geometry) -> Follower:
        return Nav2Follower(self._settings, geometry, self._goal)

    def measure(self, estimate: Estimate | None, now: float) -> str:
        self._pilot.measure(estimate, self._sensors.tf_pose(), now)
        return self._pilot.problem

    def send(self, output: DriveOutput, now: float) -> None:
        self._pilot.command(output, now, time.monotonic())
        self._poll()

    def unrest(self, output: DriveOutput, emergency: bool) -> str:
        return self._pilot.unrest(output, emergency)

    def deafness(self, base_is_up: bool) -> str:
        return self._goal.trouble if self._goal.state is GoalState.UNREACHABLE else ""

    def shared(self) -> str:
        """A fleet file that gives two robots one action is refused."""
        return ""

    def flush(self) -> None:
        executor, deadline = self._node.executor, time.monotonic() + _LAST_WAIT
        while executor and self._goal.state is GoalState.CANCELLING and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.05)

    def _poll(self) -> None:
        request = self._goal.poll(self._client.server_is_ready(), time.monotonic())
        if isinstance(request, Send):
            self._send_goal(request)
        elif isinstance(request, CancelAll):
            self._cancel_all(request.serial)

    def _send_goal(self, request: Send) -> None:
        serial, path, settings = request.serial, request.path, self._settings
        # With no progress_checker_id, which Humble lacks. Stamps of zero mean the newest tf.
        goal = FollowPath.Goal(controller_id=settings.controller_id)
        goal.goal_checker_id = (
            settings.heading_checker_id if path.turn else settings.goal_checker_id
        )
        goal.path.header = unstamped = header(path.frame, 0.0)
        goal.path.poses = [PoseStamped(header=unstamped, pose=pose_to_ros(p)) for p in path.poses]
        answer = self._client.send_goal_async(
            goal, feedback_callback=lambda _: self._goal.on_feedback(serial, time.monotonic())
        )
        answer.add_done_callback(partial(self._on_answer, serial))

    def _cancel_all(self, serial: int) -> None:
        answer = self._canceller.call_async(CancelGoal.Request())  # No id and no stamp: all goals.
        answer.add_done_callback(lambda _: self._goal.on_cancelled(serial, time.monotonic()))
        self._cancels.append(answer)
        if len(self._cancels) > _MOST_UNANSWERED:
            self._canceller.remove_pending_request(self._cancels.popleft())

    def _on_answer(self, serial: int, answer: Any) -> None:
        handle = answer.result()
        if handle.accepted:
            self._goal.on_accepted(serial, time.monotonic())
            handle.get_result_async().add_done_callback(partial(self._on_result, serial))
        else:
            self._goal.on_refused(serial, time.monotonic())
        self._poll()

    def _on_result(self, serial: int, answer: Any) -> None:
        response = answer.result()
        outcome = _OUTCOMES.get(response.status, Outcome.ABORTED)
        code = getattr(response.result, "error_code", 0)  # Humble's result is empty.
        self._goal.on_result(serial, outcome, code, time.monotonic())
