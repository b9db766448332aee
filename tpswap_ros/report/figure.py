"""A scene as a PNG figure: the instance, the whole plan, or one moment of it."""

from __future__ import annotations

import io
import warnings
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from tpswap_ros.report import colours
from tpswap_ros.report.map_axes import INCHES, MapAxes
from tpswap_ros.report.scene import Scene

DEFAULT_SIZE = round(300 * INCHES)
_MAX_COLOURED = 30  # With more robots, nobody could follow one path.
_STYLE = {"font.size": 9, "axes.linewidth": 0.6, "axes.edgecolor": colours.SLATE}


def figure(scene: Scene, size: int = DEFAULT_SIZE, step: int | None = None) -> bytes:
    """The whole plan, or the moment at `step`. The map's longer side takes up to `size` pixels."""
    out = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # It shows as a box.
        draw(scene, step).savefig(out, format="png", dpi=size / INCHES, bbox_inches="tight")
    return out.getvalue()


def draw(scene: Scene, step: int | None = None) -> Figure:
    axes = MapAxes(scene)
    if step is not None:
        _moment(axes, step)
    elif scene.last_step:
        _plan(axes)
    elif scene.names:
        _instance(axes)
    axes.captions(scene.summary if step is None else scene.status(step))
    return axes.figure


def _instance(axes: MapAxes) -> None:
    _targets(axes, axes.scene.targets, "target")
    axes.marks(axes.scene.cells[0], "start", "o", colours.ROBOT)
    axes.names(0)


def _plan(axes: MapAxes) -> None:
    scene = axes.scene
    last, parked = scene.cells[-1], scene.parked(scene.last_step)
    if len(scene.names) <= _MAX_COLOURED:
        inks = np.resize(colours.PATHS, len(scene.names))
        _paths(axes, inks)
        ends = inks
    else:
        inks = np.full(len(scene.names), colours.ROBOT)
        _traffic(axes, scene.cells, colours.ROBOT, "paths (wider: more moves)")
        ends = np.full(len(scene.names), colours.FILLED)
    axes.marks(scene.cells[0], "start", "o", colours.PAPER, inks, size=0.6, zorder=5)
    axes.marks(last[parked], "target, filled", "s", ends[parked], size=0.75, zorder=4)
    _targets(axes, np.array(scene.targets)[~scene.filled(scene.last_step)], "target, empty")
    axes.marks(last[~parked], "end, on no target", "X", inks[~parked], zorder=6)
    axes.names(0)


def _moment(axes: MapAxes, step: int) -> None:
    scene = axes.scene
    cells, parked = scene.cells[step], scene.parked(step)
    targets, filled = np.array(scene.targets), scene.filled(step)
    _traffic(axes, scene.cells[: step + 1], colours.TRAIL, "paths so far")
    _targets(axes, targets[~filled], "target, empty")
    axes.marks(
        targets[filled], "target, filled", "s", colours.FILLED_GROUND, colours.FILLED, 0.85, 3
    )
    axes.marks(cells[~parked], "robot", "o", colours.ROBOT)
    axes.marks(cells[parked], "robot on a target", "o", colours.FILLED)
    axes.names(step)


def _paths(axes: MapAxes, inks: NDArray[np.str_]) -> None:
    # Each colour has a lane of its own, so that paths through one cell stay apart.
    lanes = min(len(inks), len(colours.PATHS))
    paths = []
    for robot, cells in enumerate(axes.scene.cells.T):
        points = axes.scene.centres(cells[np.diff(cells, prepend=-1) != 0])
        paths.append(points + (robot % lanes - (lanes - 1) / 2) * 0.09)
    axes.lines(paths, colors=inks.tolist(), lw=np.clip(axes.cell / 11, 0.7, 2), zorder=2)
    axes.legend.append(Line2D([], [], color=inks[0], label="path"))


def _traffic(axes: MapAxes, cells: NDArray[np.int32], colour: str, label: str) -> None:
    """Each used move once, so that the work is bounded by the map and not by the plan."""
    moved, size = cells[1:] != cells[:-1], axes.scene.layers.grid.size
    if not moved.any():
        return
    here, there = cells[:-1][moved].astype(np.int64), cells[1:][moved].astype(np.int64)
    keys = np.minimum(here, there) * size + np.maximum(here, there)
    moves, counts = np.unique(keys, return_counts=True)
    thin = np.clip(axes.cell / 12, 0.3, 1.5)
    wide = max(axes.cell * 0.4, 1.4)
    widths = thin + (wide - thin) * np.sqrt((counts - 1) / max(counts.max(), 10))
    ends = axes.scene.centres(np.stack(np.divmod(moves, size), axis=1))
    axes.lines(ends, colors=colour, lw=widths, zorder=2)
    axes.legend.append(Line2D([], [], color=colour, label=label))


def _targets(axes: MapAxes, cells: Any, label: str) -> None:
    axes.marks(cells, label, "s", "none", colours.TARGET, 0.85, 3)
