"""Holes that hang on a single thin bar, and the second bar that each of them gets.

No load case asks for it, but a screw is tightened and a part is handled.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.narrows import stretches
from twoscale.part.repairs import repaired
from twoscale.problem.scaled import Floats, Hole, areas_only, rings_of

# In least widths. One bar of this width holds a hole as well as it needs.
STOUT = 2.0


@dataclass(frozen=True)
class Stalk:
    """A thin `bar` that alone joins a `head`, with its `holes`, to the `rest` of the part.
    The `chords` (n, 2 ends, 2) cross it."""

    bar: BaseGeometry
    chords: Floats
    head: BaseGeometry
    rest: BaseGeometry
    holes: list[Hole]


def stalks(demands: Demands, shape: BaseGeometry, thinner_than: float = STOUT) -> list[Stalk]:
    """The smallest heads come first. A floor holds every hole."""
    if not demands.rimmed or not demands.one_piece:
        return []
    found = []
    chords = demands.necks(shape, thinner_than * demands.width)
    # A cut parts the shape if both its ends lie on the same ring.
    rings = shapely.segmentize(rings_of(shape), demands.width / 10)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    ends = ring[cKDTree(points).query(chords)[1]]
    chords = chords[ends[:, 0] == ends[:, 1]]
    for band in stretches(chords, 2 * demands.width):
        pieces = shapely.get_parts(areas_only(shape.difference(band), 0.5 * demands.width**2))
        pieces = pieces[shapely.dwithin(pieces, band, 1e-9)]
        rest, *heads = pieces[np.argsort(-shapely.area(pieces))] if len(pieces) else [None]
        own = chords[shapely.contains_xy(band, *chords.mean(axis=1).T)]
        for head in heads:
            if holes := [hole for hole in demands.rimmed if shapely.dwithin(head, hole.area, 1e-9)]:
                found.append(Stalk(band.intersection(shape), own, head, rest, holes))
    return sorted(found, key=lambda stalk: stalk.head.area)


def braced(demands: Demands, shape: BaseGeometry) -> BaseGeometry:
    """A rough outline with a second bar beside each stalk, where there is a way for one."""
    tried = shapely.Polygon()
    for _ in range(2 * len(demands.rimmed)):
        hanging: list[Stalk] = []
        for stalk in _in_half(demands, stalks(demands, shape)):
            # The bar for the end of a chain may serve all its links.
            is_link = any(stalk.head.intersects(other.head) for other in hanging)
            if not is_link and not tried.covers(stalk.bar.point_on_surface()):
                hanging.append(stalk)
        if not hanging:
            break
        if bars := [bar for stalk in hanging if (bar := _second_bar(demands, stalk))]:
            shape = repaired(
                demands, shape.union(demands.mirrors.with_images(shapely.union_all(bars)))
            )
        tried = shapely.union_all([tried, *(s.bar.buffer(0.1 * demands.width) for s in hanging)])
    return shape


def _in_half(demands: Demands, found: list[Stalk]) -> list[Stalk]:
    half = demands.mirrors.half(demands.problem.region.envelope)
    return [stalk for stalk in found if stalk.bar.intersects(half)]


def _second_bar(demands: Demands, stalk: Stalk) -> BaseGeometry | None:
    """From beside the stalk on the head to well away from it on the rest, making a triangle."""
    width = demands.width
    length = stalk.head.distance(stalk.rest)
    root = shapely.get_point(shapely.shortest_line(stalk.rest, stalk.head), 0)
    start = stalk.head.difference(stalk.bar.buffer(0.7 * width))
    end = stalk.rest.difference(root.buffer(max(2 * width, 0.6 * length)))
    if start.is_empty or end.is_empty:
        return None
    (bar,) = demands.ties.joining(end, [start])
    return bar if 0 < bar.area < width * (3 * length + 8 * width) else None
