"""The entry point: picks the subcommand and turns bad input into exit status 2."""

from __future__ import annotations

import argparse
import importlib
import logging
import os
import signal
import sys
from collections.abc import Sequence

from tpswap_ros.world.errors import InputError
from tpswap_ros.world.memory import out_of_memory

# Each module has `add_arguments(parser)` and `run(args) -> exit status`.
COMMANDS = {
    "fit": "choose a grid for a ROS map, and write a fleet file",
    "sim": "run a simulated fleet on ROS 2, one node a robot",
    "solve": "run a solver in one process, without ROS",
    "check": "check a plan against its scenario",
    "render": "draw a plan as an HTML replay, a GIF or a PNG",
    "bench": "compare solvers over folders of maps and scenarios",
    "robot": "run one real robot of a fleet file",
    "coordinator": "run the fleet-wide nodes of a fleet file",
    "fleet": "start, stop, re-task or question a running fleet",
    "discovery": "run this computer's Fast DDS discovery server of ROS_DISCOVERY_SERVER",
}


def main(argv: Sequence[str] | None = None) -> int:
    ending: int = signal.SIGINT

    def interrupt(number: int, _: object) -> None:
        nonlocal ending
        ending = number
        raise KeyboardInterrupt

    # SIGTERM is to leave as little behind, and keep as much, as Ctrl-C.
    before = {
        number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except InputError as error:
        print(f"tpswap: error: {error}", file=sys.stderr)
        return 2
    except MemoryError as error:
        print(f"tpswap: error: {out_of_memory(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 128 + ending
    except BrokenPipeError:  # As after `| head`. Python would fail again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _run(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="tpswap", description="Bring interchangeable robots onto targets with TP-SWAP."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        sentence = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=sentence)
        if words[:1] == [name]:  # The others' imports would only slow the start.
            from tpswap_ros.cli.options import parse_command

            module = importlib.import_module(f"tpswap_ros.cli.{name}")
            module.add_arguments(command)
            args = parse_command(command, words[1:])
            logging.basicConfig(format="tpswap: warning: %(message)s", level=logging.WARNING)
            return int(module.run(args))
    parser.parse_args(words)  # It prints the help, or what is wrong.
    return 2


if __name__ == "__main__":
    sys.exit(main())
