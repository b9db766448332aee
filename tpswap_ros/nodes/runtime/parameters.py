"""Declares the fields of a settings class as ROS parameters, reads them and serves them."""

from __future__ import annotations

from dataclasses import Field, fields
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node

from tpswap_ros.formats.options import build, kind, span, word, wrong_kind
from tpswap_ros.world.errors import InputError

T = TypeVar("T")

UNSET = "null"  # What `ros2 param dump` writes for no value, and ROS reads back as text.


def declare(node: Node, cls: type[T], defaults: T | None = None) -> T:
    """They are read-only: the nodes of a fleet must agree on them from start to end."""
    values = {}
    for option in fields(cls):  # type: ignore[arg-type]
        default = option.default if defaults is None else getattr(defaults, option.name)
        try:
            value = node.declare_parameter(option.name, default, _describe(option)).value
        except InvalidParameterValueException:
            raise InputError(f"{option.name} must be {span(option)}") from None
        if value == UNSET and option.default is None:
            value = default
        value = word(option, value) or value
        if kind(option) is float and type(value) is int:
            value = float(value)
        if value is not None and type(value) is not kind(option):
            raise wrong_kind(option, value)
        values[option.name] = value
    return build(cls, values)


class PolledServices:
    """Takes a new node's services, which are those for parameters, out of its executor's care.

    Each turn of an executor costs more for every service that it waits on.
    """

    def __init__(self) -> None:
        self._services: list[Any] = []

    def add(self, node: Node) -> None:
        for service in node.services:
            service.callback_group = busy = MutuallyExclusiveCallbackGroup()
            busy.add_entity(service)
            busy.beginning_execution(service)  # It never ends, so the executor leaves it out.
            self._services.append(service)

    def poll(self) -> None:
        for service in self._services:
            with service.handle:
                request, header = service.handle.service_take_request(service.srv_type.Request)
            if header is not None:
                service.send_response(
                    service.callback(request, service.srv_type.Response()), header
                )


def _describe(option: Field[Any]) -> ParameterDescriptor:
    rule = option.metadata
    # Dynamic typing lets a parameter be unset, and lets `rate:=5` stand for 5.0.
    descriptor = ParameterDescriptor(description=rule["help"], read_only=True, dynamic_typing=True)
    if "choices" in rule:
        descriptor.additional_constraints = " or ".join(rule["choices"])
    elif "low" in rule and kind(option) is int:
        descriptor.integer_range = [IntegerRange(from_value=rule["low"], to_value=rule["high"])]
    elif "low" in rule:
        low, high = float(rule["low"]), float(rule["high"])
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    return descriptor
