"""Keeps a simulation on this machine, and apart from every other."""

from __future__ import annotations

import errno
import os
import shlex
import socket
import zlib
from collections.abc import Mapping

from tpswap_ros.bringup import profiles
from tpswap_ros.world.errors import InputError

MAX_DOMAIN = 232
# Above 101, DDS ports run into the range that Linux hands out freely.
DOMAINS = range(60, 102)
# As many as the profile's `maxInitialPeersRange` probes, less a few for the user's tools.
MAX_PROCESSES = 110

_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_SUPER_CLIENT",
    "ROS_LOCALHOST_ONLY",
    "ROS2_EASY_MODE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_ENVIRONMENT_FILE",
    "RMW_FASTRTPS_USE_QOS_FROM_XML",
    "SKIP_DEFAULT_XML_FILE",
)


def claim_domain(wanted: int | None) -> tuple[int, socket.socket]:
    """A domain that no other simulation has. It is held until the socket is closed."""
    # The shell's domain is where this machine's real bases would be listening.
    free = [domain for domain in DOMAINS if str(domain) != os.environ.get("ROS_DOMAIN_ID")]
    for domain in free if wanted is None else [wanted]:
        lock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            lock.bind(("127.0.0.1", _spare_port(domain)))
        except OSError as error:
            lock.close()
            cause = error.strerror
        else:
            return domain, lock
    which = f"any of the ROS domains {free[0]} to {free[-1]}" if wanted is None else wanted
    raise InputError(f"cannot claim domain {which} on loopback: {cause}. Is a simulation using it?")


def claim_namespace(domain: int, namespace: str) -> socket.socket:
    """Held like a domain, at a loopback address that stands for the namespace."""
    address = socket.inet_ntoa(b"\x7f" + zlib.crc32(namespace.encode()).to_bytes(4, "big")[1:])
    lock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        lock.bind((address, _spare_port(domain)))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:  # Some systems have no other address than 127.0.0.1.
            lock.close()
            raise InputError(
                f"another simulation has the namespace {namespace} in domain {domain}"
            ) from None
    return lock


def _spare_port(domain: int) -> int:
    """One of the domain's that DDS leaves unused."""
    return 7400 + 250 * domain + 5


def joining_hint(environment: Mapping[str, str], domain: int) -> str:
    """Shell commands that lead to `loopback_environment`, whatever that shell had set."""
    wanted = _variables(environment, domain)
    exports = [f"{name}={shlex.quote(value)}" for name, value in wanted.items()]
    unwanted = [name for name in _WAYS_OUT if name not in wanted]
    return f"unset {' '.join(unwanted)}; export {' '.join(exports)}"


def loopback_environment(environment: Mapping[str, str], domain: int) -> dict[str, str]:
    kept = {key: value for key, value in environment.items() if key not in _WAYS_OUT}
    return kept | _variables(environment, domain)


def _variables(environment: Mapping[str, str], domain: int) -> dict[str, str]:
    return {
        "ROS_DOMAIN_ID": str(domain),
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",  # Which leaves it to the profile.
        **profiles.choose("loopback.xml", environment),
    }
