"""Turns a `Bringup` into actions of `ros2 launch`. Only the launch files import this."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import Field, fields
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown, TimerAction
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from tpswap_ros.bringup.process import BAD_INPUT, RESTART_DELAY, Bringup, Process, Reaction
from tpswap_ros.formats.options import parse
from tpswap_ros.world.errors import InputError


def launch_description(
    classes: Sequence[type], bring_up: Callable[[Mapping[str, Any]], Bringup]
) -> LaunchDescription:
    """An argument for each field of `classes`, and the processes that their values lead to."""
    options = [option for cls in classes for option in fields(cls)]

    given: set[str] = set()

    def note_given(context: LaunchContext) -> None:
        given.clear()
        given.update(name for name, text in context.launch_configurations.items() if text)

    def start(context: LaunchContext) -> list[Any]:
        texts = context.launch_configurations
        try:
            bringup = bring_up(
                {o.name: parse(o, texts[o.name]) for o in options if o.name in given}
            )
        except InputError as error:
            print(f"tpswap: error: {error}", file=sys.stderr)
            raise SystemExit(BAD_INPUT) from None
        notes = [LogInfo(msg=note) for note in bringup.notes]
        run = _Run(bringup)
        return [*notes, *(node for process in bringup.processes for node in run.start(process))]

    first, last = OpaqueFunction(function=note_given), OpaqueFunction(function=start)
    return LaunchDescription([first, *map(_argument, options), last])


def _argument(option: Field[Any]) -> DeclareLaunchArgument:
    default = "" if option.default is None else str(option.default)
    if isinstance(option.default, bool):
        default = default.lower()
    description = option.metadata["help"]
    return DeclareLaunchArgument(option.name, default_value=default, description=description)


class _Run:
    """Reacts to the ends of processes as the supervisor does."""

    def __init__(self, bringup: Bringup) -> None:
        self._bringup = bringup
        self._running = 0
        self._status = 0

    def start(self, process: Process) -> list[Any]:
        self._running += 1
        ours = process.package == "tpswap_ros"
        node = Node(
            package=process.package,
            executable=process.executable,
            exec_name=process.name,
            namespace=f"{self._bringup.namespace}/{process.place}".lstrip("/"),
            arguments=[*["--launched"] * ours, *process.arguments],
            env=self._bringup.environment,
            output="screen",
            on_exit=lambda event, context: self._on_exit(process, event.returncode, context),
        )
        return [node]

    def _on_exit(self, process: Process, status: int, context: LaunchContext) -> list[Any]:
        self._running -= 1
        reaction = process.reaction(status)
        if context.is_shutdown:
            if self._status and not self._running:
                raise SystemExit(self._status)  # `ros2 launch` would say 0, whatever happened.
            return []
        if reaction is Reaction.FINISH:
            self._status = status
            return [Shutdown(reason="the run is over")]
        actions: list[Any] = [LogInfo(msg=process.obituary(status))]
        if reaction is Reaction.FAIL:
            self._status = 1
            actions.append(Shutdown(reason=f"{process.name} died"))
        elif reaction is Reaction.RESTART:
            again = OpaqueFunction(function=lambda _: self.start(process))
            actions.append(TimerAction(period=RESTART_DELAY, actions=[again]))
        return actions
