"""An outline solved on a coarse mesh: good enough to compare outlines, and to improve them."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.proof.elements import Elements
from twoscale.part.proof.meshing import mesh_outline
from twoscale.part.proof.solid import Solid
from twoscale.problem.mirrors import Mirrors
from twoscale.problem.scaled import Floats, areas_only


class Rough:
    """The `compliance` of a shape with the demands' mirrors, found on its half where that does."""

    def __init__(self, demands: Demands, shape: BaseGeometry) -> None:
        self._half = half = demands.half
        self._solid = Solid(half.problem, _mesh(demands, shape, half.mirrors))
        self.compliance = half.images * self._solid.compliance

    def energy(self, points: Floats) -> Floats:
        return self._solid.energy(self._half.mirrors.folded(points))


def solve_roughly(demands: Demands, shape: BaseGeometry) -> Solid:
    """All of it, as buckling needs."""
    return Solid(demands.problem, _mesh(demands, shape, Mirrors()))


def _mesh(demands: Demands, shape: BaseGeometry, mirrors: Mirrors) -> Elements:
    size = min(2 * demands.width, 0.02)
    # A round hole's many sides would make most of the mesh. With fewer, it only gets smaller.
    holes = np.array([hole.area for hole in demands.eyes if hole.kind != "other"], dtype=object)
    convex = holes[shapely.area(holes) > 0.9999 * shapely.area(shapely.convex_hull(holes))]
    if len(convex):
        plugs = shapely.union_all([shape, *shapely.buffer(convex, 1e-7, quad_segs=1)])
        shape = areas_only(
            plugs.difference(shapely.union_all(shapely.simplify(convex, size / 150)))
        )
    return mesh_outline(demands.problem, mirrors.half(shape), size)
