"""A pending change of mission, and the mission that it leads to."""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from typing import NamedTuple

from tpswap_ros.world.grid import NO_CELL, Cell
from tpswap_ros.world.mission import Mission


class Change(NamedTuple):
    """Requests only ever add up, so nodes that hear them in any order end with the same change."""

    mission: int
    serial: int = 0
    freeze: bool = False
    retarget: int = 0
    targets: tuple[Cell, ...] = ()
    retire: tuple[int, ...] = ()
    readmit: tuple[int, ...] = ()

    @property
    def pending(self) -> bool:
        return self.serial > 0

    def merge(self, other: Change) -> Change:
        if other.mission != self.mission or other == self:
            return self
        return Change(
            self.mission,
            max(self.serial, other.serial),
            self.freeze or other.freeze,
            *max((self.retarget, self.targets), (other.retarget, other.targets)),
            tuple(sorted({*self.retire, *other.retire})),
            tuple(sorted({*self.readmit, *other.readmit})),
        )

    def roster(self, mission: Mission) -> list[int]:
        """The robots of the next mission. Each must agree to it."""
        return sorted({*mission.active, *self.readmit} - set(self.retire))


class Sighting(NamedTuple):
    step: int
    cell: Cell
    next: Cell


class Standing(NamedTuple):
    """A robot that stands still and has agreed to a change."""

    step: int
    cell: Cell
    claim: Cell


def next_mission(
    mission: Mission,
    change: Change,
    first_step: int,
    standing: Mapping[int, Standing],
    leaving: Mapping[int, Sighting],
) -> Mission:
    """`standing` has the active robots that stay, and `leaving` those that are being retired."""
    cells, since = list(mission.cells), [mission.first_step] * len(mission.cells)
    claims = [NO_CELL] * len(cells)
    lanes = dict(zip(mission.retired, mission.lanes))
    for robot in change.roster(mission):
        lanes.pop(robot, None)
    for robot, place in standing.items():
        since[robot], cells[robot], claims[robot] = min(place.step, first_step), *place[1:]
    for robot, seen in leaving.items():
        since[robot], cells[robot], lanes[robot] = min(seen.step, first_step), *seen[1:]
    # Nobody enters a cell before it is clear, so no retired robot is bound for one that is taken.
    taken = set(cells)
    retired = tuple(sorted(lanes))
    return Mission(
        _mission_id(mission, change),
        mission.number + 1,
        first_step,
        change.targets if change.retarget else mission.targets,
        tuple(cells),
        tuple(since),
        tuple(claims),
        retired,
        tuple(cells[robot] if lanes[robot] in taken else lanes[robot] for robot in retired),
    )


def _mission_id(mission: Mission, change: Change) -> int:
    # A robot that is being retired may have completed an earlier form of the change by itself.
    # The later form has more in it, and so outranks that mission.
    rank = min(change.serial + len(change.retire) + len(change.readmit), 0xFFFF)
    return (mission.number + 1) << 32 | rank << 16 | zlib.crc32(repr(change).encode()) & 0xFFFF
