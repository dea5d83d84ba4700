"""The first mesh of a problem, and refinement that stays inside its domain."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.macro.clipping import THINNEST, clip, polygons
from twoscale.macro.quadtree import CHILD_OFFSETS, Quadtree
from twoscale.problem.errors import ScenarioError
from twoscale.problem.scaled import Bools, Problem

# Features are resolved down to this share of the longest side.
FINEST_FEATURE_CELL = 2e-4
MOST_FIRST_CELLS = 100_000


def first_mesh(problem: Problem) -> Quadtree:
    """The root cells that meet the domain, refined until none bridges a slot or hides a hole."""
    size = problem.cell_size
    low, high = np.reshape(problem.region.bounds, (2, 2))
    anchor = np.asarray(problem.grid_origin)
    origin = anchor + size * np.floor((low - anchor + THINNEST) / size)
    counts = np.ceil((high - origin - THINNEST) / size).astype(np.int64)
    index = np.indices(counts[::-1]).reshape(2, -1)[::-1].T
    roots = Quadtree((float(origin[0]), float(origin[1])), size, np.zeros(len(index), int), index)
    tree = _inside(roots, problem.region)
    while True:
        unresolved = _bridging(tree, problem.region)
        marked = unresolved & (tree.size > 2 * FINEST_FEATURE_CELL)
        if not marked.any() or len(tree) > MOST_FIRST_CELLS:
            break
        tree = refine(tree, marked, problem.region)
    # The tip of a sharp notch is never resolved, and does no harm; a long gap does.
    if np.count_nonzero(unresolved) > 200:
        x, y = problem.scale.to_user(tree.centre[unresolved][0])
        raise ScenarioError(
            "domain",
            f"it has slots or holes too fine to mesh, one near ({x:.6g}, {y:.6g})",
            f"Widen them to {4 * FINEST_FEATURE_CELL * problem.scale.length:.3g}, or drop them",
        )
    return tree


def refine(tree: Quadtree, marked: Bools, region: BaseGeometry) -> Quadtree:
    return _inside(tree.split(marked), region)


def refine_all(tree: Quadtree, region: BaseGeometry, times: int = 1) -> Quadtree:
    for _ in range(times):
        tree = refine(tree, np.ones(len(tree), dtype=bool), region)
    return tree


def _inside(tree: Quadtree, region: BaseGeometry) -> Quadtree:
    keep, cut, _ = clip(tree, region)
    keep[cut] = True
    return tree.select(keep)


def _bridging(tree: Quadtree, region: BaseGeometry) -> Bools:
    """Cut cells with a shape function that would tie together separate bits of the domain.

    A corner's shape function lives on the four squares around that corner. The domain must be
    connected there, and in the cell itself, and must not enclose a hole.
    """
    _, cut, pieces = clip(tree, region)
    size = tree.size[cut, None]
    bridging = np.zeros(len(tree), dtype=bool)
    bridging[cut] = _is_complicated(pieces)
    for offset in CHILD_OFFSETS:
        middle = tree.corner[cut] + offset * size
        patches = shapely.box(*(middle - size + THINNEST).T, *(middle + size - THINNEST).T)
        bridging[cut] |= _is_complicated(shapely.intersection(patches, region))
    return bridging


def _is_complicated(pieces: np.ndarray) -> Bools:
    parts, owner = polygons(pieces)
    rings = 1 + shapely.get_num_interior_rings(parts)
    return np.bincount(owner, rings, minlength=len(pieces)) > 1
