"""Moves a fleet of twelve through three formations.

Start the fleet, export the variables that it prints in a second shell, and run this there:

    tpswap sim --map open --agents 12 --keep-running
    python examples/formations.py
"""

import contextlib
import math
import sys

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile

from tpswap_msgs.msg import Cell, FleetStatus
from tpswap_msgs.srv import SetTargets

HOURS = [math.tau * hour / 12 for hour in range(12)]
FORMATIONS = {
    "line": [(6 + i, 2) for i in range(12)],
    "ring": [(round(12 + 5 * math.cos(a)), round(8 + 5 * math.sin(a))) for a in HOURS],
    "wedge": [(6 + i, 13 - min(i, 11 - i)) for i in range(12)],
}


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("formations")
    statuses: list[FleetStatus] = []
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_subscription(FleetStatus, "/tpswap/status", statuses.append, latched)
    client = node.create_client(SetTargets, "/tpswap/set_targets")
    if not client.wait_for_service(timeout_sec=30):
        sys.exit("no fleet answers in this ROS domain")

    for name, cells in FORMATIONS.items():
        request = SetTargets.Request(cells=[Cell(x=x, y=y) for x, y in cells])
        response = None
        while response is None:  # A reply can get lost, and asking twice does no harm.
            call = client.call_async(request)
            rclpy.spin_until_future_complete(node, call, timeout_sec=5)
            response = call.result()
        if not response.success:
            sys.exit(f"{name} was refused: {response.message}")
        while not any(s.state == s.DONE and s.mission >= response.mission for s in statuses[-1:]):
            rclpy.spin_once(node)
        print(f"{name} formed at step {statuses[-1].step}")


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        main()
    rclpy.try_shutdown()
