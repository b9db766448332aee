"""Which robots of a simulation run on this host, and which of them share a process."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from tpswap_ros.bringup.loopback import MAX_PROCESSES
from tpswap_ros.bringup.process import usable_cores
from tpswap_ros.bringup.settings import SimSettings
from tpswap_ros.world.errors import InputError

# By mode. A process announces all of its nodes anew with each one that it makes.
_MOST_IN_A_PROCESS = {"hub": 250, "peer": 50}


class Part(NamedTuple):
    """One host's share of a simulation. The first has the fleet-wide nodes too."""

    number: int = 1
    of: int = 1

    def share(self, names: Sequence[str]) -> Sequence[str]:
        if self.of > len(names):
            raise InputError(f"{len(names)} robots are too few for {self.of} parts")
        first = len(names) * (self.number - 1) // self.of
        end = len(names) * self.number // self.of
        return names[first:end]


def part_of(sim: SimSettings) -> Part:
    if sim.part is None:
        return Part()
    found = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", sim.part)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"part must be K/N with K from 1 to N, such as 2/3, not {sim.part!r}")
    if not sim.network:
        raise InputError("part must go with network, which is off: the hosts would not meet")
    if sim.drive:
        raise InputError(
            "part and drive exclude each other: all simulated bases are in one process"
        )
    return Part(int(found[1]), int(found[2]))


def teams_of(names: Sequence[str], sim: SimSettings) -> list[Sequence[str]]:
    """The robots of each process."""
    size = sim.robots_per_process or _robots_per_process(len(names), sim.mode)
    return [names[first : first + size] for first in range(0, len(names), size)]


def _robots_per_process(robots: int, mode: str) -> int:
    """Each process takes memory and time to start, and more of them than cores gain nothing."""
    if robots <= 8:
        return 1
    processes = max(min(usable_cores(), 8), math.ceil(robots / _MOST_IN_A_PROCESS[mode]))
    return math.ceil(robots / min(processes, MAX_PROCESSES - 10))
