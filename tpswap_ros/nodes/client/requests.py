"""Puts a request together, and gets it through to the operator's node."""

from __future__ import annotations

import math
import operator
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from tpswap_msgs import msg
from tpswap_ros.world.errors import InputError

Place = Sequence[float]  # A cell's x and y, or in metres x, y and perhaps yaw.

_REPLY_TIME = 2.0  # Seconds. DDS may lose the first reply to a new client.
# If a request is refused so when it is repeated, the first has come through.
_DONE_BEFORE = {
    "reset": "no emergency stop",
    "remove_targets": "is no target",
    "unblock": "is not closed",
    "remove": "is already",
    "retire": "is already",
    "admit": "in the fleet already",
    "readmit": "is not retired",
}


class Waiter:
    """Serves a node until a condition holds, and gives up for good at its `deadline`."""

    def __init__(self, spin: Callable[[], Any], deadline: float) -> None:
        self._spin, self._deadline = spin, deadline

    def __call__(self, condition: Callable[[], Any], limit: float = math.inf) -> bool:
        while time.monotonic() < min(limit, self._deadline):
            if condition():
                return True
            self._spin()
        return False


def with_places(request: Any, places: Iterable[Place], metres: bool) -> Any:
    """The request, with its `cells`, or with its `points` and any `yaws`."""
    places = list(places)
    has_yaws = metres and hasattr(request, "yaws")
    sizes = (2, 3) if has_yaws else (2,)
    try:
        if any(len(place) not in sizes for place in places):
            raise ValueError
        if not metres:
            request.cells = [msg.Cell(x=_whole(x), y=_whole(y)) for x, y in places]
            return request
        request.points = [msg.Point(x=float(x), y=float(y)) for x, y, *_ in places]
        if has_yaws:
            request.yaws = [float(place[2]) if len(place) > 2 else math.nan for place in places]
    except (TypeError, ValueError):
        wanted = "(x, y) or (x, y, yaw)" if has_yaws else "(x, y)"
        unit = "in metres" if metres else "in whole cells, unless it is in metres"
        raise InputError(f"each place must be {wanted} {unit}") from None
    return request


def call(client: Any, service: str, request: Any, until: Waiter) -> Any:
    """The response, or None once the caller gives up. Only a step is never asked for twice."""
    repeated = False
    while until(client.service_is_ready):
        answer = client.call_async(request)
        if until(answer.done, math.inf if service == "step" else time.monotonic() + _REPLY_TIME):
            response, refusal = answer.result(), _DONE_BEFORE.get(service)
            if repeated and not response.success and refusal and refusal in response.message:
                response.success, response.message = True, "accepted"
            return response
        client.remove_pending_request(answer)
        repeated = True
    return None


def _whole(value: Any) -> int:
    if not abs(number := operator.index(value)) < 2**31:
        raise InputError(f"{number} is outside any map")
    return number
