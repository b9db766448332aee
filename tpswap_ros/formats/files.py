"""Reading within a size limit, decoding, and writing that never leaves half a file."""

from __future__ import annotations

import codecs
import contextlib
import errno
import os
import stat
import sys
from collections.abc import Iterator
from pathlib import Path

from tpswap_ros.world.errors import InputError

FilePath = str | os.PathLike[str]

MIB = 2**20
MAX_TEXT_BYTES = 32 * MIB

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Without a mark, the zero bytes of the first character tell: every format starts in ASCII.
_ZEROS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True): "utf-16-le",
    (True, False): "utf-16-be",
}


def read_bytes(path: FilePath, limit: int) -> bytes:
    with _reported(path, "read"), open(path, "rb") as file:
        # A pipe or a device has no size, so the count goes on while reading.
        size = os.fstat(file.fileno()).st_size
        chunks, count = [], 0
        while max(size, count) <= limit and (chunk := file.read(max(size - count, 0) + 2**16)):
            chunks.append(chunk)
            count += len(chunk)
    if max(size, count) > limit:
        raise InputError(f"{path}: the file is above the limit of {limit // MIB} MiB")
    return b"".join(chunks)


def read_text(path: FilePath, limit: int = MAX_TEXT_BYTES) -> str:
    """The text with LF line ends and no byte-order mark, from UTF-8, UTF-16 or UTF-32.

    Bytes of a legacy code page become U+FFFD. That is harmless in a comment, and no value takes it.
    """
    data = read_bytes(path, limit)
    text = data.decode(_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    # Joined files have marks in the middle, DOS editors end with Ctrl-Z, and text that is pasted
    # from a web page has no-break spaces.
    text = text.replace("\ufeff", "").removesuffix("\x1a").replace("\xa0", " ")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    # CR CR LF is CRLF that went through a second conversion.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def atomic_write(path: FilePath, data: bytes | str) -> None:
    """Replace the file at once, or leave it as it was. Text is written as UTF-8, unchanged."""
    if isinstance(data, str):
        data = data.encode(errors="backslashreplace")
    with _reported(path, "write"):
        old = _writable_status(path)
        if old and (descriptor := _standard_stream(old)):
            # Replacing or reopening the file behind /dev/stdout would lose what else is printed.
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as file:
                file.write(data)
        elif old and not stat.S_ISREG(old.st_mode):
            with open(path, "wb") as file:
                file.write(data)
        else:
            with _draft(path) as (draft, target):
                with open(draft, "wb") as file:
                    if old:
                        # Some file systems, such as FAT, have no permissions to keep.
                        with contextlib.suppress(OSError):
                            draft.chmod(stat.S_IMODE(old.st_mode))
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                os.replace(draft, target)


def check_writable(path: FilePath) -> None:
    """Fail now if `atomic_write` would fail after a long run. Changes nothing."""
    with _reported(path, "write"):
        old = _writable_status(path)
        if old is None or (stat.S_ISREG(old.st_mode) and not _standard_stream(old)):
            with _draft(path):
                pass


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    zeros = tuple(byte == 0 for byte in data[:4])
    return _ZEROS.get(zeros) or _ZEROS.get(zeros[:2]) or "utf-8"


@contextlib.contextmanager
def _reported(path: FilePath, verb: str) -> Iterator[None]:
    if not os.fspath(path):
        raise InputError(f"cannot {verb} a file with an empty name")
    try:
        yield
    except (OSError, ValueError) as error:  # ValueError: a name that the system cannot take
        cause = getattr(error, "strerror", None) or str(error)
        if verb == "write" and isinstance(error, FileNotFoundError):
            cause = "its folder does not exist"
        raise InputError(
            f"{path}: cannot {verb} the file: {cause[:1].lower()}{cause[1:]}"
        ) from None


def _writable_status(path: FilePath) -> os.stat_result | None:
    """The status of what is at `path`, or None if there is nothing yet."""
    if os.path.isdir(path) or not os.path.basename(path):
        raise OSError(errno.EISDIR, "it is a folder")
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    if not _standard_stream(status) and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    return status


def _standard_stream(status: os.stat_result) -> int | None:
    for descriptor in (1, 2):
        # Windows gives every device and pipe the number 0.
        with contextlib.suppress(OSError):
            if status.st_ino and os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


@contextlib.contextmanager
def _draft(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """A new empty file, and beside it the one that `path` names through any symbolic links."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".tpswap-{os.urandom(6).hex()}.tmp")
    draft.touch(exist_ok=False)
    try:
        yield draft, target
    finally:
        draft.unlink(missing_ok=True)
