"""One goal of the `reach_targets` action, as its client has it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus

from tpswap_ros.nodes.client.requests import Waiter
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.scenario import XY

_SILENCE = 5.0  # Seconds without feedback after which the server is taken to have been restarted.
_REFUSED = "refused: "


class TaskFailed(Exception):
    """The goal was given up, as when other targets took its place."""


class Task:
    """`progress` is the action's newest feedback, and `empty_targets` its result."""

    def __init__(
        self, client: Any, goal: Any, waiter: Callable[[float], Waiter], timeout: float
    ) -> None:
        self.progress: Any = None
        self.empty_targets: list[XY] = []
        self._client, self._goal, self._waiter, self._timeout = client, goal, waiter, timeout
        self._send()

    def wait(self, seconds: float = math.inf) -> bool:
        """Whether the task has ended within that time. A restarted server is sent the goal anew."""
        until = self._waiter(max(seconds, 0.1))
        while until(lambda: self._result.done() or self._is_silent()):
            if self._result.done():
                self._take_result()
                return True
            # Feedback may only be waiting here, as nothing serves this node between two calls.
            if not self._waiter(1.0)(lambda: self._result.done() or not self._is_silent()):
                self._send()
        return False

    def cancel(self) -> None:
        """Take the targets away, so that the robots stop where they are."""
        deadline = time.monotonic() + self._timeout
        while not self._result.done():
            if time.monotonic() > deadline:
                raise TimeoutError("the fleet has not confirmed the cancellation")
            self._handle.cancel_goal_async()
            self.wait(1.0)

    def _send(self) -> None:
        until = self._waiter(self._timeout)
        while until(self._client.server_is_ready):
            answer = self._client.send_goal_async(self._goal, self._on_feedback)
            if until(answer.done, time.monotonic() + _SILENCE):
                self._handle, self._heard_at = answer.result(), time.monotonic()
                self._result: Any = self._handle.get_result_async()
                return
        raise TimeoutError("the fleet's reach_targets action does not answer")

    def _on_feedback(self, message: Any) -> None:
        self.progress, self._heard_at = message.feedback, time.monotonic()

    def _is_silent(self) -> bool:
        return time.monotonic() - self._heard_at > _SILENCE

    def _take_result(self) -> None:
        response = self._result.result()
        result = response.result
        self.empty_targets = [(cell.x, cell.y) for cell in result.empty_targets]
        if result.message.startswith(_REFUSED):
            raise InputError(result.message.removeprefix(_REFUSED))
        if response.status not in (GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_CANCELED):
            raise TaskFailed(result.message or "the fleet no longer knows this goal")
