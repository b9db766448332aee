"""Ends a further part of a simulation on several hosts, once the first part has ended."""

from __future__ import annotations

from typing import Any

from tpswap_ros.nodes.runtime import topics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.protocol.operator.status import Phase


class Guest:
    """The robots must outlast the first part's recorder, which may still lack their traces.

    So it waits until the node that publishes the status has left DDS.
    """

    def __init__(self, host: Host) -> None:
        self._host = host
        self._phase: Phase | None = None
        name = topics.of_fleet(topics.STATUS.name, host.config.run, host.scenario.names)
        self._status = topics.STATUS._replace(name=name)
        self._status.subscribe(host.node, self._on_status)
        host.timer(0.2, self._look)

    def close(self) -> None:
        """It keeps nothing."""

    def _on_status(self, message: Any) -> None:
        if self._phase is None:
            self._host.log.info("has found the first part")
        self._phase = Phase(message.state)

    def _look(self) -> None:
        node = self._host.node
        if self._phase is not None and not node.count_publishers(self._status.remapped(node)):
            self._host.log.info("the first part has ended")
            self._host.status = int(self._phase != Phase.DONE)
