"""Who can talk to whom: robots within `range` cells (Chebyshev), through walls, in chains."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import cKDTree

from tpswap_ros.world.errors import InputError

MIN_RANGE = 2
MAX_RANGE = 100_000


def check_range(reach: int) -> None:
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
    labels = np.arange(len(np.asarray(cells)))
    if len(labels) < 2:
        return labels
    low, high = links(cells, width, reach).T
    # Union-find on arrays: scipy's `connected_components` costs more in set-up than this in all.
    while len(low):
        labels[high] = low
        while not np.array_equal(roots := labels[labels], labels):
            labels = roots
        low, high = labels[low], labels[high]
        apart = low != high
        low, high = np.minimum(low, high)[apart], np.maximum(low, high)[apart]
    return labels


def groups(cells: ArrayLike, width: int, reach: int) -> list[list[int]]:
    """The groups, as ascending lists of positions in `cells`."""
    members: dict[int, list[int]] = {}
    for position, label in enumerate(group_labels(cells, width, reach).tolist()):
        members.setdefault(label, []).append(position)
    return list(members.values())
