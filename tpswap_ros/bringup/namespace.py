"""A fleet's namespace. It is kept as `/site/hall`, or as empty text for none."""

from __future__ import annotations

import re

from tpswap_ros.world.errors import InputError

SHARED = "tpswap"  # Below the fleet's namespace: where the nodes are that belong to no robot.
OF_A_ROBOT = ("robot", "driver")  # The kinds of node that are below a robot's name.

_PART = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def fleet_namespace(text: str | None) -> str:
    """From what a user wrote, with or without slashes at its ends."""
    inner = (text or "").strip("/")
    if not inner:
        return ""
    if not all(_PART.fullmatch(part) for part in inner.split("/")):
        raise InputError(
            f"namespace {text!r} must be names such as site or site/hall_2: "
            "letters, digits and underscores, with no digit first"
        )
    return f"/{inner}"


def above(namespace: str, own: str) -> str:
    """The fleet's namespace, from one that may already end in a node's `own` part."""
    return namespace.removesuffix(f"/{own}")


def combined(pushed: str, given: str | None, stated: str | None, robot: str = "") -> str:
    """The namespace that is `given`, or else `stated` in the fleet file, below the `pushed` one.

    Launch files often both push a namespace and pass it on, so it is not added twice. They also
    start each robot in a namespace of the robot's name, which is then no part of the fleet's.
    """
    outer = above(fleet_namespace(pushed), robot)
    if given is None or (robot and fleet_namespace(given) == f"/{robot}"):
        text, inner = stated or "", fleet_namespace(stated)
    else:
        text, inner = given, above(fleet_namespace(given), robot)
    if text.startswith("/"):
        return inner
    return outer if outer.endswith(inner) else outer + inner
