"""A node that does nothing. Its DDS participant, by its profile, is a discovery server."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable

import rclpy
from rclpy.signals import SignalHandlerOptions

from tpswap_ros.bringup.process import ENDING_SIGNALS


def serve(name: str, on_ready: Callable[[], None]) -> None:
    """Until a signal comes. It then takes its leave, or its clients would ignore a successor."""
    ended = threading.Event()
    for number in ENDING_SIGNALS:
        signal.signal(number, lambda *_: ended.set())
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node(
        name, namespace="tpswap", enable_rosout=False, start_parameter_services=False
    )
    try:
        on_ready()
        while not ended.wait(0.2):  # A signal that goes to a thread of DDS would not end the wait.
            pass
    finally:
        node.destroy_node()
        rclpy.shutdown()
