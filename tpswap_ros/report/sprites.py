"""The marks of a GIF, and the small pictures of its legend. `side` is a cell's, in pixels."""

from __future__ import annotations

import math
from collections.abc import Sequence

from PIL import Image, ImageDraw

from tpswap_ros.report import colours

Pixel = Sequence[float]

_FINE = 8  # Marks are drawn this many times too large and then reduced, for smooth edges.


def disc(side: int, colour: str) -> Image.Image:
    image = Image.new("RGBA", (side * _FINE, side * _FINE))
    inset = round(image.width * 0.15)
    far = image.width - 1 - inset
    ImageDraw.Draw(image).ellipse((inset, inset, far, far), colour)
    return image.reduce(_FINE)


def empty_target(side: int) -> Image.Image:
    return _square(side, colours.TARGET, None)


def filled_target(side: int) -> Image.Image:
    return _square(side, colours.FILLED, colours.FILLED_GROUND)


def halo(draw: ImageDraw.ImageDraw, ends: Sequence[Pixel], side: int) -> None:
    """Round two robots that swap."""
    radius = round(0.62 * side)
    draw.line([(x, y) for x, y in ends], colours.SWAP, 2 * radius + 1)
    for x, y in ends:
        draw.ellipse((x - radius, y - radius, x + radius, y + radius), colours.SWAP)


def arrow(draw: ImageDraw.ImageDraw, tail: Pixel, tip: Pixel, side: int) -> None:
    (x0, y0), (x1, y1) = tail, tip
    angle, head = math.atan2(y1 - y0, x1 - x0), max(5, side / 3)
    barbs = [
        (x1 - head * math.cos(angle + turn), y1 - head * math.sin(angle + turn))
        for turn in (-0.45, 0.45)
    ]
    draw.line((x0, y0, x1, y1), colours.INK, max(1, round(side / 20)))
    draw.polygon([(x1, y1), *barbs], colours.INK)


def filled_key(side: int) -> Image.Image:
    return Image.alpha_composite(filled_target(side), disc(side, colours.FILLED))


def link_key(side: int) -> Image.Image:
    image = Image.new("RGBA", (2 * side + side // 4, side))
    ends = (side // 2, side // 2, image.width - side // 2, side // 2)
    ImageDraw.Draw(image).line(ends, colours.LINK, 2)
    return _with_two_robots(image)


def swap_key(side: int) -> Image.Image:
    image = Image.new("RGBA", (2 * side * _FINE, side * _FINE))
    box = (0, 0, image.width - 1, image.height - 1)
    ImageDraw.Draw(image).rounded_rectangle(box, image.height // 2, colours.SWAP)
    return _with_two_robots(image.reduce(_FINE))


def arrow_key(side: int) -> Image.Image:
    image = Image.new("RGBA", (side + side // 4, side))
    arrow(ImageDraw.Draw(image), (0, side // 2), (image.width - 1, side // 2), side)
    return image


def _with_two_robots(image: Image.Image) -> Image.Image:
    robot = disc(image.height, colours.ROBOT)
    for left in (0, image.width - robot.width):
        image.alpha_composite(robot, (left, 0))
    return image


def _square(side: int, edge: str, fill: str | None) -> Image.Image:
    image = Image.new("RGBA", (side, side))
    inset = side // 14
    far = side - 1 - inset
    ImageDraw.Draw(image).rectangle((inset, inset, far, far), fill, edge, max(1, round(side / 12)))
    return image
