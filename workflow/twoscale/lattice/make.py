"""From a two-scale design to the outline of a part."""

from dataclasses import replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from twoscale.lattice.demands import MARGIN, Demands
from twoscale.lattice.least_width import with_least_width
from twoscale.lattice.measures import shortcomings
from twoscale.lattice.phases import fit_phases
from twoscale.lattice.projection import project
from twoscale.lattice.reshaping import reshape, solve_roughly
from twoscale.lattice.results import BREAKDOWNS, PartError, PartRequest
from twoscale.micro.table import CellTable
from twoscale.optimize.results import Design
from twoscale.problem.scaled import Problem

# The resolution limit, as a share of the longest side.
LEAST_WIDTH = 0.002
# Factors on the spacing, and shifts of the bars in periods, until a part is good enough.
_ATTEMPTS = ((1.0, 0.0), (1.4, 0.5), (0.75, 0.5), (2.0, 0.0), (1.0, 0.5), (3.0, 0.5))
_GOOD_ENOUGH = 1.05


def make_part(
    problem: Problem, table: CellTable, design: Design, request: PartRequest
) -> BaseGeometry:
    """An outline that meets every demand, or a PartError that says which it would miss."""
    length, width = problem.scale.length, request.min_width
    if width < LEAST_WIDTH:
        raise PartError(
            f"part.min_width is below the resolution limit of {LEAST_WIDTH:.1%} of the longest "
            f"side. Raise it to {LEAST_WIDTH * length:.3g} or more"
        )
    too_large = "part.min_width is too large for this volume. Lower it, or raise volume_fraction"
    if problem.region.buffer(-width).is_empty:
        raise PartError("part.min_width is too large for this domain. Lower it")
    demands = Demands(problem, request)
    if demands.kept.area > problem.volume:
        raise PartError(f"the material under the loads alone is too much: {too_large}")
    spacing = request.spacing or default_spacing(problem, demands)
    if spacing < width + demands.hole:
        raise PartError("part.spacing leaves no room for a bar and a hole. Raise it")

    least = float(np.clip(MARGIN * width / spacing, 0.02, problem.volume_fraction / 3 + 0.02))
    design, compliance = with_least_width(problem, table, design, least)
    phases = fit_phases(problem, design, max(min(spacing / 6, 0.01), 0.004))
    best: tuple[float, BaseGeometry] | None = None
    # With few bars, much depends on where they fall. A user's own spacing is kept.
    for factor, shift in _ATTEMPTS[: 2 if width < 0.01 else None]:
        period = request.spacing or factor * spacing
        shifted = replace(phases, phases=phases.phases + shift * period)
        try:
            first = demands.repair(project(problem, shifted, period, MARGIN * width))
            shape = reshape(demands, first)
            if missed := shortcomings(demands, shape):
                failure = f"{'; '.join(missed)}. Most likely {too_large}"
                continue
            reached = solve_roughly(demands, shape).compliance
        except BREAKDOWNS as error:
            failure = f"its outline degenerated ({error}). Try another part.min_width or spacing"
            continue
        best = (reached, shape) if best is None or reached < best[0] else best
        if reached < _GOOD_ENOUGH * compliance:
            break
    if best is None:
        raise PartError(failure)
    return best[1]


def default_spacing(problem: Problem, demands: Demands) -> float:
    """Far enough apart that bars of the least width take only a part of the volume."""
    roomy = 5 * demands.width / problem.volume_fraction
    return max(min(roomy, np.sqrt(problem.region.area) / 4), 3 * (demands.width + demands.hole) / 2)
