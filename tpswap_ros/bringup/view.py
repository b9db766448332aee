"""The processes that show a fleet, and an RViz view that fits its map."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from tpswap_ros.bringup.process import Bringup, Process, Reaction, node_process
from tpswap_ros.bringup.settings import ViewSettings
from tpswap_ros.share import config_dir
from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Grid

_SCENE = 980, 800  # Pixels that the window of fleet.rviz leaves to the scene.
# In lines of the caption: the legend's width, and the room above and below the map.
LEGEND_WIDTH, _ABOVE, _BELOW = 45, 2, 10


def add_view(
    bringup: Bringup,
    view: ViewSettings,
    grid: Grid | None,
    parameters: Mapping[str, Any],
    lean: bool,
) -> None:
    if view.rviz and view.headless:
        raise InputError("rviz and headless exclude each other: RViz would have nothing to show")
    if not view.headless:
        bringup.processes.append(node_process("visualizer", parameters, Reaction.IGNORE, lean=lean))
    if view.rviz:
        if shutil.which("rviz2") is None:
            raise InputError(
                "rviz2 is not on the PATH: it comes with a ROS 2 installation, and has no wheel. "
                "Without it, write a plan and look at it with `tpswap render`"
            )
        path = Path(bringup.folder(), "fleet.rviz")
        config = in_namespace(fitted_view(grid, parameters["frame"]), bringup.namespace)
        path.write_text(yaml.safe_dump(config), encoding="utf-8")
        arguments = ("-d", str(path))
        bringup.processes.append(
            Process("rviz2", arguments, Reaction.IGNORE, package="rviz2", executable="rviz2")
        )


def caption_height(grid: Grid) -> float:
    """In cells. The caption and the legend grow with the map, to keep their size on the screen."""
    return max(grid.width / LEGEND_WIDTH, grid.height / 27)


def in_namespace(config: Any, namespace: str) -> Any:
    """A view, or a part of one, with the fleet's topics moved."""
    if isinstance(config, dict):
        return {key: in_namespace(value, namespace) for key, value in config.items()}
    if isinstance(config, list):
        return [in_namespace(value, namespace) for value in config]
    if isinstance(config, str) and config.startswith(("/tpswap/", "/clicked_point")):
        return namespace + config
    return config


def fitted_view(grid: Grid | None, frame: str) -> dict[str, Any]:
    view: dict[str, Any] = yaml.safe_load((config_dir() / "fleet.rviz").read_text("utf-8"))
    manager = view["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame
    if grid is not None:
        line = caption_height(grid)
        width, height = LEGEND_WIDTH * line, grid.height + (_ABOVE + _BELOW) * line
        x, y = grid.frame.to_world(grid.width / 2, height / 2 - _BELOW * line)
        scale = min(_SCENE[0] / width, _SCENE[1] / height) / grid.frame.cell_size
        manager["Views"]["Current"] |= {"X": x, "Y": y, "Scale": scale, "Angle": grid.frame.yaw}
    return view
