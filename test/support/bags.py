"""Bags, written by the package `rosbags` from the message definitions in msg/."""

import importlib
import math
import re
from pathlib import Path

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

DEFINITIONS = Path(__file__).parents[2] / "msg" / "msg"


def _typestore():
    store, types = get_typestore(Stores.ROS2_JAZZY), {}
    for file in DEFINITIONS.glob("*.msg"):
        types |= get_types_from_msg(file.read_text("utf-8"), f"tpswap_msgs/msg/{file.stem}")
    store.register(types)
    return store


STORE = _typestore()


def write_bag(path, messages, storage="mcap"):
    """`messages` holds seconds, topic, type and bytes."""
    with Writer(path, version=8, storage_plugin=StoragePlugin[storage.upper()]) as writer:
        connections = {}
        for seconds, topic, kind, data in sorted(messages, key=lambda message: message[0]):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], round(seconds * 1e9), data)
    return path


def message(kind, **values):
    """The other fields are zero or empty."""
    fields = {name: _zero(description) for name, description in STORE.fielddefs[kind][1]}
    for name, value in values.items():
        is_array = isinstance(fields[name], np.ndarray)
        fields[name] = np.array(value, dtype=fields[name].dtype) if is_array else value
    return STORE.types[kind](**fields)


def _zero(description):
    node, detail = description
    if node is Nodetype.NAME:
        return message(detail)
    if node is Nodetype.BASE:
        return "" if detail[0] == "string" else 0
    (inner, element), _ = detail
    numeric = inner is Nodetype.BASE and element[0] != "string"
    return np.zeros(0, dtype=element[0]) if numeric else []


def entry(seconds, topic, content):
    kind = content.__msgtype__
    return seconds, topic, kind, bytes(STORE.serialize_cdr(content, kind))


def pose(seconds, robot, x, y, yaw=0.0):
    content = message("geometry_msgs/msg/PoseStamped")
    place, turn = content.pose.position, content.pose.orientation
    place.x, place.y, turn.z, turn.w = x, y, math.sin(yaw / 2), math.cos(yaw / 2)
    return entry(seconds, f"/{robot}/fleet_pose", content)


class Recorder:
    """Keeps the bytes that DDS delivers, with the QoS that `ros2 bag record` would choose."""

    def __init__(self, probe, pattern, now):
        self.messages, self.topics = [], set()
        self._node, self._pattern, self._now = probe.node, pattern, now
        self._node.create_timer(0.2, self._discover)

    def _discover(self):
        for topic, (kind, *_) in self._node.get_topic_names_and_types():
            wanted = topic not in self.topics and re.search(self._pattern, topic)
            if wanted and (offers := self._node.get_publishers_info_by_topic(topic)):
                self._subscribe(topic, kind, offers[0].qos_profile)

    def _subscribe(self, topic, kind, offer):
        from rclpy.qos import QoSProfile

        def keep(data):
            self.messages.append((self._now(), topic, kind, data))

        package, _, name = kind.split("/")
        cls = getattr(importlib.import_module(f"{package}.msg"), name)
        qos = QoSProfile(depth=100, reliability=offer.reliability, durability=offer.durability)
        self._node.create_subscription(cls, topic, keep, qos, raw=True)
        self.topics.add(topic)
