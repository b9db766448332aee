"""The search for the grid that serves the most floor, with the largest cells that lose none.

Cell sizes are sorted into bands. Each band tries frames that line up with the walls and doors,
and small changes to its best ones. The work is counted and the seed is fixed, so the result does
not depend on the machine's speed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

from tpswap_ros.world.errors import InputError
from tpswap_ros.world.fit.building import QUARTER_TURN, find_doors, through_doors, wall_directions
from tpswap_ros.world.fit.estimate import Estimator
from tpswap_ros.world.fit.score import Scorer
from tpswap_ros.world.frame import Frame
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.limits import MAX_GRID_CELLS
from tpswap_ros.world.occupancy import lay_grid
from tpswap_ros.world.site import Site

# A loss of score below this counts as none.
NEGLIGIBLE = 0.002

_BANDS, _ROUNDS, _KEPT = 10, 10, 8
_WORK, _MAX_TRIALS = 350_000_000, 4000


class _Trial(NamedTuple):
    score: float
    frame: Frame


@dataclass(eq=False)
class _Band:
    sizes: NDArray[np.float64]
    best: list[_Trial] = field(default_factory=list)

    @property
    def score(self) -> float:
        return self.best[0].score

    def add(self, trial: _Trial) -> None:
        # An equal score is most often the same grid again, which would crowd out the others.
        if all(trial.score != other.score for other in self.best):
            self.best = sorted([*self.best, trial], key=lambda each: -each.score)[:_KEPT]


def fit_grid(site: Site) -> Grid:
    """Its frame is in whole millimetres and 0.00001 rad, so that a file can state it exactly."""
    if not site.floor.largest.any():
        raise InputError(
            f"no place on the map has {site.radius:g} m (robot_radius + margin) of known free "
            "space round it" + (", outside the keepout zones" if site.keepout else "")
        )
    scorer = Scorer(site)
    search = _Search(site, scorer)
    bands = [_Band(sizes) for sizes in np.array_split(_cell_sizes(site), _BANDS) if len(sizes)]
    for band in bands:
        search.improve(band, 0.25 / len(bands))
    for _ in range(_ROUNDS):
        promising = _promising(bands)
        for band in promising:
            search.improve(band, 0.75 / _ROUNDS / len(promising))
    return _choose(site, scorer, bands)


def _cell_sizes(site: Site) -> NDArray[np.float64]:
    """From the least that keeps two robots apart to the largest that serves its own corners."""
    # However it is turned, a grid over the whole image must stay within the limits.
    height, width = (side * site.walls.frame.cell_size for side in site.walls.solid.shape)
    allowed = 1.1 * (width + height) / math.sqrt(2 * MAX_GRID_CELLS)
    smallest = max(2 * site.radius, site.reach / 8, allowed)
    # Cells of more than three diameters would leave a small robot's arena with hardly any.
    largest = min(site.reach * math.sqrt(2), 3 * smallest)
    least = math.floor(smallest * 1000 + 1e-3) + 1
    most = max(least, math.floor(largest * 1000))
    return np.arange(least, most + 1, max(1, most // 1000)) / 1000


def _promising(bands: list[_Band]) -> list[_Band]:
    """The bands that could yet serve more floor, or the same with larger cells."""
    leaders = sorted(bands, key=lambda band: -band.score)
    enough = leaders[0].score - NEGLIGIBLE
    chosen = max(index for index, band in enumerate(bands) if band.score >= enough)
    larger = sorted(bands[chosen + 1 :], key=lambda band: -band.score)
    if bands[chosen].score >= 1 - NEGLIGIBLE / 2:
        return larger[:2]
    return [leaders[0], *dict.fromkeys([bands[chosen], *leaders[1:2], *larger[:1]])]


def _choose(site: Site, scorer: Scorer, bands: list[_Band]) -> Grid:
    """The estimates only nominate. The choice is made on the grids themselves."""
    checked: list[tuple[float, Grid]] = []
    best = -math.inf
    for band in sorted(bands, key=lambda band: -band.score):
        for trial in band.best[:3]:
            if trial.score >= best - 2 * NEGLIGIBLE:
                grid = lay_grid(site, trial.frame)
                checked.append((scorer.score(grid), grid))
                best = max(best, checked[-1][0])
    good = [grid for score, grid in checked if score >= best - NEGLIGIBLE]
    return max(good, key=lambda grid: grid.frame.cell_size)


class _Search:
    def __init__(self, site: Site, scorer: Scorer) -> None:
        self._estimator = estimator = Estimator(site, scorer)
        self._draw = np.random.RandomState(0)
        self._extent = max(float(np.ptp(estimator.samples, axis=0).max()), site.reach)
        self._radius = site.radius
        rim = site.walls.rim
        self._hull = site.walls.frame.points_to_world(rim[ConvexHull(rim).vertices])
        pixel = max(site.walls.frame.cell_size, site.radius / 4)
        self._yaws = wall_directions(estimator.outline, pixel, 2)
        # Walls that stray from the image's axes by less than a pixel were drawn along them.
        image = math.remainder(site.walls.frame.yaw, QUARTER_TURN)
        if abs(math.remainder(self._yaws[0] - image, QUARTER_TURN)) * self._extent < pixel:
            self._yaws[0] = image
        self._doors = find_doors(site.floor, estimator.samples, self._yaws[0], 2 * site.radius)

    def improve(self, band: _Band, effort: float) -> None:
        """Spend this share of all the work on one band."""
        cost = self._estimator.cost(Frame(float(band.sizes[0])))
        trials = max(4, round(effort * min(_WORK / cost, _MAX_TRIALS)))
        first_visit = not band.best
        for count in range(trials):
            if first_visit and count < trials / 2:
                frame = self._along_walls(band, exactly=count < trials / 4)
            elif self._draw.uniform() < 0.6:
                frame = self._changed(band)
            elif self._draw.uniform() < 0.7:
                frame = self._along_walls(band, exactly=self._draw.uniform() < 0.3)
            else:
                frame = self._at_random(band)
            frame = self._rounded(frame)
            band.add(_Trial(self._estimator.score(frame), frame))
            if band.score == 1:
                return

    def _along_walls(self, band: _Band, exactly: bool) -> Frame:
        yaw = self._yaws[0]
        if not exactly:
            yaw += self._draw.normal() * 2 * self._radius / self._extent
        sizes = self._draw.choice(band.sizes, self._draw.choice([1, 8, 40]))
        return through_doors(self._doors, yaw, sizes, self._draw)

    def _at_random(self, band: _Band) -> Frame:
        yaw = self._draw.choice([*self._yaws, self._draw.uniform(-0.5, 0.5) * QUARTER_TURN])
        frame = Frame(float(self._draw.choice(band.sizes)), yaw=float(yaw))
        return frame.moved(self._draw.uniform(), self._draw.uniform())

    def _changed(self, band: _Band) -> Frame:
        """One of the best frames, shifted, or stretched or turned about a point of the floor."""
        draw, samples = self._draw, self._estimator.samples
        old = band.best[int(len(band.best) * draw.uniform() ** 2)].frame
        x, y = samples[draw.randint(len(samples))].tolist()
        right, up = old.from_world(x, y)
        # Each change moves lanes by about this many cells.
        moves = draw.normal(size=4) * 10 ** draw.uniform(-1.5, -0.3) * (draw.uniform(size=4) < 0.5)
        shift_right, shift_up, stretch, turn = moves.tolist()
        span = self._extent / old.cell_size / 2
        wanted = old.cell_size * (1 + stretch / span)
        size = float(band.sizes[abs(band.sizes - wanted).argmin()])
        return Frame(size, x, y, old.yaw + turn / span).moved(shift_right - right, shift_up - up)

    def _rounded(self, frame: Frame) -> Frame:
        """The same lanes, from a corner below and left of all free pixels, in short decimals."""
        right, up = np.floor(frame.points_from_world(self._hull).min(axis=0)).tolist()
        x, y = frame.to_world(right, up)
        return replace(frame, x=round(x, 3), y=round(y, 3), yaw=round(frame.yaw, 5))
