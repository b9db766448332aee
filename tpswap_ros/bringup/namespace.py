"""A fleet's namespace. It is kept as `/site/hall`, or as empty text for none."""

from __future__ import annotations

import re

from tpswap_ros.world.errors import InputError

SHARED = "tpswap"  # Below the fleet's namespace: where the nodes are that belong to no robot.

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
