"""The first mesh of a problem, and refinement that stays inside its domain."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.macro.clipping import THINNEST, as_seen_from, clip, polygons
from twoscale.macro.quadtree import CHILD_OFFSETS, Quadtree
from twoscale.problem.errors import ScenarioError
from twoscale.problem.scaled import Bools, Problem

# Features are resolved down to this share of the longest side.
FINEST_FEATURE_CELL = 2e-4
MOST_FIRST_CELLS = 100_000
_MOST_UNRESOLVED, _LONG_RUN = 200, 20


def first_mesh(problem: Problem) -> Quadtree:
    """The root cells that meet the domain, refined until none bridges a slot or hides a hole."""
    size = problem.cell_size
    low, high = np.reshape(problem.region.bounds, (2, 2))
    anchor = np.asarray(problem.grid_origin)
    origin = anchor + size * np.floor((low - anchor + THINNEST) / size)
    counts = np.ceil((high - origin - THINNEST) / size).astype(np.int64)
    index = np.indices(counts[::-1]).reshape(2, -1)[::-1].T
    tree = Quadtree((float(origin[0]), float(origin[1])), size, np.zeros(len(index), int), index)
    fresh, unresolved = np.ones(len(tree), dtype=bool), np.zeros(len(tree), dtype=bool)
    while True:
        inside = ~fresh
        inside[fresh], unresolved[fresh] = _survey(tree.select(fresh), problem.region)
        tree, unresolved = tree.select(inside), unresolved[inside]
        marked = unresolved & (tree.size > 2 * FINEST_FEATURE_CELL)
        if not marked.any() or len(tree) > MOST_FIRST_CELLS:
            break
        finer = tree.split(marked)
        parent = tree.parents_of(finer)
        tree, fresh, unresolved = finer, finer.level > tree.level[parent], unresolved[parent]
    # The tip of a notch, or the point where a hole touches a cell's side, is never resolved and
    # does no harm; a long gap does.
    if not marked.any() and np.count_nonzero(unresolved) > _MOST_UNRESOLVED:
        unresolved[unresolved] = _in_long_runs(tree.select(unresolved))
    if np.count_nonzero(unresolved) > _MOST_UNRESOLVED:
        x, y = problem.scale.to_user(tree.centre[unresolved][0])
        raise ScenarioError(
            "domain",
            f"it has slots or holes too fine to mesh, one near ({x:.6g}, {y:.6g})",
            f"Widen them to {4 * FINEST_FEATURE_CELL * problem.scale.length:.3g}, or drop them",
        ).at(shapely.Point(x, y))
    return tree


def refine(tree: Quadtree, marked: Bools, region: BaseGeometry) -> Quadtree:
    tree = tree.split(marked)
    inside, cut, _ = clip(tree, region)
    inside[cut] = True
    return tree.select(inside)


def refine_all(tree: Quadtree, region: BaseGeometry, times: int = 1) -> Quadtree:
    for _ in range(times):
        tree = refine(tree, np.ones(len(tree), dtype=bool), region)
    return tree


def _in_long_runs(tree: Quadtree) -> Bools:
    """The cells of each large group of neighbours."""
    blobs = shapely.get_parts(
        shapely.union_all(shapely.buffer(shapely.points(tree.centre), tree.size))
    )
    blob = shapely.STRtree(blobs).nearest(shapely.points(tree.centre))
    return np.bincount(blob)[blob] >= _LONG_RUN


def _survey(tree: Quadtree, region: BaseGeometry) -> tuple[Bools, Bools]:
    """The cells that meet the domain, and those that would tie together separate bits of it.

    A corner's shape function lives on the four squares around that corner. The domain must be
    connected there, and in the cell itself, and must not enclose a hole.
    """
    inside, cut, pieces = clip(tree, region)
    inside[cut] = True
    bridging = np.zeros(len(tree), dtype=bool)
    bridging[cut] = _is_complicated(pieces)
    # Neighbours share their corners.
    corners = tree.index[cut, None] + CHILD_OFFSETS
    keys = np.column_stack([tree.level[cut].repeat(4), corners.reshape(-1, 2)])
    keys, which = np.unique(keys, axis=0, return_inverse=True)
    size = tree.root_size / 2.0 ** keys[:, :1]
    middle = tree.origin + keys[:, 1:] * size
    boxes = np.hstack([middle - size + THINNEST, middle + size - THINNEST])
    seen = as_seen_from(shapely.box(*boxes.T), region)
    patches = [
        shapely.clip_by_rect(shape, *box) for shape, box in zip(seen, boxes.tolist(), strict=True)
    ]
    bridging[cut] |= (
        _is_complicated(np.array(patches, dtype=object))[which].reshape(-1, 4).any(axis=1)
    )
    return inside, bridging


def _is_complicated(pieces: np.ndarray) -> Bools:
    parts, owner = polygons(pieces)
    rings = 1 + shapely.get_num_interior_rings(parts)
    return np.bincount(owner, rings, minlength=len(pieces)) > 1
