"""A scene as a GIF."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib import font_manager
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw, ImageFont

from tpswap_ros.report import colours, gif
from tpswap_ros.report.map_layers import Layer
from tpswap_ros.report.scene import Scene

DEFAULT_SIZE = 720
MAX_FRAMES = 400
_FRAMES_A_STEP = 5
_FRAME_MS, _FIRST_MS, _LAST_MS = 40, 800, 2000
_MAX_CELL, _MIN_MARK, _MIN_RULED_CELL = 48, 7, 8  # Pixels, as are the next.
_MARGIN, _TEXT_LINE, _MIN_WIDTH, _MAX_BAR = 10, 20, 480, 80
_TRAIL_STEPS = 3
_INKS = (
    *(colours.PAPER, colours.INK, colours.SLATE, colours.LINE, colours.ROBOT, colours.TRAIL),
    *(colours.TARGET, colours.FILLED, colours.FILLED_GROUND, colours.FAULT),
)


def animation(scene: Scene, size: int = DEFAULT_SIZE) -> bytes:
    """`size` is the most pixels that the map's longer side may take."""
    painter = _Painter(scene, size)
    # Some of the map's colours are mixed ones; they are among the most common.
    counts: Any = painter.backdrop.getcolors(math.prod(painter.backdrop.size))
    common = [colour for _, colour in sorted(counts, reverse=True)[:8]]
    layers = scene.layers
    parts = colours.PARTS if layers.occupancy is not None and layers.cut_off.any() else ()
    inks = dict.fromkeys([*map(ImageColor.getrgb, _INKS), *common, *map(_on_paper, parts)])
    return gif.encode(((painter.frame(t), ms) for t, ms in _schedule(scene)), list(inks))


def _on_paper(colour: str) -> tuple[int, ...]:
    """How a part's tint comes out over free floor."""
    share = colours.PART_ALPHA / 255
    return tuple(round(255 + (value - 255) * share) for value in ImageColor.getrgb(colour))


def _schedule(scene: Scene) -> Iterator[tuple[float, int]]:
    """Each frame's time and milliseconds.

    A long plan is mostly a few stragglers, so the frames go to the steps in which many move.
    """
    frames = np.full(scene.last_step, float(_FRAMES_A_STEP))
    if frames.sum() >= MAX_FRAMES:
        bustle = np.sqrt(np.count_nonzero(scene.cells[1:] != scene.cells[:-1], axis=1) + 0.1)
        frames = np.minimum(frames, bustle * (MAX_FRAMES - 1) / bustle.sum())
    begins = np.concatenate([[0], frames.cumsum()])
    for time in np.interp(range(round(begins[-1])), begins, range(len(begins))).tolist():
        yield time, _FRAME_MS if time else _FIRST_MS
    yield scene.last_step, _LAST_MS


class _Painter:
    def __init__(self, scene: Scene, size: int) -> None:
        self.scene = scene
        window = scene.layers.window
        scale = min(size / max(window.width, window.height), _MAX_CELL)
        # Whole pixels a cell keep the walls crisp, unless that would waste much of the size.
        self.scale = math.floor(scale) if scale >= 4 else scale
        width, height = (max(1, round(side * self.scale)) for side in window[2:])
        self.extent = (width, height)
        self.width = max(self.extent[0] + 2 * _MARGIN, _MIN_WIDTH)
        self.font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 13)
        heads = [(scene.title, colours.INK), (scene.warning, colours.FAULT)]
        self.heads = [head for head in heads if head[0]]
        self.corner = ((self.width - self.extent[0]) // 2, _MARGIN + _TEXT_LINE * len(self.heads))
        self.foot = self.corner[1] + self.extent[1] + _MARGIN
        self.backdrop = self._backdrop()
        mark = max(round(self.scale), _MIN_MARK)
        self.trail_width = max(1, round(mark / 5))
        self.robots = [_disc(mark, colours.ROBOT), _disc(mark, colours.FILLED)]
        self.targets = [
            _square(mark, colours.TARGET, None),
            _square(mark, colours.FILLED, colours.FILLED_GROUND),
        ]

    def frame(self, time: float) -> Image.Image:
        scene, step = self.scene, int(time)
        image = self.backdrop.copy()
        draw = ImageDraw.Draw(image)
        positions = scene.positions(time)
        if time < scene.last_step:
            since = max(0.0, time - _TRAIL_STEPS)
            passed = scene.centres(scene.cells[math.ceil(since) : step + 1])
            trails = self._pixels(np.stack([scene.positions(since), *passed, positions], axis=1))
            for trail in trails[np.ptp(trails, axis=1).any(axis=1)].tolist():
                points = [(x, y) for (x, y), _ in groupby(trail)]
                draw.line(points, colours.TRAIL, self.trail_width, joint="curve")
        filled = scene.filled(step)
        self._stamp(image, self.targets, filled, scene.centres(scene.targets))
        self._stamp(image, self.robots, scene.parked(step), positions)
        if scene.last_step:
            left, right, top = _MARGIN, self.width - _MARGIN - 1, self.foot
            draw.rectangle((left, top, right, top + 3), colours.LINE)
            end = left + round((right - left) * time / scene.last_step)
            draw.rectangle((left, top, end, top + 3), colours.ROBOT)
        status = scene.status(step) if scene.last_step else scene.summary
        draw.text((_MARGIN, self.foot + 8), status, colours.INK, self.font)
        return image

    def _pixels(self, points: NDArray[np.float64] | NDArray[np.intp]) -> NDArray[np.intp]:
        pixels = (points - self.scene.layers.window[:2]) * self.scale + self.corner
        return np.floor(pixels + 1e-6).astype(np.intp)

    def _stamp(
        self,
        image: Image.Image,
        sprites: list[Image.Image],
        kinds: NDArray[np.bool_],
        centres: NDArray[np.float64],
    ) -> None:
        corners = self._pixels(centres) - sprites[0].width // 2
        for kind, (x, y) in zip(kinds.tolist(), corners.tolist()):
            image.paste(sprites[kind], (x, y), sprites[kind])

    def _backdrop(self) -> Image.Image:
        layers = self.scene.layers
        image = Image.new("RGB", (self.width, self.foot + _TEXT_LINE + _MARGIN), colours.PAPER)
        floor = Image.new("RGB", self.extent, colours.UNKNOWN)
        for layer in layers.images:
            overlay = self._resampled(layer)
            floor.paste(overlay, mask=overlay)
        image.paste(floor, self.corner)
        draw = ImageDraw.Draw(image, "RGBA")
        if self.scale >= _MIN_RULED_CELL:
            for ends in self._pixels(layers.rules).reshape(-1, 4).tolist():
                draw.line(ends, colours.rgba(colours.SLATE, 36))
        for ends in self._pixels(layers.barriers).reshape(-1, 4).tolist():
            draw.line(ends, colours.FAULT, max(1, round(self.scale / 8)))
        (left, top), (width, height) = self.corner, self.extent
        draw.rectangle((left - 1, top - 1, left + width, top + height), outline=colours.SLATE)
        if layers.occupancy is not None:
            self._scale_bar(draw)
        for line, (text, colour) in enumerate(self.heads):
            place = (_MARGIN, _MARGIN - 3 + _TEXT_LINE * line)
            draw.text(place, self._shortened(text), colour, self.font)
        return image

    def _scale_bar(self, draw: ImageDraw.ImageDraw) -> None:
        metre = self.scale / self.scene.layers.grid.frame.cell_size
        power = 10.0 ** math.floor(math.log10(_MAX_BAR / metre))
        length = max(n * power for n in (1, 2, 5) if n == 1 or n * power * metre <= _MAX_BAR)
        right, top = self.width - _MARGIN, self.foot + 8
        left, label = right - round(length * metre), f"{length:g} m"
        draw.rectangle((left, top + 8, right - 1, top + 9), colours.INK)
        draw.text((left - 6 - self.font.getlength(label), top), label, colours.INK, self.font)

    def _resampled(self, layer: Layer) -> Image.Image:
        """The window's part of a layer. Averaging keeps walls that are thinner than a pixel."""
        window, box = self.scene.layers.window, layer.box
        density = layer.pixels.shape[1] / box.width
        left, top = (window.left - box.left) * density, (window.top - box.top) * density
        right, bottom = left + window.width * density, top + window.height * density
        # Cropping pads with clear pixels where the window reaches beyond the layer.
        x, y = math.floor(left), math.floor(top)
        part = Image.fromarray(layer.pixels).crop((x, y, math.ceil(right), math.ceil(bottom)))
        return part.resize(self.extent, _BOX, (left - x, top - y, right - x, bottom - y))

    def _shortened(self, text: str) -> str:
        while self.font.getlength(text) > self.width - 2 * _MARGIN:
            text = text[:-2] + "\N{HORIZONTAL ELLIPSIS}"
        return text


_BOX = getattr(Image, "Resampling", Image).BOX  # Pillow 9.0 has no `Resampling`.
_FINE = 8  # Marks are drawn this many times too large and then reduced, for smooth edges.


def _disc(side: int, colour: str) -> Image.Image:
    image = Image.new("RGBA", (side * _FINE, side * _FINE))
    inset = round(image.width * 0.15)
    far = image.width - 1 - inset
    ImageDraw.Draw(image).ellipse((inset, inset, far, far), colour)
    return image.reduce(_FINE)


def _square(side: int, edge: str, fill: str | None) -> Image.Image:
    image = Image.new("RGBA", (side, side))
    inset = side // 14
    far = side - 1 - inset
    ImageDraw.Draw(image).rectangle((inset, inset, far, far), fill, edge, max(1, round(side / 12)))
    return image
