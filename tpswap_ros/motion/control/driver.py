"""Follows its newest order, and stops the base whenever that is not known to be safe.

Invariants:
- Nothing moves without a trusted pose, and a recent order that says "go".
- A robot beyond `margin` from its lane moves only straight back, and only where `Recovery` finds
  that safe. One that should stand does so only while the fleet is running.
- It can always stop within its order. Arrival is measured, and holds until the next.
- Once it is dismissed it stops the base, and then commands nothing until it has an order again.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from tpswap_ros.motion.control.follower import Follower, LaneFollower
from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.odometer import Odometer
from tpswap_ros.motion.control.orders import DriveOutput, DriveState, Leg, Order, Purpose
from tpswap_ros.motion.control.recovery import Recovery
from tpswap_ros.motion.control.route import Route
from tpswap_ros.motion.pose import Estimate, Points, Pose, label, wrap
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.motion.stamps import stamp_fault
from tpswap_ros.world.occupancy import Geometry

Sight = Callable[[], Points | None]

BEING_MOVED = "it is being moved: let it come to rest"

# Seconds that a robot tries to drive or turn to its spot, as the fleet waits for that.
_PARKING_PATIENCE, _BLOCKED_PATIENCE = 20.0, 3.0
_LETTING_GO = 1.0  # Seconds of zeros after a dismissal, beyond the base's reaction time.


class Driver:
    """One for each run. `now` is on the clock of the pose stamps; `wall_now` is monotonic."""

    def __init__(
        self,
        settings: DriverSettings,
        geometry: Geometry,
        recovery: Recovery | None = None,
        follower: Follower | None = None,
    ) -> None:
        settings.check(geometry.margin)
        self.route = Route(settings)
        self.recovery = recovery or Recovery(settings, geometry)
        self.odometer = Odometer()
        self._settings, self._margin = settings, geometry.margin
        self._follower = follower or LaneFollower(settings, geometry)
        self._hold = ""
        self._heard = -math.inf
        self._joined_late = self._driving = False
        self._parking_for = 0.0  # Seconds on the present leg.
        self.blocked_for = 0.0  # Seconds for which an obstacle has kept it from going on.
        self._dismissed_for: float | None = None  # Seconds.

    @property
    def current(self) -> Order | None:
        return self.route.order

    @property
    def done(self) -> tuple[int, int] | None:
        """The newest step whose place it was measured to have reached."""
        return self.route.done

    @property
    def starting(self) -> bool:
        """Whether it has yet to be measured on the centre of its start cell."""
        return self.done is None and not self._joined_late

    def order(self, order: Order, wall_now: float) -> None:
        """Take a new or repeated order. An outdated one can stop the base, and nothing else."""
        current = self.current
        if not order.go:
            self._hold = order.reason or "told to wait"
        if current and order.sequence < current.sequence:
            return
        if current is None:
            at_its_start = order.sequence == (0, 0) and order.origin == order.goal
            self._joined_late = not (at_its_start or order.entering)
            self._dismissed_for = None
        if order.entering:
            self.recovery.neighbours = {}  # The fleet keeps all cells clear that its body is on.
        if current is None or order.task != current.task:
            self.recovery.way = None
        if order.go:
            self._hold = ""
        lane = self.route.lane
        self.route.take(order)
        if self.route.lane is not lane and not self.route.lane.continues(lane):
            self.blocked_for = 0.0
        self._heard = wall_now

    def dismiss(self) -> None:
        """The robot is out of the fleet, and may be anywhere by its next order."""
        if self._dismissed_for is None:
            self._dismissed_for, self.route = 0.0, Route(self._settings)
            self.recovery.on_lane()

    def hold(self, reason: str) -> None:
        """Stand still until an order says "go"."""
        self._hold = reason

    def tick(
        self,
        estimate: Estimate | None,
        now: float,
        wall_now: float,
        problem: str = "",
        obstacles: Sight = lambda: None,
    ) -> DriveOutput:
        """The command to send now.

        `problem` is why the sensors forbid motion. `obstacles` gives what the lidar sees, if any.
        """
        fault = problem or "no pose yet"
        if estimate is not None:
            fault = self._distrust(*estimate, now) or problem
        if self._dismissed_for is not None:
            output, pose = self._let_go(self._dismissed_for, estimate, fault), None
        elif estimate is None or fault:
            output, pose = DriveOutput.stop(DriveState.FAULT, fault), None
        else:
            output, pose = self._act(estimate, obstacles, now, wall_now), estimate.pose
        self._follower.record(output, pose, now)
        self._driving = bool(output.linear)
        if output.state is DriveState.BLOCKED:
            self.blocked_for += 1 / self._settings.control_rate
        elif output.linear or output.state is DriveState.ARRIVED:
            self.blocked_for = 0.0
        self.odometer.note(pose, output.moving, self._was_started(), now)
        return output._replace(arrived=self.route.arrived)

    def _let_go(self, seconds: float, estimate: Estimate | None, fault: str) -> DriveOutput:
        monitor, settings = self._follower.monitor, self._settings
        self._dismissed_for = seconds + 1 / settings.control_rate
        if estimate is not None and not fault:
            monitor.measured(*estimate)
        if seconds < _LETTING_GO + settings.reaction_time:
            return DriveOutput.stop(DriveState.HELD)
        if fault:
            return DriveOutput.stop(DriveState.DISMISSED, fault)
        return DriveOutput.stop(DriveState.DISMISSED, "" if monitor.resting() else BEING_MOVED)

    def _was_started(self) -> bool:
        return self.current is not None and not self._hold

    def _distrust(self, pose: Pose, stamp: float, now: float) -> str:
        if not (pose.finite and math.isfinite(now - stamp)):
            return "its pose is not a number"
        if fault := stamp_fault("pose", now - stamp, self._settings.pose_timeout):
            return fault
        if self._settings.pose_source == "mocap" and self._follower.monitor.frozen(pose, now):
            return "its pose is frozen: motion capture repeats it exactly"
        return "" if math.isfinite(self.route.lane.length) else "its order is not a number"

    def _act(
        self, estimate: Estimate, obstacles: Sight, now: float, wall_now: float
    ) -> DriveOutput:
        pose, follower, recovery, route = estimate.pose, self._follower, self.recovery, self.route
        follower.monitor.measured(*estimate)
        if self.current is None:
            return DriveOutput.stop(DriveState.HELD, "no order yet")
        hold = self._why_held(wall_now)
        recovery.watch(pose, self._driving)
        if recovery.way is not None and (hold or self._paused() or follower.has_arrived(pose)):
            recovery.way = None
        if recovery.way is not None or route.lane.offset(pose) > self._allowed_offset():
            return self._steer_back(estimate, obstacles, now, hold)

        recovery.on_lane()
        route.note(pose)
        follower.follow(route.lane)
        if self._at_end_of_leg(pose):
            route.finish_leg()
            self._parking_for = 0.0
            follower.follow(route.lane)
        if hold:
            return DriveOutput.stop(DriveState.HELD if self._hold else DriveState.CUT_OFF, hold)
        if route.leg is None:
            return DriveOutput.stop(DriveState.ARRIVED)
        if route.leg.purpose in (Purpose.PARK, Purpose.TURN):
            return self._park(route.leg, estimate, obstacles, now)
        if not route.lane.length:
            return DriveOutput.stop(DriveState.HELD, "not at rest yet")
        return follower.drive(estimate, obstacles(), now)

    def _park(self, leg: Leg, estimate: Estimate, obstacles: Sight, now: float) -> DriveOutput:
        if leg.purpose is Purpose.TURN:
            output = self._follower.turn(estimate, leg.heading, now)
            shortfall = f"its heading is {abs(wrap(leg.heading - estimate.pose.yaw)):.2f} rad off"
        else:
            output = self._follower.drive(estimate, obstacles(), now)
            shortfall = f"it stands {estimate.pose.distance(leg.lane.goal):.2f} m off"
        if output.course and not output.moving:
            return output  # Nav2 has not taken it, so this is no try.
        self._parking_for += 1 / self._settings.control_rate
        blocked = output.state is DriveState.BLOCKED
        if self._parking_for < (_BLOCKED_PATIENCE if blocked else _PARKING_PATIENCE):
            return output
        cause = "an obstacle is in the way" if blocked else "it could get no nearer"
        self.route.stop_short(estimate.pose, f"parked, but {shortfall}: {cause}")
        self._parking_for = 0.0
        return DriveOutput.stop(DriveState.ARRIVED)

    def _why_held(self, wall_now: float) -> str:
        silence = wall_now - self._heard
        if self._hold or silence <= self._settings.contact_timeout:
            return self._hold
        return f"lost contact: no order for {silence:.1f} s"

    def _paused(self) -> bool:
        """A pause lets a move end, and starts nothing."""
        return not self.route.lane.length and not (self.current and self.current.running)

    def _allowed_offset(self) -> float:
        return self._settings.start_tolerance if self.starting else self._margin

    def _at_end_of_leg(self, pose: Pose) -> bool:
        follower, leg = self._follower, self.route.leg
        if leg is None:
            return False
        if leg.purpose is Purpose.TURN:
            return follower.has_turned(pose, leg.heading)
        return follower.has_arrived(pose) if leg.lane.length else follower.monitor.resting()

    def _steer_back(
        self, estimate: Estimate, obstacles: Sight, now: float, hold: str
    ) -> DriveOutput:
        pose, follower, recovery = estimate.pose, self._follower, self.recovery
        if follower.misled:
            recovery.give_up()  # It was driven out, and would be driven further.
        if recovery.way is None:
            way = Lane(pose.point, self.route.lane.point(pose))
            astray = self._describe_offset(pose)
            if refusal := recovery.refusal(way, self.starting, sighted=obstacles() is not None):
                return DriveOutput.stop(DriveState.FAULT, f"{astray}; {refusal}")
            if hold or self._paused():
                outlook = "it will steer there once the fleet runs" if self._paused() else hold
                return DriveOutput.stop(DriveState.RETURNING, f"{astray}; {outlook}")
            recovery.way = way
            follower.follow(way)
        output = follower.drive(estimate, obstacles(), now)
        if output.trouble:
            return output
        goal = label(follower.lane.goal)
        if self.starting:
            reason = f"it steers to the centre of its first cell, at {goal}"
        else:
            reason = f"it has strayed, and steers back to {goal}"
        return output._replace(state=DriveState.RETURNING, reason=reason)

    def _describe_offset(self, pose: Pose) -> str:
        lane, allowed = self.route.lane, self._allowed_offset()
        if not lane.length:
            return (
                f"it stands at {label(pose)} and should be within {allowed:g} m "
                f"of {label(lane.goal)}"
            )
        return (
            f"it has left its lane: at {label(pose)} it should be within {allowed:g} m "
            f"of the line from {label(lane.origin)} to {label(lane.goal)}"
        )
