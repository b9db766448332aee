"""`tpswap fit` onto a fleet file that is there already. Nothing that a user wrote is lost."""

from __future__ import annotations

import itertools
import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from tpswap_ros.bringup.fleet_file import read_fleet
from tpswap_ros.formats.files import MAX_TEXT_BYTES, atomic_write, read_bytes, read_text
from tpswap_ros.formats.fleet_text import is_unedited, with_keys
from tpswap_ros.formats.locate import named_file
from tpswap_ros.formats.scenario_file import ScenarioFile
from tpswap_ros.formats.scenario_yaml import parse_scenario
from tpswap_ros.world.errors import InputError

_log = logging.getLogger(__name__)


class Refit(NamedTuple):
    kept: bool  # Whether the file still has the user's robots, targets and settings.
    backup: str | None


@dataclass(frozen=True)
class EditedFleet:
    text: str
    file: ScenarioFile

    def keepout_path(self) -> str | None:
        file = self.file
        if not file.keepout_name:
            return None
        return named_file("keepout mask", file.keepout_name, file.path, file.keepout_source)

    def refit(self, keys: Mapping[str, str], fresh: str) -> Refit:
        """Give the file the new grid. If it does not run then, write the `fresh` text instead."""
        path, text, backup = self.file.path, with_keys(self.text, keys), None
        try:
            targets_in_cells = self.file.targets_path and not self.file.targets_in_metres
            if targets_in_cells or not self.file.in_metres:
                raise InputError("its points are cells, which mean other places on a new grid")
            if text != self.text:
                backup = self._back_up()
                atomic_write(path, text)
            fleet = read_fleet(path)
            if fleet.grid is None:  # Its nodes will take the map from a topic.
                fleet.instance.load()
        except InputError as error:
            backup = backup or self._back_up()
            atomic_write(path, fresh)
            _log.warning("%s would not run on the new grid, so it begins afresh: %s", path, error)
            return Refit(kept=False, backup=backup)
        return Refit(kept=True, backup=backup)

    def _back_up(self) -> str:
        """Copy the file to a name that is not in use, and return that."""
        path = self.file.path
        names = (f"{path}.bak{number if number > 1 else ''}" for number in itertools.count(1))
        backup = next(name for name in names if not os.path.lexists(name))
        atomic_write(backup, read_bytes(path, MAX_TEXT_BYTES))
        return backup


def read_edited(path: str) -> EditedFleet | None:
    """None if `path` holds nothing worth keeping. A file of another kind is refused."""
    if not os.path.isfile(path) or os.path.getsize(path) == 0:
        return None
    try:
        text = read_text(path)
        return None if is_unedited(text) else EditedFleet(text, parse_scenario(text, path))
    except InputError as error:
        raise InputError(
            f"{path} exists and cannot be read as a fleet file, so it is left alone: mend it, "
            f"or write to another file ({error})"
        ) from None
