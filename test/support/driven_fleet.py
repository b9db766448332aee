"""Drives a plan with real drivers and no ROS, under the hub's rule for moves."""

import math
import random
from collections import Counter

from tpswap_ros.motion.control.driver import Driver
from tpswap_ros.motion.control.lane import Lane
from tpswap_ros.motion.control.orders import Order
from tpswap_ros.motion.control.recovery import Recovery
from tpswap_ros.motion.floor.amcl import ROOM_ERROR, SimulatedAmcl
from tpswap_ros.motion.floor.base import SimulatedBase
from tpswap_ros.motion.floor.floor import Floor
from tpswap_ros.motion.floor.lidar import SimulatedLidar
from tpswap_ros.motion.localization.distance_field import DistanceField
from tpswap_ros.motion.perception import Perception
from tpswap_ros.motion.pose import Pose
from tpswap_ros.motion.raster import Raster, pixels_of
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.world.occupancy import Geometry

RADIUS, MARGIN = Geometry.robot_radius, Geometry.margin
BENCH = Pose(-50.0, -50.0)  # Where a robot is while it is off the floor.


def start_poses(grid, cells, seed):
    draw = random.Random(seed)
    return [Pose(*grid.centre(cell), draw.uniform(-math.pi, math.pi)) for cell in cells]


class SimulatedWorld(Floor):
    """Simulated bases behind the interface of `MujocoWorld`. `lidar` is a model, or None."""

    def __init__(
        self, pixels, starts, seed, model=None, radius=RADIUS, lidar=None, error=ROOM_ERROR
    ):
        seeds = [f"{seed}/{robot}" for robot in range(len(starts))]
        bases = [SimulatedBase(pose, its, model=model) for pose, its in zip(starts, seeds)]
        super().__init__(pixels, radius, bases)
        self.lidars = [lidar and SimulatedLidar(self.walls, its, lidar) for its in seeds]
        self.amcls = [SimulatedAmcl(its, error) for its in seeds]
        for amcl in self.amcls:
            amcl.initialize()

    def step(self, commands, dt):
        for base, command in zip(self.bases, commands):
            base.command(*command)
        self.advance(self.bases[0].now + dt)

    def _measure(self):
        self.clearance.update([pose for pose in self.poses() if pose != BENCH], self.obstacles)

    def poses(self):
        return [base.pose for base in self.bases]

    def sense(self, robot, perception, source, now):
        base, lidar, scan = self.bases[robot], self.lidars[robot], None
        if lidar and lidar.due(now):
            scan = lidar.scan(base.pose, self.seen_by(base), now)
            perception.scan(scan)
        if source == "mocap":
            perception.localizer.fix(base.mocap(), now)
            return
        perception.localizer.odometry(base.odometry, now)
        for fix in self.fixes(robot, scan, now):
            perception.localizer.fix(*fix)

    def correct_localizer(self, robot, pose, now):
        self.amcls[robot].initialize()

    def fixes(self, robot, scan, now):
        return self.amcls[robot].update(self.bases[robot].pose, self.bases[robot].odometry, now)


class DrivenFleet:
    """A step ends when all have arrived. A follower sets off when its leader has arrived.

    With `wait=False` followers set off at once, which is not safe. `pixels` is the map that the
    drivers have, which the world need not be true to.
    """

    def __init__(self, grid, rows, world, settings=None, geometry=None, pixels=None, wait=True):
        self.grid, self.rows, self.world, self.wait = grid, rows, world, wait
        self.settings = settings = settings or DriverSettings(pose_source="mocap")
        geometry, pixels = geometry or Geometry(grid.frame.cell_size), pixels or pixels_of(grid)
        walls = Raster.walls(pixels)
        field = DistanceField(pixels) if settings.matches_scans(ros_map=True) else None
        self.drivers = [
            Driver(settings, geometry, Recovery(settings, geometry, walls)) for _ in rows[0]
        ]
        self.perceptions = [Perception(settings, geometry, field, p) for p in world.poses()]
        self.orders = [Order((0, 0), grid.centre(cell), grid.centre(cell)) for cell in rows[0]]
        self.outputs = []
        self.now, self.step = 0.0, 0
        self.offset = 0.0  # The furthest that a true centre has been from its lane.
        self.errors = []  # Of the poses that moving robots have steered by.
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
        for robot, (driver, perception) in enumerate(zip(self.drivers, self.perceptions)):
            self.world.sense(robot, perception, self.settings.pose_source, now)
            perception.update()
            if perception.localizer_has_drifted:
                self.world.correct_localizer(robot, perception.best_guess(), now)
            driver.order(self.orders[robot], now)
            estimate = perception.estimate()
            output = driver.tick(estimate, now, now, perception.problem(now), perception.obstacles)
            self.outputs.append(output)
            self.states[output.state] += 1
            if output.linear:
                self.errors.append(estimate.pose.distance(self.world.poses()[robot]))
            if output.arrived and robot in self._began:
                self.move_seconds.append(now - self._began.pop(robot))
        self.world.step([output[:2] for output in self.outputs], period)
        self.now += period
        poses = self.world.poses()
        for pose, order, output in zip(poses, self.orders, self.outputs):
            lane = Lane(order.goal if output.arrived else order.origin, order.goal)
            self.offset = max(self.offset, lane.offset(pose))
        if all(map(self._there, range(len(poses)))):
            self.step += 1

    def _there(self, robot):
        order, output = self.orders[robot], self.outputs[robot]
        at_goal = order.goal == self.grid.centre(self.rows[self.step][robot])
        return at_goal and self.drivers[robot].done == order.sequence and not output.trouble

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
