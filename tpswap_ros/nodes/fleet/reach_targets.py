"""The server of the `reach_targets` action. It has one goal at a time."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse  # type: ignore[attr-defined,unused-ignore]

from tpswap_msgs.action import ReachTargets
from tpswap_ros.nodes.fleet.services import requested_places
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol.operator.edits import Layer, was_replaced
from tpswap_ros.protocol.operator.fleet_operator import FleetOperator
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Cell

NAME = "tpswap/reach_targets"
FEEDBACK_PERIOD = 0.25  # Seconds. It comes also while nothing changes, as a sign of life.
_RESULT_LIFETIME = 60  # Seconds.


class ReachTargetsServer:
    def __init__(self, host: Host, operator: FleetOperator, after: Callable[[], None]) -> None:
        self._host, self._operator, self._after = host, operator, after
        self._goal: Any = None
        self._targets: tuple[Cell, ...] = ()
        self._stamp = 0  # Of the edit that has set them.
        # rclpy hands a result over only from a goal's execution, so that is run when it has ended.
        self._endings: dict[bytes, tuple[Callable[[], Any], Any]] = {}
        self._server: Any = ActionServer(
            host.node,
            ReachTargets,
            topics.resolve(host.node, NAME),
            self._hand_over,
            handle_accepted_callback=self._begin,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=_RESULT_LIFETIME,
        )
        host.timer(FEEDBACK_PERIOD, self._review)

    def _begin(self, goal: Any) -> None:
        """Every goal is accepted, because a refusal could not say why."""
        operator, grid = self._operator, self._host.scenario.grid
        try:
            places, spots, sources = requested_places(grid, goal.request)
            operator.set_targets(places, spots, sources)
        except InputError as error:
            self._end(goal, goal.abort, ReachTargets.Result(message=f"refused: {error}"))
            return
        if self._goal is not None:
            self._end_current(self._goal.abort, "a newer goal has replaced its targets")
        edit = operator.wishes.layer(Layer.TARGETS)
        self._goal, self._targets, self._stamp = goal, edit.cells, edit.stamp
        self._after()

    def _review(self) -> None:
        goal, operator = self._goal, self._operator
        if goal is None:
            return
        if was_replaced(operator.wishes.edits, Layer.TARGETS, self._stamp):
            self._end_current(goal.abort, "another request has replaced its targets")
        elif goal.is_cancel_requested:
            self._end_current(goal.canceled)
            operator.set_targets([])
            self._after()
        elif operator.phase() == Phase.DONE:
            self._end_current(goal.succeed)
        elif operator.phase() == Phase.STEP_LIMIT:
            self._end_current(goal.abort, "max_steps was reached first")
        else:
            goal.publish_feedback(self._feedback())

    def _feedback(self) -> Any:
        status, empty = self._operator.status(time.monotonic()), self._empty_targets()
        return ReachTargets.Feedback(
            step=status.step,
            targets_taken=len(self._targets) - len(empty),
            empty_targets=empty,
            waiting_for=status.waiting_for,
            reasons=status.reasons,
        )

    def _empty_targets(self) -> list[Any]:
        return [*map(self._host.codec.cell_to_ros, self._operator.untaken(self._targets))]

    def _end_current(self, verdict: Callable[[], Any], message: str = "") -> None:
        result = ReachTargets.Result(empty_targets=self._empty_targets(), message=message)
        self._end(self._goal, verdict, result)
        self._goal = None

    def _end(self, goal: Any, verdict: Callable[[], Any], result: Any) -> None:
        self._endings[bytes(goal.goal_id.uuid)] = verdict, result
        goal.execute()

    def _hand_over(self, goal: Any) -> Any:
        verdict, result = self._endings.pop(bytes(goal.goal_id.uuid))
        verdict()
        return result
