"""Reads Fast DDS profiles, and fills in what one leaves unsaid from another."""

from __future__ import annotations

import copy
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from tpswap_ros.formats.files import MAX_TEXT_BYTES, read_bytes
from tpswap_ros.world.errors import InputError

# Elements that are one value, although they have children.
_VALUES = ("leaseDuration", "property")
_DEFAULT_LEASE = 20.0


class Profile:
    """A file of profiles. ROS takes its default participant; a file without one is given one."""

    def __init__(self, path: Path) -> None:
        data = read_bytes(path, MAX_TEXT_BYTES)
        try:
            self._root = ElementTree.fromstring(data)
        except (ElementTree.ParseError, LookupError, ValueError) as error:  # Or an odd encoding.
            raise InputError(f"{path}: this is not well-formed XML: {error}") from None
        # Files declare their namespace in several ways. Fast DDS looks at none.
        for element in self._root.iter():
            element.tag = element.tag.rpartition("}")[2]
        if self._root.tag not in ("dds", "profiles"):
            raise InputError(f"{path}: it begins with <{self._root.tag}>, not <dds> or <profiles>")
        self.participant = self._default_participant()

    def complete(self, other: Profile) -> None:
        """Add the other's settings of the participant, but change none that is here."""
        _add_missing(self.participant, other.participant)

    def replace(self, tag: str, old: str, new: str) -> None:
        for element in self.participant.iter(tag):
            if (element.text or "").strip() == old:
                element.text = new

    def lease(self) -> float:
        """The whole seconds of silence after which others forget the participant."""
        lease = self.participant.find("rtps/builtin/discovery_config/leaseDuration")
        if lease is None:
            return _DEFAULT_LEASE
        if "INFINIT" in "".join(lease.itertext()):
            return float("inf")
        seconds = lease.findtext("sec", "").strip()
        return float(seconds) if seconds.isdecimal() else 0.0

    def text(self) -> str:
        return ElementTree.tostring(self._root, encoding="unicode") + "\n"

    def _default_participant(self) -> Element:
        participants = self._root.iter("participant")
        if defaults := [p for p in participants if p.get("is_default_profile") == "true"]:
            return defaults[-1]  # Each replaces the one before.
        profiles = next(self._root.iter("profiles"), None)
        if profiles is None:
            profiles = ElementTree.SubElement(self._root, "profiles")
        attributes = {"profile_name": "tpswap", "is_default_profile": "true"}
        return ElementTree.SubElement(profiles, "participant", attributes)


def _add_missing(into: Element, source: Element) -> None:
    for wanted in source:
        present = [child for child in into if _key(child) == _key(wanted)]
        if not present:
            into.append(copy.deepcopy(wanted))
        elif wanted.tag not in _VALUES:
            _add_missing(present[0], wanted)


def _key(element: Element) -> tuple[str, str]:
    name = element.findtext("name", "") if element.tag == "property" else ""
    return element.tag, name.strip()
