"""`tpswap discovery`: a Fast DDS discovery server with the fleet's settings."""

from __future__ import annotations

import argparse
import os
import tempfile
from pathlib import Path

from tpswap_ros.bringup.discovery import VARIABLE, listed_servers, own_server, server_environment
from tpswap_ros.bringup.supervisor import require_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"Set {VARIABLE}=ADDRESS:PORT alike on every computer, this one included."


def run(_: argparse.Namespace) -> int:
    server = own_server(listed_servers(os.environ.get(VARIABLE, "")))
    require_ros()
    with tempfile.TemporaryDirectory(prefix="tpswap-") as folder:
        environment = server_environment(server, os.environ, Path(folder))
        os.environ.clear()
        os.environ.update(environment)

        from tpswap_ros.nodes.discovery_server import serve

        ready = f"discovery server {server.id} listens on {server}"
        serve(f"discovery_server_{server.id}", lambda: print(ready, flush=True))
    return 0
