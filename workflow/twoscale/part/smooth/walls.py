"""The edges that an outline cannot cross: the domain's own, and the mirror lines."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.smooth.fitting import Points
from twoscale.problem.mirrors import Mirrors
from twoscale.problem.scaled import Floats, Ints, rings_of


def as_complex(points: Floats) -> Points:
    return points[..., 0] + 1j * points[..., 1]


def as_pairs(points: Points) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


class Walls:
    """The rings of the domain's half. A place on them is a ring's number, and a length along it
    that may run round more than once."""

    def __init__(self, region: BaseGeometry, mirrors: Mirrors) -> None:
        self.mirrors, self.area = mirrors, mirrors.half(region)
        self.rings = rings_of(self.area)
        self.lengths = shapely.length(self.rings)
        self.lines = shapely.multilinestrings(self.rings)
        shapely.prepare(self.lines)
        self._search = shapely.STRtree(self.rings)

    def nearest(self, points: Points) -> Ints:
        return self._search.nearest(shapely.points(as_pairs(points)))

    def locate(self, ring: Ints, points: Points) -> Floats:
        return shapely.line_locate_point(self.rings[ring], shapely.points(as_pairs(points)))

    def follow(self, ring: Ints, along: Floats, points: Points) -> Floats:
        """The places nearest to the points, on the same lap as `along`."""
        lap = self.lengths[ring]
        return along + (self.locate(ring, points) - along + lap / 2) % lap - lap / 2

    def at(self, ring: Ints, along: Floats) -> Points:
        points = shapely.line_interpolate_point(self.rings[ring], along % self.lengths[ring])
        return as_complex(shapely.get_coordinates(points))

    def between(self, ring: int, start: float, end: float) -> Points:
        """The ring's corners from one place on to another."""
        corners, lap = as_complex(shapely.get_coordinates(self.rings[ring])), self.lengths[ring]
        ahead = (np.cumsum(abs(np.diff(corners))) - start) % lap
        order = np.argsort(ahead)
        return corners[1:][order[ahead[order] < end - start]]

    def square_to(self, points: Points, reach: float) -> Points:
        """For points on a mirror line the direction into the half, and else 0."""
        direction = np.zeros(len(points), complex)
        for axis in self.mirrors.axes:
            is_on = abs(as_pairs(points)[:, axis] - self.mirrors.middle[axis]) < reach
            direction[is_on] = -(1j**axis)
        return direction
