"""What an outline measures, against what was asked of it."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.lattice.demands import Demands, holes_of, opened
from twoscale.problem.shapes import areas_only

VOLUME_TOLERANCE = 0.005


def thinnest_bar(demands: Demands, shape: BaseGeometry) -> float:
    """The largest disc that can roll through all of the shape, up to four times the least width.

    It need not reach into corners: their tips are no bars.
    """
    low, high = 0.0, 4 * demands.width
    for _ in range(8):
        middle = (low + high) / 2
        low, high = (middle, high) if admits_disc(demands, shape, middle) else (low, middle)
    return low


def admits_disc(demands: Demands, shape: BaseGeometry, width: float) -> bool:
    """Whether such a disc can go wherever the shape goes: around each hole and to each end."""
    core = areas_only(shape.buffer(-width / 2))
    if shapely.get_num_geometries(core) != shapely.get_num_geometries(shape):
        return False
    if len(holes_of(core)) < len(holes_of(shape)):
        return False
    reach = opened(shape, width).buffer(1.5 * width).union(demands.kept.buffer(1e-3 * width))
    return bool(reach.covers(shape))


def smallest_hole(demands: Demands, shape: BaseGeometry) -> float:
    """The diameter of the largest circle in the tightest hole, the domain's own holes aside."""
    holes = holes_of(shape)
    made = holes[
        shapely.area(shapely.intersection(holes, demands.problem.region))
        > 0.999 * shapely.area(holes)
    ]
    radii = shapely.length(shapely.maximum_inscribed_circle(made, 1e-3 * demands.hole))
    return float(2 * np.min(radii, initial=np.inf))


def shortcomings(demands: Demands, shape: BaseGeometry) -> list[str]:
    problem, slack = demands.problem, 1e-3 * demands.width
    excess = shape.area / problem.volume - 1
    pieces = shapely.get_num_geometries(shape)
    wanted = shapely.intersects(shapely.get_parts(problem.region), shape).sum()
    grown = shape.buffer(slack)
    tests = {
        f"the part's volume is off by {excess:+.1%}": abs(excess) <= VOLUME_TOLERANCE,
        f"the part is in {pieces} pieces, not {wanted}": pieces == wanted,
        "the part leaves the domain": problem.region.buffer(slack).covers(shape),
        "a load has no material under it": grown.covers(demands.loaded),
        "the part touches no support": not problem.supports or grown.intersects(demands.held),
        "a solid region is not solid": problem.solid.is_empty or grown.covers(problem.solid),
        "a bar is thinner than min_width": admits_disc(demands, shape, demands.width),
        "a hole is smaller than min_hole": smallest_hole(demands, shape) >= demands.hole,
    }
    return [complaint for complaint, passed in tests.items() if not passed]
