"""Runs a `Bringup` where there is no `ros2 launch`."""

from __future__ import annotations

import importlib.util
import signal
import subprocess
import sys
import time
from typing import Any

from tpswap_ros.bringup.process import (
    ENDED_AT_REST,
    ENDING_SIGNALS,
    RESTART_DELAY,
    Bringup,
    Process,
    Reaction,
)
from tpswap_ros.world.errors import InputError

_GRACE = 10.0  # Seconds between asking a process to end and killing it.


def require_ros() -> None:
    missing = [name for name in ("rclpy", "tpswap_msgs") if not importlib.util.find_spec(name)]
    if missing:
        raise InputError(
            f"this command needs ROS 2, and this Python has no {' and no '.join(missing)}. pip "
            "installs them on Linux x86-64 with Python 3.10 to 3.13; elsewhere, build the package "
            "with colcon in a ROS 2 workspace. solve, check, render and bench work without ROS"
        )


def supervise(bringup: Bringup) -> int:
    """The run's exit status. No process outlives the call."""
    signals: list[int] = []
    children: dict[Process, subprocess.Popen[bytes]] = {}

    def note_signal(number: int, _: Any) -> None:
        signals.append(number)

    with bringup.held:
        require_ros()
        for note in bringup.notes:
            _say(note)
        for number in ENDING_SIGNALS:
            signal.signal(number, note_signal)
        try:
            status = _watch(bringup, children, signals)
        finally:
            _end(list(children.values()))
    if status is not None:
        return status
    finished = any(p.concludes and c.returncode in (0, ENDED_AT_REST) for p, c in children.items())
    return 0 if finished else 128 + signals[0]


def _watch(
    bringup: Bringup, children: dict[Process, subprocess.Popen[bytes]], signals: list[int]
) -> int | None:
    starts = dict.fromkeys(bringup.processes, 0.0)
    while not signals:
        for process, due in list(starts.items()):
            if due <= time.monotonic() and not signals:
                children[process] = _start(process, bringup)
                del starts[process]
        for process, child in list(children.items()):
            # The user's signal also reaches a process that has not got its own session yet.
            if (status := child.poll()) is None or signals:
                continue
            del children[process]
            reaction = process.reaction(status)
            if reaction is Reaction.FINISH:
                return status
            _say(process.obituary(status))
            if reaction is Reaction.FAIL:
                return 1
            if reaction is Reaction.RESTART:
                starts[process] = time.monotonic() + RESTART_DELAY
        time.sleep(0.05)
    return None


def _start(process: Process, bringup: Bringup) -> subprocess.Popen[bytes]:
    ours = process.package == "tpswap_ros"
    program = [sys.executable, "-m", "tpswap_ros.nodes.main"] if ours else [process.executable]
    remaps = [("__ns", process.namespace(bringup.namespace)), *bringup.remaps]
    rules = [word for old, new in remaps for word in ("-r", f"{old}:={new}")]
    return subprocess.Popen(
        [*program, *process.arguments, "--ros-args", *rules],
        env=bringup.environment,
        stdin=subprocess.DEVNULL,
        # Standard output is the result's alone, and Fast DDS logs there.
        stdout=None if process.name == "recorder" else sys.stderr,
        start_new_session=True,  # Ctrl-C reaches this process only, which ends the rest in order.
    )


def _end(children: list[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.terminate()
    deadline = time.monotonic() + _GRACE
    for child in children:
        try:
            child.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()


def _say(text: str) -> None:
    print(f"tpswap: {text}", file=sys.stderr, flush=True)
