"""A scene as one HTML page that needs nothing else."""

from __future__ import annotations

import base64
import html
import io
import json
import zlib
from dataclasses import asdict
from importlib import resources
from string import Template

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from tpswap_ros.report import colours
from tpswap_ros.report.recorded import RecordedScene
from tpswap_ros.report.scene import MAX_LINKS, Scene

_SCRIPTS = ("replay.js", "recorded.js", "talk.js", "board.js", "controls.js")
_FINE = 250  # A measured point is kept to this part of a cell.


def page(scene: Scene, step: int | None = None) -> bytes:
    """With `step`, the page opens paused there."""
    layers, grid = scene.layers, scene.layers.grid
    inks = {
        name.lower(): ink
        for name, ink in vars(colours).items()
        if name.isupper() and isinstance(ink, str)
    }
    data = {
        "colours": inks,
        "width": grid.width,
        "height": grid.height,
        "frame": None if layers.occupancy is None else asdict(grid.frame),
        "window": layers.window,
        "layers": [{"url": _png(pixels), "box": box} for pixels, box in layers.images],
        "cutOff": layers.occupancy is not None and bool(layers.cut_off.any()),
        "keepout": layers.has_keepout,
        "rules": _packed(layers.rules),
        "barriers": _packed(layers.barriers),
        "names": scene.names,
        "targets": scene.targets,
        "lastStep": scene.last_step,
        "moves": _tracks(scene.cells),
        "reach": scene.talk.reach,
        "maxLinks": MAX_LINKS,
        "swaps": scene.talk.swaps,
        "swapSteps": scene.swap_steps,
        "trailSteps": 2 * scene.trail_steps,
        "recorded": _recorded(scene) if isinstance(scene, RecordedScene) else None,
        "step": step,
    }
    # One pass, so that nothing in a user's text is taken for a placeholder.
    text = Template(_source("page.html")).substitute(
        title=html.escape(scene.title or "tpswap"),
        summary=html.escape(scene.summary),
        note=html.escape(scene.talk.note),
        warning=html.escape(scene.warning),
        colours="".join(f"--{name}:{ink};" for name, ink in inks.items()),
        parts=",".join(
            f"{ink} 0 {100 * n / len(colours.PARTS):g}%" for n, ink in enumerate(colours.PARTS, 1)
        ),
        # Without "<", no string can end the script element or open a comment in it.
        data=json.dumps(data, separators=(",", ":")).replace("<", r"\u003c"),
        script="\n".join(map(_source, _SCRIPTS)),
    )
    return text.encode()


def _recorded(scene: RecordedScene) -> dict[str, object]:
    x, y = np.moveaxis(np.nan_to_num(scene.measured), -1, 0)
    return {
        "period": scene.period,
        "fine": _FINE,
        "missions": scene.missions,
        "x": _tracks(np.round(x * _FINE)),
        "y": _tracks(np.round(y * _FINE)),
        "degrees": _tracks(np.round(np.degrees(np.nan_to_num(scene.angles)))),
        "parked": _tracks(scene.parkings),
    }


def _tracks(values: ArrayLike) -> str:
    """`[step, robot]`, robot by robot and each step as its change: long runs that compress well."""
    return _packed(np.diff(np.asarray(values, dtype=np.int32), axis=0, prepend=0).T)


def _source(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding="utf-8")


def _packed(numbers: ArrayLike) -> str:
    return base64.b64encode(zlib.compress(np.asarray(numbers, dtype="<i4").tobytes())).decode()


def _png(pixels: NDArray[np.uint8]) -> str:
    out = io.BytesIO()
    Image.fromarray(pixels).save(out, "PNG")
    return "data:image/png;base64," + base64.b64encode(out.getvalue()).decode()
