"""What an outline measures, against what was asked of it."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.cutter import out_of_reach
from twoscale.part.demands import Demands
from twoscale.part.narrows import thinnest_places
from twoscale.part.results import body_of
from twoscale.problem.holes import holes_of
from twoscale.problem.mirrors import Mirrors
from twoscale.problem.scaled import Hole, lengths

VOLUME_TOLERANCE = 0.005


def thinnest_bar(demands: Demands, shape: BaseGeometry) -> float:
    """Up to four times the least width. Tips of corners and the domain's own webs are no bars."""
    for width in (1.25 * demands.width, 4 * demands.width):
        if len(chords := demands.necks(shape, width)):
            return float(lengths(chords).min())
    return width


def smallest_hole(demands: Demands, shape: BaseGeometry) -> float:
    """The diameter of the largest circle in the tightest hole, the domain's own holes aside."""
    radii = hole_radii(demands, made_holes(demands, shape))
    return float(2 * np.min(shapely.length(radii), initial=np.inf))


def lost_holes(demands: Demands, shape: BaseGeometry) -> list[Hole]:
    """The domain's holes that the shape does not line all round."""
    grown = shape.buffer(demands.slack)
    shapely.prepare(grown)
    return [hole for hole in demands.problem.holes if not grown.covers(hole.area.exterior)]


def symmetry_of(demands: Demands, shape: BaseGeometry) -> str:
    """The coordinates in which the shape mirrors itself, as `part.symmetry` names them."""
    mirrors = {name: Mirrors.about(demands.problem.region, name) for name in "xy"}
    return "".join(n for n in "xy" if mirrors[n].mismatch(shape, demands.slack).is_empty) or "none"


def shortcomings(demands: Demands, shape: BaseGeometry) -> dict[str, BaseGeometry]:
    """Each demand that the outline misses, with where. The volume has no place."""
    problem, slack = demands.problem, demands.slack
    excess = shape.area / problem.volume - 1
    pieces = shapely.get_parts(body := body_of(problem, shape))
    wanted = shapely.intersects(shapely.get_parts(problem.region), body).sum()
    grown = shape.buffer(slack)
    is_held = not problem.supports or problem.floor or grown.intersects(demands.held)
    rims = shapely.MultiLineString([hole.area.exterior for hole in demands.rimmed])
    necks = thinnest_places(shape, demands.necks(shape, demands.width), demands.width)
    radii = hole_radii(demands, made_holes(demands, shape), demands.hole / 2)
    places = {
        f"the part is in {len(pieces)} pieces, not {wanted}": shapely.multipolygons(
            pieces[np.argsort(-shapely.area(pieces))[wanted:]]
        ),
        "the part leaves the domain": shape.difference(problem.region.buffer(slack)),
        "a load has no material under it": demands.loaded.difference(grown),
        "a place with a limit has no material": demands.watched.difference(grown),
        "the part touches no support": None if is_held else demands.held,
        "a solid region is not solid": problem.solid.difference(grown),
        "a hole is not closed all round": rims.difference(grown),
        "the part is not symmetric": demands.mirrors.mismatch(shape, slack),
        "a bar is thinner than min_width": shapely.multipoints(necks.mean(axis=1)),
        "a hole is smaller than min_hole": shapely.multipoints(
            shapely.get_point(radii[2 * shapely.length(radii) < demands.hole], 0)
        ),
        "a pocket is too tight for a cutter of min_hole": problem.floor
        and out_of_reach(demands, shape),
    }
    missed = {what: place for what, place in places.items() if place and not place.is_empty}
    if abs(excess) > VOLUME_TOLERANCE and not demands.request.lightest:
        missed[f"the part's volume is off by {excess:+.1%}"] = shapely.Point()
    return missed


def hole_radii(demands: Demands, holes: np.ndarray, below: float = np.inf) -> np.ndarray:
    """From the centre of the largest circle in each hole to its edge. Holes may be left out if
    that is not `below` a length."""
    # No hole has more area than its perimeter times that radius.
    holes = holes[shapely.area(holes) < below * shapely.length(holes)]
    return shapely.maximum_inscribed_circle(holes, 1e-3 * demands.hole)


def made_holes(demands: Demands, shape: BaseGeometry) -> np.ndarray:
    """The shape's holes that take in none of the domain's own."""
    holes, own = holes_of(shape), shapely.point_on_surface(holes_of(demands.problem.region))
    return np.delete(holes, shapely.STRtree(own).query(holes, "contains")[0])
