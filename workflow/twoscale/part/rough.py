"""An outline solved on a coarse mesh: good enough to compare outlines, and to improve them."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.repairs import ROUGH
from twoscale.problem.halving import Half
from twoscale.problem.scaled import Floats
from twoscale.proof.plate.meshing import mesh_outline, mesh_ribs
from twoscale.proof.plate.plane import Solid

# As a share of the longest side. Thick members need a few triangles across them.
_LARGEST = 0.02


class Rough:
    """The `compliance` of a shape with the demands' mirrors, and its `solid` on their half, or on
    another."""

    def __init__(self, demands: Demands, shape: BaseGeometry, half: Half | None = None) -> None:
        half = half or demands.half
        self._mirrors, problem = demands.mirrors, demands.problem
        self._fold, size = half.mirrors.folded, min(2 * demands.width, _LARGEST)
        own = half.mirrors.half(shape)
        if problem.floor:
            elements = mesh_ribs(problem, half.mirrors.half(problem.region), own, size)
        else:
            # A drawn arc's many sides would make most of the mesh.
            elements = mesh_outline(problem, own.simplify(ROUGH * size / 2), size)
        self.solid = Solid(half.problem, elements)
        self.compliance = half.images * self.solid.compliance

    def gain(self, inner: Floats, outer: Floats) -> Floats:
        """What the compliance falls by for each area gained, on average over the images, between
        points just inside and outside of the outline."""
        return np.mean([self.solid.gain(*pair) for pair in self._images([inner, outer])], axis=0)

    def triangles(self) -> tuple[np.ndarray, Floats]:
        """Those of full thickness in the mirrors' half, and the energy at their centres."""
        elements = self.solid.elements
        own = (elements.height == 1) & self._mirrors.holds(elements.centres)
        energy = [self.solid.energy(points) for points in self._images(elements.centres[own])]
        return shapely.polygons(elements.points[elements.nodes[own, :3]]), np.mean(energy, axis=0)

    def _images(self, points: Floats | list[Floats]) -> list[Floats]:
        return [self._fold(self._mirrors.image(np.array(points), s)) for s in self._mirrors.signs]
