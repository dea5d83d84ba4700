"""Which cells a shape fills, and which it cuts."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.macro.quadtree import Quadtree
from twoscale.problem.scaled import Bools, Ints

# Anything thinner comes from rounding in the coordinates.
THINNEST = 1e-9


def clip(tree: Quadtree, shape: BaseGeometry) -> tuple[Bools, Ints, np.ndarray]:
    """The cells that a shape fills, the ones that it cuts, and its pieces of those."""
    corner, size = tree.corner, tree.size
    shapely.prepare(shape)
    full = shapely.contains_xy(shape, *tree.centre.T)
    if shape.is_empty:
        return full, np.zeros(0, dtype=np.int64), np.zeros(0, dtype=object)
    inner = shapely.box(*(corner + THINNEST).T, *(corner + size[:, None] - THINNEST).T)
    outline = shape.boundary
    shapely.prepare(outline)
    cut = np.flatnonzero(shapely.intersects(outline, inner))
    full[cut] = False
    squares = shapely.box(*corner[cut].T, *(corner + size[:, None])[cut].T)
    pieces = shapely.intersection(squares, shape)
    real = shapely.area(pieces) > THINNEST**2 + 1e-2 * THINNEST * size[cut]
    return full, cut[real], pieces[real]


def polygons(pieces: np.ndarray) -> tuple[np.ndarray, Ints]:
    """The polygons in each piece, without stray lines and points, and the piece of each."""
    parts, owner = shapely.get_parts(pieces, return_index=True)
    keep = shapely.area(parts) > 0
    return parts[keep], owner[keep]
