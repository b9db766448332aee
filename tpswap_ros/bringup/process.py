"""What `tpswap` and `ros2 launch` are both given: processes, and what to do when one ends."""

from __future__ import annotations

import json
import os
import signal
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from enum import Enum
from itertools import pairwise
from typing import Any

from tpswap_ros.bringup.namespace import SHARED

BAD_INPUT = 2
ENDED_AT_REST = 3  # The recorder was told to end while the fleet was done.
CRASHED = 70  # A node has raised an exception. It is EX_SOFTWARE of sysexits.h.
RESTART_DELAY = 1.0  # Seconds.
ENDING_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]


class Reaction(Enum):
    FINISH = "finish"  # The run is over, with this process's exit status.
    FAIL = "fail"
    RESTART = "restart"
    IGNORE = "ignore"


@dataclass(frozen=True)
class Process:
    name: str
    arguments: tuple[str, ...]
    on_death: Reaction
    concludes: bool = False  # It exits with 0 or 1 when the fleet is through.
    package: str = "tpswap_ros"
    executable: str = "tpswap_node"
    nodes: tuple[str, ...] = ()  # Below the fleet's namespace, such as `ada/driver`.

    def namespace(self, fleet: str) -> str:
        """That of its first node."""
        if self.nodes:
            return f"{fleet}/{self.nodes[0]}".rpartition("/")[0]
        return fleet or "/"

    def parameters(self) -> dict[str, Any]:
        """Those that `node_process` was given."""
        rules = [rule.partition(":=") for flag, rule in pairwise(self.arguments) if flag == "-p"]
        return {name: json.loads(text) for name, _, text in rules}

    def reaction(self, status: int) -> Reaction:
        if self.concludes and status in (0, 1):
            return Reaction.FINISH
        if status == BAD_INPUT and self.on_death is not Reaction.IGNORE:
            return Reaction.FINISH
        return self.on_death

    def obituary(self, status: int) -> str:
        cause = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        sequel = {Reaction.FAIL: "ending the run", Reaction.RESTART: "starting it again"}
        return f"{self.name} {cause}: {sequel.get(self.on_death, 'the fleet goes on')}"


@dataclass
class Bringup:
    processes: list[Process] = field(default_factory=list)
    environment: dict[str, str] = field(default_factory=lambda: dict(os.environ))
    notes: list[str] = field(default_factory=list)  # For the user, before the start.
    held: ExitStack = field(default_factory=ExitStack)  # To be closed when the run is over.
    namespace: str = ""  # The fleet's.
    remaps: list[tuple[str, str]] = field(default_factory=list)  # The user's go before them.
    _folder: str = ""

    def folder(self) -> str:
        """One that lasts as long as the run."""
        if not self._folder:
            self._folder = self.held.enter_context(tempfile.TemporaryDirectory(prefix="tpswap-"))
        return self._folder

    def entrust_folder(self) -> None:
        """Name a process that removes the folder if the launcher is killed before it can."""
        if self._folder:
            # The recorder needs it to the last.
            heir = next((p for p in self.processes if p.concludes), self.processes[0])
            arguments = "--folder", self._folder, *heir.arguments
            self.processes[self.processes.index(heir)] = replace(heir, arguments=arguments)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def node_process(
    kind: str,
    parameters: Mapping[str, Any],
    on_death: Reaction,
    robots: Sequence[str] = (),
    *,
    lean: bool = False,
    concludes: bool = False,
) -> Process:
    own = [kind, *robots, "--parent", str(os.getpid())]
    if lean:
        own.append("--lean")
    name = f"{robots[0]}.{kind}" if robots else kind
    nodes = tuple(f"{owner}/{kind}" for owner in robots or [SHARED])
    return Process(name, (*own, *ros_arguments(parameters)), on_death, concludes, nodes=nodes)


def ros_arguments(parameters: Mapping[str, Any]) -> list[str]:
    arguments = ["--ros-args"]
    for key, value in parameters.items():
        if value is not None:
            # JSON is YAML that leaves no doubt about types: a robot may be called `y`.
            arguments += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
    return arguments
