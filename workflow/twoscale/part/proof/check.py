"""The proof of a part: its outline measured, meshed and solved as plain solid material."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.micro.tensors import VON_MISES
from twoscale.part.bracing import STOUT, stalks
from twoscale.part.demands import Demands
from twoscale.part.measures import (
    lost_holes,
    shortcomings,
    smallest_hole,
    symmetry_of,
    thinnest_bar,
)
from twoscale.part.proof.solid import BREAKDOWNS, Solid, mesh_outline
from twoscale.part.results import PartCheck, PartError, PartRequest
from twoscale.problem.errors import some
from twoscale.problem.holes import holes_of
from twoscale.problem.scaled import Problem

MESH_TOLERANCE = 0.005
_MOST_TRIANGLES = 250_000


def check_part(problem: Problem, outline: BaseGeometry, request: PartRequest) -> PartCheck:
    """Every triangle is split in four until the compliance changes by less than the tolerance."""
    try:
        return _check(problem, outline, request)
    except BREAKDOWNS as error:
        advice = "Try another part.min_width or spacing"
        cause = f"its outline could not be solved ({error})"
        raise PartError(cause, advice, outline=outline) from error


def _check(problem: Problem, outline: BaseGeometry, request: PartRequest) -> PartCheck:
    demands, size = Demands(problem, request), request.detail
    mesh = mesh_outline(problem, outline, size)
    solid = Solid(problem, mesh, size)
    remarks = list(shortcomings(demands, outline))
    if abs(solid.areas.sum() / outline.area - 1) > 1e-4:
        remarks.append("the mesh does not follow the outline everywhere")
    while True:
        coarser, mesh, size = solid.compliance, mesh.refined(), size / 2
        solid = Solid(problem, mesh, size)
        change = abs(solid.compliance / coarser - 1)
        if change < MESH_TOLERANCE or 4 * mesh.nelements > _MOST_TRIANGLES:
            break
    stress = solid.stress()
    return PartCheck(
        compliance=solid.compliance,
        case_compliances=solid.compliances,
        volume_fraction=outline.area / problem.region.area,
        mesh_change=change,
        mesh_converged=change < MESH_TOLERANCE,
        thinnest_bar=thinnest_bar(demands, outline),
        smallest_hole=smallest_hole(demands, outline),
        pieces=int(shapely.get_num_geometries(outline)),
        holes=len(holes_of(outline)),
        points=mesh.p.T,
        triangles=mesh.t.T.astype(np.int64),
        von_mises=np.sqrt((stress @ VON_MISES * stress).sum(axis=2)),
        remarks=tuple(remarks),
        lost_holes=tuple(lost_holes(demands, outline)),
        warnings=(*demands.warnings(), *_about_stalks(demands, outline)),
        symmetry=symmetry_of(demands, outline),
    )


def _about_stalks(demands: Demands, outline: BaseGeometry) -> list[str]:
    eyes = [eye.text(demands.problem.scale) for s in stalks(demands, outline) for eye in s.eyes]
    warning = (
        f"A single bar under {STOUT:g} times min_width holds {some(list(dict.fromkeys(eyes)))}: "
        "the volume or the domain left no room for a second."
    )
    return [warning] if eyes else []
