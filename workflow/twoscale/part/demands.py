"""What every outline must satisfy: the material that must stay, and where it may be thin."""

from decimal import ROUND_UP, Context
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from shapely.geometry.base import BaseGeometry

from twoscale.part.keeping import Keeping
from twoscale.part.narrows import ACCURACY, FAR_ALONG, narrows, stretches, thinnest_places
from twoscale.part.results import PartError, PartRequest
from twoscale.part.smooth.tracing import traced
from twoscale.part.ties import Ties
from twoscale.problem.drawing.curves import chord_error
from twoscale.problem.errors import some
from twoscale.problem.halving import Half, halved
from twoscale.problem.joints import evenly_held
from twoscale.problem.mirrors import Mirrors
from twoscale.problem.profile import Profile
from twoscale.problem.scaled import Arc, Floats, Problem, areas_only, lengths

# The resolution limit, as a share of the longest side.
LEAST_WIDTH = 0.002
# The share of the domain that a bare skeleton needs on top, to become a structure.
_SPARE = 0.1
# In least widths: how far a point of the outline feels the rest.
IN_SIGHT = 8


class Demands(Keeping):
    """What is `kept` has its mirror images here, and is nowhere thinner than a bar.

    `webs` are the areas in which the domain itself is too thin for a bar. The outline keeps off
    the `avoided` points (n, 2) of the domain's edge, where stress would gather. On a floor it is
    that of the ribs, which need not be in `one_piece`.
    """

    def __init__(
        self, problem: Problem, request: PartRequest, avoided: Floats | None = None
    ) -> None:
        super().__init__(problem, request)
        self.problem, self.request, region = problem, request, problem.region
        self.width, self.hole = request.min_width, request.min_hole or request.min_width
        self.avoided: Floats = np.zeros((0, 2)) if avoided is None else avoided
        self.mirrors, self.one_piece = Mirrors.about(region, request.symmetry), not problem.floor
        self.detail, self.chord_error = request.detail, request.chord_error
        self.fillet = min(self.width, self.hole) / 2
        # With a floor, a cutter as wide as the least hole makes the notches.
        self.notch = (1 + ACCURACY) ** 2 * self.hole / 2 if problem.floor else self.fillet
        self.slack = 2 * self.chord_error + chord_error(problem)
        self.walls = region.boundary
        shapely.prepare(self.walls)
        self._web_chords = narrows(region, self.width)
        self.webs = shapely.intersection(stretches(self._web_chords, self.width), region)
        self.ties = Ties(region, self.width, self._web_chords.mean(axis=1))
        kept = self.kept.union(self.widened(problem.solid))
        self.kept = areas_only(self.mirrors.with_images(kept).intersection(region))

    @cached_property
    def half(self) -> Half:
        """The problem on as little of the part as its mirrors and its loads allow."""
        return halved(evenly_held(self.problem), self.mirrors.axes)

    @cached_property
    def _plate(self) -> tuple[Floats, ...]:
        problem = self.problem
        return traced(problem.region, problem.arcs, self.chord_error).rings if problem.floor else ()

    def profile(self, shape: BaseGeometry, arcs: list[Arc]) -> Profile:
        """The shape with these arcs and the domain's own, on its floor if there is one."""
        rings = traced(shape, [*self.problem.arcs, *arcs], self.chord_error).rings
        return Profile(rings, self._plate)

    def necks(self, shape: BaseGeometry, width: float, far: float = FAR_ALONG) -> Floats:
        """The shape's chords under this width, except those that span the domain itself."""
        chords, reach = narrows(shape, width, self.width, far), 5 * ACCURACY * width + self.slack
        return chords[~shapely.dwithin(self.walls, shapely.points(chords), reach).all(axis=1)]

    def widened(self, shape: BaseGeometry) -> BaseGeometry:
        """The shape with a full bar laid through each neck."""
        centres = shapely.points(self.necks(shape, self.width).mean(axis=1))
        if not len(centres):
            return shape
        # Where the domain's outline would cut a bar off, the bar moves inward.
        moves = shapely.shortest_line(self.ties.room, centres)
        centres = np.where(shapely.length(moves) < self.width, shapely.get_point(moves, 0), centres)
        bars = shapely.union_all(shapely.buffer(_forest(centres, self.width / 2), self.width / 2))
        bars = bars.simplify(ACCURACY * self.width).intersection(self.problem.region)
        return areas_only(shape.union(bars))

    def warnings(self) -> list[str]:
        chords = self._web_chords[lengths(self._web_chords) < (1 - ACCURACY) * self.width]
        scale, webs = self.problem.scale, thinnest_places(self.problem.region, chords, self.width)
        places = [
            f"{width * scale.length:.3g} at {scale.text(web.mean(axis=0))}"
            for web, width in zip(webs, lengths(webs), strict=True)
        ]
        warning = (
            f"The domain's own web is thinner than part.min_width: {some(places)}. "
            "Where the part has material there, it is as thin as drawn."
        )
        return [warning] if places else []

    def least_area(self) -> float:
        """About the least that a part needs: what is kept, and bars to span and hold it."""
        if not self.one_piece:
            return float(self.kept.area)
        rings = shapely.get_exterior_ring(shapely.get_parts(self.kept))
        pieces = shapely.simplify(rings, self.slack, preserve_topology=False)
        domain = shapely.STRtree(shapely.get_parts(self.problem.region)).nearest(pieces)
        gaps = np.triu(domain[:, None] == domain, 1) * 1.0
        first, second = gaps.nonzero()
        gaps[first, second] = shapely.distance(pieces[first], pieces[second])
        to_support = self.kept.distance(self.held) if self.problem.supports else 0.0
        return float(self.kept.area + self.width * (minimum_spanning_tree(gaps).sum() + to_support))

    def volume_advice(self, area: float) -> str:
        """What to do if the part cannot have less than this area."""
        share = np.ceil(100 * (area / self.problem.region.area + _SPARE)) / 100
        ways = [f"raise volume_fraction to about {share:g}"] if share < 1 else []
        ways += ["lower part.min_width"]
        if self.idle:
            ways += ["let idle holes go with part.keep_holes or part.drop_holes"]
        advice = ", or ".join(ways)
        return advice[0].upper() + advice[1:]


def _forest(points: np.ndarray, reach: float) -> np.ndarray:
    """Few lines through all points, along the shortest gaps within reach."""
    # Older scipy takes only 32-bit indices for a spanning tree.
    pairs = shapely.STRtree(points).query(points, "dwithin", reach).astype(np.int32)
    tree = minimum_spanning_tree(
        sparse.csr_array((reach + shapely.distance(*points[pairs]), pairs))
    )
    ends = shapely.get_coordinates(points)[np.transpose(tree.nonzero())]
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(ends)))
    return np.r_[lines, np.delete(points, shapely.STRtree(lines).query(points, "intersects")[0])]


def feasible_demands(problem: Problem, request: PartRequest) -> Demands:
    """The demands, or a PartError if they can be seen to be impossible before any design."""
    length, width = problem.scale.length, request.min_width
    if width < LEAST_WIDTH:
        limit = f"the resolution limit of {LEAST_WIDTH:.1%} of the longest side"
        least = Context(3, ROUND_UP).create_decimal(f"{LEAST_WIDTH * length:.10g}")
        raise PartError(f"part.min_width is below {limit}", f"Raise it to {least:g} or more")
    if problem.region.buffer(-width).is_empty:
        widest = shapely.maximum_inscribed_circle(problem.region)
        cause = (
            "part.min_width is too large for this domain, which is nowhere wider than "
            f"{2 * widest.length * length:.3g}"
        )
        centre = shapely.get_point(widest, 0)
        raise PartError(cause, "Lower it to under half of that", centre.buffer(widest.length))
    if request.spacing and request.spacing < width + (request.min_hole or width):
        both = length * (width + (request.min_hole or width))
        cause = "part.spacing leaves no room for a bar and a hole"
        raise PartError(cause, f"Raise it to {both:.4g} or more")
    demands = Demands(problem, request)
    if not (uneven := demands.mirrors.mismatch(problem.region, demands.slack)).is_empty:
        where = problem.scale.text(
            max(shapely.get_parts(uneven), key=lambda p: p.area).point_on_surface().coords[0]
        )
        cause = (
            f"part.symmetry is {request.symmetry}, but the domain has no mirror image at {where}"
        )
        raise PartError(cause, "Make the domain symmetric, or leave part.symmetry out", uneven)
    if not request.lightest and (needed := demands.least_area()) > problem.volume:
        cause = (
            "part.min_width is too large for this volume: the rims of holes, the pads under loads "
            "and supports, the solid regions and the shortest bars between them already take "
            f"{needed / problem.region.area:.0%} of the domain"
        )
        raise PartError(cause, demands.volume_advice(needed), demands.kept)
    return demands
