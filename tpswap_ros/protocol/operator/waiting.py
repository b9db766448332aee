"""The reasons for which a fleet waits, in words, each with its remedy."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.member import Member
from tpswap_ros.protocol.messages import Peer, Report
from tpswap_ros.world.check import fillable_targets
from tpswap_ros.world.grid import Cell, Grid
from tpswap_ros.world.mission import Mission

Heard = Mapping[int, Report | Peer]  # What each robot was last heard to say.


def silence(listener: Member, robot: int, now: float) -> str:
    quiet = listener.liveness.quiet(robot, now)
    lately = "not heard yet" if quiet == math.inf else f"silent for {quiet:.0f} s"
    return listener.refusal(listener.names[robot], now) or lately


def causes(listener: Member, heard: Heard, now: float) -> dict[int, str]:
    """The robots that something is wrong with."""
    roster, reasons = listener.roster(), {}
    audible = {robot for robot in roster if not listener.liveness.silent(robot, now)}
    for robot in roster:
        message = heard.get(robot)
        if robot not in audible or message is None:
            refused = listener.refusal(listener.names[robot], now)
            remedy = "give it the same settings" if refused else "start its node or mend its link"
            reasons[robot] = f"{silence(listener, robot, now)}: {remedy}, or retire it"
        elif message.fault:
            reasons[robot] = message.fault
        elif isinstance(message, Peer) and (deaf_to := audible.intersection(message.unheard)):
            names = ", ".join(listener.names[other] for other in sorted(deaf_to))
            reasons[robot] = f"it cannot hear {names}: mend their link, or retire one of them"
    return reasons


def not_agreed(control: Control) -> str:
    remedy = (
        ": it ends its move once the fleet is started" if control.paused or control.stopped else ""
    )
    return f"has not agreed to the new mission{remedy}"


def obstacle(grid: Grid, mission: Mission, cells: Sequence[Cell]) -> str:
    """For robots that rest on `cells`: the target that only an obstacle keeps them from, if any."""
    lasting = mission.obstacles - set(mission.obstructed) | set(mission.blocked)
    targets = fillable_targets(grid.without(lasting), mission.targets, cells)
    if not targets or not mission.obstructed:
        return ""
    closed = " ".join(map(grid.label, mission.obstructed[:6]))
    return (
        f"there is no way round {closed} to target {grid.label(targets[0])}: "
        "the fleet goes on when that is clear, or is unblocked"
    )


def warnings(listener: Member, heard: Heard) -> list[str]:
    """The drivers' warnings, each once, with the robots that it is about."""
    robots: dict[str, list[str]] = {}
    for robot in listener.mission.active:
        if robot in heard and heard[robot].warning:
            robots.setdefault(heard[robot].warning, []).append(listener.names[robot])
    return [f"{', '.join(names)}: {warning}" for warning, names in robots.items()]
