"""`tpswap_node KIND [ROBOT...] --ros-args ...`: one process of a fleet."""

from __future__ import annotations

import argparse
import atexit
import contextlib
import gc
import importlib
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from typing import Any

from tpswap_ros.bringup.process import BAD_INPUT, CRASHED, ENDED_AT_REST
from tpswap_ros.nodes.runtime.leash import Leash
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.memory import out_of_memory

# The module and the class of each kind of process.
KINDS = {
    "robot": ("fleet.modes", "robots"),
    "grid_world": ("fleet.range_filter", "RangeFilterNode"),
    "range_filter": ("fleet.range_filter", "RangeFilterNode"),
    "synchronizer": ("fleet.operators", "SynchronizerNode"),
    "console": ("fleet.operators", "ConsoleNode"),
    "recorder": ("fleet.recorder", "Recorder"),
    "guest": ("fleet.guest", "Guest"),
    "visualizer": ("view.visualizer", "Visualizer"),
    "driver": ("drive.drivers", "Drivers"),
    "bases": ("drive.bases", "Bases"),
}


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(argv)
    except MemoryError as error:
        print(f"tpswap: error: {out_of_memory(error)}", file=sys.stderr)
        return CRASHED
    except Exception:
        # Python would end with status 1, which from a recorder means that the run is over.
        traceback.print_exc()
        return CRASHED


def _run(argv: Sequence[str] | None) -> int:
    leash = Leash()
    words = list(sys.argv[1:] if argv is None else argv)
    own = words.index("--ros-args") if "--ros-args" in words else len(words)
    args = _parser().parse_args(words[:own])
    if args.parent:
        leash.tie(args.parent)
        atexit.register(leash.tidy, args.folder)
    # A process is one of many, and numpy's thread pools would only fight over the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    from tpswap_ros.bringup.profiles import default_profile
    from tpswap_ros.nodes.runtime.charters import under_charter
    from tpswap_ros.nodes.runtime.host import Host, Interrupted

    module, name = KINDS[args.kind]
    role_class = getattr(importlib.import_module(f"tpswap_ros.nodes.{module}"), name)

    def exit_status(status: int | None) -> int:
        if status in (None, ENDED_AT_REST) and args.launched and leash.signal == signal.SIGINT:
            return 0  # `ros2 launch` calls any other status an error, even after its own Ctrl-C.
        return 128 + leash.signal if status is None else status

    def serve(charter: Any) -> int | None:
        with Host(args.kind, args.robots, words[own:], args.lean, leash.pulled, charter) as host:
            _play(host, role_class(host))
            # Taking leave of DDS can hang while the others take theirs. That must neither leave a
            # process behind nor cost the run's status, and nobody misses a node that only listens.
            if args.kind == "recorder":
                leash.tidy(args.folder)
                os._exit(exit_status(host.status))
            if hasattr(signal, "alarm"):
                signal.alarm(5)
        return host.status

    try:
        os.environ.update(default_profile(os.environ, whole_graph=args.kind == "driver"))
        return exit_status(under_charter(serve))
    except Interrupted:
        return exit_status(None)
    except InputError as error:
        with contextlib.suppress(OSError):
            print(f"tpswap: error: {args.kind}: {error}", file=sys.stderr)
        return BAD_INPUT


def _play(host: Any, role: Any) -> None:
    from tpswap_ros.nodes.runtime.charters import Rechartered

    with contextlib.ExitStack() as ending:
        ending.callback(role.close)
        gc.freeze()  # What exists by now stays, and need not be searched in mid-step.
        try:
            host.spin()
        except Rechartered:
            ending.pop_all()  # The run is not over: it has not begun.
            raise


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tpswap_node", description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument(
        "robots", nargs="*", help="for robot and driver: the names (default: the namespace)"
    )
    parser.add_argument("--lean", action="store_true", help="no parameter services, no /rosout")
    parser.add_argument("--parent", type=int, help=argparse.SUPPRESS)
    parser.add_argument("--folder", help=argparse.SUPPRESS)
    parser.add_argument("--launched", action="store_true", help=argparse.SUPPRESS)
    return parser


if __name__ == "__main__":
    sys.exit(main())
