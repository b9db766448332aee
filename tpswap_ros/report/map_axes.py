"""The map of a figure, with axes in cells, or for a ROS map in metres of the map frame."""

from __future__ import annotations

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import AutoMinorLocator, MaxNLocator
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import NDArray

from tpswap_ros.report import colours
from tpswap_ros.report.scene import Scene

INCHES = 6.5  # The map's longer side: a page's text width.
_MAX_CELL, _MIN_MARK, _MIN_RULED_CELL = 36.0, 4.0, 3.0  # Points.
_MAX_NAMED = 12  # Robots.
_CUT_OFF = "parts cut off"


class MapAxes:
    """`cell` and `mark` are the sides of a cell and of a full-size mark, in points."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.legend: list[Any] = []
        self.metric = scene.layers.occupancy is not None
        grid = scene.layers.grid
        # From the scene's lengths to the axes' numbers, in which a cell's middle is its number.
        place, unit = Affine2D().translate(-0.5, -0.5), 1.0
        if self.metric:
            frame, unit = grid.frame, grid.frame.cell_size
            place = Affine2D().translate(0, -grid.height).scale(unit, -unit)
            place.rotate(frame.yaw).translate(frame.x, frame.y)
        self.place = place
        left, top, width, height = scene.layers.window
        corners = [(x, y) for x in (left, left + width) for y in (top, top + height)]
        bounds, known = Bbox.null(), Bbox.null()
        bounds.update_from_data_xy(place.transform(corners))
        # The corners of a turned window stand far out from the map.
        known.update_from_data_xy(place.transform(scene.layers.outline))
        bounds = Bbox.intersection(bounds, known.padded(unit)) or bounds
        self.cell = min(72 * INCHES * unit / max(bounds.width, bounds.height), _MAX_CELL)
        self.mark = max(self.cell, _MIN_MARK)
        self.inches = np.array(bounds.size) / unit * self.cell / 72
        self.figure = Figure(figsize=tuple(self.inches))
        self.axes = axes = self.figure.add_axes((0, 0, 1, 1))
        self.to_screen = place + axes.transData
        axes.set_xlim(bounds.x0, bounds.x1)
        axes.set_ylim(*((bounds.y0, bounds.y1) if self.metric else (bounds.y1, bounds.y0)))
        for axis, name, inches in zip((axes.xaxis, axes.yaxis), "xy", self.inches):
            axis.set_label_text(f"{name} (m)" if self.metric else f"{name} (cells)")
            ticks = max(3 if inches > 0.7 else 1, int(inches * 1.8))
            axis.set_major_locator(
                MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=not self.metric, min_n_ticks=1)
            )
            if self.metric:
                axis.set_minor_locator(AutoMinorLocator())
        axes.ticklabel_format(useOffset=False, style="plain")
        self._ground()

    def _ground(self) -> None:
        layers, axes = self.scene.layers, self.axes
        axes.set_facecolor(colours.UNKNOWN if self.metric else colours.PAPER)
        for pixels, (left, top, width, height) in layers.images:
            # Smoothing only when shrinking, where it keeps thin walls from vanishing.
            shrunk = pixels.shape[1] / width > self.cell * 2
            axes.imshow(
                pixels,
                extent=(left, left + width, top + height, top),
                transform=self.to_screen,
                interpolation="antialiased" if shrunk else "nearest",
                aspect="auto",
                zorder=0.5,
            )
        if self.cell >= _MIN_RULED_CELL:
            alpha, thickness = (0.35 if self.metric else 0.2), max(0.3, self.cell / 50)
            self.lines(layers.rules, colors=colours.SLATE, alpha=alpha, lw=thickness, zorder=1)
        self.lines(layers.barriers, colors=colours.FAULT, lw=max(0.6, self.cell / 8), zorder=1.5)
        if self.metric:
            self._patch("usable cell", colours.USABLE + "32")
            if layers.cut_off.any():
                used = np.unique(layers.part_colours[layers.cut_off])
                self.legend.append(
                    tuple(_swatch(colours.PARTS[index - 1] + "78") for index in used)
                )
            if layers.has_keepout:
                self._patch("keepout", colours.KEEPOUT + "60", hatch="////")
            self._patch("free, not usable", colours.PAPER)
            self._patch("occupied", colours.SLATE)
            self._patch("unknown", colours.UNKNOWN)
        else:
            self._patch("obstacle", colours.WALL)
        if len(layers.barriers):
            self.legend.append(Line2D([], [], color=colours.FAULT, label="blocked move"))

    def captions(self, status: str) -> None:
        scene, inches = self.scene, max(self.inches[0], 4)
        above = 6.0
        for text, colour, points in (
            (scene.warning, colours.FAULT, 8),
            (status if scene.title else "", colours.SLATE, 8),
            (scene.title, colours.INK, 10),
        ):
            if lines := textwrap.wrap(text, int(inches * 125 / points)):
                # A pair of dollar signs would start a formula.
                label = "\n".join(lines).replace("$", r"\$")
                self.axes.annotate(
                    label,
                    (0.5, 1),
                    (0, above),
                    "axes fraction",
                    "offset points",
                    ha="center",
                    va="bottom",
                    color=colour,
                    fontsize=points,
                )
                above += len(lines) * points * 1.2 + 3
        rows = math.ceil(len(self.legend) / min(6, int(inches / 1.1)))
        self.axes.legend(
            handles=self.legend,
            labels=[_CUT_OFF if isinstance(key, tuple) else key.get_label() for key in self.legend],
            handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
            loc="upper center",
            bbox_to_anchor=(0.5, -0.45 / self.inches[1]),
            ncol=math.ceil(len(self.legend) / rows),
            frameon=False,
            fontsize=8,
            handlelength=1.4,
            columnspacing=1.4,
        )

    def lines(self, lines: Any, **style: Any) -> None:
        collection = LineCollection(lines, transform=self.to_screen, capstyle="round", **style)
        self.axes.add_collection(collection, autolim=False)

    def marks(
        self,
        points: NDArray[np.float64],
        label: str,
        shape: str,
        fill: Any,
        edge: Any = "none",
        size: float = 0.68,
        zorder: int = 5,
    ) -> None:
        """`fill` and `edge` are one colour, or one for each point."""
        if len(points) == 0:
            return
        fills, edges = np.atleast_1d(fill).tolist(), np.atleast_1d(edge).tolist()
        x, y = self.place.transform(points).T
        self.axes.scatter(
            x,
            y,
            (self.mark * size) ** 2,
            marker=shape,
            facecolors=fill if isinstance(fill, str) else fills,
            edgecolors=edge if isinstance(edge, str) else edges,
            linewidths=np.clip(self.mark / 10, 0.6, 2),
            zorder=zorder,
            clip_on=False,
            label=label,
        )
        key = Line2D([], [], ls="", marker=shape, ms=7, mfc=fills[0], mec=edges[0], label=label)
        self.legend.append(key)

    def names(self, points: NDArray[np.float64]) -> None:
        if len(self.scene.names) > _MAX_NAMED:
            return
        taken: list[Bbox] = []
        for name, point in zip(self.scene.names, points):
            if np.isnan(point[0]):
                continue
            x, y = self.axes.transLimits.transform(self.place.transform(point)) * self.inches * 72
            # The first side with room, by an estimate of the text's size in points.
            for rise in (self.mark * 0.4 + 5, -self.mark * 0.4 - 5):
                box = Bbox.from_bounds(x - 2.1 * len(name), y + rise - 4, 4.2 * len(name), 8)
                if not box.count_overlaps(taken) and 0 < y + rise < self.inches[1] * 72:
                    taken.append(box)
                    self.axes.annotate(
                        name,
                        tuple(self.place.transform(point)),
                        (0, rise),
                        textcoords="offset points",
                        ha="center",
                        va="center",
                        fontsize=7,
                        zorder=7,
                        path_effects=[withStroke(linewidth=2, foreground=colours.PAPER)],
                    )
                    break

    def _patch(self, label: str, colour: str, hatch: str | None = None) -> None:
        self.legend.append(_swatch(colour, label, hatch))


def _swatch(colour: str, label: str = "", hatch: str | None = None) -> Patch:
    return Patch(facecolor=colour, edgecolor=colours.SLATE, lw=0.4, label=label, hatch=hatch)
