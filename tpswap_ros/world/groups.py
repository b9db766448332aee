"""Who can talk to whom: robots within `range` cells (Chebyshev), through walls, in chains."""

from __future__ import annotations

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage
from scipy.spatial import cKDTree

from tpswap_ros.world.errors import InputError

MIN_RANGE = 2
MAX_RANGE = 100_000  # No map is as wide, so at this range all robots hear each other.
RANGE_WORDS = {"all": MAX_RANGE}

_EIGHT_WAYS = np.ones((3, 3), dtype=bool)


def check_range(reach: int) -> None:
    if not isinstance(reach, Integral):
        raise InputError(f"range must be a whole number of cells, not {reach!r}")
    if reach < MIN_RANGE:
        raise InputError(
            f"range {reach} is unsafe: robots two cells apart could enter one cell unseen. "
            f"Use {MIN_RANGE} or more"
        )
    if reach > MAX_RANGE:
        raise InputError(f"range {reach} is above the limit of {MAX_RANGE}")


def links(cells: ArrayLike, width: int, reach: int) -> NDArray[np.intp]:
    """The pairs of positions in `cells` that are within range of each other."""
    points = np.column_stack(np.divmod(np.asarray(cells), width))
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    pairs: NDArray[np.intp] = tree.query_pairs(reach, p=np.inf, output_type="ndarray")
    return pairs


def group_labels(cells: ArrayLike, width: int, reach: int) -> NDArray[np.intp]:
    """For each position in `cells`, the first position of its group."""
    places = np.asarray(cells, dtype=np.intp)
    if len(places) < 2:
        return np.arange(len(places))
    height = int(places.max()) // width + 1
    # Painting costs by the cell and linking by the pair in range. They break even about here.
    if height * width <= 8 * len(places) * (reach + 12):
        return _label_by_painting(places, height, width, reach)
    return _label_by_links(places, width, reach)


def groups(cells: ArrayLike, width: int, reach: int) -> list[list[int]]:
    """The groups, as ascending lists of positions in `cells`."""
    members: dict[int, list[int]] = {}
    for position, label in enumerate(group_labels(cells, width, reach).tolist()):
        members.setdefault(label, []).append(position)
    return list(members.values())


def _label_by_painting(
    cells: NDArray[np.intp], height: int, width: int, reach: int
) -> NDArray[np.intp]:
    """Two robots are in range exactly if squares of side `reach`, one at each, touch or overlap."""
    canvas = np.zeros((height, width), dtype=bool)
    canvas.put(cells, True)
    side = 1
    while side < reach:
        shift = min(side, reach - side)
        canvas[shift:] |= canvas[:-shift]
        canvas[:, shift:] |= canvas[:, :-shift]
        side += shift
    blots = ndimage.label(canvas, _EIGHT_WAYS)[0].take(cells)
    first = np.full(len(cells) + 1, len(cells), dtype=np.intp)
    np.minimum.at(first, blots, np.arange(len(cells)))
    labels: NDArray[np.intp] = first.take(blots)
    return labels


def _label_by_links(cells: NDArray[np.intp], width: int, reach: int) -> NDArray[np.intp]:
    labels = np.arange(len(cells))
    low, high = links(cells, width, reach).T
    # Union-find on arrays: scipy's `connected_components` costs more in set-up than this in all.
    while len(low):
        labels[high] = low
        while ((roots := labels[labels]) != labels).any():
            labels = roots
        low, high = labels[low], labels[high]
        apart = low != high
        low, high = np.minimum(low, high)[apart], np.maximum(low, high)[apart]
    return labels
