"""The outline as CAD has it: rings of lines and arcs."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.problem.scaled import Floats, rings_of
from twoscale.problem.shapes import areas_only

_MOST_TURN = 0.25


@dataclass(frozen=True)
class Profile:
    """Each ring (n, 3) has x, y and the bulge of the segment that starts there, as in DXF: the
    tangent of a quarter of its turn to the left. The material is on the left."""

    rings: tuple[Floats, ...]

    @classmethod
    def of_polygon(cls, shape: BaseGeometry) -> "Profile":
        corners = (shapely.get_coordinates(ring)[:-1] for ring in rings_of(shape))
        return cls(tuple(np.column_stack([ring, np.zeros(len(ring))]) for ring in corners))

    @property
    def segments(self) -> int:
        return sum(map(len, self.rings))

    def polygon(self, error: float) -> BaseGeometry:
        """The area, with chords that are at most this far from their arcs."""
        rings = [shapely.linearrings(flattened(ring, error)) for ring in self.rings]
        return areas_only(shapely.build_area(shapely.multilinestrings(rings)))


def arc_points(ring: Floats, segment: np.ndarray, share: Floats | float) -> Floats:
    """The points (n, 2) at a share of the way along these segments."""
    start = ring[:, :2] @ [1, 1j]
    chord, half = (np.roll(start, -1) - start)[segment], 2 * np.arctan(ring[segment, 2])
    reach = share * np.sinc(share * half / np.pi) / np.sinc(half / np.pi)
    points = start[segment] + chord * reach * np.exp(1j * half * (share - 1))
    return np.column_stack([points.real, points.imag])


def radii(ring: Floats) -> Floats:
    """Of each segment; a line's is infinite."""
    chord, bulge = np.hypot(*(np.roll(ring, -1, 0) - ring)[:, :2].T), abs(ring[:, 2])
    with np.errstate(divide="ignore"):
        return chord * (1 + bulge**2) / (4 * bulge)


def flattened(ring: Floats, error: float) -> Floats:
    turn = 4 * np.arctan(abs(ring[:, 2]))
    step = np.minimum(np.sqrt(8 * error / radii(ring)), _MOST_TURN)
    # Without the slack, an arc and its mirror image could round to different counts.
    sides = np.maximum(np.ceil(turn / (step + 1e-300) - 1e-6), 1).astype(int)
    segment = np.arange(len(ring)).repeat(sides)
    share = (np.arange(len(segment)) - (np.cumsum(sides) - sides)[segment]) / sides[segment]
    return arc_points(ring, segment, share)
