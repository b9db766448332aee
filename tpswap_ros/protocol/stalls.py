"""Tells a wait that lasts from one that only happens to be under way when somebody looks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple


class Wait(NamedTuple):
    who: str
    step: int
    reason: str


class StallWatch:
    def __init__(self) -> None:
        self._last_seen: set[tuple[str, int]] = set()

    def look(self, waits: Iterable[Wait]) -> list[Wait]:
        """Those that have a reason, and had any at the last look too, in the same step."""
        present = [wait for wait in waits if wait.reason]
        stalls = [wait for wait in present if (wait.who, wait.step) in self._last_seen]
        self._last_seen = {(wait.who, wait.step) for wait in present}
        return stalls
