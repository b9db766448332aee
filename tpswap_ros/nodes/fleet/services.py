"""The operator's services, and RViz's Publish Point tool."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from tpswap_msgs.srv import SelectRobot, SetTargets
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol.operator.fleet_operator import FleetOperator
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
    "retire": SelectRobot,
    "readmit": SelectRobot,
}
_NO_TARGETS = "the request has no targets, so the fleet has none any more"


def time_of_day() -> int:
    """In milliseconds, as an operator stamps its requests."""
    return time.time_ns() // 1_000_000


def answer(operator: FleetOperator, service: str, request: Any, response: Any) -> Any:
    """Put a request to the operator, and fill in the response."""
    now, grid = time.monotonic(), operator.config.scenario.grid
    orders = {
        "pause": (operator.pause, "paused after the step under way"),
        "resume": (operator.resume, "running"),
        "step": (operator.single_step, "one more step is allowed"),
        "emergency_stop": (operator.emergency_stop, "stopped until /tpswap/reset"),
        "reset": (operator.reset, "reset; nothing moves until /tpswap/resume"),
    }
    try:
        if service in orders:
            order, response.message = orders[service]
            order()
        elif service == "waiting_for":
            response.message = operator.status(now).waits(most=None) or "nobody"
        else:
            if service == "set_targets":
                cells, spots = _targets(grid, request)
                response.mission = operator.set_targets(cells, spots)
            elif service == "retire":
                response.mission = operator.retire(request.name)
            else:
                response.mission = operator.readmit(request.name, now)
            response.message = f"accepted for mission {response.mission}"
            if service == "set_targets" and not operator.wishes.targets:
                response.message += f": {_NO_TARGETS}"
            elif service == "set_targets" and operator.config.physical:
                radius = operator.config.geometry.radius
                response.message = "; ".join([response.message, *shortfalls(grid, radius, spots)])
        response.success = True
    except InputError as error:
        response.success, response.message = False, str(error)
    return response


def _targets(grid: Grid, request: Any) -> tuple[list[XY], list[Spot]]:
    points = [(point.x, point.y) for point in request.points]
    yaws = list(request.yaws) or [math.nan] * len(points)
    if len(yaws) != len(points):
        raise InputError(f"{len(yaws)} yaws for {len(points)} points: give none, or one for each")
    cells, spots = [(cell.x, cell.y) for cell in request.cells], []
    for point, yaw in zip(points, yaws):
        check_yaw(yaw)
        cells.append(grid.xy_under(*point))
        spots.append(Spot.of(grid.cell(*cells[-1]), point, None if math.isnan(yaw) else yaw))
    return cells, spots


class OperatorServices:
    def __init__(self, host: Host, operator: FleetOperator, after: Callable[[], None]) -> None:
        self._host, self._operator, self._after = host, operator, after
        for name, kind in SERVICES.items():
            public = f"tpswap/{name}"
            for service in public, topics.of_fleet(public, operator.config.run, operator.names):
                full_name = topics.resolve(host.node, service)
                host.node.create_service(kind, full_name, partial(self._serve, name))
        topics.CLICKED_POINT.subscribe(host.node, self._click)

    def _serve(self, service: str, request: Any, response: Any) -> Any:
        answer(self._operator, service, request, response)
        self._after()
        if _NO_TARGETS in response.message:
            self._host.log.warning(response.message)
        return response

    def _click(self, click: Any) -> None:
        frame = self._host.settings.frame
        try:
            if click.header.frame_id != frame:
                raise InputError(f"it is in frame {click.header.frame_id!r}, not {frame!r}")
            grid = self._host.scenario.grid
            self._operator.toggle_target(*grid.xy_under(click.point.x, click.point.y))
        except InputError as error:
            self._operator.complain(f"refused a clicked point: {error}", time.monotonic())
        self._after()
