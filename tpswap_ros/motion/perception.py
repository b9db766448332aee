"""What a driver knows from its sensors: the robot's pose, and the things around it."""

from __future__ import annotations

import math
from collections import deque
from functools import cached_property

from tpswap_ros.motion.localization.distance_field import DistanceField
from tpswap_ros.motion.localization.localizer import Localizer
from tpswap_ros.motion.localization.scan_tracker import ScanTracker, Tracking
from tpswap_ros.motion.pose import Estimate, Points, Pose, lengths
from tpswap_ros.motion.scan import Scan, Sweep
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.motion.stamps import stamp_fault
from tpswap_ros.motion.view import View
from tpswap_ros.world.occupancy import Geometry

_NEAR = 1.5  # Metres beyond a cell's length within which things are of interest.
# Lidars are careless with their stamps, so a scan from a faster turn, in rad/s, is not matched.
_FASTEST_TURN, _TURN_SPAN = 0.6, 0.1
_ODOMETRY_TRUST = 2.0  # Metres. Simulated bases began to leave their lanes soon after.
_RESET_TIME = 1.5  # Seconds that a localizer gets to take up a pose that it was given.
_NOT_ASSURED = "the margin is not assured"


class _Seen:
    """A scan, and the odometry at its last beam. Its points are worked out only when needed."""

    def __init__(self, scan: Scan, first: Pose, last: Pose, geometry: Geometry) -> None:
        self.scan, self.odometry = scan, last
        self._first, self._geometry = first, geometry

    @cached_property
    def sweep(self) -> Sweep:
        """Without the returns from the robot's own body."""
        sweep = Sweep.of(self.scan, self._first, self.odometry).smoothed()
        return sweep.where(lengths(sweep.points()) > self._geometry.robot_radius)

    @cached_property
    def nearby(self) -> Points:
        """In the odometry frame."""
        points = self.sweep.points()
        return self.odometry.transform(points[lengths(points) < self._geometry.cell_size + _NEAR])


class Perception:
    """`start` is as for `Localizer`. Without a `field`, scans are not matched to the map."""

    def __init__(
        self,
        settings: DriverSettings,
        geometry: Geometry,
        field: DistanceField | None,
        start: Pose | None,
    ) -> None:
        self.localizer = Localizer(settings, start)
        self.exact = settings.pose_source == "mocap"  # No scan could improve on the pose.
        self.expects_scan = settings.use_scan and settings.scan_topic is not None
        self._settings, self._geometry, self._field = settings, geometry, field
        self._waiting: deque[Scan] = deque(maxlen=4)  # Scans that are ahead of the odometry.
        self._match_from = -math.inf
        self._forget_scans()

    def scan(self, scan: Scan) -> None:
        self.expects_scan = True
        if scan.valid:
            self._waiting.append(scan)

    def start_over(self, now: float) -> None:
        """Somebody has given the localizer a pose, and that outranks all earlier matches."""
        self._forget_scans()
        self._match_from = now + _RESET_TIME

    def update(self) -> None:
        """Take in the newest scan that the odometry has caught up with."""
        if self._jumps != self.localizer.jumps:
            self._forget_scans()
        if self.localizer.newest is None:
            return
        ready = [scan for scan in self._waiting if scan.stamp <= self.localizer.newest.stamp]
        if ready:
            for scan in ready:
                self._waiting.remove(scan)
            self._take(ready[-1])

    def estimate(self) -> Estimate | None:
        if self.localizer.problem or self._lost():
            return None
        return self._reckoned()

    @property
    def matched(self) -> bool:
        """Whether the pose comes from scan matching."""
        return self._tracker is not None and self._tracker.correction is not None

    @property
    def localizer_has_drifted(self) -> bool:
        return self._tracker is not None and self._tracker.knows_better

    def best_guess(self) -> Pose | None:
        """Where it is, for a localizer that does not know: by odometry, or still at its start."""
        reckoned = self._reckoned()
        return reckoned.pose if reckoned else self.localizer.start

    def obstacles(self) -> Points | None:
        """What the lidar sees nearby, in the map frame. None for a robot without one."""
        correction = self._correction()
        if self._seen is None or correction is None:
            return None
        return correction.transform(self._seen.nearby)

    def view(self) -> View | None:
        """The newest scan, while the robot knows where that was taken."""
        correction, seen = self._correction(), self._seen
        if seen is None or correction is None or self.estimate() is None:
            return None
        return View(correction.compose(seen.odometry), seen.scan, seen.sweep)

    def problem(self, now: float) -> str:
        """Why the robot must not move, or nothing."""
        return self.localizer.problem or self._scan_fault(now) or self._lost()

    def warning(self) -> str:
        """Why the robot may be further from its lane than it knows, or nothing."""
        if self.exact or self.estimate() is None:
            return ""
        tracker = self._tracker if self.expects_scan else None
        if tracker is None or tracker.correction is None:
            return self._unmatched_warning()
        if tracker.state is Tracking.AMBIGUOUS:
            return f"{_NOT_ASSURED}: its scans fit the map at more than one place here"
        if tracker.uncertainty > self._geometry.margin / 2:
            cause = "show too little of" if tracker.state is Tracking.LOCKED else "do not fit"
            return f"{_NOT_ASSURED}: its scans {cause} the map here"
        return ""

    def _unmatched_warning(self) -> str:
        if self._settings.pose_source == "odom":
            blind = self.localizer.uncorrected
            drift = f"{blind:.0f} m on odometry alone: it may be off its lane and not know"
            return drift if blind > _ODOMETRY_TRUST else ""
        if not self.expects_scan:
            return f"{_NOT_ASSURED}: it has no scan, and a localizer alone errs by 5 to 45 cm"
        if self._tracker is None:
            return f"{_NOT_ASSURED}: its scans are not matched to the map (match_scans)"
        return f"{_NOT_ASSURED}: its scans do not fit the map here" if self._tried else ""

    def _forget_scans(self) -> None:
        self._jumps = self.localizer.jumps
        self._tracker = ScanTracker(self._field) if self._field else None
        self._tried = False  # Whether the tracker has had a scan.
        self._seen: _Seen | None = None

    def _take(self, scan: Scan) -> None:
        odometry_at = self.localizer.odometry_at
        self._seen = seen = _Seen(
            scan, odometry_at(scan.stamp), odometry_at(scan.end), self._geometry
        )
        tracker, localized = self._tracker, self.localizer.correction
        if tracker is None or self.exact or localized is None or scan.stamp < self._match_from:
            return
        since = scan.stamp - _TURN_SPAN
        steady = seen.odometry.angle(odometry_at(since)) <= _FASTEST_TURN * (scan.end - since)
        if steady and tracker.wants_scan(seen.odometry, scan.end):
            independent = self._settings.pose_source != "odom"
            tracker.update(seen.sweep, seen.odometry, scan.end, localized, independent)
            self._tried = True

    def _correction(self) -> Pose | None:
        matched = self._tracker.correction if self._tracker else None
        return matched or self.localizer.correction

    def _reckoned(self) -> Estimate | None:
        correction, newest = self._correction(), self.localizer.newest
        if correction is None or newest is None:
            return None
        return Estimate(correction.compose(newest.pose), newest.stamp)

    def _scan_fault(self, now: float) -> str:
        if not self.expects_scan:
            return ""
        if self._seen is not None:
            fault = stamp_fault(
                "scan", max(now - self._seen.scan.end, 0), self._settings.scan_timeout
            )
        else:
            fault = "no scan yet: start its lidar, or set use_scan: false"
        if fault and self._waiting:
            return stamp_fault("scan", now - self._waiting[-1].stamp, math.inf) or fault
        if not fault and self._tracker and not (self._tried or self.exact):
            return "no scan has been matched to the map yet"
        return fault

    def _lost(self) -> str:
        if self._tracker is None:
            return ""
        remedy = "publish its true pose on initialpose, as RViz's 2D Pose Estimate does"
        if self._tracker.state is Tracking.CONTRADICTED:
            return f"it is lost: its scan does not fit the map where it should be; {remedy}"
        if self._tracker.disagrees:
            return f"it is lost: its scans and its localizer put it in different places; {remedy}"
        return ""
