"""Ribs across the pockets whose floor would buckle. Sizing moves ribs, but cannot add one."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.micro.tensors import principal
from twoscale.part.demands import MARGIN, Demands
from twoscale.part.proof.buckling import OutOfPlane
from twoscale.part.repairs import repair
from twoscale.part.rough import solve_roughly
from twoscale.problem.scaled import Floats, areas_only

_ROUNDS, _MODES = 12, 4
# The coarse mesh is too stiff, and sizing will thin the other ribs.
_SPARE = 1.15


def is_in_floor(model: OutOfPlane, mode: Floats) -> bool:
    """Whether the floor stores most of the energy of a mode with φᵀKφ = 1."""
    elements = model.elements
    cells = elements.cells[elements.height < 1]
    if not len(cells):
        return False
    nodal = mode[elements.nodes[cells]].reshape(len(cells), -1, 1)
    return bool((model.blocks(elements.triangles(cells)) @ nodal * nodal).sum() > 0.5)


def stiffened(demands: Demands, shape: BaseGeometry, limit: float) -> BaseGeometry:
    """Each new rib has the least width, and runs through a crest along the compression there."""
    for _ in range(_ROUNDS):
        model, before = OutOfPlane(solve_roughly(demands, shape)), shape
        for case in range(len(demands.problem.case_names)):
            for mode in model.modes(case, _MODES, _SPARE * limit)[1]:
                if is_in_floor(model, mode):
                    shape = _with_rib(demands, before, shape, *_crest(model, before, mode, case))
        if shape is before:
            break
        shape = repair(demands, shape)
    return shape


def _crest(model: OutOfPlane, ribs: BaseGeometry, mode: Floats, case: int) -> tuple[Floats, Floats]:
    """Where the floor bulges far from any rib, and the direction of its compression."""
    points = model.elements.points
    crest = points[np.argmax(abs(mode[:, 0]) * shapely.distance(ribs, shapely.points(points)))]
    angle = principal(model.solid.stress(crest[None])[case, 0])[0]
    return crest, np.array([-np.sin(angle), np.cos(angle)])


def _with_rib(
    demands: Demands, before: BaseGeometry, shape: BaseGeometry, crest: Floats, along: Floats
) -> BaseGeometry:
    """Unless one that is newer than `before` has already come near, or the cutter has no room."""
    mirrors, region, width = demands.mirrors, demands.problem.region, MARGIN * demands.width
    place, along = shapely.Point(mirrors.folded(crest)), along * mirrors.sides(crest)
    room = shape.distance(place)
    if room < max(0.9 * before.distance(place), demands.hole):
        return shape
    line = shapely.LineString(np.array(place.coords) + np.outer([-2, 2], along))
    spans = shapely.get_parts(line.intersection(mirrors.half(region).difference(shape)))
    if not len(spans):
        return shape
    rib = spans[shapely.distance(spans, place).argmin()].buffer(width / 2, cap_style="square")
    return areas_only(mirrors.symmetric(shape.union(rib.intersection(region))))
