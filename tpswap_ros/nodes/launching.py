"""Turns a `Bringup` into actions of `ros2 launch`. Only the launch files import this.

The launch may be a user's own, with other processes in it. So a run that is over ends only its own
processes, and leaves no launch configuration behind. A launch with nothing else in it then ends
by itself.
"""

from __future__ import annotations

import asyncio
import copy
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import Field, fields
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
    TimerAction,
    UnsetEnvironmentVariable,
)
from launch.event_handlers import OnShutdown
from launch.events.process import ShutdownProcess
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

    def start(context: LaunchContext) -> list[Any]:
        scope = context.launch_configurations
        try:
            values = {o.name: parse(o, scope[o.name]) for o in options if scope.get(o.name)}
            bringup = bring_up(values | {"outer_ros_args": _outer_ros_args(scope)})
        except InputError as error:
            print(f"tpswap: error: {error}", file=sys.stderr)
            _exit_after_launch(BAD_INPUT)
            return [Shutdown(reason="tpswap has refused its input")]
        actions = [LogInfo(msg=note) for note in bringup.notes] + _Run(bringup, scope).start()
        if values.get("share_domain"):
            actions += _adopt_environment(context.environment, bringup.environment)
        return actions

    # The group keeps the defaults from the user's later includes, which have a `map` too.
    arguments = GroupAction([_argument(option) for option in options])
    return LaunchDescription([arguments, OpaqueFunction(function=start)])


def _argument(option: Field[Any]) -> DeclareLaunchArgument:
    default = "" if option.default is None else str(option.default)
    if isinstance(option.default, bool):
        default = default.lower()
    # `--show-args` adds the default itself.
    description = option.metadata["help"].replace("(default: ", "(if empty: ")
    return DeclareLaunchArgument(option.name, default_value=default, description=description)


def _outer_ros_args(scope: Mapping[str, Any]) -> list[str]:
    """What PushRosNamespace, SetParameter and SetParametersFromFile have set."""
    words = ["-r", f"__ns:={scope.get('ros_namespace') or '/'}"]
    for entry in scope.get("global_params", ()):
        if isinstance(entry, tuple):
            words += ["-p", f"{entry[0]}:={entry[1]}"]
        else:
            words += ["--params-file", str(entry)]
    return words


def _adopt_environment(current: Mapping[str, str], wanted: Mapping[str, str]) -> list[Any]:
    changed = {name: value for name, value in wanted.items() if current.get(name) != value}
    return [
        *(UnsetEnvironmentVariable(name) for name in current if name not in wanted),
        *(SetEnvironmentVariable(name, value) for name, value in changed.items()),
    ]


def _exit_after_launch(status: int) -> None:
    """`ros2 launch` would say 0, whatever happened. An earlier exit would orphan its processes."""
    for task in asyncio.all_tasks():
        if getattr(task.get_coro(), "__qualname__", "") == "LaunchService.run_async":
            task.add_done_callback(lambda _: sys.exit(status))


class _Run:
    """Reacts to the ends of processes as the supervisor does."""

    def __init__(self, bringup: Bringup, scope: Mapping[str, Any]) -> None:
        self._bringup = bringup
        # A process that is started again must have the same remaps, whose group has ended by then.
        self._scope = {key: copy.copy(value) for key, value in scope.items()}
        self._running: dict[Process, Node] = {}
        self._status: int | None = None  # Set when the run is over.

    def start(self) -> list[Any]:
        return [action for process in self._bringup.processes for action in self._start(process)]

    def _start(self, process: Process) -> list[Any]:
        if self._status is not None:
            return []
        ours = process.package == "tpswap_ros"
        self._running[process] = node = Node(
            package=process.package,
            executable=process.executable,
            exec_name=process.name,
            namespace=process.namespace(self._bringup.namespace),
            arguments=["--launched", *process.arguments] if ours else [*process.arguments],
            remappings=self._bringup.remaps,
            env=self._bringup.environment,
            output="screen",
            on_exit=lambda event, context: self._on_exit(process, event.returncode, context),
        )
        return [GroupAction([OpaqueFunction(function=self._restore_scope, args=[ours]), node])]

    def _restore_scope(self, context: LaunchContext, ours: bool) -> None:
        context.launch_configurations.clear()
        context.launch_configurations.update(self._scope)
        if ours:  # They are among its arguments already.
            context.launch_configurations.pop("global_params", None)

    def _on_exit(self, process: Process, status: int, context: LaunchContext) -> list[Any]:
        del self._running[process]
        actions = []
        if self._status is None and not context.is_shutdown:
            actions = self._react(process, status, context)
        if not self._running and (self._status is not None or context.is_shutdown):
            self._bringup.held.close()
        return actions

    def _react(self, process: Process, status: int, context: LaunchContext) -> list[Any]:
        reaction = process.reaction(status)
        if reaction is Reaction.FINISH:
            return self._end(status, context)
        actions: list[Any] = [LogInfo(msg=process.obituary(status))]
        if reaction is Reaction.FAIL:
            actions += self._end(1, context)
        elif reaction is Reaction.RESTART:
            again = OpaqueFunction(function=lambda _: self._start(process))
            actions.append(TimerAction(period=RESTART_DELAY, actions=[again]))
        return actions

    def _end(self, status: int, context: LaunchContext) -> list[Any]:
        self._status = status

        def on_shutdown(event: Any, _: LaunchContext) -> None:
            if event.reason == "idle":  # Else the user has ended it, and the status is theirs.
                _exit_after_launch(status)

        if status:
            context.register_event_handler(OnShutdown(on_shutdown=on_shutdown))
        ours = list(self._running.values())
        return [EmitEvent(event=ShutdownProcess(process_matcher=lambda action: action in ours))]
