"""The colours of every picture of a scene.

Those that carry meaning are from Okabe and Ito's palette for colour-blind readers, and each
meaning has a shape of its own too.
"""

from __future__ import annotations

from PIL import ImageColor

PAPER = "#ffffff"
INK = "#22272e"
SLATE = "#4a5261"  # Frames, and the thin walls of a ROS map.
WALL = "#aeb6c2"  # Whole cells: pale, since on a large map the marks reach over them.
UNKNOWN = "#d3d6db"
LINE = "#e4e7ec"
USABLE = "#56b4e9"
CUT_OFF = "#f0e442"
ROBOT = "#0072b2"
TRAIL = "#9ccbe8"
TARGET = "#e69f00"
FILLED = "#009e73"
FILLED_GROUND = "#b8e4d8"
FAULT = "#d55e00"
# For telling neighbouring paths apart. The colour of faults is left out.
PATHS = (ROBOT, FILLED, "#cc79a7", TARGET, INK, USABLE)


def rgba(colour: str, alpha: int = 255) -> tuple[int, ...]:
    return (*ImageColor.getrgb(colour), alpha)
