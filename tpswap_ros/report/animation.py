"""A scene as a GIF."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib import font_manager
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw, ImageFont

from tpswap_ros.report import colours, gif, sprites
from tpswap_ros.report.map_layers import Layer
from tpswap_ros.report.recorded import RecordedScene
from tpswap_ros.report.scene import Scene
from tpswap_ros.report.talk import Swap
from tpswap_ros.world.swaps import handovers

DEFAULT_SIZE = 720
MAX_FRAMES = 400
_FRAMES_A_STEP = 5
_FRAME_MS, _SWAP_MS, _FIRST_MS, _LAST_MS = 40, 100, 800, 2000
_MAX_CELL, _MIN_MARK, _MIN_RULED_CELL = 48, 7, 8  # Pixels, as are the next.
_MARGIN, _TEXT_LINE, _MIN_WIDTH, _MAX_BAR = 10, 20, 480, 80
_KEY_MARK, _KEY_GAP = 16, 14
_INKS = (
    *(colours.PAPER, colours.INK, colours.SLATE, colours.LINE, colours.ROBOT, colours.TRAIL),
    *(colours.TARGET, colours.FILLED, colours.FILLED_GROUND, colours.FAULT),
    *(colours.LINK, colours.SWAP),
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
    A short one slows down while a swap is marked. A recording keeps an even pace.
    """
    frames = np.full(scene.last_step, float(_FRAMES_A_STEP))
    short = False
    if isinstance(scene, RecordedScene):
        frames[:] = min(1, (MAX_FRAMES - 1) / max(1, scene.last_step))
    elif frames.sum() >= MAX_FRAMES:
        bustle = np.sqrt(np.count_nonzero(scene.cells[1:] != scene.cells[:-1], axis=1) + 0.1)
        frames = np.minimum(frames, bustle * (MAX_FRAMES - 1) / bustle.sum())
    else:
        short = True
    begins = np.concatenate([[0], frames.cumsum()])
    for time in np.interp(range(round(begins[-1])), begins, range(len(begins))).tolist():
        milliseconds = _SWAP_MS if short and scene.swaps(int(time)) else _FRAME_MS
        yield time, milliseconds if time else _FIRST_MS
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
        self.legend = self._legend()
        self.notes = self._wrapped(scene.talk.note)
        self.backdrop = self._backdrop()
        self.mark = mark = max(round(self.scale), _MIN_MARK)
        self.robots = [sprites.disc(mark, colours.ROBOT), sprites.disc(mark, colours.FILLED)]
        self.targets = [sprites.empty_target(mark), sprites.filled_target(mark)]

    def frame(self, time: float) -> Image.Image:
        scene, step = self.scene, int(time)
        image = self.backdrop.copy()
        draw = ImageDraw.Draw(image)
        positions, swaps = scene.positions(time), scene.swaps(step)
        if time < scene.last_step:
            self._trails(draw, time, positions)
        for swap in swaps:
            self._halo(draw, swap, positions)
        self._stamp(image, self.targets, scene.filled(step), scene.centres(scene.targets_at(step)))
        for ends in self._pixels(positions[scene.links(step)]).reshape(-1, 4).tolist():
            draw.line(ends, colours.LINK, max(1, round(self.mark / 11)))
        self._stamp(image, self.robots, scene.parked(step), positions)
        if (headings := scene.headings(step)) is not None:
            tips = positions + headings * 0.34 * self.mark / self.scale
            noses = np.stack([positions, tips], axis=1)[np.isfinite(tips[:, 0])]
            for ends in self._pixels(noses).reshape(-1, 4).tolist():
                draw.line(ends, colours.PAPER, max(1, round(self.mark / 10)))
        for swap in swaps:
            self._arrows(draw, swap, positions)
        if scene.last_step:
            left, right, top = _MARGIN, self.width - _MARGIN - 1, self.foot
            draw.rectangle((left, top, right, top + 3), colours.LINE)
            end = left + round((right - left) * time / scene.last_step)
            draw.rectangle((left, top, end, top + 3), colours.ROBOT)
        status = scene.status(step) if scene.last_step else scene.summary
        draw.text((_MARGIN, self.foot + 8), status, colours.INK, self.font)
        return image

    def _trails(self, draw: ImageDraw.ImageDraw, time: float, now: NDArray[np.float64]) -> None:
        scene = self.scene
        since = max(0.0, time - scene.trail_steps)
        passed = scene.points(slice(math.ceil(since), int(time) + 1))
        trails = np.stack([scene.positions(since), *passed, now], axis=1)
        # A trail begins where its robot last came onto the floor.
        absent = np.isnan(trails[..., 0])
        begins = np.where(absent.any(axis=1), absent.shape[1] - absent[:, ::-1].argmax(axis=1), 0)
        pixels = self._pixels(np.nan_to_num(trails))
        for robot in np.flatnonzero(np.ptp(pixels, axis=1).any(axis=1)):
            points = [(x, y) for (x, y), _ in groupby(pixels[robot, begins[robot] :].tolist())]
            if len(points) > 1:
                draw.line(points, colours.TRAIL, max(1, round(self.mark / 5)), joint="curve")

    def _halo(self, draw: ImageDraw.ImageDraw, swap: Swap, positions: NDArray[np.float64]) -> None:
        for pair in handovers(swap.robots):
            sprites.halo(draw, self._pixels(positions[list(pair)]).tolist(), self.mark)

    def _arrows(
        self, draw: ImageDraw.ImageDraw, swap: Swap, positions: NDArray[np.float64]
    ) -> None:
        """From each robot of a swap to the target that it has taken."""
        ways = np.stack([positions[list(swap.robots)], self.scene.centres(swap.targets)], axis=1)
        for tail, tip in self._pixels(ways[np.isfinite(ways).all(axis=(1, 2))]).tolist():
            if math.dist(tail, tip) > self.mark / 2:
                sprites.arrow(draw, tail, tip, self.mark)

    def _pixels(self, points: NDArray[np.float64] | NDArray[np.intp]) -> NDArray[np.intp]:
        pixels = (points - self.scene.layers.window[:2]) * self.scale + self.corner
        return np.floor(pixels + 1e-6).astype(np.intp)

    def _stamp(
        self,
        image: Image.Image,
        marks: list[Image.Image],
        kinds: NDArray[np.bool_],
        centres: NDArray[np.float64],
    ) -> None:
        present = np.isfinite(centres[:, 0])
        corners = self._pixels(centres[present]) - marks[0].width // 2
        for kind, (x, y) in zip(kinds[present].tolist(), corners.tolist()):
            image.paste(marks[kind], (x, y), marks[kind])

    def _legend(self) -> list[tuple[int, int, Image.Image, str]]:
        """Each entry's left edge, line, mark and words. A plain picture has none."""
        talk = self.scene.talk
        if not talk.note:
            return []
        entries = [
            (sprites.disc(_KEY_MARK, colours.ROBOT), "robot"),
            (sprites.empty_target(_KEY_MARK), "target"),
            (sprites.filled_key(_KEY_MARK), "filled"),
        ]
        if talk.reach is not None:
            entries.append((sprites.link_key(_KEY_MARK), "hear each other"))
        if talk.swaps is not None:
            entries.append((sprites.swap_key(_KEY_MARK), "swap targets"))
            entries.append((sprites.arrow_key(_KEY_MARK), "new target"))
        placed, left, line = [], _MARGIN, 0
        for mark, words in entries:
            width = mark.width + 4 + math.ceil(self.font.getlength(words))
            if left + width > self.width - _MARGIN:
                left, line = _MARGIN, line + 1
            placed.append((left, line, mark, words))
            left += width + _KEY_GAP
        return placed

    def _wrapped(self, text: str) -> list[str]:
        letters = len(text) * (self.width - 2 * _MARGIN) / max(1, self.font.getlength(text))
        return textwrap.wrap(text, max(20, int(0.93 * letters)))

    def _backdrop(self) -> Image.Image:
        layers = self.scene.layers
        legend_top = self.foot + 10 + _TEXT_LINE
        notes_top = legend_top + _TEXT_LINE * len({line for _, line, _, _ in self.legend})
        bottom = notes_top + _TEXT_LINE * len(self.notes)
        image = Image.new("RGB", (self.width, bottom), colours.PAPER)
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
        for left, line, mark, words in self.legend:
            top = legend_top + _TEXT_LINE * line
            image.paste(mark, (left, top), mark)
            draw.text((left + mark.width + 4, top), words, colours.INK, self.font)
        for line, text in enumerate(self.notes):
            draw.text((_MARGIN, notes_top + _TEXT_LINE * line), text, colours.SLATE, self.font)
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
