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

from tpswap_ros.bringup.process import BAD_INPUT, Bringup, Process, Reaction
from tpswap_ros.bringup.supervisor import RESTART_DELAY
from tpswap_ros.formats.options import parse
from tpswap_ros.world.errors import InputError


def launch_description(
    classes: Sequence[type], bring_up: Callable[[Mapping[str, Any]], Bringup]
) -> LaunchDescription:
    """An argument for each field of `classes`, and the processes that their values lead to."""
    options = [option for cls in classes for option in fields(cls)]

    def start(context: LaunchContext) -> list[Any]:
        texts = context.launch_configurations
        try:
            bringup = bring_up({o.name: parse(o, texts[o.name]) for o in options})
        except InputError as error:
            print(f"tpswap: error: {error}", file=sys.stderr)
            raise SystemExit(BAD_INPUT) from None
        notes = [LogInfo(msg=note) for note in bringup.notes]
        return [*notes, *(_action(process, bringup) for process in bringup.processes)]

    return LaunchDescription([*map(_argument, options), OpaqueFunction(function=start)])


def _argument(option: Field[Any]) -> DeclareLaunchArgument:
    default = "" if option.default is None else str(option.default)
    if isinstance(option.default, bool):
        default = default.lower()
    description = option.metadata["help"]
    return DeclareLaunchArgument(option.name, default_value=default, description=description)


def _action(process: Process, bringup: Bringup) -> Node:
    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        if context.is_shutdown:
            return []
        reaction = process.reaction(event.returncode)
        if reaction is Reaction.FINISH:
            return [Shutdown(reason="the run is over")]
        actions = [LogInfo(msg=process.obituary(event.returncode))]
        if reaction is Reaction.FAIL:
            actions.append(Shutdown(reason=f"{process.name} died"))
        elif reaction is Reaction.RESTART:
            actions.append(TimerAction(period=RESTART_DELAY, actions=[_action(process, bringup)]))
        return actions

    ours = process.package == "tpswap_ros"
    return Node(
        package=process.package,
        executable=process.executable,
        exec_name=process.name,
        arguments=[*["--launched"] * ours, *process.arguments],
        env=bringup.environment,
        output="screen",
        on_exit=on_exit,
    )
