"""Every setting of a run, declared once."""

from __future__ import annotations

import re
from dataclasses import dataclass

from tpswap_ros.bringup.loopback import MAX_DOMAIN
from tpswap_ros.formats.options import option
from tpswap_ros.motion.floor.amcl import ROOM_ERROR
from tpswap_ros.motion.floor.lidar import LidarModel
from tpswap_ros.motion.settings import POSE_SOURCES
from tpswap_ros.protocol.config import FleetConfig
from tpswap_ros.solvers import DEFAULT_SOLVER, solver_class, solver_classes
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.groups import MIN_RANGE, RANGE_WORDS, check_range
from tpswap_ros.world.occupancy import Geometry
from tpswap_ros.world.scenario import Scenario

_DAY = 86_400.0
_RATE = "steps a second at most; 0 is as fast as it goes"


@dataclass(frozen=True)
class SolveSettings:
    solver: str = option(DEFAULT_SOLVER, ", ".join(solver_classes()), "NAME")
    range: int = option(
        MIN_RANGE,
        "robots within this many cells hear each other; 2 or more, or all",
        "K",
        words=RANGE_WORDS,
    )
    max_steps: int | None = option(
        None, "give up after this many steps", "T", type=int, low=0, high=2**31 - 1
    )

    def __post_init__(self) -> None:
        solver_class(self.solver)
        check_range(self.range)


@dataclass(frozen=True)
class Output:
    plan: str | None = option(None, "write the plan to this file", "FILE", type=str)
    json: bool = option(False, "print the result as one JSON object")


@dataclass(frozen=True)
class FleetSettings(SolveSettings):
    mode: str = option(
        "hub", "hub: a synchronizer releases each step; peer: only robots", choices=("hub", "peer")
    )
    lookahead: int = option(
        0,
        "with bases: robots decide this many steps ahead of their bodies; 0 is lockstep",
        "STEPS",
        low=0,
        high=1000,
    )
    solo_steps: int = option(
        0,
        "with bases in peer mode: a robot that no other hears drives on for this many steps",
        "STEPS",
        low=0,
        high=1000,
    )
    rate: float = option(0.0, _RATE, "HZ", low=0, high=10_000)
    retire_after: float = option(
        0.0, "retire a robot after this many seconds of silence; 0 is never", "S", low=0, high=_DAY
    )
    obstacle_patience: float = option(
        FleetConfig.obstacle_patience,
        "go round an obstacle that has held a robot for this many seconds; 0 is never",
        "S",
        low=0,
        high=_DAY,
    )
    obstacle_memory: float = option(
        FleetConfig.obstacle_memory,
        "open its cells again after this many seconds, unless a scan shows them clear sooner",
        "S",
        low=1,
        high=_DAY,
    )
    resend: float | None = option(
        None,
        "seconds between repeats of a message (default: by the numbers of robots and processes)",
        "S",
        type=float,
        low=0.01,
        high=60,
    )
    frame: str = option("map", "the frame of the map, the markers and all poses", "NAME")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not solver_class(self.solver).decentralized:
            raise InputError(
                f"{self.solver} is a central planner: it needs every robot's state in one place, "
                "so it cannot run as a fleet. Use `tpswap solve`, or another solver"
            )
        if not re.fullmatch(r"[^\s/]\S*", self.frame):
            raise InputError(f"frame {self.frame!r} must be one word with no leading slash")


@dataclass(frozen=True)
class CommonSettings(FleetSettings):
    """What is both a key of a fleet file's `fleet:` section and a parameter of every node."""

    run: str = option("fleet", "the name of the run; messages of other runs are dropped", "NAME")
    map_topic: str | None = option(
        None, "take the map from this OccupancyGrid topic, not from a file", "TOPIC", type=str
    )


@dataclass(frozen=True)
class FileSettings(CommonSettings):
    """The `fleet:` section of a fleet file."""

    namespace: str | None = option(None, "put all of the fleet's names below this one", type=str)


@dataclass(frozen=True)
class NodeSettings(CommonSettings):
    """The parameters that all nodes of a fleet share."""

    drive: bool = option(False, "moves take time, and each robot's driver reports their end")
    paused: bool = option(False, "wait for /tpswap/resume before the first step")
    loss: float = option(0.0, "drop this share of the protocol's messages", low=0, high=0.9)

    def repeat_period(self, robots: int, processes: int = 1) -> float:
        """`resend`, or as seldom as keeps repeats from crowding out the work.

        That grows with the fleet, and with the `processes` of a machine, as a repeat wakes each.
        """
        load = 0.002 * robots if self.mode == "hub" else 0.004 * robots
        return self.resend or max(0.2 if self.drive else 0.05, load, 0.02 * processes)

    def config(self, scenario: Scenario, geometry: Geometry) -> FleetConfig:
        return FleetConfig(
            scenario,
            self.run,
            self.solver,
            self.range,
            mode=self.mode,
            physical=self.drive,
            lookahead=self.lookahead if self.drive else 0,
            solo_steps=self.solo_steps if self.drive and self.mode == "peer" else 0,
            autostart=not self.paused,
            rate=self.rate,
            max_steps=self.max_steps,
            resend=self.repeat_period(len(scenario.starts)),
            retire_after=self.retire_after,
            obstacle_patience=self.obstacle_patience,
            obstacle_memory=self.obstacle_memory,
            geometry=geometry,
            frame=self.frame,
        )


@dataclass(frozen=True)
class ClockSettings:
    use_sim_time: bool = option(False, "the nodes take their time from /clock")


@dataclass(frozen=True)
class RosSettings(ClockSettings):
    namespace: str | None = option(
        None,
        "put all of the fleet's names below this one (default: the fleet file's, or none)",
        "NAME",
        type=str,
    )
    params_file: str | None = option(None, "a ROS parameter file for the nodes", "FILE", type=str)
    log_level: str | None = option(
        None, "debug, info, warn, error or fatal (default: info)", "LEVEL", type=str
    )


@dataclass(frozen=True)
class IncludeSettings:
    """Of sim.launch.py alone."""

    share_domain: bool = option(
        False, "what an including launch file starts next joins the simulation's domain"
    )


@dataclass(frozen=True)
class ViewSettings:
    rviz: bool = option(False, "open RViz 2 with a view that fits the map")
    headless: bool = option(False, "do not start the node that draws for RViz")


@dataclass(frozen=True)
class BaseSettings:
    """The simulated bases of `drive`."""

    speedup: float | None = option(
        None,
        "with drive: simulated seconds a second; 0 is no limit (default: 4, or 0 if rate is 0)",
        "X",
        type=float,
        low=0,
        high=1000,
    )
    pose_source: str | None = option(
        None,
        "with drive: where the drivers get their poses (default: the scenario's, or mocap)",
        type=str,
        choices=POSE_SOURCES,
    )
    equal_speeds: bool = option(False, "with drive: every base can do its driver's max_speed")
    stall: float = option(
        0.0, "with drive: one base sticks mid-move for this many seconds", "S", low=0, high=_DAY
    )
    obstacles: str | None = option(
        None,
        "with drive: round things that the map lacks, each X,Y[,RADIUS[,SECONDS]] in metres; "
        "one with SECONDS is taken away so long after the first motion",
        "'X,Y ...'",
        type=str,
    )
    lidar_range: float = option(
        LidarModel.range_max, "with drive: of the lidars; 0 is no lidar", "METRES", low=0, high=100
    )
    localizer_error: float = option(
        ROOM_ERROR, "with drive: the median error of amcl and tf", "METRES", low=0, high=1
    )


@dataclass(frozen=True)
class SimSettings(FleetSettings):
    rate: float = option(5.0, _RATE, "HZ", low=0, high=10_000)
    robots_per_process: int | None = option(
        None,
        "robot nodes in one process (default: 1 for up to 8 robots, else as suits the machine)",
        "K",
        type=int,
        low=1,
        high=100_000,
    )
    drive: bool = option(False, "move simulated wheeled bases with the driver for real robots")
    loss: float = option(0.0, "drop this share of the protocol's messages", "P", low=0, high=0.9)
    paused: bool = option(False, "wait for /tpswap/resume before the first step")
    keep_running: bool = option(False, "stay up when the mission is done, for new targets")
    respawn: bool = option(False, "start a node again when it dies, and do not end the run")
    domain: int | None = option(
        None,
        "the ROS domain on loopback (default: the first free one from 60)",
        "ID",
        type=int,
        low=0,
        high=MAX_DOMAIN,
    )
    network: bool = option(
        False, "use the shell's ROS network settings, so that real robots may hear the simulation"
    )
    part: str | None = option(
        None, "with network: run this one of so many hosts' shares of the robots", "K/N", type=str
    )


@dataclass(frozen=True)
class RecorderSettings(Output):
    keep_running: bool = option(False, "stay up when the mission is done")
    simulated: bool = option(False, "the bases are simulated, and report their clearance")
    journal: str | None = option(
        None, "a folder of this run, from which a restarted recorder goes on", type=str
    )
    launched: float = option(0.0, "Unix time at which the fleet was launched; 0 for this node's")


@dataclass(frozen=True)
class RobotSettings:
    fleet: str | None = option(None, "the fleet file (required)", "FILE", type=str)
    name: str | None = option(None, "this robot's name in it (required)", "NAME", type=str)


@dataclass(frozen=True)
class CoordinatorSettings:
    fleet: str | None = option(None, "the fleet file (required)", "FILE", type=str)
