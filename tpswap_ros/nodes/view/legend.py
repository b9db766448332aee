"""The legend below the map: a table of entries, and how each kind of symbol is drawn."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from enum import Enum, auto
from itertools import count
from typing import Any, NamedTuple

from tpswap_ros.bringup.view import LEGEND_WIDTH, caption_height
from tpswap_ros.motion.pose import Pose
from tpswap_ros.nodes.view import palette, shapes
from tpswap_ros.nodes.view.labels import tag_height, tags
from tpswap_ros.nodes.view.palette import TARGETS, Colour
from tpswap_ros.nodes.view.shapes import Key, Shapes
from tpswap_ros.protocol.fleet_view import FleetView, TargetState

_MOST_COLUMNS = 5
_ROW, _WORDS = 3.0, 0.8  # Heights, in lines of the caption.


class Symbol(Enum):
    ROBOT = auto()
    NOSE = auto()
    GROUP = auto()
    SWAP = auto()
    TILE = auto()
    LINE = auto()
    DOTS = auto()
    FRAME = auto()


class Entry(NamedTuple):
    words: str
    symbol: Symbol
    colour: Colour
    layer: str  # It is listed while this layer is shown,
    applies: Callable[[FleetView], object] = lambda _: True  # and this holds.


def _limited_range(view: FleetView) -> bool:
    return not view.all_in_range


def _driven(view: FleetView) -> bool:
    return view.config.physical


_ROBOT = Entry("robot", Symbol.ROBOT, palette.ALONE, "robots")
ENTRIES = (
    _ROBOT,
    Entry("hear each other: groups", Symbol.GROUP, palette.GROUPS[0], "links", _limited_range),
    Entry("just swapped targets", Symbol.SWAP, palette.SWAP, "swaps"),
    Entry("way to its target", Symbol.LINE, palette.ROUTE, "routes"),
    Entry("how far a robot hears", Symbol.FRAME, palette.RANGE, "ranges", _limited_range),
    Entry("target, unclaimed", Symbol.TILE, TARGETS[TargetState.UNCLAIMED], "targets"),
    Entry("claimed by one robot", Symbol.TILE, TARGETS[TargetState.CLAIMED], "targets"),
    Entry("claimed by several", Symbol.TILE, TARGETS[TargetState.CONTESTED], "targets"),
    Entry("reached", Symbol.TILE, TARGETS[TargetState.REACHED], "targets"),
    Entry("heading", Symbol.NOSE, palette.ALONE, "robots", _driven),
    Entry("lane", Symbol.LINE, palette.LANE, "lanes", lambda v: v.config.scenario.grid.site),
    Entry("what holds a robot up", Symbol.DOTS, palette.ALARM, "obstacles", _driven),
    Entry("out of the fleet", Symbol.ROBOT, palette.RETIRED, "robots", lambda v: v.mission.retired),
    Entry("closed cell", Symbol.TILE, palette.CLOSED, "robots", lambda v: v.mission.obstacles),
)


class Legend:
    """The words stand below their symbols, since RViz can only centre a text."""

    def __init__(self, view: FleetView, shapes: Shapes) -> None:
        self._view, self._shapes = view, shapes
        self._grid = view.config.scenario.grid
        self._line = caption_height(self._grid)
        self._numbers = count()

    def paint(self, layers: Collection[str]) -> Iterator[Any]:
        view, line = self._view, self._line
        self._numbers = count()
        # The last robot stands for all, to show how a name and the mark on a robot go together.
        name, tag = view.names[-1], tags(view.names)[-1]
        abridged = tag not in ("", name)
        entries = [entry for entry in ENTRIES if entry.layer in layers and entry.applies(view)]
        columns = math.ceil(len(entries) / max(1, math.ceil(len(entries) / _MOST_COLUMNS)))
        for index, entry in enumerate(entries):
            row, column = divmod(index, columns)
            across = (column - (columns - 1) / 2) * LEGEND_WIDTH / columns
            place = self._shapes.at(
                self._grid.width / 2 + across * line, -(1.3 + row * _ROW) * line
            )
            yield from self._symbol(entry, place)
            words = entry.words
            if entry is _ROBOT and abridged:
                words, height = name, tag_height(tag, 1.2 * line)
                yield self._shapes.text(self._key(), tag, place, height, palette.WHITE)
            below = self._shapes.shifted(place, 0, -1.25 * line)
            yield self._shapes.text(self._key(), words, below, _WORDS * line, palette.INK)

    def _symbol(self, entry: Entry, place: Pose) -> Iterator[Any]:
        draw, line, colour = self._shapes, self._line, entry.colour
        pair = [draw.shifted(place, side * line, 0) for side in (-1, 1)]
        ends = [pose.point for pose in pair]
        match entry.symbol:
            case Symbol.ROBOT:
                yield draw.body(self._key(), place, 1.2 * line, colour)
            case Symbol.NOSE:
                yield draw.body(self._key(), place, line, colour)
                yield draw.noses(self._key(), [place], line, palette.INK)
            case Symbol.GROUP:
                for middle, tint in zip((-1.6, 1.6), palette.GROUPS):
                    members = [draw.shifted(place, (middle + x) * line, 0) for x in (-0.7, 0.7)]
                    link = [member.point for member in members]
                    yield draw.lines(self._key(), link, 0.12 * line, tint, shapes.LINKS)
                    yield from (draw.body(self._key(), at, 0.8 * line, tint) for at in members)
            case Symbol.SWAP:
                yield draw.lines(self._key(), ends, 0.8 * line, colour, shapes.HALOS)
                for end in pair:
                    yield draw.halo(self._key(), end, 1.4 * line, colour)
                    yield draw.body(self._key(), end, 0.8 * line, palette.ALONE)
            case Symbol.TILE:
                yield draw.tile(self._key(), place, 1.1 * line, colour)
            case Symbol.LINE:
                yield draw.lines(self._key(), ends, 0.14 * line, colour, shapes.ROUTES)
            case Symbol.DOTS:
                dots = [draw.shifted(place, x * 0.5 * line, 0).point for x in (-1, 0, 1)]
                yield draw.dots(self._key(), dots, 0.3 * line, colour)
            case Symbol.FRAME:
                sides = draw.square(place, 0.6 * line)
                yield draw.lines(self._key(), sides, 0.08 * line, colour, shapes.RANGES)

    def _key(self) -> Key:
        return "legend", next(self._numbers)
