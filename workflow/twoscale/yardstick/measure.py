"""A proved part's yardstick. It depends on no setting of the design or the reference."""

import math
from dataclasses import replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from twoscale.micro.finite_rank import LEAST_DENSITY
from twoscale.optimize.extrapolation import extrapolate
from twoscale.optimize.reference import uniform_grids
from twoscale.problem.scaled import Problem
from twoscale.proof.findings import Limits
from twoscale.proof.results import Proof
from twoscale.yardstick.lightest import lightest_laminates
from twoscale.yardstick.results import Yardstick
from twoscale.yardstick.stiffest import stiffest_laminates

# Grids of up to this size take seconds. Only the first, and those that a fit needs, may be larger.
_CELLS, _MOST_CELLS = 10_000, 16_000
# A bar up to this many times the least width counts as held up by it.
_SLENDER = 1.2


def measure(
    problem: Problem, outline: BaseGeometry, proof: Proof, width: float, limits: Limits | None
) -> Yardstick:
    """The stiffest laminate of the problem's volume, or with `limits` the lightest within them."""
    kept = problem.solid.area / problem.region.area
    pushes = np.array([[support.force[:2] for support in case.reactions] for case in proof.cases])
    first, *finer = uniform_grids(problem, _CELLS)
    trees = [first, *(tree for tree in finer if len(tree) <= _MOST_CELLS)]
    if limits:
        grids = list(lightest_laminates(problem, limits, pushes, trees))
    else:
        volume = max(problem.volume_fraction, kept + 2 * LEAST_DENSITY)
        grids = list(stiffest_laminates(replace(problem, volume_fraction=volume), pushes, trees))
    limit = extrapolate(grids)
    return Yardstick(
        least=limit.compliance,
        uncertainty=limit.uncertainty if len(grids) > 1 else math.inf,
        converged=all(grid.convergence.converged for grid in grids[-3:]),
        kept=kept,
        slender=slender_share(outline, problem.solid, width),
    )


def slender_share(outline: BaseGeometry, kept: BaseGeometry, width: float) -> float:
    """Of what is not kept: the share that no disc somewhat wider than `width` covers."""
    radius, free = _SLENDER * width / 2, outline - kept
    stout = outline.buffer(-radius, quad_segs=2).buffer(radius, join_style="mitre", mitre_limit=2)
    return float((free - stout).area / free.area) if free.area else 0.0
