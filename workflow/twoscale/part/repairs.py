"""From any shape to one that about meets the demands, so that the optimiser can do the rest."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.cutter import milled
from twoscale.part.demands import Demands
from twoscale.part.measures import made_holes
from twoscale.problem.scaled import areas_only

# In least widths: what is thinner is a sliver, and no bar; and the play of a rough polygon.
_SLIVER, ROUGH = 0.4, 0.01
# A hole under so many squares of the least hole is not worth cutting.
SMALL_HOLE = 2.5


def opened(shape: BaseGeometry, width: float) -> BaseGeometry:
    """What discs of this diameter can cover inside the shape."""
    return shape.buffer(-width / 2, 3).buffer(width / 2, 3)


def repaired(demands: Demands, shape: BaseGeometry) -> BaseGeometry:
    """The nearest outline with no thin bar, no small hole and no loose piece."""
    region, play, webs = demands.problem.region, ROUGH * demands.width, demands.webs
    shape = demands.mirrors.symmetric(shape).union(demands.kept)
    # The domain's own webs stay whole or go.
    webs = webs[shapely.area(shapely.intersection(webs, shape)) > shapely.area(webs) / 2]
    # Mitred, so that the feet keep their corners.
    sliver = _SLIVER * demands.width / 2
    shape = shape.buffer(-sliver, join_style="mitre").buffer(sliver + play, join_style="mitre")
    shape = shapely.union_all([shape.simplify(play), demands.kept, *webs]).intersection(region)
    shape = demands.widened(joined(demands, areas_only(shape)))
    touched = shapely.points(demands.avoided)
    touched = touched[shapely.dwithin(shape, touched, play)]
    shape = shape.difference(shapely.multipoints(touched).buffer(demands.width / 2) - demands.kept)
    if demands.problem.floor:
        shape = shape.union(milled(shape, demands.hole)).intersection(region)
    return _without_small_holes(demands, areas_only(shape))


def joined(demands: Demands, shape: BaseGeometry) -> BaseGeometry:
    """In each piece of the domain, tie what must stay to the main body, and drop the rest."""
    if not demands.one_piece:
        # An island of rib as small as a small hole is a mere pimple.
        return areas_only(shape, 2 * SMALL_HOLE * demands.width**2).union(demands.kept)
    pieces, bodies = shapely.get_parts(shape), []
    for domain in shapely.get_parts(demands.problem.region):
        own = pieces[shapely.intersects(domain, shapely.point_on_surface(pieces))]
        if len(own):
            body, *others = own[np.argsort(-shapely.area(own))]
            others = [other for other in others if other.intersects(demands.kept)]
            bodies += [body, *others]
            bodies += map(demands.mirrors.with_images, demands.ties.joining(body, others))
    return areas_only(shapely.union_all(bodies), ROUGH * demands.width**2)


def _without_small_holes(demands: Demands, shape: BaseGeometry) -> BaseGeometry:
    """Those that no least hole fits in; and small ones, unless much of the void is theirs."""
    holes = made_holes(demands, shape)
    is_small = shapely.area(holes) < SMALL_HOLE * demands.hole**2
    is_small &= shapely.area(holes[is_small]).sum() < (demands.problem.region.area - shape.area) / 3
    is_small |= shapely.is_empty(shapely.buffer(holes, (ROUGH - 1 / 2) * demands.hole, quad_segs=2))
    filled = shapely.buffer(holes[is_small], demands.chord_error, quad_segs=1)
    return areas_only(shapely.union_all([shape, *filled]).intersection(demands.problem.region))
