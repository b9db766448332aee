"""All that has been asked of a fleet's targets, floor and roster, as one value.

Invariants:
- Any two nodes can merge their wishes in any order, and end with the same.
- Of two wishes for one thing, the one with the higher stamp holds. A stamp is the time of day in
  milliseconds, or one more than the highest that its author has heard of if that is more.
- `version` rises with every change, and is the id of the mission that grants these wishes.
- Nothing is ever taken back. To drop a wish is to wish for what held before it.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

from tpswap_ros.protocol.operator.edits import Edit, Layer, Log, extended, merged, outcome
from tpswap_ros.world.grid import Cell


class Standing(IntEnum):
    """Of two wishes with the same stamp, the later in this list holds."""

    IN = 0
    INVITED = 1  # It asks to be IN as soon as it can say where it stands.
    REMOVED = 2
    RETIRED = 3


class Entry(NamedTuple):
    """The last wish for one robot."""

    name: str
    stamp: int = 0
    standing: int = Standing.IN
    stands_on: tuple[Cell, ...] = ()  # By its own word, once it is out of the fleet.
    vacated: tuple[Cell, ...] = ()  # Its cells that it is known not to be in, since that wish.

    def merge(self, other: Entry) -> Entry:
        if self._replace(vacated=()) != other._replace(vacated=()):
            return max(self, other)
        return self._replace(vacated=tuple(sorted({*self.vacated, *other.vacated})))


@dataclass(frozen=True)
class Wishes:
    """The fields are explained in Wishes.msg. The default asks for nothing."""

    version: int = 0
    round: int = 0
    edits: Log = ()
    roster: tuple[Entry, ...] = ()
    dropped_stamp: int = 0
    dropped: str = ""

    @cached_property
    def out(self) -> frozenset[str]:
        """The robots that are not to be in the fleet."""
        return frozenset(entry.name for entry in self.roster if entry.standing != Standing.IN)

    @cached_property
    def closed(self) -> frozenset[Cell]:
        """By the operator, the map, an obstacle, or a robot that was put down there."""
        floor = Layer.BLOCKED, Layer.WALLS, Layer.OBSTRUCTED
        robots = (set(entry.stands_on) - set(entry.vacated) for entry in self.roster)
        return frozenset(cell for layer in floor for cell in self.cells(layer)).union(*robots)

    @cached_property
    def beside_targets(self) -> tuple[object, ...]:
        """All else that is asked for."""
        floor = tuple(edit for edit in self.edits if edit.layer != Layer.TARGETS)
        return self.round, floor, self.roster

    @property
    def misfit(self) -> str:
        return self.layer(Layer.WALLS).misfit

    def layer(self, layer: Layer) -> Edit:
        return self._layers[layer]

    def cells(self, layer: Layer) -> tuple[Cell, ...]:
        return self._layers[layer].cells

    def entry(self, name: str) -> Entry:
        return next((entry for entry in self.roster if entry.name == name), Entry(name))

    def same_mission(self, other: Wishes) -> bool:
        """Whether both lead to the same mission."""
        return self.version == other.version and self._asked() == other._asked()

    def merge(self, other: Wishes) -> Wishes:
        if other is NO_WISHES or other == self:
            return self
        stamp, dropped = max(
            (self.dropped_stamp, self.dropped), (other.dropped_stamp, other.dropped)
        )
        both = Wishes(
            round=max(self.round, other.round),
            edits=merged(self.edits, other.edits),
            roster=_merged_roster(*self.roster, *other.roster),
            dropped_stamp=stamp,
            dropped=dropped,
        )
        # To whichever of the two has lacked something, this is a change.
        least = (one.version + (one._asked() != both._asked()) for one in (self, other))
        return replace(both, version=max(least))

    def with_edit(self, edit: Edit) -> Wishes:
        return self._changed(edit.stamp, edits=extended(self.edits, edit))

    def with_roster(self, names: Iterable[str], standing: Standing, stamp: int = 0) -> Wishes:
        entries = [Entry(name, max(self.entry(name).stamp + 1, stamp), standing) for name in names]
        return self._changed(stamp, roster=_merged_roster(*self.roster, *entries))

    def with_stance(self, name: str, cells: tuple[Cell, ...]) -> Wishes:
        last = self.entry(name)
        entry = Entry(name, last.stamp + 1, last.standing, stands_on=cells)
        return self._changed(0, roster=_merged_roster(*self.roster, entry))

    def with_vacated(self, name: str, cells: Iterable[Cell]) -> Wishes:
        entry = self.entry(name)._replace(vacated=tuple(sorted(cells)))
        roster = _merged_roster(*self.roster, entry)
        return self if roster == self.roster else self._changed(0, roster=roster)

    def new_round(self, beyond: int = 0) -> Wishes:
        """Every robot votes anew, from where it is. The version gets higher than `beyond`."""
        return self._changed(beyond + 1, round=self.round + 1)

    def with_dropped(self, reason: str) -> Wishes:
        """Say why the last request was dropped. No reason clears that."""
        if reason == self.dropped:
            return self
        return replace(self, dropped_stamp=self.dropped_stamp + 1, dropped=reason)

    @cached_property
    def _layers(self) -> list[Edit]:
        return [outcome(self.edits, layer) for layer in Layer]

    def _asked(self) -> tuple[object, ...]:
        return self.round, self.edits, self.roster

    def _changed(self, least_version: int, **fields: Any) -> Wishes:
        return replace(self, version=max(self.version + 1, least_version), **fields)


NO_WISHES = Wishes()


def _merged_roster(*entries: Entry) -> tuple[Entry, ...]:
    by_name: dict[str, Entry] = {}
    for entry in entries:
        by_name[entry.name] = entry.merge(by_name.get(entry.name, entry))
    return tuple(sorted(by_name.values()))
