"""Tells a fleet's members of each new map on `map_topic`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.maps import occupancy_from_ros
from tpswap_ros.protocol.member import Member
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.new_map import newly_closed

_REMEDY = "publish one that does, or start all nodes anew"


def follow_maps(host: Host, members: Sequence[Member]) -> None:
    if not host.settings.map_topic:
        return
    topic = topics.MAP._replace(name=host.settings.map_topic)
    last: list[Any] = []

    def on_map(message: Any) -> None:
        nonlocal last
        info = message.info
        content = [message.header.frame_id, info.origin, info.resolution, info.width, message.data]
        if content == last:
            return  # A SLAM node repeats its map every few seconds.
        last = content
        closed, misfit = [], ""
        try:
            pixels = occupancy_from_ros(message, topic.remapped(host.node), host.settings.frame)
            closed = newly_closed(host.scenario.grid, host.site_of(pixels))
        except InputError as error:
            misfit = f"the new map does not fit the grid: {error}; {_REMEDY}"
            host.log.error(misfit)
        for member in members:
            member.follow_map(closed, misfit)

    topic.subscribe(host.node, on_map)
