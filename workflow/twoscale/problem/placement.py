"""Where a line, circle or point lies on the scaled domain, as segments (n, 2 ends, 2)."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.problem.errors import ScenarioError
from twoscale.problem.scaled import Floats
from twoscale.problem.shapes import circle_points

# Coordinates typed with a few digits still find the outline within this share of the domain.
SNAP = 1e-3
# A point support holds the outline within this share of the domain around it.
PIN_RADIUS = 5e-3
_CHECK = "Check its coordinates and units; `twoscale check` draws the domain"


def segments_of(lines: BaseGeometry) -> Floats:
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    segments = np.stack([points[:-1], points[1:]], axis=1)[np.diff(line) == 0]
    return segments[lengths(segments) > 1e-11]


def lengths(segments: Floats) -> Floats:
    return np.hypot(*(segments[:, 1] - segments[:, 0]).T)


def inward_normals(segments: Floats) -> Floats:
    """Into the material, for segments of the outline, which have it on their left."""
    return (segments[:, 1] - segments[:, 0])[:, ::-1] * [-1, 1] / lengths(segments)[:, None]


class Placement:
    """Each method gives the segments on the outline, and those inside the domain."""

    def __init__(self, region: BaseGeometry) -> None:
        self._region = region
        self._outline = shapely.orient_polygons(region).boundary
        self._edges = segments_of(self._outline)

    def line(self, points: Floats, whole: bool) -> tuple[Floats, Floats]:
        """With `whole`, a line that partly misses the domain is refused."""
        legs = segments_of(shapely.LineString(points))
        length = lengths(legs).sum()
        if length < 1e-7:
            raise ScenarioError(
                "line",
                "its ends coincide, and a point load or clamp has no finite compliance",
                "Give the width that it acts on",
            )
        parts = [self._leg(start, end, min(SNAP, length / 4)) for start, end in legs]
        on, inside = (np.concatenate(kind) for kind in zip(*parts, strict=True))
        found = lengths(on).sum() + lengths(inside).sum()
        if found < min(2 * SNAP, length / 2):
            raise ScenarioError("line", "it misses the domain", _CHECK)
        if whole and found < length - 2 * SNAP * len(legs):
            cause = f"only {found / length:.0%} of it lies on the domain, and the rest misses it"
            raise ScenarioError("line", cause, "Shorten it, or give each stretch its own load")
        return on, inside

    def circle(self, centre: Floats, radius: float) -> tuple[Floats, Floats]:
        middles = self._edges.mean(axis=1, keepdims=True)
        distance = np.linalg.norm(np.concatenate([self._edges, middles], 1) - centre, axis=2)
        near = (abs(distance - radius) < [0.01 * radius, 0.01 * radius, 0.04 * radius]).all(axis=1)
        if lengths(self._edges[near]).sum() > 0.5 * radius:
            return self._edges[near], np.zeros((0, 2, 2))
        ring = shapely.LineString(circle_points(centre[0], centre[1], radius)[::-1])
        inside = segments_of(ring.intersection(self._region))
        if lengths(inside).sum() < 0.1 * radius:
            remedy = "Give the hole's own centre and radius; `twoscale check` draws the domain"
            raise ScenarioError("circle", "it misses the domain", remedy)
        return np.zeros((0, 2, 2)), inside

    def point(self, point: Floats) -> tuple[Floats, Floats]:
        mark = shapely.Point(point)
        if self._region.distance(mark) > SNAP:
            raise ScenarioError("point", "it misses the domain", _CHECK)
        if self._outline.distance(mark) > SNAP:
            return self.circle(point, min(PIN_RADIUS, self._outline.distance(mark) / 2))
        return segments_of(self._outline.intersection(mark.buffer(PIN_RADIUS))), np.zeros((0, 2, 2))

    def _leg(self, start: Floats, end: Floats, reach: float) -> tuple[Floats, Floats]:
        length = float(np.linalg.norm(end - start))
        tangent = (end - start) / length
        along, across = (
            (self._edges - start) @ tangent,
            (self._edges - start) @ (tangent[::-1] * [-1, 1]),
        )
        parallel = (abs(np.diff(across)) < 0.1 * abs(np.diff(along)))[:, 0]
        edges, along, across = self._edges[parallel], along[parallel], across[parallel]
        within = along.clip(0, length)
        share = (within - along[:, :1]) / np.diff(along)
        near = (abs(across[:, :1] + share * np.diff(across)) < reach).all(axis=1)
        near &= abs(np.diff(within))[:, 0] > 1e-10
        on = (edges[:, :1] + share[..., None] * np.diff(edges, axis=1))[near]

        # What the outline does not take may run through the inside.
        taken = np.sort(within[near], axis=1)
        taken = taken[np.argsort(taken[:, 0])]
        gaps = np.stack(
            [np.maximum.accumulate(np.r_[0, taken[:, 1]]), np.r_[taken[:, 0], length]], 1
        )
        rest = start + gaps[np.diff(gaps)[:, 0] > reach, :, None] * tangent
        return on, segments_of(shapely.multilinestrings(rest).intersection(self._region)) if len(
            rest
        ) else rest
