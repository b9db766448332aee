"""A simulated differential-drive base: velocity commands in, imperfect poses out."""

from __future__ import annotations

import math
import random
from collections import deque
from dataclasses import dataclass

from tpswap_ros.motion.pose import Pose

_LONGEST_STEP = 0.05  # Seconds.


@dataclass(frozen=True)
class BaseModel:
    """Each base draws from the ranges. The errors are standard deviations."""

    track: float = 0.16  # m between the wheels
    top_speed: tuple[float, float] = (0.12, 0.24)  # m/s at a wheel
    delay: tuple[float, float] = (0.02, 0.15)  # s until a command is acted on
    lag: tuple[float, float] = (0.05, 0.2)  # s, the wheels' time constant
    wheel_gain: tuple[float, float] = (0.96, 1.04)  # of each wheel's speed
    wheel_noise: float = 0.01  # of a wheel's speed, averaged over a second
    odometry_scale: float = 0.003  # of distances and of turns, constant for a base
    odometry_veer: float = 0.001  # rad/m, constant for a base
    slip: float = 0.002  # m and rad that odometry misses, over a metre of wheel travel
    mocap_error: tuple[float, float] = (0.001, 0.005)  # m, rad
    deadband: float = 0.0  # m/s; a wheel ignores slower commands


class SimulatedBase:
    """Like a TurtleBot3, it keeps to its last command for ever. `pose` is the truth."""

    def __init__(
        self, start: Pose, seed: int | str, now: float = 0.0, model: BaseModel | None = None
    ) -> None:
        self.pose = start
        self.odometry = Pose()
        self.now = now
        self.commanded = False  # Whether the last command was to move.
        self._model = model = model or BaseModel()
        self._random = draw = random.Random(seed)
        self._top_speed = draw.uniform(*model.top_speed)
        self._delay = draw.uniform(*model.delay)
        self._lag = draw.uniform(*model.lag)
        self._gains = draw.uniform(*model.wheel_gain), draw.uniform(*model.wheel_gain)
        self._scales = draw.gauss(1, model.odometry_scale), draw.gauss(1, model.odometry_scale)
        self._veer = draw.gauss(0, model.odometry_veer)
        self._commands: deque[tuple[float, float, float]] = deque()  # When due, left, right.
        self._wanted = self._wheels = (0.0, 0.0)
        self._stalled_until = -math.inf

    @property
    def velocity(self) -> tuple[float, float]:
        """Forward and turning speed."""
        left, right = self._wheels
        return (left + right) / 2, (right - left) / self._model.track

    def command(self, linear: float, angular: float) -> None:
        """Received at `self.now`. One that is not finite counts as zero."""
        if not math.isfinite(linear + angular):
            linear = angular = 0.0
        self.commanded = bool(linear or angular)
        spin = angular * self._model.track / 2
        excess = max(1.0, (abs(linear) + abs(spin)) / self._top_speed)
        left, right = (
            speed * gain if abs(speed) >= self._model.deadband else 0.0
            for speed, gain in zip((linear - spin, linear + spin), self._gains)
        )
        self._commands.append((self.now + self._delay, left / excess, right / excess))

    def stall(self, seconds: float) -> None:
        """Block the wheels from `self.now` on."""
        self._stalled_until = self.now + seconds

    def advance(self, now: float) -> None:
        while self.now < now:
            while self._commands and self._commands[0][0] <= self.now:
                self._wanted = self._commands.popleft()[1:]
            end = min(now, self._commands[0][0]) if self._commands else now
            if self.now < self._stalled_until:
                self._wheels, self.now = (0.0, 0.0), min(end, self._stalled_until)
            elif self._wanted == (0.0, 0.0) and max(map(abs, self._wheels)) < 1e-4:
                self._wheels, self.now = (0.0, 0.0), end
            else:
                self._roll(min(end, self.now + _LONGEST_STEP))

    def mocap(self) -> Pose:
        (metres, radians), gauss = self._model.mocap_error, self._random.gauss
        return self.pose.compose(Pose(gauss(0, metres), gauss(0, metres), gauss(0, radians)))

    def _roll(self, end: float) -> None:
        model, gauss, span = self._model, self._random.gauss, end - self.now
        kept = math.exp(-span / self._lag) if self._lag else 0.0
        speeds, rolled = [], []
        for speed, wanted in zip(self._wheels, self._wanted):
            speeds.append(wanted + (speed - wanted) * kept)
            distance = wanted * span + (speed - wanted) * self._lag * (1 - kept)
            rolled.append(distance + gauss(0, model.wheel_noise * speeds[-1] * math.sqrt(span)))
        left, right = rolled
        distance, turn = (left + right) / 2, (right - left) / model.track
        slip = model.slip * math.sqrt((abs(left) + abs(right)) / 2)
        self._wheels, self.now = (speeds[0], speeds[1]), end
        self.pose = self.pose.moved(distance, turn)
        self.odometry = self.odometry.moved(
            distance * self._scales[0] + gauss(0, slip),
            turn * self._scales[1] + distance * self._veer + gauss(0, slip),
        )
