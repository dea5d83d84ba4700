"""Buckling in the plane, as a load that a density run can design for."""

from dataclasses import replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.rough import Rough
from twoscale.problem.halving import halved
from twoscale.problem.scaled import Load, Problem
from twoscale.proof.plate.stability import crest_of, least_modes


def with_swaying_load(demands: Demands, problem: Problem, shape: BaseGeometry) -> Problem:
    """With one more load case, which pushes where the shape buckles in its plane, and that way.
    A design that is stiff under it is braced there. It adds half to the solid's compliance."""
    solid, width = Rough(demands, shape, halved(demands.problem, ())).solid, demands.width
    factors, shapes, _ = least_modes(solid, "buckling_in_plane")
    crest, motion = crest_of(solid, shapes[factors.argmin()])
    push, elements = motion[np.hypot(*motion.T).argmax()], solid.elements
    middle = elements.centres[np.hypot(*(elements.centres - crest.at).T).argmin()]
    along = width / 3 * push[::-1] * [-1, 1]
    load = Load(np.array([[middle - along, middle + along]]), push[None], len(problem.case_names))
    swayed = replace(
        problem,
        loads=(*problem.loads, load),
        case_names=(*problem.case_names, "sway"),
        case_weights=(*problem.case_weights, 0.0),
    )
    whole = Rough(demands, problem.region, halved(swayed, ())).solid
    weight = float(whole.compliance / whole.compliances[-1] / 2)
    return replace(swayed, case_weights=(*problem.case_weights, weight))
