"""The driver nodes of one process, which share its map."""

from __future__ import annotations

from tpswap_ros.bringup.fleet_file import driver_setup
from tpswap_ros.motion.localization.distance_field import DistanceField
from tpswap_ros.motion.raster import Raster
from tpswap_ros.motion.settings import DriverSettings
from tpswap_ros.nodes.drive.driver import DriverNode
from tpswap_ros.nodes.runtime import diagnostics
from tpswap_ros.nodes.runtime.host import Host
from tpswap_ros.nodes.runtime.parameters import declare


class Drivers:
    def __init__(self, host: Host) -> None:
        pixels = host.pixels()
        walls, field = Raster.walls(pixels), None
        self._drivers = []
        for name, node in host.robot_nodes().items():
            setup = driver_setup(host.instance, host.scenario, name)
            settings = declare(node, DriverSettings, setup.settings)
            matching = settings.matches_scans(ros_map=host.occupancy() is not None)
            if matching and field is None:
                field = DistanceField(pixels)
            setup = setup._replace(settings=settings)
            self._drivers.append(
                DriverNode(host, name, node, setup, walls, field if matching else None)
            )
        host.stand_for_fleet()
        diagnostics.publish_diagnostics(host, lambda: [d.diagnose() for d in self._drivers])

    def close(self) -> None:
        """Some bases keep to their last command for ever."""
        for driver in self._drivers:
            driver.stop_for_good()
        for driver in self._drivers:
            driver.commands.flush()
