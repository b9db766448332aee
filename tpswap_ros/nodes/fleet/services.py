"""The operator's services, and RViz's Publish Point tool."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from tpswap_msgs.srv import SelectRobot, SetTargets
from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol.desk import Desk
from tpswap_ros.world.errors import InputError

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


def answer(desk: Desk, service: str, request: Any, response: Any) -> Any:
    """Put a request to the desk, and fill in the response."""
    now, grid = time.monotonic(), desk.rules.scenario.grid
    orders = {
        "pause": (desk.pause, "paused after the step under way"),
        "resume": (desk.resume, "running"),
        "step": (desk.single_step, "one more step is allowed"),
        "emergency_stop": (desk.emergency_stop, "stopped until /tpswap/reset"),
        "reset": (desk.reset, "reset; nothing moves until /tpswap/resume"),
    }
    try:
        if service in orders:
            order, response.message = orders[service]
            order()
        elif service == "waiting_for":
            response.message = desk.status(now).waits(most=None) or "nobody"
        else:
            if service == "set_targets":
                cells = [(cell.x, cell.y) for cell in request.cells]
                points = [grid.xy_under(point.x, point.y) for point in request.points]
                response.mission = desk.set_targets(cells + points)
            elif service == "retire":
                response.mission = desk.retire(request.name)
            else:
                response.mission = desk.readmit(request.name, now)
            response.message = f"accepted for mission {response.mission}"
        response.success = True
    except InputError as error:
        response.success, response.message = False, str(error)
    return response


class OperatorServices:
    def __init__(self, host: Host, desk: Desk, after: Callable[[], None]) -> None:
        self._host, self._desk, self._after = host, desk, after
        for name, kind in SERVICES.items():
            host.node.create_service(kind, f"/tpswap/{name}", partial(self._serve, name))
        topics.CLICKED_POINT.subscribe(host.node, self._click)

    def _serve(self, service: str, request: Any, response: Any) -> Any:
        answer(self._desk, service, request, response)
        self._after()
        return response

    def _click(self, click: Any) -> None:
        frame = self._host.settings.frame
        try:
            if click.header.frame_id != frame:
                raise InputError(f"it is in frame {click.header.frame_id!r}, not {frame!r}")
            grid = self._host.scenario.grid
            self._desk.toggle_target(*grid.xy_under(click.point.x, click.point.y))
        except InputError as error:
            self._desk.complain(f"refused a clicked point: {error}", time.monotonic())
        self._after()
