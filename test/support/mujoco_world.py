"""Wheeled robots in MuJoCo, which alone decides how they move and whether they touch."""

import math

import mujoco
import numpy as np
from scipy.ndimage import binary_dilation

from tpswap_ros.motion.pose import Pose, yaw_from_quaternion

TIMESTEP = 0.005
WHEEL, TRACK = 0.033, 0.16  # Radius and separation, as on a TurtleBot3 Burger.

# Collision bits: 1 for what rolls on the floor, 2 for bodies and walls.
_ROBOT = """
<body name="robot {i}" pos="{x} {y} {wheel}" euler="0 0 {yaw}">
  <freejoint/>
  <inertial pos="-0.015 0 0.01" mass="1" diaginertia="0.003 0.003 0.004"/>
  <geom name="robot {i}" type="cylinder" size="{radius} 0.05" pos="0 0 0.04" class="solid"/>
  <geom size="0.01" pos="-0.07 0 {rear}" condim="1" priority="1"/>
  <geom size="0.01" pos="0.07 0 {front}" condim="1" priority="1"/>
  <body pos="0 {half} 0"><joint name="left {i}"/><geom size="{wheel}" mass="0.03"/></body>
  <body pos="0 -{half} 0"><joint name="right {i}"/><geom size="{wheel}" mass="0.03"/></body>
</body>"""

_WORLD = """
<mujoco>
  <compiler angle="radian"/>
  <option timestep="{timestep}" integrator="implicitfast"/>
  <default>
    <geom contype="1" conaffinity="0"/>
    <joint axis="0 1 0" armature="0.0005"/>
    <velocity kv="0.02" forcelimited="true" forcerange="-0.15 0.15"/>
    <default class="solid"><geom contype="2" conaffinity="2"/></default>
  </default>
  <worldbody>
    <geom name="floor" type="plane" size="0 0 1" contype="0" conaffinity="1"/>
    {bodies}
  </worldbody>
  <actuator>{motors}</actuator>
</mujoco>"""


class MujocoWorld:
    """A grid's blocked cells and rim are walls.

    `contacts` holds each pair that has ever touched, such as ("robot 0", "wall").
    `top_speeds` caps each robot's wheels, in m/s.
    """

    def __init__(self, grid, starts, radius=0.11, top_speeds=None):
        robots = range(len(starts))
        sizes = {"wheel": WHEEL, "half": TRACK / 2, "rear": 0.01 - WHEEL, "front": 0.012 - WHEEL}
        bodies = [
            _ROBOT.format(i=i, x=x, y=y, yaw=yaw, radius=radius, **sizes)
            for i, (x, y, yaw) in enumerate(starts)
        ]
        motors = [f'<velocity joint="{side} {i}"/>' for i in robots for side in ("left", "right")]
        text = _WORLD.format(
            timestep=TIMESTEP, bodies="".join([*_walls(grid), *bodies]), motors="".join(motors)
        )
        self.model = mujoco.MjModel.from_xml_string(text)
        self.data = mujoco.MjData(self.model)
        self.contacts = set()
        self._top_speeds = top_speeds or [0.22] * len(starts)
        self._solid = self.model.geom_contype == 2
        self._due = 0.0
        self._odometry = [Pose()] * len(starts)

    def step(self, commands, dt):
        """Hold each robot's (linear, angular) for `dt` seconds."""
        for robot, (linear, angular) in enumerate(commands):
            wheels = np.array([linear - angular * TRACK / 2, linear + angular * TRACK / 2])
            excess = max(1.0, abs(wheels).max() / self._top_speeds[robot])
            self.data.ctrl[2 * robot : 2 * robot + 2] = wheels / excess / WHEEL
        before = self._places()[:, 7:].copy()
        self._due += dt
        while self.data.time < self._due - TIMESTEP / 2:
            mujoco.mj_step(self.model, self.data)
            pairs = self.data.contact.geom
            for pair in pairs[self._solid[pairs[:, 0]]].tolist():
                self.contacts.add(tuple(sorted(self.model.geom(g).name or "wall" for g in pair)))
        rolled = ((self._places()[:, 7:] - before) * WHEEL).tolist()
        self._odometry = [
            pose.moved((left + right) / 2, (right - left) / TRACK)
            for pose, (left, right) in zip(self._odometry, rolled)
        ]

    def poses(self):
        return [
            Pose(x, y, yaw_from_quaternion(qx, qy, qz, qw))
            for x, y, _, qw, qx, qy, qz, _, _ in self._places().tolist()
        ]

    def odometry(self):
        """From the wheel angles alone, each robot's beginning at zero."""
        return list(self._odometry)

    def sense(self, robot, perception, source, now):
        if source == "mocap":
            perception.localizer.fix(self.poses()[robot], now)
        else:
            perception.localizer.odometry(self._odometry[robot], now)

    def _places(self):
        return self.data.qpos.reshape(-1, 9)


def _walls(grid):
    free = np.pad(grid.free, 1)
    half, yaw = grid.frame.cell_size / 2, math.remainder(grid.frame.yaw, math.tau)
    for row, column in np.argwhere(binary_dilation(free) & ~free).tolist():
        x, y = grid.frame.to_world(column - 0.5, grid.height - row + 0.5)
        yield (
            f'<geom type="box" class="solid" size="{half} {half} 0.2" pos="{x} {y} 0.2" '
            f'euler="0 0 {yaw}"/>'
        )
