"""The processes of a real fleet, for `tpswap` and the launch files alike."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from tpswap_ros.bringup.fleet_file import driver_settings, read_fleet, warn_of_shortfalls
from tpswap_ros.bringup.namespace import fleet_namespace
from tpswap_ros.bringup.nav2 import require_nav2_msgs
from tpswap_ros.bringup.process import Bringup, Reaction, node_process
from tpswap_ros.bringup.profiles import profile_notes
from tpswap_ros.bringup.settings import CoordinatorSettings, Output, RobotSettings, ViewSettings
from tpswap_ros.bringup.view import add_view
from tpswap_ros.formats.options import build
from tpswap_ros.world.errors import InputError

ROBOT_OPTIONS = (RobotSettings,)
COORDINATOR_OPTIONS = (CoordinatorSettings, Output, ViewSettings)


def robot(values: Mapping[str, Any]) -> Bringup:
    """The driver has a process of its own, so that it stops the base if the planner dies."""
    settings = build(RobotSettings, values)
    fleet = read_fleet(settings.fleet)
    if settings.name not in fleet.names:
        given = "name is required" if settings.name is None else f"no robot is {settings.name!r}"
        raise InputError(f"{given}: {settings.fleet} has {', '.join(fleet.names)}")
    if driver_settings(fleet.instance, settings.name).kind == "nav2":
        require_nav2_msgs(settings.name)
    timed = fleet.parameters | {"use_sim_time": settings.use_sim_time}
    return Bringup(
        [
            node_process("driver", timed, Reaction.RESTART, [settings.name]),
            node_process("robot", fleet.parameters, Reaction.RESTART, [settings.name]),
        ],
        notes=profile_notes(os.environ),
        namespace=fleet_namespace(fleet.namespace),
    )


def coordinator(values: Mapping[str, Any]) -> Bringup:
    path = build(CoordinatorSettings, values).fleet
    fleet, output = read_fleet(path), build(Output, values)
    if output.plan:
        fleet.instance.check_output(output.plan, map_file=not fleet.settings.map_topic)
    if fleet.grid is not None:
        warn_of_shortfalls(fleet.grid, fleet.instance.geometry(), fleet.spots)
    kinds = ["synchronizer", "range_filter"] if fleet.settings.mode == "hub" else ["console"]
    bringup = Bringup([node_process(kind, fleet.parameters, Reaction.RESTART) for kind in kinds])
    bringup.namespace = fleet_namespace(fleet.namespace)
    recording = (
        fleet.parameters | asdict(output) | {"keep_running": True, "journal": bringup.folder()}
    )
    bringup.processes.append(node_process("recorder", recording, Reaction.RESTART, concludes=True))
    add_view(bringup, build(ViewSettings, values), fleet.grid, fleet.parameters, lean=False)
    bringup.notes += profile_notes(os.environ)
    bringup.notes.append(f"a new fleet stands still until: tpswap fleet start --fleet {path}")
    return bringup
