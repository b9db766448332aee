"""Lines and numbers, read the same way in every text format."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator

from tpswap_ros.world.errors import InputError

TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True)
TRUTH |= dict.fromkeys(("false", "no", "off", "0"), False)

_LINE = re.compile(r"\S[^\n]*")
_WHOLE = re.compile(r"\s*([-+]?[0-9]{1,18})(?:\.0*)?\s*")


def lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, stripped, each with its number."""
    number, end = 1, 0
    for match in _LINE.finditer(text):
        number += text.count("\n", end, match.start())
        end = match.end()
        yield number, match[0].rstrip()


def whole(text: str, what: str, where: str) -> int:
    if len(text) < 19 and text.isascii() and text.isdigit():
        return int(text)
    if match := _WHOLE.fullmatch(text):
        return int(match[1])
    raise InputError(f"{where}: {what} must be a whole number, not {quoted(text)}")


@contextlib.contextmanager
def located(where: str) -> Iterator[None]:
    """Put the place in front of an error from code that knows no files."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def natural(text: str) -> list[str | int]:
    """A sort key that puts 2 before 10."""
    pieces = re.split(r"([0-9]{1,18})", text)
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def quoted(text: str) -> str:
    """A user's text for a message: short, and with no control characters."""
    return repr(text if len(text) <= 40 else text[:40] + "...")
