"""Writes a GIF one frame at a time. Pillow's own writer keeps every frame in memory."""

from __future__ import annotations

import io
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from PIL import GifImagePlugin, Image
from scipy.spatial import cKDTree

_KEEP = 255  # The transparent index: this pixel is as in the frame before.


def encode(frames: Iterable[tuple[Image.Image, int]], inks: Sequence[Sequence[int]]) -> bytes:
    """A looping GIF of RGB frames, each with its milliseconds. `inks` come out exactly."""
    palette = _with_blends(inks)
    nearest = cKDTree(palette)
    out = io.BytesIO()
    shown = None
    for frame, duration in frames:
        # One number a pixel, which is far quicker to compare than three.
        packed = np.asarray(frame.convert("RGBA")).view(np.uint32)[..., 0]
        changed = np.ones(packed.shape, dtype=bool) if shown is None else packed != shown
        used, which = np.unique(packed[changed], return_inverse=True)
        indices = np.full(packed.shape, _KEEP, dtype=np.uint8)
        indices[changed] = nearest.query(used.view(np.uint8).reshape(-1, 4)[:, :3])[1][which]
        image = Image.fromarray(indices)
        if shown is None:
            out.write(_header(frame.size, palette))
        box = Image.fromarray(changed).getbbox() or (0, 0, 1, 1)
        out.writelines(
            GifImagePlugin.getdata(
                image.crop(box), box[:2], duration=duration, transparency=_KEEP, disposal=1
            )
        )
        shown = packed
    return out.getvalue() + b";"


def _header(size: tuple[int, int], palette: NDArray[np.uint8]) -> bytes:
    """Signature, screen with a table of 256 colours, the table, and the block for looping."""
    screen = np.array(size, dtype="<u2").tobytes() + b"\xf7\0\0"
    table = palette.tobytes().ljust(768, b"\0")
    return b"GIF89a" + screen + table + b"!\xff\x0bNETSCAPE2.0\x03\x01\0\0\0"


def _with_blends(inks: Sequence[Sequence[int]]) -> NDArray[np.uint8]:
    """The inks, and for smooth edges as many colours between two of them as there is room for."""
    palette = np.array(inks, dtype=float)
    for share in (0.5, 0.25, 0.75):
        for one, other in combinations(np.array(inks), 2):
            blend = one + (other - one) * share
            if len(palette) < _KEEP and np.abs(palette - blend).max(axis=1).min() > 12:
                palette = np.vstack([palette, blend])
    return palette.round().astype(np.uint8)
