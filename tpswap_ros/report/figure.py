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
from tpswap_ros.report.recorded import RecordedScene
from tpswap_ros.report.scene import Scene, stretches
from tpswap_ros.world.grid import NO_CELL
from tpswap_ros.world.swaps import handovers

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
    starts = axes.scene.points(0)
    _targets(axes, axes.scene.targets, "target")
    axes.marks(starts[np.isfinite(starts[:, 0])], "start", "o", colours.ROBOT)
    axes.names(starts)


def _plan(axes: MapAxes) -> None:
    scene, last = axes.scene, axes.scene.last_step
    if len(scene.names) <= _MAX_COLOURED:
        inks = np.resize(colours.PATHS, len(scene.names))
        _paths(axes, inks, last, "path")
        filled_inks = inks
    else:
        inks = np.full(len(scene.names), colours.ROBOT)
        _ways(axes, last, colours.ROBOT, "paths (wider: more moves)")
        filled_inks = np.full(len(scene.names), colours.FILLED)
    starts, ends, parked = scene.points(0), scene.points(last), scene.parked(last)
    founders, spare = np.isfinite(starts[:, 0]), np.isfinite(ends[:, 0]) & ~parked
    axes.marks(starts[founders], "start", "o", colours.PAPER, inks[founders], size=0.6, zorder=5)
    axes.marks(ends[parked], "target, filled", "s", filled_inks[parked], size=0.75, zorder=4)
    _targets(axes, np.array(scene.targets_at(last))[~scene.filled(last)], "target, empty")
    axes.marks(ends[spare], "end, on no target", "X", inks[spare], zorder=6)
    axes.names(_comings_and_goings(axes, inks))


def _comings_and_goings(axes: MapAxes, inks: NDArray[np.str_]) -> NDArray[np.float64]:
    """Marks where robots leave the floor and join it. Returns where each is first seen."""
    scene = axes.scene
    present, firsts = scene.cells != NO_CELL, scene.points(0)
    for label, shape, changes, shift in (
        ("leaves", "v", present[:-1] & ~present[1:], 0),
        ("joins", "^", ~present[:-1] & present[1:], 1),
    ):
        steps, robots = np.nonzero(changes)
        moments = zip((steps + shift).tolist(), robots.tolist())
        points = np.array([scene.points(step)[robot] for step, robot in moments])
        axes.marks(points, label, shape, colours.PAPER, inks[robots], size=0.5, zorder=6)
    for robot in np.flatnonzero(~present[0]).tolist():
        firsts[robot] = scene.track(robot)[present[:, robot].argmax()]
    return firsts


def _moment(axes: MapAxes, step: int) -> None:
    scene = axes.scene
    points, parked = scene.points(step), scene.parked(step)
    present = np.isfinite(points[:, 0])
    targets, filled = np.array(scene.targets_at(step)), scene.filled(step)
    _ways(axes, step, colours.TRAIL, "paths so far")
    _targets(axes, targets[~filled], "target, empty")
    full = scene.centres(targets[filled])
    axes.marks(full, "target, filled", "s", colours.FILLED_GROUND, colours.FILLED, 0.85, 3)
    _talk(axes, step)
    axes.marks(points[present & ~parked], "robot", "o", colours.ROBOT)
    axes.marks(points[parked], "robot on a target", "o", colours.FILLED)
    if (headings := scene.headings(step)) is not None:
        noses = np.stack([points, points + headings * 0.3 * axes.mark / axes.cell], axis=1)
        axes.lines(noses[present], colors=colours.PAPER, lw=axes.mark / 12, zorder=6)
    axes.names(points)


def _talk(axes: MapAxes, step: int) -> None:
    scene, points = axes.scene, axes.scene.points(step)
    if len(pairs := scene.links(step)):
        axes.lines(points[pairs], colors=colours.LINK, lw=max(0.5, axes.mark / 12), zorder=4)
        axes.legend.append(Line2D([], [], color=colours.LINK, label="hear each other"))
    if swapping := [pair for swap in scene.swaps(step) for pair in handovers(swap.robots)]:
        axes.lines(points[np.array(swapping)], colors=colours.SWAP, lw=axes.mark * 1.2, zorder=2.5)
        axes.legend.append(Line2D([], [], color=colours.SWAP, lw=6, label="swap targets"))


def _paths(axes: MapAxes, inks: NDArray[np.str_], until: int, label: str) -> None:
    scene = axes.scene
    # Each colour has a lane of its own, so that paths through one cell stay apart. Measured
    # paths stay where they were.
    lanes = 1 if isinstance(scene, RecordedScene) else min(len(inks), len(colours.PATHS))
    paths, path_inks = [], []
    for robot, ink in enumerate(inks.tolist()):
        for line in stretches(scene.track(robot)[: until + 1]):
            paths.append(line + (robot % lanes - (lanes - 1) / 2) * 0.09)
            path_inks.append(ink)
    axes.lines(paths, colors=path_inks, lw=np.clip(axes.cell / 11, 0.7, 2), zorder=2)
    axes.legend.append(Line2D([], [], color=inks[0], label=label))


def _ways(axes: MapAxes, until: int, colour: str, label: str) -> None:
    """Where the robots have been, all in one colour."""
    if isinstance(axes.scene, RecordedScene):
        _paths(axes, np.full(len(axes.scene.names), colour), until, "measured paths")
    else:
        _traffic(axes, axes.scene.cells[: until + 1], colour, label)


def _traffic(axes: MapAxes, cells: NDArray[np.int32], colour: str, label: str) -> None:
    """Each used move once, so that the work is bounded by the map and not by the plan."""
    present, size = cells != NO_CELL, axes.scene.layers.grid.size
    moved = (cells[1:] != cells[:-1]) & present[1:] & present[:-1]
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
    axes.marks(axes.scene.centres(cells), label, "s", "none", colours.TARGET, 0.85, 3)
