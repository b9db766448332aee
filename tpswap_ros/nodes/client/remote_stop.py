"""`tpswap fleet stop` for a real fleet. It needs nothing but the fleet's name."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

import rclpy
from rclpy.node import Node

from tpswap_msgs import msg
from tpswap_ros.nodes.fleet.services import time_of_day
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.protocol.control import Control, EmergencyStop

_REPEAT = 0.05  # Seconds.


def stop_fleet(node: Node, run: str, robots: Sequence[str], deadline: float) -> tuple[bool, str]:
    """It is done only when every robot is known to have stopped. `robots` may be empty."""
    # A robot's planner and its driver are told apart by the mission in their answers.
    stop: EmergencyStop[tuple[str, int]] = EmergencyStop(time_of_day())
    answers: list[Any] = []

    def on_answer(answer: Any) -> None:
        if answer.run == run and (not robots or not set(robots).isdisjoint(answer.fleet)):
            answers.append(answer)
            for robot in answer.robots:
                stop.hear((robot, answer.mission), Control(answer.stops, answer.resets))

    def unconfirmed() -> set[str]:
        if not answers:
            return set(robots)
        newest = max(answers, key=lambda answer: answer.mission)
        stopped = {robot for robot, _ in stop.holders}
        return set(newest.fleet) - set(newest.retired) - stopped

    topics.STOPPED.subscribe(node, on_answer)
    publisher = topics.STOP.publisher(node)
    node.create_timer(
        _REPEAT,
        lambda: publisher.publish(
            msg.Stop(run=run, robots=robots, stops=stop.control.stops, confirm=True)
        ),
    )
    while not answers or unconfirmed():
        if time.monotonic() > deadline:
            who = ", ".join(sorted(unconfirmed())) or f"any robot of {run!r}"
            return False, f"NOT confirmed by {who}: they may still be moving"
        rclpy.spin_once(node, timeout_sec=_REPEAT)
    out = max(answers, key=lambda answer: answer.mission).retired
    exception = f"; not in the fleet, and so not held: {', '.join(out)}" if out else ""
    return True, f"stopped until reset{exception}"
