"""The processes and parameters of a simulated fleet, for `tpswap sim` and sim.launch.py alike."""

from __future__ import annotations

import secrets
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from tpswap_ros.bringup.fleet_file import (
    planning_settings,
    stated_namespace,
)
from tpswap_ros.bringup.layout import part_of, teams_of
from tpswap_ros.bringup.loopback import (
    MAX_PROCESSES,
    claim_domain,
    claim_namespace,
    joining_hint,
    loopback_environment,
)
from tpswap_ros.bringup.process import Bringup, Reaction, node_process
from tpswap_ros.bringup.rehearsal import Rehearsal, refuse_without_drive
from tpswap_ros.bringup.ros_options import RosOptions
from tpswap_ros.bringup.settings import (
    BaseSettings,
    NodeSettings,
    Output,
    RosSettings,
    SimSettings,
    ViewSettings,
)
from tpswap_ros.bringup.view import add_view
from tpswap_ros.formats.instance import Instance
from tpswap_ros.formats.options import build
from tpswap_ros.world.errors import InputError

OPTIONS = (Instance, SimSettings, Output, ViewSettings, BaseSettings, RosSettings)

# Above this, nodes go without parameter services and /rosout, whose discovery is quadratic.
_LEAN_ABOVE = 24


def simulation(values: Mapping[str, Any]) -> Bringup:
    """`values` has those fields of OPTIONS that were given, and what `RosOptions` takes.

    All bad input is refused here, before any node starts.
    """
    launched = time.time()
    instance = build(Instance, values)
    ros = RosOptions(values, stated_namespace(instance))
    if ros.parameters:
        values = ros.parameters | dict(values)
        instance = build(Instance, values)
    planning = planning_settings(instance) if values.get("drive") else {}
    sim, output = build(SimSettings, planning | dict(values)), build(Output, values)
    bases, part = build(BaseSettings, values), part_of(sim)
    scenario = instance.load()
    scenario.require_starts()
    names = scenario.names
    if output.plan:
        instance.check_output(output.plan)
    rehearsal = Rehearsal(instance, scenario, bases) if sim.drive else None
    if rehearsal is None:
        refuse_without_drive(bases, sim.lookahead)

    run = f"sim-of-{part.of}-parts" if sim.part else f"sim-{secrets.token_hex(4)}"
    nodes = build(NodeSettings, {"run": run} | ros.parameters | asdict(sim))
    teams = teams_of(part.share(names), sim)
    resend = nodes.repeat_period(len(names), processes=len(teams))
    shared = asdict(instance) | asdict(nodes) | {"resend": resend}
    lean = len(names) > _LEAN_ABOVE
    vital = Reaction.RESTART if sim.respawn else Reaction.FAIL
    mortal = Reaction.IGNORE if sim.retire_after and not sim.respawn else vital
    recording = asdict(output) | {"keep_running": sim.keep_running, "launched": launched}

    bringup = Bringup(namespace=ros.namespace)
    if ros.namespace:  # Each simulation has frames of its own, and each rehearsal a time.
        names_for_all = ["/tf", "/tf_static", "/clock"] if sim.drive else ["/tf", "/tf_static"]
        bringup.remaps = [(name, ros.namespace + name) for name in names_for_all]
    if from_file := [key for key in planning if key not in values]:
        bringup.notes.append(f"taken from {instance.scen}: {', '.join(from_file)}")

    def add(
        kind: str, /, on_death: Reaction, robots: Sequence[str] = (), **parameters: Any
    ) -> None:
        concludes = kind in ("recorder", "guest")
        bringup.processes.append(
            node_process(
                kind, shared | parameters, on_death, robots, lean=lean, concludes=concludes
            )
        )

    if part.number > 1:
        add("guest", Reaction.RESTART)
        bringup.notes.append(
            f"part 1/{part.of} shows the progress, and has the result and the plan"
        )
    else:
        journal = bringup.folder()
        add("recorder", Reaction.RESTART, **recording, simulated=sim.drive, journal=journal)
        if sim.mode == "peer":
            add("console", Reaction.RESTART)
        else:
            add("synchronizer", vital)
            add("range_filter" if sim.drive else "grid_world", vital)
    for team in teams:
        add("robot", mortal, team)
    if rehearsal:
        add("bases", Reaction.FAIL, **rehearsal.base_parameters(sim.rate))
        add("driver", Reaction.FAIL, names, **rehearsal.driver_parameters())
        bringup.notes += rehearsal.notes()
    if part.number == 1:
        add_view(bringup, build(ViewSettings, values), scenario.grid, shared, lean)
    ros.apply(bringup)
    _isolate(bringup, sim)
    return bringup


def _isolate(bringup: Bringup, sim: SimSettings) -> None:
    if sim.network:
        if sim.domain is not None:
            bringup.environment["ROS_DOMAIN_ID"] = str(sim.domain)
        bringup.notes.append("this simulation is on the network, where real robots may hear it")
        return
    if len(bringup.processes) > MAX_PROCESSES:
        raise InputError(
            f"{len(bringup.processes)} processes are above the {MAX_PROCESSES} that find each "
            "other on one machine: raise robots_per_process"
        )
    domain = _claim(bringup, sim.domain)
    bringup.environment = loopback_environment(bringup.environment, domain)
    hint = joining_hint(bringup.environment, domain)
    bringup.notes.append(f"loopback only; to use `ros2` or RViz from another shell: {hint}")
    if bringup.namespace:
        which = f"--domain {domain} --namespace {bringup.namespace}"
        bringup.notes.append(f"to steer it: tpswap fleet status {which}")


def _claim(bringup: Bringup, wanted: int | None) -> int:
    """Only a simulation with a namespace may join the domain of another."""
    try:
        domain, lock = claim_domain(wanted)
        bringup.held.enter_context(lock)
    except InputError:
        if wanted is None or not bringup.namespace:
            raise
        domain = wanted
    if bringup.namespace:
        bringup.held.enter_context(claim_namespace(domain, bringup.namespace))
    return domain
