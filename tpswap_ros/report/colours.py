"""The colours of every picture.

Those that carry meaning are from Okabe and Ito's palette for colour-blind readers, and each
meaning has a shape of its own too.
"""

from __future__ import annotations

from PIL import ImageColor

ORANGE, SKY, GREEN, YELLOW = "#e69f00", "#56b4e9", "#009e73", "#f0e442"
BLUE, VERMILION, PURPLE = "#0072b2", "#d55e00", "#cc79a7"

PAPER = "#ffffff"
INK = "#22272e"
SLATE = "#4a5261"  # Frames, and the thin walls of a ROS map.
WALL = "#aeb6c2"  # Whole cells: pale, since on a large map the marks reach over them.
UNKNOWN = "#d3d6db"
LINE = "#e4e7ec"
USABLE = SKY
CUT_OFF = YELLOW
# For the parts of a grid that are cut off from its largest.
PARTS = (CUT_OFF, PURPLE, GREEN, ORANGE)
PART_ALPHA = 120
KEEPOUT = VERMILION
ROBOT = BLUE
TRAIL = "#9ccbe8"
TARGET = ORANGE
FILLED = GREEN
FILLED_GROUND = "#b8e4d8"
FAULT = VERMILION
LINK = PURPLE
SWAP = YELLOW
# For telling neighbouring paths apart. The colour of faults is left out.
PATHS = (BLUE, GREEN, PURPLE, ORANGE, INK, SKY)


def rgba(colour: str, alpha: int = 255) -> tuple[int, ...]:
    return (*ImageColor.getrgb(colour), alpha)
