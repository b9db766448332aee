"""What every ROS program takes: a namespace, parameters, remaps, a clock and a log level."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tpswap_ros.bringup.namespace import combined
from tpswap_ros.bringup.params_file import (
    Block,
    launcher_values,
    node_values,
    parameter_rule,
    read_params_file,
    unknown_parameters,
)
from tpswap_ros.bringup.process import Bringup, Process
from tpswap_ros.bringup.settings import RosSettings
from tpswap_ros.formats.options import build
from tpswap_ros.world.errors import InputError

_WITH_A_VALUE = ("-p", "--param", "--params-file", "-r", "--remap")
_LOG_LEVEL = re.compile(r"([\w.]+:=)?(debug|info|warn|error|fatal)(?:ing)?", re.IGNORECASE)


class RosOptions:
    """From the fields of RosSettings in `values`, and from two lists of ROS arguments in it.

    `ros_args` is what follows `--ros-args`, and goes before `params_file`. That in turn goes before
    `outer_ros_args`, which a launch file has set for all that it includes.
    `stated` is the fleet file's namespace, and `robot` the one that is started, if only one is.
    """

    def __init__(self, values: Mapping[str, Any], stated: str | None, robot: str = "") -> None:
        self._settings = settings = build(RosSettings, values)
        self._blocks: list[Block] = []
        self._passed_on = _log_arguments(settings.log_level)
        file = ["--params-file", settings.params_file] if settings.params_file else []
        words = [*values.get("outer_ros_args", ()), *file, *values.get("ros_args", ())]
        pushed = ""
        for flag, value in _rules(words):
            if flag in ("-p", "--param"):
                self._blocks.append(parameter_rule(value))
            elif flag == "--params-file":
                self._blocks += read_params_file(value)
            elif value.startswith("__ns:="):
                pushed = pushed or value.removeprefix("__ns:=")
            else:
                self._passed_on += [flag, value] if value else [flag]
        self.namespace = combined(pushed, settings.namespace, stated, robot)
        self.parameters = launcher_values(self._blocks, self.namespace)

    def apply(self, bringup: Bringup) -> None:
        """Pass the rest on to the processes, once there are all."""
        blocks, namespace = self._blocks, self.namespace
        bringup.notes += unknown_parameters(blocks, namespace)
        path = self._settings.params_file
        if path and not any(block.kinds(namespace) for block in blocks if block.source == path):
            example = f"{namespace}/{bringup.processes[0].nodes[0]}"
            bringup.notes.append(f"{path} has nothing for this fleet's nodes, such as {example}")
        bringup.processes = [self._completed(process, bringup) for process in bringup.processes]
        bringup.entrust_folder()

    def _completed(self, process: Process, bringup: Bringup) -> Process:
        fixed, more = process.parameters(), list(self._passed_on)
        if self._settings.use_sim_time:
            fixed["use_sim_time"] = True
            more += ["-p", "use_sim_time:=true"]
        tree = {}
        for node in (f"{self.namespace}/{name}" for name in process.nodes):
            values = node_values(self._blocks, node)
            for key in sorted(values.keys() & fixed.keys()):
                if values.pop(key) != fixed[key]:
                    bringup.notes.append(f"{key} of {node} stays {json.dumps(fixed[key])}")
            if values:
                tree[node] = {"ros__parameters": values}
        if tree:
            path = Path(bringup.folder(), f"{process.name}.yaml")
            path.write_text(json.dumps(tree, indent=2), encoding="utf-8")
            more += ["--params-file", str(path)]
        return replace(process, arguments=(*process.arguments, "--ros-args", *more))


def _rules(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each flag that the launcher looks into with its value, and every other word with none."""
    rest = iter(words)
    for word in rest:
        value = next(rest, "") if word in _WITH_A_VALUE else ""
        if word in _WITH_A_VALUE and not value:
            raise InputError(f"--ros-args: {word} needs a value")
        yield word, value


def _log_arguments(level: str | None) -> list[str]:
    if level is None:
        return []
    found = _LOG_LEVEL.fullmatch(level)
    if found is None:
        raise InputError(f"log_level must be debug, info, warn, error or fatal, not {level!r}")
    return ["--log-level", (found[1] or "") + found[2].lower()]
