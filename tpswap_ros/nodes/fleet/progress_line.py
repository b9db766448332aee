"""A fleet's progress on standard error: one line on a terminal, and a line a second in a log."""

from __future__ import annotations

import contextlib
import sys
import time

from tpswap_ros.protocol.operator.status import FleetStatus, Phase


class ProgressLine:
    def __init__(self) -> None:
        self._shown, self._shown_at = "", 0.0

    def show(self, status: FleetStatus) -> None:
        now = time.monotonic()
        lively = status.state in (Phase.RUNNING, Phase.STARTING)
        if not lively or sys.stderr.isatty() or now - self._shown_at >= 1.0:
            self._shown_at = now
            with contextlib.suppress(OSError):  # The terminal may have gone.
                self._write(status.headline())

    def clear(self) -> None:
        self._write("")

    def _write(self, text: str) -> None:
        if text == self._shown:
            return
        if sys.stderr.isatty():
            print(f"\r\033[K{text}", end="", file=sys.stderr, flush=True)
        elif text:
            print(text, file=sys.stderr, flush=True)
        self._shown = text
