"""Ties a process to its signals and to its launcher. It imports no ROS, and so comes first."""

from __future__ import annotations

import atexit
import os
import shutil
import signal
from typing import Any

from tpswap_ros.bringup.process import ENDING_SIGNALS


class Leash:
    """Says when a process must end: on a signal, or when its launcher is gone."""

    def __init__(self) -> None:
        self.signal = 0
        self._launcher: int | None = None
        self._parent: int | None = None
        for number in ENDING_SIGNALS:
            signal.signal(number, self._note)
            # Python would hand it back to the system while it exits, and die of a second one.
            atexit.register(signal.signal, number, signal.SIG_IGN)

    def tie(self, launcher: int) -> None:
        self._launcher, self._parent = launcher, os.getppid()
        if self._launcher_is_gone():
            self.signal = signal.SIGTERM

    def pulled(self) -> bool:
        if not self.signal and self._parent not in (None, os.getppid()):
            self.signal = signal.SIGTERM
        return bool(self.signal)

    def tidy(self, folder: str | None) -> None:
        """Remove the launcher's folder, if it is not there any more to do so."""
        if folder and self._launcher_is_gone():
            shutil.rmtree(folder, ignore_errors=True)

    def _launcher_is_gone(self) -> bool:
        if self._launcher is None:
            return False
        if self._parent == self._launcher:
            return os.getppid() != self._launcher
        try:  # There is a wrapper such as a debugger in between, or it was gone from the start.
            os.kill(self._launcher, 0)
        except OSError:
            return True
        return False

    def _note(self, number: int, _: Any) -> None:
        self.signal = number
