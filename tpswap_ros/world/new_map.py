"""What a newer map means for a grid that was laid over an older one."""

from __future__ import annotations

import numpy as np

from tpswap_ros.world.errors import InputError
from tpswap_ros.world.grid import Cell, Grid
from tpswap_ros.world.occupancy import lanes_on
from tpswap_ros.world.site import Site

# Shares of the grid's usable cells. Furniture takes cells away, and a map that has shifted frees as
# many on the other side of each wall.
_MOST_LOST, _MOST_SHIFTED = 0.25, 0.05


def newly_closed(grid: Grid, site: Site) -> list[Cell]:
    """The cells that a robot no longer fits on, or between. Raises if it is another floor."""
    free, east, south = lanes_on(site, grid.frame, grid.free.shape)
    usable = np.count_nonzero(grid.free)
    closed = grid.free & ~free
    lost, gained = (np.count_nonzero(cells) / usable for cells in (closed, free & ~grid.free))
    if lost > _MOST_LOST:
        raise InputError(f"it has obstacles on {lost:.0%} of the usable cells")
    if min(lost, gained) > _MOST_SHIFTED:
        raise InputError(f"its walls have moved, and lie on {lost:.0%} of the usable cells")

    # A thin thing between two cells leaves room on both. A grid can only close cells.
    kept = grid.free & free
    cut_east = grid.east & ~east & kept & np.roll(kept, -1, axis=1)
    cut_south = grid.south & ~south & kept & np.roll(kept, -1, axis=0)
    closed |= cut_east | np.roll(cut_east, 1, axis=1) | cut_south | np.roll(cut_south, 1, axis=0)
    return [int(cell) for cell in np.flatnonzero(closed)]
