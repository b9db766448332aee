"""Drives a plan with real drivers and no ROS, under the hub's rule for moves."""

import math
import random
from collections import Counter

from tpswap_ros.motion.control.driver import Driver, Order
from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.floor.base import SimulatedBase
from tpswap_ros.motion.floor.clearance import Clearance
from tpswap_ros.motion.localization.localizer import Localizer
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.settings import DriverSettings

RADIUS, MARGIN = 0.11, 0.06


def start_poses(grid, cells, seed):
    draw = random.Random(seed)
    return [Pose(*grid.centre(cell), draw.uniform(-math.pi, math.pi)) for cell in cells]


class SimulatedWorld:
    """Simulated bases behind the interface of `MujocoWorld`."""

    def __init__(self, starts, seed, model=None):
        self.bases = [
            SimulatedBase(pose, f"{seed}/{i}", model=model) for i, pose in enumerate(starts)
        ]

    def step(self, commands, dt):
        for base, command in zip(self.bases, commands):
            base.command(*command)
            base.advance(base.now + dt)

    def poses(self):
        return [base.pose for base in self.bases]

    def sense(self, robot, localizer, source, now):
        base = self.bases[robot]
        if source == "mocap":
            localizer.fix(base.mocap(), now)
            return
        localizer.odometry(base.odometry, now)
        for fix in base.fixes():
            localizer.fix(*fix)


class DrivenFleet:
    """A step ends when all have arrived. A follower sets off when its leader has arrived.

    With `wait=False` followers set off at once, which is not safe.
    """

    def __init__(
        self, grid, rows, world, settings=None, margin=MARGIN, radius=RADIUS, walls=None, wait=True
    ):
        self.grid, self.rows, self.world, self.wait = grid, rows, world, wait
        self.settings = settings = settings or DriverSettings(pose_source="mocap")
        self.drivers = [Driver(settings, margin) for _ in rows[0]]
        self.localizers = [Localizer(settings, p) for p in world.poses()]
        self.orders = [Order((0, 0), grid.centre(cell), grid.centre(cell)) for cell in rows[0]]
        self.clearance = Clearance(radius, walls or grid)
        self.outputs = []
        self.now, self.step = 0.0, 0
        self.offset = 0.0  # The furthest that a true centre has been from its lane.
        self.move_seconds = []
        self.states = Counter()
        self._began = {}

    def run(self, seconds=math.inf, patience=60.0):
        """Whether the plan was finished. Gives up on a step that takes `patience` seconds."""
        end, step, since = self.now + seconds, self.step, self.now
        while self.step < len(self.rows) and self.now < min(end, since + patience):
            self.tick()
            if self.step != step:
                step, since = self.step, self.now
        return self.step == len(self.rows)

    def tick(self):
        now, period = self.now, 1 / self.settings.control_rate
        self._release()
        self.outputs = []
        for robot, (driver, localizer) in enumerate(zip(self.drivers, self.localizers)):
            self.world.sense(robot, localizer, self.settings.pose_source, now)
            driver.order(self.orders[robot], now)
            output = driver.tick(localizer.estimate(), now, now, localizer.problem)
            self.outputs.append(output)
            self.states[output.state] += 1
            if output.arrived and robot in self._began:
                self.move_seconds.append(now - self._began.pop(robot))
        self.world.step([output[:2] for output in self.outputs], period)
        self.now += period
        poses = self.world.poses()
        self.clearance.update(poses)
        for pose, order, output in zip(poses, self.orders, self.outputs):
            lane = Lane(order.goal if output.arrived else order.origin, order.goal)
            self.offset = max(self.offset, lane.offset(pose))
        if all(map(self._there, range(len(poses)))):
            self.step += 1

    def _there(self, robot):
        order, output = self.orders[robot], self.outputs[robot]
        at_goal = order.goal == self.grid.centre(self.rows[self.step][robot])
        return at_goal and self.drivers[robot].done == order.sequence and not output.fault

    def _release(self):
        if self.step == 0:
            return
        before, after = self.rows[self.step - 1], self.rows[self.step]
        holders = {cell: robot for robot, cell in enumerate(before)}
        for robot, (origin, goal) in enumerate(zip(before, after)):
            if origin == goal or self.orders[robot].sequence == (0, self.step):
                continue
            if not self.wait or goal not in holders or self._there(holders[goal]):
                ends = self.grid.centre(origin), self.grid.centre(goal)
                self.orders[robot] = Order((0, self.step), *ends)
                self._began[robot] = self.now
