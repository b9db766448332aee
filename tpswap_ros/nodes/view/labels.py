"""What is written on a robot or beside it, and where there is room for that. Sizes are in cells."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

_MOST_ON_A_ROBOT = 3  # Letters.
_NUMBERED = re.compile(r"(.*?)([0-9]+)")


def text_width(text: str, height: float) -> float:
    """A little more than RViz's font, Liberation Sans, takes."""
    narrow = sum(letter in "fijlrtI " for letter in text)
    wide = sum(letter in "mw" or (letter.isupper() and letter != "I") for letter in text)
    return height * (0.52 * len(text) - 0.2 * narrow + 0.33 * wide)


def tags(names: Sequence[str]) -> list[str]:
    """What each robot carries: a short name, or the number of one like robot_5; else nothing.

    A number is used only if it can mean no other robot.
    """
    numbered = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    one_stem = len({match[1] for match in numbered}) == 1
    numbers = {match[0]: match[2] for match in numbered if one_stem}
    shortest = (name if len(name) <= _MOST_ON_A_ROBOT else numbers.get(name, "") for name in names)
    return [tag if len(tag) <= _MOST_ON_A_ROBOT else "" for tag in shortest]


def tag_height(tag: str, diameter: float) -> float:
    """The largest at which it stays on a robot."""
    return diameter * min(0.62, 0.88 / text_width(tag, 1.0))


class Box(NamedTuple):
    """By its middle, along the grid's axes."""

    x: float
    y: float
    width: float
    height: float

    def overlaps(self, other: Box) -> bool:
        across = abs(self.x - other.x) < (self.width + other.width) / 2
        return across and abs(self.y - other.y) < (self.height + other.height) / 2


class Layout:
    """Gives out places that overlap nothing which is there already."""

    def __init__(self) -> None:
        self._boxes: defaultdict[tuple[int, int], list[Box]] = defaultdict(list)

    def take(self, box: Box) -> None:
        for cell in _cells_under(box):
            self._boxes[cell].append(box)

    def beside(self, owner: Box, width: float, height: float) -> Box | None:
        """Above the owner if there is room, or else on another side."""
        across, up = (owner.width + width) / 2 + 0.02, (owner.height + height) / 2 + 0.02
        for right, above in ((0, up), (0, -up), (across, 0), (-across, 0)):
            box = Box(owner.x + right, owner.y + above, width, height)
            near = (other for cell in _cells_under(box) for other in self._boxes[cell])
            if not any(map(box.overlaps, near)):
                self.take(box)
                return box
        return None


def _cells_under(box: Box) -> Iterator[tuple[int, int]]:
    def span(middle: float, length: float) -> range:
        return range(math.floor(middle - length / 2), math.floor(middle + length / 2) + 1)

    return ((x, y) for x in span(box.x, box.width) for y in span(box.y, box.height))
