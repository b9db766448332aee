"""Which server of `ROS_DISCOVERY_SERVER` this computer is, and the profile that makes it so.

The server reads the same variable as its clients, so its port and its id cannot differ from theirs.
"""

from __future__ import annotations

import errno
import re
import socket
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from tpswap_ros.bringup import profiles
from tpswap_ros.bringup.profile_xml import Profile
from tpswap_ros.world.errors import InputError

VARIABLE = "ROS_DISCOVERY_SERVER"
DEFAULT_PORT = 11811
_ENTRY = re.compile(r"(?:UDPv4:\[(?P<bracketed>[\w.-]+)\]|(?P<host>[\w.-]+))(?::(?P<port>[0-9]+))?")
# What would make the server a client, or give it another profile than its own.
_CLIENT_SETTINGS = (
    VARIABLE,
    "ROS_SUPER_CLIENT",
    "ROS_STATIC_PEERS",
    "ROS_LOCALHOST_ONLY",
    "ROS2_EASY_MODE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_ENVIRONMENT_FILE",
)


class Server(NamedTuple):
    id: int  # Its place in the list, in which empty entries count.
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def listed_servers(text: str) -> list[Server]:
    servers = []
    for place, entry in enumerate(text.split(";")):
        if not entry:
            continue
        match = _ENTRY.fullmatch(entry)
        port = int(match["port"] or DEFAULT_PORT) if match else 0
        if not match or not 0 < port < 2**16:
            raise InputError(
                f"{VARIABLE} has {entry!r}, which is no ADDRESS:PORT of UDP over IPv4, "
                f"such as 10.0.0.1:{DEFAULT_PORT}"
            )
        servers.append(Server(place, match["bracketed"] or match["host"], port))
    if not servers:
        raise InputError(
            f"{VARIABLE} names no server. On every computer, and with this one's address: "
            f"export {VARIABLE}=ADDRESS:{DEFAULT_PORT}"
        )
    return servers


def own_server(servers: list[Server]) -> Server:
    """The first whose address is this computer's."""
    for server in servers:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            try:
                probe.bind((server.host, server.port))
            except (socket.gaierror, TypeError):  # The name is unknown, or malformed.
                continue
            except OSError as error:
                if error.errno == errno.EADDRNOTAVAIL:
                    continue
                hint = " Is a server running already?" if error.errno == errno.EADDRINUSE else ""
                raise InputError(f"cannot listen on {server}: {error.strerror}.{hint}") from None
        return server
    hosts = ", ".join(server.host for server in servers)
    raise InputError(f"no address in {VARIABLE} is this computer's: it has {hosts}")


def server_environment(
    server: Server, environment: Mapping[str, str], folder: Path
) -> dict[str, str]:
    """That in which a ROS context is the server. Its profile is written into `folder`."""
    profile = Profile(profiles.bundled("discovery_server.xml"))
    # With the fleet's long lease, clients do not forget the server in an outage. One that does,
    # and is forgotten in turn, is not always taken back by Fast DDS 3.
    profile.complete(Profile(profiles.bundled("robots.xml")))
    profile.replace("port", str(DEFAULT_PORT), str(server.port))
    profile.replace("prefix", _guid_prefix(0), _guid_prefix(server.id))
    path = folder / "discovery_server.xml"
    path.write_text(profile.text(), encoding="utf-8")
    return {key: value for key, value in environment.items() if key not in _CLIENT_SETTINGS} | {
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",  # Which leaves it to the profile.
        **profiles.variables(path, environment),
    }


def _guid_prefix(server_id: int) -> str:
    return f"44.53.{server_id:02x}.5f.45.50.52.4f.53.49.4d.41"
