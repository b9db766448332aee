"""The operator's services, and RViz's Publish Point tools."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from std_srvs.srv import Trigger

from tpswap_msgs.srv import SelectCells, SelectRobot, SetTargets
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol.operator.fleet_operator import FleetOperator
from tpswap_ros.world.blame import in_metres
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Grid
from tpswap_ros.world.limits import check_yaw
from tpswap_ros.world.scenario import XY
from tpswap_ros.world.spots import Spot, shortfalls

SERVICES = {
    "pause": Trigger,
    "resume": Trigger,
    "step": Trigger,
    "emergency_stop": Trigger,
    "reset": Trigger,
    "waiting_for": Trigger,
    "set_targets": SetTargets,
    "add_targets": SetTargets,
    "remove_targets": SelectCells,
    "block": SelectCells,
    "unblock": SelectCells,
    "remove": SelectRobot,
    "admit": SelectRobot,
    "retire": SelectRobot,
    "readmit": SelectRobot,
}
_NO_TARGETS = "the request has no targets, so the fleet has none any more"


class Requested(NamedTuple):
    """The places of a request: first its cells, and then those under its points."""

    places: list[XY]
    spots: list[Spot]  # One for each point.
    sources: list[str]  # One for each place: its point in words, or nothing for a cell.


def time_of_day() -> int:
    """In milliseconds, as an operator stamps its requests."""
    return time.time_ns() // 1_000_000


def answer(operator: FleetOperator, service: str, request: Any, response: Any) -> Any:
    """Put a request to the operator, and fill in the response."""
    orders = {
        "pause": (operator.pause, "paused after the step under way"),
        "resume": (operator.resume, "running"),
        "step": (operator.single_step, "one more step is allowed"),
        "emergency_stop": (operator.emergency_stop, "stopped until reset"),
        "reset": (operator.reset, "reset; nothing moves until it is started"),
    }
    try:
        if service in orders:
            order, response.message = orders[service]
            order()
        elif service == "waiting_for":
            response.message = operator.status(time.monotonic()).waits(most=None) or "nobody"
        else:
            response.mission, remarks = _change(operator, service, request)
            accepted = f"accepted for mission {response.mission}"
            response.message = f"{accepted}: {'; '.join(remarks)}" if remarks else accepted
        response.success = True
    except InputError as error:
        response.success, response.message = False, str(error)
    return response


def _change(operator: FleetOperator, service: str, request: Any) -> tuple[int, list[str]]:
    """The mission that will have it, and what else the caller should know."""
    config, grid, ask = operator.config, operator.config.scenario.grid, getattr(operator, service)
    if service in ("admit", "readmit"):
        return ask(request.name, time.monotonic()), operator.remarks_on_admission(request.name)
    if SERVICES[service] is SelectRobot:
        return ask(request.name), []
    places, spots, sources = requested_places(grid, request)
    if service == "remove_targets":
        return ask(places, sources), []
    if SERVICES[service] is SelectCells:
        return ask(places, sources), operator.remarks_on(places)
    mission = ask(places, spots, sources)
    if not places:
        return mission, [_NO_TARGETS]
    return mission, shortfalls(grid, config.geometry.radius, spots) if config.physical else []


def requested_places(grid: Grid, request: Any) -> Requested:
    points = [(point.x, point.y) for point in request.points]
    yaws = list(getattr(request, "yaws", ())) or [math.nan] * len(points)
    if len(yaws) != len(points):
        raise InputError(f"{len(yaws)} yaws for {len(points)} points: give none, or one for each")
    cells, spots = [(cell.x, cell.y) for cell in request.cells], []
    for point, yaw in zip(points, yaws):
        check_yaw(yaw)
        cells.append(grid.xy_under(*point))
        spots.append(Spot.of(grid.cell(*cells[-1]), point, None if math.isnan(yaw) else yaw))
    sources = [""] * len(request.cells) + [in_metres(point) for point in points]
    return Requested(cells, spots, sources)


class OperatorServices:
    def __init__(self, host: Host, operator: FleetOperator, after: Callable[[], None]) -> None:
        self._host, self._operator, self._after = host, operator, after
        for name, kind in SERVICES.items():
            public = f"tpswap/{name}"
            for service in public, topics.of_fleet(public, operator.config.run, operator.names):
                full_name = topics.resolve(host.node, service)
                host.node.create_service(kind, full_name, partial(self._serve, name))
        topics.CLICKED_POINT.subscribe(host.node, partial(self._click, operator.toggle_target))
        topics.BLOCK_POINT.subscribe(host.node, partial(self._click, operator.toggle_block))

    def _serve(self, service: str, request: Any, response: Any) -> Any:
        answer(self._operator, service, request, response)
        self._after()
        if _NO_TARGETS in response.message:
            self._host.log.warning(response.message)
        return response

    def _click(self, toggle: Callable[[int, int], int], click: Any) -> None:
        frame, point = self._host.settings.frame, (click.point.x, click.point.y)
        try:
            if click.header.frame_id != frame:
                raise InputError(f"it is in frame {click.header.frame_id!r}, not {frame!r}")
            toggle(*self._host.scenario.grid.xy_under(*point))
        except InputError as error:
            problem = f"refused a clicked point at {in_metres(point)}: {error}"
            self._operator.complain(problem, time.monotonic())
        self._after()
