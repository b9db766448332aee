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
from tpswap_ros.report.scene import Scene
from tpswap_ros.report.sheet import INCHES, Sheet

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
    sheet = Sheet(scene)
    if step is not None:
        _moment(sheet, step)
    elif scene.last_step:
        _plan(sheet)
    elif scene.names:
        _instance(sheet)
    sheet.captions(scene.summary if step is None else scene.status(step))
    return sheet.figure


def _instance(sheet: Sheet) -> None:
    _targets(sheet, sheet.scene.targets, "target")
    sheet.marks(sheet.scene.cells[0], "start", "o", colours.ROBOT)
    sheet.names(0)


def _plan(sheet: Sheet) -> None:
    scene = sheet.scene
    last, parked = scene.cells[-1], scene.parked(scene.last_step)
    if len(scene.names) <= _MAX_COLOURED:
        inks = np.resize(colours.PATHS, len(scene.names))
        _paths(sheet, inks)
        ends = inks
    else:
        inks = np.full(len(scene.names), colours.ROBOT)
        _traffic(sheet, scene.cells, colours.ROBOT, "paths (wider: more moves)")
        ends = np.full(len(scene.names), colours.FILLED)
    sheet.marks(scene.cells[0], "start", "o", colours.PAPER, inks, size=0.6, zorder=5)
    sheet.marks(last[parked], "target, filled", "s", ends[parked], size=0.75, zorder=4)
    _targets(sheet, np.array(scene.targets)[~scene.filled(scene.last_step)], "target, empty")
    sheet.marks(last[~parked], "end, on no target", "X", inks[~parked], zorder=6)
    sheet.names(0)


def _moment(sheet: Sheet, step: int) -> None:
    scene = sheet.scene
    cells, parked = scene.cells[step], scene.parked(step)
    targets, filled = np.array(scene.targets), scene.filled(step)
    _traffic(sheet, scene.cells[: step + 1], colours.TRAIL, "paths so far")
    _targets(sheet, targets[~filled], "target, empty")
    sheet.marks(
        targets[filled], "target, filled", "s", colours.FILLED_GROUND, colours.FILLED, 0.85, 3
    )
    sheet.marks(cells[~parked], "robot", "o", colours.ROBOT)
    sheet.marks(cells[parked], "robot on a target", "o", colours.FILLED)
    sheet.names(step)


def _paths(sheet: Sheet, inks: NDArray[np.str_]) -> None:
    # Each colour has a lane of its own, so that paths through one cell stay apart.
    lanes = min(len(inks), len(colours.PATHS))
    paths = []
    for robot, cells in enumerate(sheet.scene.cells.T):
        points = sheet.scene.centres(cells[np.diff(cells, prepend=-1) != 0])
        paths.append(points + (robot % lanes - (lanes - 1) / 2) * 0.09)
    sheet.lines(paths, colors=inks.tolist(), lw=np.clip(sheet.cell / 11, 0.7, 2), zorder=2)
    sheet.legend.append(Line2D([], [], color=inks[0], label="path"))


def _traffic(sheet: Sheet, cells: NDArray[np.int32], colour: str, label: str) -> None:
    """Each used move once, so that the work is bounded by the map and not by the plan."""
    moved, size = cells[1:] != cells[:-1], sheet.scene.ground.grid.size
    if not moved.any():
        return
    here, there = cells[:-1][moved].astype(np.int64), cells[1:][moved].astype(np.int64)
    keys = np.minimum(here, there) * size + np.maximum(here, there)
    moves, counts = np.unique(keys, return_counts=True)
    thin = np.clip(sheet.cell / 12, 0.3, 1.5)
    wide = max(sheet.cell * 0.4, 1.4)
    widths = thin + (wide - thin) * np.sqrt((counts - 1) / max(counts.max(), 10))
    ends = sheet.scene.centres(np.stack(np.divmod(moves, size), axis=1))
    sheet.lines(ends, colors=colour, lw=widths, zorder=2)
    sheet.legend.append(Line2D([], [], color=colour, label=label))


def _targets(sheet: Sheet, cells: Any, label: str) -> None:
    sheet.marks(cells, label, "s", "none", colours.TARGET, 0.85, 3)
