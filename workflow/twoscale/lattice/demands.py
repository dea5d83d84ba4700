"""What every outline must satisfy, and the repairs that make it so."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.lattice.contour import Contour
from twoscale.lattice.results import PartRequest
from twoscale.problem.placement import lengths
from twoscale.problem.scaled import Problem
from twoscale.problem.shapes import areas_only

# Bars and holes are kept this much above their least size, for the sake of later rounding.
MARGIN = 1.06
# A support shorter than this share of the longest side is in contact all along.
_SHORT_SUPPORT = 0.15


def opened(shape: BaseGeometry, width: float) -> BaseGeometry:
    """What discs of this diameter can cover inside the shape."""
    return shape.buffer(-width / 2, quad_segs=4).buffer(width / 2, quad_segs=6)


def holes_of(shape: BaseGeometry) -> np.ndarray:
    rings = [ring for piece in shapely.get_parts(shape) for ring in piece.interiors]
    return np.array([shapely.Polygon(ring) for ring in rings], dtype=object)


class Demands:
    """`kept` is always solid: the solid regions, and pads under loads and short supports."""

    def __init__(self, problem: Problem, request: PartRequest) -> None:
        self.problem, self.width = problem, request.min_width
        self.hole = request.min_hole or request.min_width
        self.loaded = shapely.multilinestrings(np.concatenate([q.segments for q in problem.loads]))
        lines = [shapely.multilinestrings(support.segments) for support in problem.supports]
        # Merged, since buffering a circle's segments one by one is slow.
        self.held = shapely.line_merge(shapely.union_all(lines))
        short = [
            line
            for line, support in zip(lines, problem.supports, strict=True)
            if lengths(support.segments).sum() < _SHORT_SUPPORT
            or shapely.line_merge(line).is_closed
        ]
        pads = shapely.line_merge(shapely.union_all([self.loaded, *short]))
        reach = MARGIN * self.width
        # A solid region thinner than a bar grows to that width.
        thin = problem.solid.difference(opened(problem.solid, reach).buffer(reach / 2))
        kept = shapely.union_all([pads.buffer(reach), problem.solid, thin.buffer(reach)])
        self.kept = areas_only(kept.intersection(problem.region))

    def repair(self, shape: BaseGeometry) -> BaseGeometry:
        """The nearest outline with no thin bar, no small hole and no loose piece."""
        region = self.problem.region
        shape = areas_only(shapely.union(shape, self.kept).intersection(region))
        # Opening would round off the bars' feet, so the shape goes on behind the supports.
        behind = shape.intersection(self.held.buffer(1e-3 * self.width)).buffer(self.width)
        behind = behind.difference(region.buffer(-1e-9)).intersection(self.held.buffer(self.width))
        rounded = opened(shape.union(behind), 1.02 * self.width).simplify(self.width / 120)
        shape = areas_only(rounded.union(self.kept).intersection(region), 1e-3 * self.width**2)
        return self._fill_small_holes(self._join(shape))

    def without_toes(self, shape: BaseGeometry) -> BaseGeometry:
        """Cut off the thin strips that run from a bar's foot along a support."""
        band = self.held.buffer(1.5 * self.width)
        body = shape.difference(band).buffer(1.8 * self.width)
        return self.repair(shape.difference(band.difference(body)))

    def without_stubs(self, shape: BaseGeometry) -> BaseGeometry:
        """Cut off what juts into one void, and leads to no load, support or other bar."""
        width = self.width
        voids = shapely.get_parts(areas_only(self.problem.region.difference(shape)))
        closed = [areas_only(void.buffer(1.25 * width).buffer(-1.25 * width)) for void in voids]
        juts = shapely.get_parts(shapely.difference(closed, shapely.buffer(voids, width / 100)))
        stubs = []
        for jut in shapely.buffer(juts[shapely.area(juts) > 0.2 * width**2], width / 50):
            roots = areas_only(jut.buffer(width / 10).intersection(shape).difference(jut))
            needed = jut.intersects(self.kept) or jut.intersects(self.held)
            shallow = roots.buffer(0.3 * width).covers(jut)
            if shapely.get_num_geometries(roots) == 1 and not needed and not shallow:
                stubs.append(jut)
        return self.repair(shape.difference(shapely.union_all(stubs))) if stubs else shape

    def widen_necks(self, shape: BaseGeometry) -> BaseGeometry:
        """Opening keeps the waist between two discs that overlap; this fills it."""
        contour = Contour(shape, 0.2 * self.width)
        half_width = contour.room(-1, self.width)
        thin = (0.1 * self.width < half_width) & (half_width < 0.505 * self.width)
        axis = (contour.points - half_width[:, None] * contour.normal)[thin]
        discs = shapely.buffer(shapely.points(axis), MARGIN * self.width / 2, quad_segs=4)
        # Where the domain's outline cuts a disc off, the disc moves inward.
        room = self.problem.region.buffer(-MARGIN * self.width / 2)
        cramped = ~shapely.contains_xy(room, *axis.T)
        centres = shapely.get_point(shapely.shortest_line(room, shapely.points(axis[cramped])), 0)
        discs[cramped] = shapely.buffer(centres, MARGIN * self.width / 2, quad_segs=4)
        return self.repair(shapely.union_all([shape, *discs]))

    def _fill_small_holes(self, shape: BaseGeometry) -> BaseGeometry:
        voids = shapely.get_parts(areas_only(self.problem.region.difference(shape)))
        if not len(voids):
            return shape
        small = voids[shapely.is_empty(shapely.buffer(voids, -1.02 * self.hole / 2))]
        filled = shapely.union_all([shape, *shapely.buffer(small, 1e-7, quad_segs=1)])
        return areas_only(filled.intersection(self.problem.region))

    def _join(self, shape: BaseGeometry) -> BaseGeometry:
        """In each piece of the domain, tie what must stay to the main body, and drop the rest."""
        pieces, bodies = shapely.get_parts(shape), []
        for domain in shapely.get_parts(self.problem.region):
            own = pieces[shapely.intersects(domain, shapely.point_on_surface(pieces))]
            if not len(own):
                continue
            body, *others = own[np.argsort(-shapely.area(own))]
            for other in others:
                if other.intersects(self.kept) or other.area > 0.05 * body.area:
                    cores = shapely.buffer([body, other], -0.45 * self.width)
                    link = shapely.shortest_line(
                        *np.where(shapely.is_empty(cores), [body, other], cores)
                    )
                    bar = link.buffer(MARGIN * self.width / 2).intersection(domain)
                    body = shapely.union_all([body, other, bar])
            bodies.append(body)
        return areas_only(shapely.union_all(bodies), 1e-3 * self.width**2)
