"""The ROS names of a running simulation as a user's node sees them, as one line of text a fact."""

import re

from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python

from release.promises import FILES
from tpswap_msgs import msg, srv

RUNS = {
    "hub_with_drive": ("--scen", FILES / "fleet.yaml", "--drive"),
    "hub": ("--scen", FILES / "cells.yaml", "--agents", 1, "--headless"),
    "peer": ("--scen", FILES / "cells.yaml", "--agents", 2, "--mode", "peer"),
}
MESSAGES = (
    msg.FleetStatus,
    msg.RobotState,
    msg.Cell,
    msg.Point,
    srv.SetTargets.Request,
    srv.SetTargets.Response,
    srv.SelectRobot.Request,
    srv.SelectRobot.Response,
)


def message_fields():
    for message in MESSAGES:
        for name, kind in message.get_fields_and_field_types().items():
            yield f"{message.__name__}.{name} has type {kind}"
        for name in dir(message):
            if re.fullmatch(r"[A-Z][A-Z_]*", name) and name != "SLOT_TYPES":
                yield f"{message.__name__}.{name} is {getattr(message, name)}"


def paused_fleet(start, run):
    """The command and a probe beside it, once every robot has been heard."""
    sim = start.sim(*RUNS[run], "--paused", draw=True)
    probe = start.probe(sim)
    probe.status(lambda status: status.began > 0, state=msg.FleetStatus.PAUSED)
    return sim, probe


def graph(probe):
    """The nodes, topics and services that the probe has discovered so far."""
    node = probe.node
    for topic, _ in node.get_topic_names_and_types():
        ends = {
            "publishes": node.get_publishers_info_by_topic(topic),
            "subscribes to": node.get_subscriptions_info_by_topic(topic),
        }
        for verb, endpoints in ends.items():
            for end in endpoints:
                if end.node_name not in ("probe", "_NODE_NAME_UNKNOWN_"):
                    qos = f"{end.qos_profile.reliability.name} {end.qos_profile.durability.name}"
                    yield f"{verb} {topic} {end.topic_type} {qos}"
    for name, space in node.get_node_names_and_namespaces():
        if name != "probe":
            yield f"node {space}/{name}"
            for service, kinds in node.get_service_names_and_types_by_node(name, space):
                yield f"serves {service} {kinds[0]}"


def parameters(probe):
    """Only the first node of a process has them, and serves them."""
    served = [fact.split()[1] for fact in graph(probe) if fact.endswith("/ListParameters")]
    for service in served:
        node = service.removesuffix("/list_parameters")
        lister = probe.node.create_client(ListParameters, service)
        names = probe.ask(lister, ListParameters.Request()).result.names
        getter = probe.node.create_client(GetParameters, f"{node}/get_parameters")
        values = probe.ask(getter, GetParameters.Request(names=names)).values
        for name, value in zip(names, values):
            yield f"parameter {name} of {node}"
            yield f"parameter {name} of {node} is {parameter_value_to_python(value)!r}"


def result_keys(sim, probe):
    """Lets the fleet go, and waits for its end."""
    probe.order("resume")
    for key, value in sim.result().items():
        yield f"result {key} has type {type(value).__name__}"
