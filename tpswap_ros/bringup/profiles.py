"""Chooses the Fast DDS profile of a process.

Fast DDS takes one default participant, so the user's own profile would displace `robots.xml`.
A node therefore reads a copy of it, to which the settings of `robots.xml` have been added.
"""

from __future__ import annotations

import hashlib
import shlex
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from tpswap_ros.bringup.profile_xml import Profile
from tpswap_ros.formats.files import atomic_write
from tpswap_ros.share import config_dir
from tpswap_ros.world.errors import InputError

_NEW, _OLD = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
_SKIP = "SKIP_DEFAULT_XML_FILE"


def bundled(name: str) -> Path:
    profile = config_dir() / name
    if not profile.is_file():  # Fast DDS would only log that, and go on with its defaults.
        raise InputError(f"{profile} is missing: install the package again")
    return profile


def variables(profile: Path, environment: Mapping[str, str]) -> dict[str, str]:
    """Those that make Fast DDS read this file, and not the working folder's after it."""
    # Version 2 knows only the old name, and 3 warns of it.
    names = [_NEW] if _has_fast_dds_3(environment) else [_NEW, _OLD]
    return dict.fromkeys(names, str(profile)) | {_SKIP: "1"}


def choose(name: str, environment: Mapping[str, str]) -> dict[str, str]:
    """The variables that make Fast DDS read this file of `config/`."""
    return variables(bundled(name), environment)


def default_profile(environment: Mapping[str, str], whole_graph: bool = False) -> dict[str, str]:
    """The variables for a node of a fleet.

    A discovery server tells a client only of those that it can talk to. A node that looks for other
    publishers of its own topics needs the `whole_graph`, which a super client gets.
    """
    changes = {}
    if whole_graph and environment.get("ROS_DISCOVERY_SERVER"):
        changes["ROS_SUPER_CLIENT"] = "TRUE"
    own = _users_profile(environment)
    if own is None:
        return changes | choose("robots.xml", environment)
    if not _needs_completing(own, environment):
        return changes
    try:
        profile = _completed(own)
        if whole_graph:
            profile.replace("discoveryProtocol", "CLIENT", "SUPER_CLIENT")
        copy = _store(profile, environment)
    except InputError:  # The user's file stays in force, and `profile_notes` says why.
        return changes
    if environment.get(_OLD) and Path(environment[_OLD]) == own:
        changes[_OLD] = ""  # Kilted would read the original as well.
    changes |= variables(copy, environment)
    if _working_folders_profile(environment) not in (None, own):
        del changes[_SKIP]  # A second file of the user's is read as ever, and gets a note.
    return changes


def profile_notes(environment: Mapping[str, str]) -> list[str]:
    """What becomes of the user's own profile, and what to do where it costs the fleet a setting."""
    own = _users_profile(environment)
    if own is None or not _needs_completing(own, environment):
        return []
    ours = bundled("robots.xml")
    risk = "so a robot may stay cut off after an outage"
    try:
        profile = _completed(own)
        copy = _store(profile, environment)
    except InputError as error:
        return [
            f"the fleet's settings cannot be added to the DDS profile {own} ({error}), {risk}: "
            f"mend that, or copy the settings of {ours} into it"
        ]
    notes = [f"the nodes read the DDS profile {own} with the fleet's settings added: {copy}"]
    if profile.lease() < Profile(ours).lease():
        notes.append(
            f"the DDS profile {own} gives a leaseDuration of {profile.lease():g} s, {risk} "
            "of that length: remove it"
        )
    later = _working_folders_profile(environment)
    if later not in (None, own):
        notes.append(
            f"Fast DDS reads {later} last, which may displace the fleet's settings, {risk}: "
            f"set {_SKIP}=1"
        )
    return notes


def base_notes(environment: Mapping[str, str]) -> list[str]:
    """For a robot's shell, which as a rule also starts its base.

    A discovery server forgets a node whose lease runs out in an outage, and tells all others so.
    Fast DDS does not always introduce that node again, not even to the driver on its own computer.
    """
    if not (environment.get("ROS_DISCOVERY_SERVER") and _uses_fast_dds(environment)):
        return []
    wanted, own = default_profile(environment), _users_profile(environment)
    if not wanted or (own and Profile(own).lease() >= Profile(bundled("robots.xml")).lease()):
        return []
    exports = " ".join(f"{name}={shlex.quote(value)}" for name, value in wanted.items())
    return [
        "with a discovery server, an outage can cut the base, the lidar and the localizer off from "
        f"their driver for good, unless they are started after: export {exports}"
    ]


def _users_profile(environment: Mapping[str, str]) -> Path | None:
    """Under either name, whatever the version: it may be what keeps a simulation on loopback."""
    names = [_NEW, _OLD] if _has_fast_dds_3(environment) else [_OLD, _NEW]
    for name in names:
        if environment.get(name):
            return Path(environment[name])
    return _working_folders_profile(environment)


def _working_folders_profile(environment: Mapping[str, str]) -> Path | None:
    """The file that Fast DDS reads unasked."""
    if environment.get(_SKIP, "").startswith("1"):
        return None
    product = "FASTDDS" if _has_fast_dds_3(environment) else "FASTRTPS"
    path = Path(f"DEFAULT_{product}_PROFILES.xml")
    return path if path.is_file() else None


def _uses_fast_dds(environment: Mapping[str, str]) -> bool:
    return "fastrtps" in (environment.get("RMW_IMPLEMENTATION") or "fastrtps")


def _needs_completing(profile: Path, environment: Mapping[str, str]) -> bool:
    ours = config_dir() / "loopback.xml", config_dir() / "robots.xml"
    return _uses_fast_dds(environment) and profile not in ours


def _completed(path: Path) -> Profile:
    profile = Profile(path)
    profile.complete(Profile(bundled("robots.xml")))
    return profile


def _store(profile: Profile, environment: Mapping[str, str]) -> Path:
    """Beside ROS's logs. The name follows from the content, so each start finds the same file."""
    text = profile.text()
    folder = Path(environment.get("ROS_HOME") or "~/.ros", "tpswap")
    try:
        folder = folder.expanduser().absolute()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # RuntimeError: the user has no home.
        raise InputError(f"cannot make the folder {folder}; ROS_HOME moves it") from None
    path = folder / f"dds-{hashlib.sha256(text.encode()).hexdigest()[:12]}.xml"
    atomic_write(path, text)
    return path


def _has_fast_dds_3(environment: Mapping[str, str]) -> bool:
    if distribution := environment.get("ROS_DISTRO"):
        return distribution >= "kilted"
    try:
        # Not ros-fastdds, which stays behind when Jazzy's wheels replace Kilted's.
        return int(metadata.version("ros-rmw-fastrtps-cpp").partition(".")[0]) >= 9
    except metadata.PackageNotFoundError:
        return False
