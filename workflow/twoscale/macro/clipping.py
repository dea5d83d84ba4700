"""Which cells a shape fills, and which it cuts."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.macro.quadtree import Quadtree
from twoscale.problem.scaled import Bools, Ints

# Anything thinner comes from rounding in the coordinates.
THINNEST = 1e-9
_KEY = np.array([1 << 30, 1])


def clip(tree: Quadtree, shape: BaseGeometry) -> tuple[Bools, Ints, np.ndarray]:
    """The cells that a shape fills, the ones that it cuts, and its pieces of those."""
    corner, size = tree.corner, tree.size
    shapely.prepare(shape)
    full = shapely.contains_xy(shape, *tree.centre.T)
    if shape.is_empty:
        return full, np.zeros(0, dtype=np.int64), np.zeros(0, dtype=object)
    rings = shapely.get_rings(shapely.get_parts(shape))
    near = _near(tree, rings)
    inner = shapely.box(*(corner + THINNEST)[near].T, *(corner + size[:, None] - THINNEST)[near].T)
    cut = near[np.unique(shapely.STRtree(inner).query(rings, "intersects")[1])]
    full[cut] = False
    squares = shapely.box(*corner[cut].T, *(corner + size[:, None])[cut].T)
    pieces = shapely.intersection(squares, as_seen_from(squares, shape))
    real = shapely.area(pieces) > THINNEST**2 + 1e-2 * THINNEST * size[cut]
    return full, cut[real], pieces[real]


def _near(tree: Quadtree, rings: np.ndarray) -> Ints:
    """The cells that the rings may cross. Polygons for all cells would take far longer."""
    step = float(np.quantile(tree.size, 0.9, method="lower"))
    points = shapely.get_coordinates(shapely.segmentize(rings, step / 2))
    squares, own = (np.floor(at / step).astype(np.int64) @ _KEY for at in (points, tree.centre))
    around = np.unique(squares)[:, None] + (np.indices((3, 3)).reshape(2, -1).T - 1) @ _KEY
    return np.flatnonzero((tree.size > step) | np.isin(own, around))


def as_seen_from(boxes: np.ndarray, shape: BaseGeometry) -> np.ndarray:
    """For each box, the shape with only the holes near it, so that cutting it out is cheap."""
    rings, piece = shapely.get_rings(shapely.get_parts(shape), return_index=True)
    is_shell = np.diff(piece, prepend=-1) > 0
    near: list[list[int]] = [[] for _ in boxes]
    for box, ring in shapely.STRtree(rings).query(boxes).T.tolist():
        near[box].append(ring)
    views: dict[tuple[int, ...], int] = {}
    view_of = [views.setdefault(tuple(sorted(own)), len(views)) for own in near]
    # A hole's bounds lie within its shell's, so each view lists a shell before its holes.
    chosen = np.array([ring for view in views for ring in view], dtype=int)
    view = np.arange(len(views)).repeat([len(view) for view in views])
    seen = np.full(len(views), shapely.MultiPolygon())
    if len(chosen):
        parts = shapely.polygons(rings[chosen], indices=np.cumsum(is_shell[chosen]) - 1)
        shapely.multipolygons(parts, indices=view[is_shell[chosen]], out=seen)
    return seen[np.array(view_of, dtype=int)]


def polygons(pieces: np.ndarray) -> tuple[np.ndarray, Ints]:
    """The polygons in each piece, without stray lines and points, and the piece of each."""
    parts, owner = shapely.get_parts(pieces, return_index=True)
    keep = shapely.area(parts) > 0
    return parts[keep], owner[keep]
