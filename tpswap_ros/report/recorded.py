"""The scene of a recorded run. Its steps are even samples of the measured poses."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats.bag import Recording
from tpswap_ros.report.map_layers import MapLayers
from tpswap_ros.report.scene import Scene
from tpswap_ros.report.talk import Swap, Talk, drawn_reach, range_word
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import NO_CELL, Cell, Grid
from tpswap_ros.world.groups import MAX_RANGE, group_labels
from tpswap_ros.world.scenario import Scenario
from tpswap_ros.world.swaps import Errand, find_swaps

_PERIOD = 0.1  # Seconds between samples, or a multiple if there would be too many.
_MAX_STEPS, _MAX_SAMPLES = 40_000, 2_000_000
_SILENCE = 3.0  # Seconds without a pose, after which nobody knows where a robot is.
_JUMP = 2.0  # Cells between two poses. Further than this, a robot was carried or found anew.
_STILL = 0.5  # Cells. So near to where it fell silent, a robot has stood there all the time.
_STAY = 6.0  # Seconds in a target's cell. A robot that crosses it, or turns in it, is quicker.
_TRAIL, _SWAP = 4.0, 3.0  # Seconds.
_INSTANT = 1e-6  # Seconds. Times that differ by less are the same.
_SAME_RUN = "give the --map, --scen and --cell-size of the run"


@dataclass(frozen=True)
class RecordedScene(Scene):
    """`cells` are those under the robots, and `targets` the first."""

    period: float = _PERIOD
    # `[step, robot]`: the points, and the headings in radians from x towards y.
    measured: NDArray[np.float64] = field(default_factory=lambda: np.zeros((1, 0, 2)))
    angles: NDArray[np.float64] = field(default_factory=lambda: np.zeros((1, 0)))
    missions: tuple[tuple[int, tuple[Cell, ...]], ...] = ((0, ()),)  # First step, and targets.

    @property
    def seconds(self) -> float:
        return round(self.last_step * self.period, 6)

    @property
    def trail_steps(self) -> int:
        return math.ceil(_TRAIL / self.period)

    @property
    def swap_steps(self) -> int:
        return math.ceil(_SWAP / self.period)

    def clock(self, step: int) -> str:
        return f"{step * self.period:.1f} s of {self.seconds:.1f} s"

    def targets_at(self, step: int) -> tuple[Cell, ...]:
        return self.missions[bisect_right(self.missions, step, key=lambda m: m[0]) - 1][1]

    @cached_property
    def parkings(self) -> NDArray[np.bool_]:
        """`parked`, for every step."""
        stays = np.zeros(self.cells.shape, dtype=bool)
        for robot, cells in enumerate(self.cells.T):
            lengths = np.diff([0, *(np.flatnonzero(np.diff(cells)) + 1), len(cells)])
            long = lengths * self.period >= _STAY
            long[-1] = True
            stays[:, robot] = np.repeat(long, lengths)
        ends = [first for first, _ in self.missions[1:]] + [len(self.cells)]
        for (first, targets), end in zip(self.missions, ends):
            stays[first:end] &= np.isin(self.cells[first:end], targets)
        return stays

    def parked(self, step: int) -> NDArray[np.bool_]:
        parked: NDArray[np.bool_] = self.parkings[step]
        return parked

    def points(self, steps: int | slice) -> NDArray[np.float64]:
        return self.measured[steps].copy()

    def track(self, robot: int) -> NDArray[np.float64]:
        return self.measured[:, robot]

    def headings(self, step: int) -> NDArray[np.float64]:
        return np.column_stack([np.cos(self.angles[step]), np.sin(self.angles[step])])


def recorded_scene(
    layers: MapLayers, scenario: Scenario, recording: Recording, reach: int | None, title: str
) -> RecordedScene:
    """Robots that the scenario lacks follow its own, in the order in which they were first seen."""
    grid, poses = scenario.grid, recording.poses
    newcomers = sorted(poses.keys() - set(scenario.names), key=lambda name: poses[name][0, 0])
    names = (*scenario.names, *newcomers)
    began = min(rows[0, 0] for rows in poses.values())
    seconds = max(rows[-1, 0] for rows in poses.values()) - began
    most = min(_MAX_STEPS, _MAX_SAMPLES / len(names))
    period = _PERIOD * max(1, math.ceil(seconds / _PERIOD / most))
    times = began + period * np.arange(math.ceil(round(seconds / period, 6)) + 1)

    samples = np.full((len(times), len(names), 3), np.nan)
    for robot, name in enumerate(names):
        if name in poses:
            samples[:, robot] = _sampled(_on_grid(grid, poses[name]), times, period)
    x, y = samples[..., 0], samples[..., 1]
    on_map = (x >= 0) & (x < grid.width) & (y >= 0) & (y < grid.height)
    if not on_map.any():
        raise InputError(f"none of its poses lies on the map: {_SAME_RUN}")
    astray = np.flatnonzero((np.isfinite(x) & ~on_map).any(axis=0))
    samples[~on_map] = np.nan
    cells = np.where(on_map, np.floor(y) * grid.width + np.floor(x), NO_CELL).astype(np.int32)

    warning = ""
    if len(astray):
        warning = f"{names[astray[0]]} is off the map at times, and is then not drawn"
    elif unheard := [name for name in names if name not in poses]:
        warning = f"the bag holds no pose of {unheard[0]}"
    missions = _missions(grid, recording, times) or ((0, scenario.targets),)
    scene = RecordedScene(
        layers,
        title,
        names,
        missions[0][1],
        cells,
        warning,
        period=period,
        measured=samples[..., :2],
        angles=samples[..., 2],
        missions=missions,
    )
    return replace(scene, talk=_talk(scene, recording, reach, times))


def _on_grid(grid: Grid, poses: NDArray[np.float64]) -> NDArray[np.float64]:
    """From the map frame to the scene's lengths, in which y points down."""
    right, up = grid.frame.points_from_world(poses[:, 1:3]).T
    angles = np.unwrap(grid.frame.yaw - poses[:, 3])
    return np.column_stack([poses[:, 0], right, grid.height - up, angles])


def _sampled(
    poses: NDArray[np.float64], times: NDArray[np.float64], period: float
) -> NDArray[np.float64]:
    """x, y and heading at each time; NaN where the poses do not say."""
    stamps = poses[:, 0]
    samples = np.column_stack([np.interp(times, stamps, column) for column in poses[:, 1:].T])
    waits, leaps = np.diff(stamps), np.hypot(*np.diff(poses[:, 1:3], axis=0).T)
    # In a rehearsal that ran fast, all poses are far apart in simulated time.
    silence = max(_SILENCE, 3 * float(np.median(waits))) if len(waits) else _SILENCE
    for gap in np.flatnonzero((leaps > _JUMP) | ((waits > silence) & (leaps > _STILL))):
        # At least one sample goes, so that no picture joins the two places.
        first, end = np.searchsorted(times, [stamps[gap] + _INSTANT, stamps[gap + 1] - _INSTANT])
        samples[max(0, min(first, end - 1)) : end] = np.nan
    # A recorder finds the topics one by one, so all who are heard early were there at the start.
    if stamps[0] > times[0] + silence:
        samples[times < stamps[0]] = np.nan
    if stamps[-1] < times[-1] - silence:
        samples[times > stamps[-1] + period] = np.nan
    return samples


def _missions(
    grid: Grid, recording: Recording, times: NDArray[np.float64]
) -> tuple[tuple[int, tuple[Cell, ...]], ...]:
    missions: dict[int, tuple[Cell, ...]] = {}
    for time, targets in recording.targets:
        for x, y in targets:
            if not (grid.contains(x, y) and grid.is_free(grid.cell(x, y))):
                raise InputError(f"its target ({x},{y}) is no free cell of the map: {_SAME_RUN}")
        step = int(np.searchsorted(times, time)) if missions else 0
        if step < len(times):
            missions[step] = tuple(grid.cell(x, y) for x, y in targets)
    return tuple(missions.items())


def _talk(
    scene: RecordedScene, recording: Recording, reach: int | None, times: NDArray[np.float64]
) -> Talk:
    grid, notes = scene.layers.grid, []
    notes.append(
        f"Measured poses; range {range_word(grid, reach)}." if reach else "Measured poses."
    )
    if recording.undefined:
        notes.append("The bag holds no message definitions, so only its poses are read.")
    if not recording.targets:
        notes.append("The targets are the scenario's.")
    if reach is None:
        notes.append("For who hears whom, give --range.")
    swaps = None
    if recording.arrivals:
        swaps = tuple(sorted(_swaps(scene, recording, reach or MAX_RANGE, times)))
    elif not recording.undefined:
        notes.append("No swaps are shown: tpswap/trace was not recorded.")
    return Talk(drawn_reach(grid, reach) if reach else None, swaps, " ".join(notes))


def _swaps(
    scene: RecordedScene, recording: Recording, reach: int, times: NDArray[np.float64]
) -> Iterator[Swap]:
    grid = scene.layers.grid
    for key, arrivals in recording.arrivals.items():
        earlier = recording.arrivals.get(key._replace(step=key.step - 1), {})
        # Priority 0 is of an arrival whose claim is not known.
        before = {r: a for r, a in earlier.items() if a.priority and 0 <= a.cell < grid.size}
        after = {r: a for r, a in arrivals.items() if a.priority and r < len(scene.names)}
        labels = group_labels([arrival.cell for arrival in before.values()], grid.width, reach)
        for ring in find_swaps(
            {robot: Errand(a.claim, a.priority) for robot, a in before.items()},
            {robot: Errand(a.claim, a.priority) for robot, a in after.items()},
            dict(zip(before, labels.tolist())),
        ):
            met = max(before[robot].time for robot in ring)
            step = min(int(np.searchsorted(times, met)), scene.last_step)
            # The topic is latched, so a late recorder also gets swaps that are long past.
            then = scene.centres([before[robot].cell for robot in ring])
            if (np.abs(scene.points(step)[list(ring)] - then) <= _JUMP).all():
                yield Swap(step, ring, tuple(after[robot].claim for robot in ring))
