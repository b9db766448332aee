"""The pixels of a map image."""

from __future__ import annotations

import io
import re
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tpswap_ros.formats.files import MIB, read_bytes
from tpswap_ros.world.errors import InputError

MAX_IMAGE_BYTES = 256 * MIB
MAX_PIXELS = 2**26
MAX_SIDE = 2**16

_GAP = rb"(?:\s|#[^\r\n]*[\r\n])"
_PGM_HEADER = re.compile(rb"P([25])" + 3 * (_GAP + rb"+([0-9]{1,18})") + _GAP)

Grey = NDArray[np.uint8]
Mask = NDArray[np.bool_]


def read_image(path: str) -> tuple[Grey, Mask | None]:
    """Grey from 0 to 255 with the top row first, and which pixels are not opaque, if any can be."""
    data = read_bytes(path, MAX_IMAGE_BYTES)
    # Pillow before 9.2 reads no plain PGM, and takes every maximum grey for 255.
    if data.startswith((b"P2", b"P5")):
        return _pgm(data, path), None
    return _with_pillow(data, path)


def _pgm(data: bytes, path: str) -> Grey:
    header = _PGM_HEADER.match(data, endpos=2**16)
    if not header or not 0 < int(header[4]) < 2**16:
        raise InputError(f"{path}: the PGM header needs a width, a height and a maximum grey")
    form, width, height, white = map(int, header.groups())
    _check_size(width, height, path)
    if form == 5:
        kind = np.dtype(np.uint8 if white < 256 else ">u2")
        count = (len(data) - header.end()) // kind.itemsize
        # A header written as text on Windows ends in CRLF, and the pixels start after both.
        skip = data.startswith(b"\r\n", header.end() - 1) and count > width * height
        grey = np.frombuffer(data, kind, min(count, width * height), header.end() + skip)
    else:
        body = re.sub(rb"#[^\r\n]*", b"", data[header.end() :]).strip()
        if re.search(rb"[^0-9\s]|[0-9]{6}", body):
            raise InputError(f"{path}: the PGM has a pixel that is no grey value")
        grey = np.fromstring(body, dtype=np.int32, sep=" ")[: width * height]
    if len(grey) < width * height:
        raise InputError(f"{path}: the image ends after {len(grey)} of {width}x{height} pixels")
    if grey.max() > white:
        raise InputError(f"{path}: the PGM has a pixel above its maximum grey of {white}")
    return _scaled(grey.reshape(height, width), white)


def _with_pillow(data: bytes, path: str) -> tuple[Grey, Mask | None]:
    from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings():
            # Pillow warns of large images, which the limit below refuses.
            warnings.simplefilter("ignore")
            image = Image.open(io.BytesIO(data), formats=("PNG", "BMP", "PPM", "JPEG"))
            _check_size(image.width, image.height, path)
            if image.mode.startswith("I"):
                deep, key = np.asarray(image), image.info.get("transparency")
                return _scaled(deep, 2**16 - 1), None if key is None else deep == key
            if "A" not in image.mode and "transparency" not in image.info:
                return np.asarray(image.convert("L")), None
            colour = image.convert("RGBA")
            return np.asarray(colour.convert("L")), np.asarray(colour.getchannel("A")) < 255
    except (InputError, MemoryError):
        raise
    except UnidentifiedImageError:
        raise InputError(f"{path}: this is not a PGM, PNG, BMP or JPEG image") from None
    except Image.DecompressionBombError:
        raise InputError(f"{path}: the image is above the limit of {MAX_PIXELS} pixels") from None
    except Exception as error:  # Pillow's decoders raise a dozen kinds on damaged files.
        raise InputError(f"{path}: the image is damaged: {error}") from None


def _scaled(grey: NDArray[Any], white: int) -> Grey:
    scaled: Grey = np.rint(np.arange(white + 1) * 255 / white).astype(np.uint8)[grey]
    return scaled


def _check_size(width: int, height: int, path: str) -> None:
    if width < 1 or height < 1:
        raise InputError(f"{path}: the image has no pixels")
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise InputError(
            f"{path}: an image of {width}x{height} is above the limit of {MAX_PIXELS} pixels "
            f"and {MAX_SIDE} a side"
        )
