"""The repairs that make an outline meet the demands."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.cutter import milled
from twoscale.part.demands import Demands
from twoscale.problem.scaled import areas_only


def opened(shape: BaseGeometry, width: float) -> BaseGeometry:
    """What discs of this diameter can cover inside the shape."""
    return shape.buffer(-width / 2, quad_segs=4).buffer(width / 2, quad_segs=6)


def repair(demands: Demands, shape: BaseGeometry) -> BaseGeometry:
    """The nearest outline with no thin bar, no small hole and no loose piece."""
    region, width = demands.problem.region, demands.width
    shape = demands.mirrors.symmetric(shape)
    shape = areas_only(shapely.union(shape, demands.kept).intersection(region))
    # Opening would round off the bars' feet, so the shape goes on behind the supports.
    behind = shape.intersection(demands.on_supports).buffer(width)
    behind = behind.intersection(demands.behind_supports)
    rounded = opened(shape.union(behind).simplify(width / 200), 1.02 * width).simplify(width / 120)
    # It would also cut the domain's own webs, which stay whole or go.
    webs = demands.webs
    webs = webs[shapely.area(shapely.intersection(webs, shape)) > 0.7 * shapely.area(webs)]
    shape = shapely.union_all([rounded, demands.kept, *webs]).intersection(region)
    if demands.problem.floor:
        shape = _with_nooks_filled(demands, shape)
    return _with_small_holes_filled(demands, joined(demands, areas_only(shape, 1e-3 * width**2)))


def joined(demands: Demands, shape: BaseGeometry) -> BaseGeometry:
    """In each piece of the domain, tie what must stay to the main body, and drop the rest. A
    floor joins all."""
    if demands.problem.floor:
        return shape
    pieces, bodies = shapely.get_parts(shape), []
    for domain in shapely.get_parts(demands.problem.region):
        own = pieces[shapely.intersects(domain, shapely.point_on_surface(pieces))]
        if not len(own):
            continue
        body, *others = own[np.argsort(-shapely.area(own))]
        others = [o for o in others if o.intersects(demands.kept) or o.area > 0.05 * body.area]
        bodies += [body, *others]
        bodies += map(demands.mirrors.with_images, demands.ties.joining(body, others))
    return areas_only(shapely.union_all(bodies), 1e-3 * demands.width**2)


def without_toes(demands: Demands, shape: BaseGeometry) -> BaseGeometry:
    """Cut off the thin strips that run from a bar's foot along a support."""
    band = demands.held.buffer(1.5 * demands.width)
    body = shape.difference(band).buffer(1.8 * demands.width)
    return repair(demands, shape.difference(band.difference(body)))


def without_stubs(demands: Demands, shape: BaseGeometry) -> BaseGeometry:
    """Cut off what juts into one void, and leads to no load, support or other bar."""
    if demands.problem.floor:
        return shape
    width = demands.width
    voids = shapely.get_parts(areas_only(demands.problem.region.difference(shape)))
    closed = [areas_only(void.buffer(1.25 * width).buffer(-1.25 * width)) for void in voids]
    juts = shapely.get_parts(shapely.difference(closed, shapely.buffer(voids, width / 100)))
    stubs = []
    for jut in shapely.buffer(juts[shapely.area(juts) > 0.2 * width**2], width / 50):
        roots = areas_only(jut.buffer(width / 10).intersection(shape).difference(jut))
        needed = jut.intersects(demands.kept) or jut.intersects(demands.held)
        shallow = roots.buffer(0.3 * width).covers(jut)
        if shapely.get_num_geometries(roots) == 1 and not needed and not shallow:
            stubs.append(jut)
    return repair(demands, shape.difference(shapely.union_all(stubs))) if stubs else shape


def with_eyes_filleted(demands: Demands, shape: BaseGeometry) -> BaseGeometry:
    """Fill the cracks and sharp nooks that arise where a rim meets a bar or another rim."""
    if not demands.eyes:
        return shape
    radius = min(demands.hole, demands.width) / 2
    nooks = shape.buffer(radius).buffer(-radius).difference(shape.buffer(radius / 50))
    nooks = shapely.get_parts(areas_only(nooks.intersection(demands.problem.region)))
    near = shapely.STRtree(nooks).query(
        [eye.area for eye in demands.eyes], "dwithin", 1.5 * demands.width
    )
    fillets = shapely.buffer(nooks[np.unique(near[1])], radius / 25, quad_segs=1)
    return repair(demands, shapely.union_all([shape, *fillets]))


def _with_nooks_filled(demands: Demands, shape: BaseGeometry) -> BaseGeometry:
    """Those that the cutter does not reach."""
    diameter = 1.03 * demands.hole
    nooks = milled(shape, diameter).difference(shape.buffer(diameter / 400, quad_segs=1))
    nooks = areas_only(nooks, 1e-4 * diameter**2).buffer(diameter / 250, quad_segs=1)
    filled = shape.union(nooks).simplify(demands.width / 400)
    return filled.union(demands.kept).intersection(demands.problem.region)


def _with_small_holes_filled(demands: Demands, shape: BaseGeometry) -> BaseGeometry:
    region = demands.problem.region
    voids = shapely.get_parts(areas_only(region.difference(shape)))
    # No void without islands has more area than its perimeter times its largest circle's radius.
    voids = voids[shapely.area(voids) < demands.hole * shapely.length(voids)]
    if not len(small := voids[shapely.is_empty(shapely.buffer(voids, -1.02 * demands.hole / 2))]):
        return shape
    filled = shapely.union_all([shape, *shapely.buffer(small, 1e-7, quad_segs=1)])
    return areas_only(filled.intersection(region))
