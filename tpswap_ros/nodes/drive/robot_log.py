"""A driver's log. Each line names the robot, and a trouble comes once for as long as it lasts."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any


class RobotLog:
    def __init__(self, logger: Any, robot: str) -> None:
        self._logger, self._robot = logger, robot
        self._counts: dict[str, int] = {}
        self._logged: set[str] = set()

    def info(self, text: str) -> None:
        self._logger.info(f"{self._robot}: {text}")

    def error(self, text: str) -> None:
        self._logger.error(f"{self._robot}: {text}")

    def troubles(self, texts: Iterable[str], patience: int) -> None:
        """Log those of `texts` that have now been noted `patience` times in a row."""
        # A trouble is known by its words alone, as the figures in it change all the time.
        troubles = {"".join(filter(str.isalpha, text)): text for text in texts if text}
        self._counts = {words: self._counts.get(words, 0) + 1 for words in troubles}
        self._logged &= troubles.keys()
        for words, text in troubles.items():
            if self._counts[words] >= patience and words not in self._logged:
                self._logged.add(words)
                self._logger.warning(f"{self._robot}: {text}")
