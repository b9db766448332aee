"""A scene as a PNG figure, with axes in cells, or for a ROS map in metres of the map frame."""

from __future__ import annotations

import io
import textwrap
import warnings
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import AutoMinorLocator, MaxNLocator
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import NDArray

from tpswap_ros.report import colours
from tpswap_ros.report.scene import Scene

DEFAULT_SIZE = 1950
_INCHES = 6.5  # The map's longer side: a page's text width, at 300 dpi with the default size.
_MAX_CELL, _MIN_MARK, _MIN_RULED_CELL = 36.0, 4.0, 3.0  # Points.
_MAX_NAMED, _MAX_COLOURED = 12, 30  # Robots.
_STYLE = {"font.size": 9, "axes.linewidth": 0.6, "axes.edgecolor": colours.WALL}


def figure(scene: Scene, size: int = DEFAULT_SIZE, step: int | None = None) -> bytes:
    """The whole plan, or the moment at `step`. The map's longer side takes up to `size` pixels."""
    out = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # It shows as a box.
        draw(scene, step).savefig(out, format="png", dpi=size / _INCHES, bbox_inches="tight")
    return out.getvalue()


def draw(scene: Scene, step: int | None = None) -> Figure:
    sheet = _Sheet(scene)
    sheet.ground()
    if step is not None:
        sheet.moment(step)
    elif scene.last_step:
        sheet.plan()
    elif scene.names:
        sheet.instance()
    sheet.captions(scene.summary if step is None else scene.status(step))
    return sheet.figure


class _Sheet:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.legend: list[Any] = []
        self.metric = scene.ground.occupancy is not None
        grid = scene.ground.grid
        # From the scene's lengths to the axes' numbers, in which a cell's middle is its number.
        place, unit = Affine2D().translate(-0.5, -0.5), 1.0
        if self.metric:
            frame, unit = grid.frame, grid.frame.cell_size
            place = Affine2D().translate(0, -grid.height).scale(unit, -unit)
            place.rotate(frame.yaw).translate(frame.x, frame.y)
        self.place = place
        left, top, width, height = scene.ground.window
        corners = [(x, y) for x in (left, left + width) for y in (top, top + height)]
        bounds = Bbox.null()
        bounds.update_from_data_xy(place.transform(corners))
        self.cell = min(72 * _INCHES * unit / max(bounds.size), _MAX_CELL)
        self.mark = max(self.cell, _MIN_MARK)
        self.inches = bounds.size / unit * self.cell / 72
        self.figure = Figure(figsize=tuple(self.inches))
        self.axes = axes = self.figure.add_axes((0, 0, 1, 1))
        self.to_screen = place + axes.transData
        axes.set_xlim(bounds.x0, bounds.x1)
        axes.set_ylim(*((bounds.y0, bounds.y1) if self.metric else (bounds.y1, bounds.y0)))
        for axis, name, inches in zip((axes.xaxis, axes.yaxis), "xy", self.inches):
            axis.set_label_text(f"{name} (m)" if self.metric else f"{name} (cells)")
            ticks = max(1, int(inches * 1.8))
            axis.set_major_locator(
                MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=not self.metric, min_n_ticks=1)
            )
            if self.metric:
                axis.set_minor_locator(AutoMinorLocator())
        axes.ticklabel_format(useOffset=False, style="plain")

    def ground(self) -> None:
        ground, axes = self.scene.ground, self.axes
        left, top, width, height = ground.window
        window = Rectangle((left, top), width, height, transform=self.to_screen, zorder=0, lw=0)
        window.set_facecolor(colours.UNKNOWN)
        axes.add_artist(window)
        for pixels, (left, top, width, height) in ground.layers:
            # Smoothing only when shrinking, where it keeps thin walls from vanishing.
            shrunk = pixels.shape[1] / width > self.cell * 2
            axes.imshow(
                pixels,
                extent=(left, left + width, top + height, top),
                transform=self.to_screen,
                interpolation="antialiased" if shrunk else "nearest",
                aspect="auto",
                zorder=0.5,
            ).set_clip_path(window)
        if self.cell >= _MIN_RULED_CELL:
            self._lines(ground.rules, colors=colours.WALL, alpha=0.2, lw=0.3, zorder=1)
        self._lines(ground.barriers, colors=colours.FAULT, lw=max(0.6, self.cell / 8), zorder=1.5)
        if self.metric:
            self._patch("usable cell", colours.USABLE + "32")
            if ground.cut_off.any():
                self._patch("usable, cut off", colours.CUT_OFF + "78")
            self._patch("free, not usable", colours.PAPER)
            self._patch("occupied", colours.WALL)
            self._patch("unknown", colours.UNKNOWN)
        else:
            self._patch("obstacle", colours.WALL)
        if len(ground.barriers):
            self.legend.append(Line2D([], [], color=colours.FAULT, label="blocked move"))

    def instance(self) -> None:
        self._targets(self.scene.targets, "target")
        self._marks(self.scene.cells[0], "start", "o", colours.ROBOT)
        self._names(0)

    def plan(self) -> None:
        scene = self.scene
        last, parked = scene.cells[-1], scene.parked(scene.last_step)
        if len(scene.names) <= _MAX_COLOURED:
            inks = np.resize(colours.PATHS, len(scene.names))
            self._paths(inks)
            ends = inks
        else:
            inks = np.full(len(scene.names), colours.ROBOT)
            self._traffic(scene.cells, colours.ROBOT, "paths (wider: more moves)")
            ends = np.full(len(scene.names), colours.FILLED)
        self._marks(scene.cells[0], "start", "o", colours.PAPER, inks, size=0.6, zorder=5)
        self._marks(last[parked], "target, filled", "s", ends[parked], size=0.75, zorder=4)
        self._targets(np.array(scene.targets)[~scene.filled(scene.last_step)], "target, empty")
        self._marks(last[~parked], "end, on no target", "X", inks[~parked], zorder=6)
        self._names(0)

    def moment(self, step: int) -> None:
        scene = self.scene
        cells, parked = scene.cells[step], scene.parked(step)
        targets, filled = np.array(scene.targets), scene.filled(step)
        self._traffic(scene.cells[: step + 1], colours.TRAIL, "paths so far")
        self._targets(targets[~filled], "target, empty")
        self._marks(
            targets[filled], "target, filled", "s", colours.FILLED_GROUND, colours.FILLED, 0.85, 3
        )
        self._marks(cells[~parked], "robot", "o", colours.ROBOT)
        self._marks(cells[parked], "robot on a target", "o", colours.FILLED)
        self._names(step)

    def captions(self, status: str) -> None:
        scene, inches = self.scene, max(self.inches[0], 4)
        above = 6
        heads = [(scene.warning, colours.FAULT, 8), (status, colours.WALL, 8)]
        for text, colour, points in [*heads[: 2 if scene.title else 1], (scene.title, "k", 10)]:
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
        self.axes.legend(
            handles=self.legend,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.45 / self.inches[1]),
            ncol=min(5, int(inches / 1.25)),
            frameon=False,
            fontsize=8,
            handlelength=1.4,
            columnspacing=1.4,
        )

    def _paths(self, inks: NDArray[np.str_]) -> None:
        # Each colour has a lane of its own, so that paths through one cell stay apart.
        lanes = min(len(inks), len(colours.PATHS))
        paths = []
        for robot, cells in enumerate(self.scene.cells.T):
            points = self.scene.centres(cells[np.diff(cells, prepend=-1) != 0])
            paths.append(points + (robot % lanes - (lanes - 1) / 2) * 0.09)
        self._lines(paths, colors=inks.tolist(), lw=np.clip(self.cell / 11, 0.7, 2), zorder=2)
        self.legend.append(Line2D([], [], color=inks[0], label="path"))

    def _traffic(self, cells: NDArray[np.int32], colour: str, label: str) -> None:
        """Each used move once, so that the work is bounded by the map and not by the plan."""
        moved, size = cells[1:] != cells[:-1], self.scene.ground.grid.size
        if not moved.any():
            return
        here, there = cells[:-1][moved].astype(np.int64), cells[1:][moved].astype(np.int64)
        keys = np.minimum(here, there) * size + np.maximum(here, there)
        moves, counts = np.unique(keys, return_counts=True)
        thin = np.clip(self.cell / 12, 0.3, 1.5)
        wide = max(self.cell * 0.4, 1.4)
        widths = thin + (wide - thin) * np.sqrt((counts - 1) / max(counts.max(), 10))
        ends = self.scene.centres(np.stack(np.divmod(moves, size), axis=1))
        self._lines(ends, colors=colour, lw=widths, zorder=2)
        self.legend.append(Line2D([], [], color=colour, label=label))

    def _lines(self, lines: Any, **style: Any) -> None:
        collection = LineCollection(lines, transform=self.to_screen, capstyle="round", **style)
        self.axes.add_collection(collection, autolim=False)

    def _targets(self, cells: Any, label: str) -> None:
        self._marks(cells, label, "s", "none", colours.TARGET, 0.85, 3)

    def _marks(
        self,
        cells: Any,
        label: str,
        shape: str,
        fill: Any,
        edge: Any = "none",
        size: float = 0.68,
        zorder: int = 5,
    ) -> None:
        """`fill` and `edge` are one colour, or one for each cell."""
        if len(cells) == 0:
            return
        fills, edges = np.atleast_1d(fill).tolist(), np.atleast_1d(edge).tolist()
        x, y = self.place.transform(self.scene.centres(cells)).T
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

    def _names(self, step: int) -> None:
        if len(self.scene.names) > _MAX_NAMED:
            return
        taken: list[Bbox] = []
        for name, point in zip(self.scene.names, self.scene.positions(step)):
            x, y = self.axes.transLimits.transform(self.place.transform(point)) * self.inches * 72
            # The first side with room, by an estimate of the text's size in points.
            for rise in (self.mark * 0.4 + 5, -self.mark * 0.4 - 5):
                box = Bbox.from_bounds(x - 2.1 * len(name), y + rise - 4, 4.2 * len(name), 8)
                if not box.count_overlaps(taken) and 0 < y + rise < self.inches[1] * 72:
                    taken.append(box)
                    self.axes.annotate(
                        name,
                        self.place.transform(point),
                        (0, rise),
                        textcoords="offset points",
                        ha="center",
                        va="center",
                        fontsize=7,
                        zorder=7,
                        path_effects=[withStroke(linewidth=2, foreground=colours.PAPER)],
                    )
                    break

    def _patch(self, label: str, colour: str) -> None:
        self.legend.append(Patch(facecolor=colour, edgecolor=colours.WALL, lw=0.4, label=label))
