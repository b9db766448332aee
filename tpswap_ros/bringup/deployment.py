"""The processes of a real fleet, for `tpswap` and the launch files alike."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from tpswap_ros.bringup.fleet_file import Fleet, driver_settings, read_fleet, warn_of_shortfalls
from tpswap_ros.bringup.namespace import fleet_namespace
from tpswap_ros.bringup.nav2 import require_nav2_msgs
from tpswap_ros.bringup.process import Bringup, Reaction, node_process
from tpswap_ros.bringup.profiles import base_notes, profile_notes
from tpswap_ros.bringup.ros_options import RosOptions
from tpswap_ros.bringup.settings import (
    CoordinatorSettings,
    Output,
    RobotSettings,
    RosSettings,
    ViewSettings,
)
from tpswap_ros.bringup.view import add_view
from tpswap_ros.formats.options import build
from tpswap_ros.world.errors import InputError

ROBOT_OPTIONS = (RobotSettings, RosSettings)
COORDINATOR_OPTIONS = (CoordinatorSettings, Output, ViewSettings, RosSettings)


def robot(values: Mapping[str, Any]) -> Bringup:
    """The driver has a process of its own, so that it stops the base if the planner dies."""
    settings = build(RobotSettings, values)
    fleet, ros = _read(settings.fleet, values, settings.name or "")
    if settings.name not in fleet.names:
        given = "name is required" if settings.name is None else f"no robot is {settings.name!r}"
        raise InputError(f"{given}: {settings.fleet} has {', '.join(fleet.names)}")
    if driver_settings(fleet.instance, settings.name).kind == "nav2":
        require_nav2_msgs(settings.name)
    bringup = Bringup(
        [
            node_process("driver", fleet.parameters, Reaction.RESTART, [settings.name]),
            node_process("robot", fleet.parameters, Reaction.RESTART, [settings.name]),
        ],
        notes=profile_notes(os.environ) + base_notes(os.environ),
        namespace=ros.namespace,
    )
    ros.apply(bringup)
    return bringup


def coordinator(values: Mapping[str, Any]) -> Bringup:
    path = build(CoordinatorSettings, values).fleet
    fleet, ros = _read(path, values)
    output = build(Output, ros.parameters | dict(values))
    if output.plan:
        fleet.instance.check_output(output.plan, map_file=not fleet.settings.map_topic)
    if fleet.grid is not None:
        warn_of_shortfalls(fleet.grid, fleet.instance.geometry(), fleet.spots)
    kinds = ["synchronizer", "range_filter"] if fleet.settings.mode == "hub" else ["console"]
    bringup = Bringup([node_process(kind, fleet.parameters, Reaction.RESTART) for kind in kinds])
    bringup.namespace = ros.namespace
    recording = (
        fleet.parameters | asdict(output) | {"keep_running": True, "journal": bringup.folder()}
    )
    bringup.processes.append(node_process("recorder", recording, Reaction.RESTART, concludes=True))
    add_view(bringup, build(ViewSettings, values), fleet.grid, fleet.parameters, lean=False)
    bringup.notes += profile_notes(os.environ)
    ros.apply(bringup)
    start = ["tpswap", "fleet", "start", "--fleet", str(path)]
    if ros.namespace != fleet_namespace(fleet.namespace):
        start += ["--namespace", ros.namespace or "/"]
    bringup.notes.append(f"a new fleet stands still until: {shlex.join(start)}")
    return bringup


def _read(path: str | None, values: Mapping[str, Any], robot: str = "") -> tuple[Fleet, RosOptions]:
    """The file's namespace says which parameters are this fleet's. They go before the file."""
    fleet = read_fleet(path)
    ros = RosOptions(values, fleet.namespace, robot)
    return read_fleet(path, ros.parameters) if ros.parameters else fleet, ros
