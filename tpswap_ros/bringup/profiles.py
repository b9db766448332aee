"""Chooses the Fast DDS profile of a process."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from tpswap_ros.share import config_dir
from tpswap_ros.world.errors import InputError

_NEW, _OLD = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"


def choose(name: str, environment: Mapping[str, str]) -> dict[str, str]:
    """The variables that make Fast DDS read this file of `config/`."""
    profile = config_dir() / name
    if not profile.is_file():  # Fast DDS would only log that, and go on with its defaults.
        raise InputError(f"{profile} is missing: install the package again")
    # Version 2 knows only the old name, and 3 warns of it.
    names = [_NEW] if _has_fast_dds_3(environment) else [_NEW, _OLD]
    return dict.fromkeys(names, str(profile))


def default_profile(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables for a node of a real fleet; none if it has been given a profile."""
    return {} if _given(environment) else choose("robots.xml", environment)


def profile_notes(environment: Mapping[str, str]) -> list[str]:
    """What the user's own profile lacks."""
    given = _given(environment)
    if not given or "fastrtps" not in (environment.get("RMW_IMPLEMENTATION") or "fastrtps"):
        return []
    with contextlib.suppress(OSError):
        if b"<leaseDuration>" in Path(given).read_bytes():
            return []
    return [
        f"the DDS profile {given} gives no leaseDuration, so a robot may stay cut off after an "
        f"outage of 20 s: copy the settings of {config_dir() / 'robots.xml'} into it"
    ]


def _given(environment: Mapping[str, str]) -> str:
    """Under either name, whatever the version: it may be what keeps a simulation on loopback."""
    return environment.get(_NEW) or environment.get(_OLD, "")


def _has_fast_dds_3(environment: Mapping[str, str]) -> bool:
    if distribution := environment.get("ROS_DISTRO"):
        return distribution >= "kilted"
    try:
        return not metadata.version("ros-fastdds").startswith("2.")
    except metadata.PackageNotFoundError:
        return False
