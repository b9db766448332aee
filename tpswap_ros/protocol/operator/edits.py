"""A set of cells that any node may replace, add to or take from, as a log of those edits.

Two logs merge by their union, so two consoles that each add a target both get their way.
"""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from tpswap_ros.world.grid import Cell
from tpswap_ros.world.spots import Spot

# Older edits are folded into one. An edit that is unheard of for this many others is lost.
KEPT_EDITS = 8


class Layer(IntEnum):
    TARGETS = 0
    BLOCKED = 1  # By the operator.
    WALLS = 2  # What the newest map has, and the first had not.
    OBSTRUCTED = 3  # What robots have met.


class Action(IntEnum):
    """Of edits with the same stamp, the later in this list is made later."""

    REMOVE = 0
    ADD = 1
    REPLACE = 2


class Edit(NamedTuple):
    """Edits sort by layer, and within one in the order in which they are made."""

    layer: int
    stamp: int
    action: int
    cells: tuple[Cell, ...] = ()
    spots: tuple[Spot, ...] = ()
    misfit: str = ""  # Why the newest map cannot be followed.


Log = tuple[Edit, ...]


def merged(*logs: Iterable[Edit]) -> Log:
    """In order, and without the edits that a replacement has made void."""
    edits = sorted({edit for log in logs for edit in log})
    replacements = {edit.layer: edit for edit in edits if edit.action == Action.REPLACE}
    return tuple(edit for edit in edits if edit >= replacements.get(edit.layer, edit))


def outcome(log: Iterable[Edit], layer: int) -> Edit:
    """The one replacement that does what a layer's edits do."""
    spots: dict[Cell, Spot | None] = {}
    last = Edit(layer, 0, Action.REPLACE)
    for last in (edit for edit in log if edit.layer == layer):
        if last.action == Action.REMOVE:
            for cell in last.cells:
                spots.pop(cell, None)
        else:
            spots |= dict.fromkeys(last.cells) | {spot.cell: spot for spot in last.spots}
    stated = tuple(spot for spot in spots.values() if spot is not None)
    return last._replace(action=Action.REPLACE, cells=tuple(spots), spots=stated)


def extended(log: Log, edit: Edit) -> Log:
    """With `edit` as the last of its layer. Its stamp is raised as far as that takes."""
    earlier = [old for old in log if old.layer == edit.layer]
    stamp = max([edit.stamp, 1, *(old.stamp + 1 for old in earlier)])
    folded = [outcome(earlier[:-KEPT_EDITS], edit.layer)] if earlier[:-KEPT_EDITS] else []
    return merged(log, folded, [edit._replace(stamp=stamp)])


def was_replaced(log: Log, layer: int, stamp: int) -> bool:
    """Whether a request after `stamp` has replaced a layer. A folded edit has many after it."""
    first, *later = (edit for edit in log if edit.layer == layer)
    return first.action == Action.REPLACE and first.stamp > stamp and len(later) < KEPT_EDITS
