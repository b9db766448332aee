"""The reasons for which a fleet waits, in words, each with its remedy."""

from __future__ import annotations

import math
from collections.abc import Mapping

from tpswap_ros.protocol.control import Control
from tpswap_ros.protocol.member import Member
from tpswap_ros.protocol.messages import Peer, Report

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


def warnings(listener: Member, heard: Heard) -> list[str]:
    """The drivers' warnings, each once, with the robots that it is about."""
    robots: dict[str, list[str]] = {}
    for robot in listener.mission.active:
        if robot in heard and heard[robot].warning:
            robots.setdefault(heard[robot].warning, []).append(listener.names[robot])
    return [f"{', '.join(names)}: {warning}" for warning, names in robots.items()]
