"""Between fields on a grid and areas."""

import contourpy
import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.problem.scaled import Floats


def where_positive(x: Floats, y: Floats, level: Floats) -> BaseGeometry:
    """The area in which a field on a grid, indexed [x, y], is above 0."""
    filled = contourpy.contour_generator(x, y, level.T, fill_type="OuterOffset").filled(0, 1e30)
    rings = [np.split(points, offsets[1:-1]) for points, offsets in zip(*filled, strict=True)]
    return shapely.union_all([shapely.Polygon(outer, holes).buffer(0) for outer, *holes in rings])
