"""The whole product but for ROS: the protocol's machines, real drivers and simulated bases."""

from support.driven_fleet import SimulatedWorld, start_poses
from support.faulty_link import Fleet
from tpswap_ros.motion.control.dispatch import Dispatch
from tpswap_ros.motion.control.driver import Driver
from tpswap_ros.motion.control.orders import DriveOutput, DriveState
from tpswap_ros.motion.control.recovery import Recovery
from tpswap_ros.motion.floor.base import BaseModel
from tpswap_ros.motion.localization.distance_field import DistanceField
from tpswap_ros.motion.perception import Perception
from tpswap_ros.motion.raster import Raster, pixels_of
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.protocol.operator.status import Phase
from tpswap_ros.world.occupancy import Geometry

# All can do what their drivers ask. They still differ in delay, lag and wheels.
EQUAL = BaseModel(top_speed=(0.24, 0.24))


class Body:
    """A driver as its node runs it."""

    def __init__(self, fleet, robot):
        self.fleet, self.robot = fleet, robot
        self.output = DriveOutput.stop(DriveState.HELD)
        self.troubles = set()
        self.restart_driver()

    @property
    def is_silent(self):
        return self.output.state is DriveState.DISMISSED

    def restart_driver(self):
        fleet = self.fleet
        settings, geometry = fleet.settings, fleet.config.geometry
        self.dispatch = Dispatch(fleet.config)
        self.driver = Driver(settings, geometry, Recovery(settings, geometry, fleet.walls))
        self.perception = Perception(
            settings, geometry, fleet.field, fleet.world.poses()[self.robot]
        )

    def receive(self, order):
        if not self.dispatch.admit(order):
            return
        if order.dismissed:
            self.driver.dismiss()
        if task := self.dispatch.task(order):
            self.driver.order(task, self.fleet.now)
        else:
            self.driver.hold("its planner is starting")

    def tick(self, now):
        world, perception = self.fleet.world, self.perception
        world.sense(self.robot, perception, self.fleet.settings.pose_source, now)
        perception.update()
        if perception.localizer_has_drifted:
            world.correct_localizer(self.robot, perception.best_guess(), now)
        estimate, problem = perception.estimate(), perception.problem(now)
        self.output = self.driver.tick(estimate, now, now, problem, perception.obstacles)
        self.dispatch.look(self.driver, self.output, perception.view, now)
        self.troubles |= {self.output.trouble} - {""}
        return self.dispatch.status(self.driver, self.output, estimate, [])


class FlowingFleet(Fleet):
    """`pixels` is the map that the drivers have. `truth` is the floor, if that differs.

    `poses` has where each robot is put down, if not on its start.
    """

    def __init__(
        self, scenario, mode, seed=0, *, driver=None, model=EQUAL, lidar=None, pixels=None,
        truth=None, poses=None, **settings,
    ):  # fmt: skip
        grid = scenario.grid
        usual = {"physical": True, "resend": 0.2, "geometry": Geometry(grid.frame.cell_size)}
        super().__init__(scenario, mode, seed, **usual | settings)
        self.settings = driver or DriverSettings(pose_source="mocap")
        self.period, pixels = 1 / self.settings.control_rate, pixels or pixels_of(grid)
        self.walls = Raster.walls(pixels)
        self.field = DistanceField(pixels) if self.settings.matches_scans(ros_map=True) else None
        starts = poses or start_poses(grid, scenario.starts, seed)
        radius = self.config.geometry.robot_radius
        self.world = SimulatedWorld(truth or pixels, starts, seed, model, radius, lidar)
        self.bodies = [Body(self, robot) for robot in self.robots]

    @property
    def seconds(self):
        """From the first motion to the last."""
        return self.world.last_motion - self.world.first_motion

    @property
    def least_gap(self):
        return min(self.world.clearance.robots, self.world.clearance.walls)

    def speed(self, robot):
        return self.world.bases[robot].velocity[0]

    def put_down(self, robot, pose):
        """By hand."""
        self.world.bases[robot].pose = pose
        self.world.bases[robot].stall(0.1)

    def run(self, seconds):
        self.wait(round(seconds / self.period))

    def finish(self):
        self.until(lambda: self.operator.phase() == Phase.DONE, ticks=30_000)
        return self.plan()

    def _move_bodies(self):
        for body, base in zip(self.bodies, self.world.bases):
            if not body.is_silent:
                base.command(*body.output[:2])
        self.world.advance(self.now)
        for robot, body in enumerate(self.bodies):
            status = body.tick(self.now)
            if robot in self.nodes:
                self.nodes[robot].receive(status, self.now)
