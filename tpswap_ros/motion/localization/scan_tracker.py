"""Keeps a pose that is better than the localizer's: a Kalman filter over odometry and matches.

Invariants:
- A match is used only if it agrees with the odometry since the last one.
- The pose jumps only to a place that was searched for round the localizer's, and that fits the
  scan clearly better than the pose before.
- The robot is lost while its pose is far from the localizer's, or the scan contradicts it.

A particle filter drifts by metres among clutter or along a corridor. A pose that once agreed with
it, has followed odometry and scans since, and fits no worse, is then the one to correct it with.
"""

from __future__ import annotations

import math
from enum import Enum

import numpy as np

from tpswap_ros.motion.localization.distance_field import DistanceField
from tpswap_ros.motion.localization.scan_matcher import Match, contradiction, refine, search
from tpswap_ros.motion.pose import Floats, Pose, wrap
from tpswap_ros.motion.scan import Sweep

_MOST_BEAMS, _FEWEST_BEAMS = 120, 12
# Shares of the beams. A match's support is its inliers less the beams that pass through walls.
_FEWEST_INLIERS = 0.1
_GOOD_SUPPORT = 0.3
_WEAK_SUPPORT, _UNCONTRADICTED = 0.15, 0.04  # Enough together, where clutter hides most walls.
_CONTRADICTED = 0.35
_LOYALTY = 0.1  # By how much another place must beat the one that is being tracked.
_TIE = 0.04
_DISTANCE_COST = 0.15  # Of support, for each metre from the localizer's pose.

_GATE = 16.0  # The squared Mahalanobis distance up to which a match agrees with the odometry.
_MOST_MISSES = 2
_ELSEWHERE = 0.12  # Metres between two places that are not the same.
# From the localizer's pose, in metres and radians: it has drifted; the robot must stop.
_DRIFTED, _LOST = (0.45, 0.3), (0.8, 0.5)
_CREDIBLE = 0.12  # The uncertainty, in metres, up to which a pose may correct the localizer.
_PAUSE = 1.0  # Seconds between searches, and between matches at rest.
_SHORTEST_PAUSE = 0.12
_STRIDE = 0.5  # Metres between two looks at the localizer's pose.

# Standard deviations of x, y and yaw. The localizer's is far above its error, because that error
# hardly changes from one look to the next, and would otherwise be counted again each time.
_AFTER_SEARCH = np.diag(np.array([0.15, 0.15, 0.1]) ** 2)
_LOCALIZER_INFORMATION = np.diag(1 / np.array([0.5, 0.5, 0.3]) ** 2)
# The variance that odometry gains with each metre, each radian and each scan.
_PER_METRE = np.array([0.02, 0.02, 0.02]) ** 2
_PER_RADIAN = np.array([0.003, 0.003, 0.03]) ** 2
_PER_SCAN = np.array([0.001, 0.001, 0.002]) ** 2


class Tracking(Enum):
    UNMATCHED = "unmatched"  # No scan fits for now. The pose rests on odometry and the localizer.
    AMBIGUOUS = "ambiguous"  # Scans fit here, and about as well somewhere near.
    LOCKED = "locked"
    CONTRADICTED = "contradicted"  # The beams pass through the map's walls.


_MATCHING = (Tracking.AMBIGUOUS, Tracking.LOCKED)


class ScanTracker:
    """`correction` is the odometry frame in the map frame, or None before the first match."""

    def __init__(self, field: DistanceField) -> None:
        self.state = Tracking.UNMATCHED
        self.correction: Pose | None = None
        self._field = field
        self._covariance = _AFTER_SEARCH
        self._odometry = Pose()  # At the scan that was used last.
        self._used_at = self._searched_at = -math.inf
        self._looked = Pose(math.inf), Pose(math.inf)  # Odometry, and the localizer's correction.
        self._misses = 0
        self._disagreement = 0.0, 0.0

    @property
    def disagrees(self) -> bool:
        """Whether the localizer has the robot somewhere else."""
        return self._further_than(*_LOST)

    @property
    def knows_better(self) -> bool:
        """Whether the localizer has drifted, and should be given this pose."""
        doubtful = self.state in (Tracking.AMBIGUOUS, Tracking.CONTRADICTED)
        return self._further_than(*_DRIFTED) and not doubtful and self.uncertainty < _CREDIBLE

    @property
    def uncertainty(self) -> float:
        """The standard deviation of the position where it is known worst, in metres."""
        return math.sqrt(np.linalg.eigvalsh(self._covariance[:2, :2])[1])

    def wants_scan(self, odometry: Pose, stamp: float) -> bool:
        """A robot that stands needs few, and none needs all that a fast lidar gives."""
        moved = odometry.distance(self._odometry) > 1e-3 or odometry.angle(self._odometry) > 2e-3
        pause = _SHORTEST_PAUSE if moved or self._misses else _PAUSE
        return not 0 <= stamp - self._used_at < pause

    def update(
        self, sweep: Sweep, odometry: Pose, stamp: float, localized: Pose, independent: bool
    ) -> None:
        """`localized` is the localizer's correction. It is not `independent` if it is only the
        start, which says nothing that the odometry does not."""
        sweep = sweep.thinned(_MOST_BEAMS)
        if self.correction is not None:
            self._predict(self.correction, odometry)
        self._odometry, self._used_at = odometry, stamp
        tracked = self._track(sweep) if self.state in _MATCHING else None

        if not independent and self.correction is not None:
            localized = self.correction
        reference = localized.compose(odometry)
        news = independent and self._has_news(localized, reference)
        if news:
            self._looked = odometry, localized
            self._fuse(reference, _LOCALIZER_INFORMATION)
        doubted = news and self._pose(reference).distance(reference) > _ELSEWHERE
        unsure = self.state is not Tracking.LOCKED and not 0 <= stamp - self._searched_at < _PAUSE
        if doubted or unsure:
            self._searched_at = stamp
            self._search(sweep, reference, tracked)
        pose = self._pose(reference)
        self._disagreement = pose.distance(reference), pose.angle(reference)

    def _further_than(self, metres: float, radians: float) -> bool:
        return self._disagreement[0] > metres or self._disagreement[1] > radians

    def _pose(self, otherwise: Pose) -> Pose:
        return otherwise if self.correction is None else self.correction.compose(self._odometry)

    def _predict(self, correction: Pose, odometry: Pose) -> None:
        before, after = correction.compose(self._odometry), correction.compose(odometry)
        swing = np.eye(3)
        swing[:2, 2] = before.y - after.y, after.x - before.x
        noise = _PER_METRE * before.distance(after) + _PER_RADIAN * before.angle(after) + _PER_SCAN
        self._covariance = swing @ self._covariance @ swing.T + np.diag(noise)

    def _track(self, sweep: Sweep) -> Match | None:
        """Follow the scan from where the odometry says that the robot is now."""
        predicted = self._pose(Pose())
        match = (
            refine(self._field, sweep, predicted) if len(sweep.ranges) >= _FEWEST_BEAMS else None
        )
        if match and match.inliers >= _FEWEST_INLIERS and self._surprise(match, predicted) < _GATE:
            self._misses = 0
            self._fuse(match.pose, match.information)
            return match
        self._misses += 1
        if self._misses >= _MOST_MISSES:
            self.state, self._misses, self._searched_at = Tracking.UNMATCHED, 0, -math.inf
        return None

    def _surprise(self, match: Match, predicted: Pose) -> float:
        change, information = _difference(match.pose, predicted), match.information
        weighted = np.linalg.solve(np.eye(3) + self._covariance @ information, change)
        return float(change @ information @ weighted)

    def _fuse(self, measured: Pose, information: Floats) -> None:
        if self.correction is not None:
            pose = self.correction.compose(self._odometry)
            self._covariance = np.linalg.inv(np.linalg.inv(self._covariance) + information)
            step = self._covariance @ information @ _difference(measured, pose)
            self._place(Pose(*(step + pose).tolist()))

    def _place(self, pose: Pose) -> None:
        self.correction = pose.compose(self._odometry.inverse())

    def _has_news(self, localized: Pose, reference: Pose) -> bool:
        """Whether the robot has gone some way since the last look, or the localizer has jumped."""
        odometry, correction = self._looked
        if odometry.distance(self._odometry) > _STRIDE:
            return True
        return correction.compose(self._odometry).distance(reference) > _ELSEWHERE

    def _search(self, sweep: Sweep, reference: Pose, tracked: Match | None) -> None:
        if len(sweep.ranges) < _FEWEST_BEAMS:
            return
        own = self._pose(reference)

        found = self._candidates(sweep, own, reference, tracked)
        against = [contradiction(self._field, sweep, match.pose) for match in found]
        supports = [match.inliers - share for match, share in zip(found, against)]
        merits = [s - _DISTANCE_COST * m.pose.distance(reference) for s, m in zip(supports, found)]
        if self.correction is not None and self.state is not Tracking.AMBIGUOUS:
            merits[0] = supports[0] + min(_LOYALTY, supports[0] / 3)
        best = int(np.argmax(merits))
        tied = any(
            merit > merits[best] - _TIE and match.pose.distance(found[best].pose) > _ELSEWHERE
            for merit, match in zip(merits, found)
        )

        weak_but_clean = supports[best] >= _WEAK_SUPPORT and against[best] <= _UNCONTRADICTED
        if supports[best] >= _GOOD_SUPPORT or weak_but_clean:
            if best != 0 or tracked is None:
                self._jump_to(found[best], own)
            if best != 0 or self.state is not Tracking.LOCKED:
                self.state = Tracking.AMBIGUOUS if tied else Tracking.LOCKED
        elif self.state not in _MATCHING:
            self.state = Tracking.CONTRADICTED if against[0] > _CONTRADICTED else Tracking.UNMATCHED

    def _candidates(
        self, sweep: Sweep, own: Pose, reference: Pose, tracked: Match | None
    ) -> list[Match]:
        """One match for each place. The first is at the own pose."""
        found = [tracked or refine(self._field, sweep, own)]
        for match in search(self._field, sweep, reference):
            if tracked and match.pose.distance(own) > _LOST[0]:
                continue  # A localizer may leap to a place that looks alike. A robot does not.
            twin = next((i for i, m in enumerate(found) if _same_place(match.pose, m.pose)), None)
            if twin is None:
                found.append(match)
            elif match.inliers > found[twin].inliers and found[twin] is not tracked:
                found[twin] = match
        return found

    def _jump_to(self, match: Match, own: Pose) -> None:
        """Where the match says nothing, as along a corridor, it keeps to its own pose."""
        self._place(own)
        self._covariance = _AFTER_SEARCH
        self._fuse(match.pose, match.information)


def _difference(pose: Pose, other: Pose) -> Floats:
    return np.array([pose.x - other.x, pose.y - other.y, wrap(pose.yaw - other.yaw)])


def _same_place(pose: Pose, other: Pose) -> bool:
    return pose.distance(other) < _ELSEWHERE / 2 and pose.angle(other) < 0.03
