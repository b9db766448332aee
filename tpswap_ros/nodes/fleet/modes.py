"""Picks the robot nodes of a fleet's mode."""

from __future__ import annotations

from tpswap_ros.nodes.fleet.hub_robots import HubRobots
from tpswap_ros.nodes.fleet.peer_robots import PeerRobots
from tpswap_ros.nodes.fleet.robots import Robots
from tpswap_ros.nodes.runtime.host import Host


def robots(host: Host) -> Robots:
    return HubRobots(host) if host.settings.mode == "hub" else PeerRobots(host)
