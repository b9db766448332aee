"""Where the fleet is in its work, as FleetStatus.msg has it, and in words."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

from tpswap_ros.world.grid import Cell


class Phase(IntEnum):
    STARTING = 0
    RUNNING = 1
    PAUSED = 2
    STOPPED = 3
    DONE = 4
    STEP_LIMIT = 5

    @property
    def word(self) -> str:
        return "emergency stop" if self is Phase.STOPPED else self.name.lower().replace("_", " ")


class FleetStatus(NamedTuple):
    run: str
    state: int
    mission: int
    step: int
    targets: tuple[Cell, ...]
    empty_targets: tuple[Cell, ...]
    waiting_for: tuple[str, ...]
    reasons: tuple[str, ...]
    retired: tuple[str, ...]
    problems: tuple[str, ...]
    began: float = 0.0  # The node fills in these two, as only it knows the time of day.
    since: float = 0.0
    drive_seconds: float = 0.0
    drive_metres: float = 0.0
    robots: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    asking: tuple[str, ...] = ()
    blocked: tuple[Cell, ...] = ()
    obstructed: tuple[Cell, ...] = ()

    def headline(self) -> str:
        if self.state == Phase.STARTING:
            return f"starting: {len(self.waiting_for)} to be heard"
        mission = f"mission {self.mission}, " if self.mission else ""
        taken = len(self.targets) - len(self.empty_targets)
        progress = f"step {self.step}, {taken}/{len(self.targets)} targets"
        return f"{Phase(self.state).word}: {mission}{progress}"

    def text(self, label: Callable[[Any], str] = str) -> str:
        """`label` gives a cell as users write it."""
        lines = [self.headline()]
        if self.drive_seconds:
            lines.append(f"driven: {self.drive_metres:.1f} m in {self.drive_seconds:.0f} s")
        lines += [f"waits for {who}: {why}" for who, why in zip(self.waiting_for, self.reasons)]
        lines += [f"retired: {name}" for name in self.retired]
        lines += [f"removed: {name}" for name in self.removed]
        lines += [f"asks to be admitted: {name}" for name in self.asking]
        for word, cells in ("blocked", self.blocked), ("obstructed", self.obstructed):
            if cells:
                lines.append(f"{word}: {' '.join(map(label, cells))}")
        return "\n".join([*lines, *(f"problem: {problem}" for problem in self.problems)])

    def waits(self, most: int | None = 5) -> str:
        named = [f"{who} ({why})" for who, why in zip(self.waiting_for[:most], self.reasons)]
        more = len(self.waiting_for) - len(named)
        return ", ".join(named) + (f" and {more} more" if more else "")
