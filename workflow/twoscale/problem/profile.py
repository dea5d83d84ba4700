"""The outline as CAD has it: rings of lines and arcs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.problem.scaled import Bools, Floats, Ints, areas_only, rings_of

_MOST_TURN = 0.25
# A lesser kink is where two pieces of a drawn curve meet, and no corner.
SHARP = np.radians(6)


@dataclass(frozen=True)
class Profile:
    """Each ring (n, 3) has x, y and the bulge of the segment that starts there, as in DXF: the
    tangent of a quarter of its turn to the left. The material is on the left.

    With a floor, the `rings` are the ribs', and stand on those of the `plate`.
    """

    rings: tuple[Floats, ...]
    plate: tuple[Floats, ...] = ()

    @classmethod
    def of_polygon(cls, shape: BaseGeometry) -> "Profile":
        corners = (shapely.get_coordinates(ring)[:-1] for ring in rings_of(shape))
        return cls(tuple(np.column_stack([ring, np.zeros(len(ring))]) for ring in corners))

    @property
    def segments(self) -> int:
        return sum(map(len, self.rings))

    @property
    def area(self) -> float:
        total = 0.0
        for ring in self.rings:
            points, turn = ring[:, :2] @ [1, 1j], 4 * np.arctan(ring[:, 2])
            total += float(np.vdot(points, np.roll(points, -1)).imag) / 2
            total += float(np.where(turn, radii(ring), 0) ** 2 @ (turn - np.sin(turn))) / 2
        return total

    def polygon(self, error: float) -> BaseGeometry:
        """The area, with chords that are at most this far from their arcs."""
        return enclosed([flattened(ring, error) for ring in self.rings])


def enclosed(rings: Sequence[Floats]) -> BaseGeometry:
    """The area within rings of points (n, 2)."""
    lines = shapely.MultiLineString([shapely.linearrings(ring) for ring in rings])
    return areas_only(shapely.build_area(lines))


def nested_area(areas: np.ndarray, is_shell: Bools) -> BaseGeometry:
    """The shells less the holes, which may overlap. A shell wholly within a hole is an island."""
    shells, holes = shapely.union_all(areas[is_shell]), shapely.union_all(areas[~is_shell])
    islands = areas[is_shell & shapely.contains_properly(holes, areas)]
    if not len(islands):
        return shells.difference(holes)
    is_inner = shapely.covers(shapely.union_all(islands), areas)
    return shells.difference(holes).union(nested_area(areas[is_inner], is_shell[is_inner]))


def arc_points(ring: Floats, segment: np.ndarray, share: Floats | float) -> Floats:
    """The points (n, 2) at a share of the way along these segments."""
    start = ring[:, :2] @ [1, 1j]
    chord, turn = (np.roll(start, -1) - start)[segment], 4 * np.arctan(ring[segment, 2])
    return _along_arcs(start[segment], chord, turn, share)


def _along_arcs(
    start: np.ndarray, chord: np.ndarray, turn: Floats, share: Floats | float
) -> Floats:
    """Their starts and chords are complex numbers."""
    half = turn / 2
    reach = share * np.sinc(share * half / np.pi) / np.sinc(half / np.pi)
    points = start + chord * reach * np.exp(1j * half * (share - 1))
    return np.column_stack([points.real, points.imag])


def radii(ring: Floats) -> Floats:
    """Of each segment; a line's is infinite."""
    chord, bulge = np.hypot(*(np.roll(ring, -1, 0) - ring)[:, :2].T), abs(ring[:, 2])
    with np.errstate(divide="ignore"):
        return chord * (1 + bulge**2) / (4 * bulge)


def shares(counts: Ints, offset: float = 0.0) -> tuple[Ints, Floats]:
    """For pieces cut into so many parts: each part's piece, and where in it the part starts."""
    piece = np.arange(len(counts)).repeat(counts)
    before = (np.cumsum(counts) - counts)[piece]
    return piece, (np.arange(len(piece)) - before + offset) / counts[piece]


def flattened(ring: Floats, error: float) -> Floats:
    return arc_points(ring, *_chords(ring, error))


def _chords(ring: Floats, error: float) -> tuple[Ints, Floats]:
    turn = 4 * np.arctan(abs(ring[:, 2]))
    step = np.minimum(np.sqrt(8 * error / radii(ring)), _MOST_TURN)
    # Without the slack, an arc and its mirror image could round to different counts.
    return shares(np.maximum(np.ceil(turn / (step + 1e-300) - 1e-6), 1).astype(int))


class Curves:
    """A profile's segments in one list: each one's `ring`, `turn`, `radius` and `length`, and the
    `heading` and `kink` at its `start`. Turns and kinks are negative in a notch."""

    def __init__(self, profile: Profile) -> None:
        rings = profile.rings
        self.ring = np.arange(len(rings)).repeat([len(ring) for ring in rings])
        rows = np.concatenate(rings)
        self.start, self.turn = rows[:, :2], 4 * np.arctan(rows[:, 2])
        self.radius = np.concatenate([radii(ring) for ring in rings])
        after = np.concatenate(
            [np.roll(np.flatnonzero(self.ring == n), -1) for n in range(len(rings))]
        )
        self._chord = (self.start[after] - self.start) @ [1, 1j]
        self.length = abs(self._chord) / np.sinc(self.turn / (2 * np.pi))
        self.heading = self._chord / abs(self._chord) * np.exp(-0.5j * self.turn)
        self.before = np.argsort(after)
        self.kink = np.angle(self.heading / (self.heading * np.exp(1j * self.turn))[self.before])
        sharp = self.start[self.kink < -SHARP]
        # A plate and its ribs can share one.
        self.sharp_corners = sharp[np.sort(np.unique(sharp, axis=0, return_index=True)[1])]

        lines, self._owner = [], np.zeros(0, int)
        for number, ring in enumerate(rings):
            segment, share = _chords(ring, 1e-5)
            points = arc_points(ring, segment, share)
            lines.append(np.stack([points, np.roll(points, -1, 0)], axis=1))
            self._owner = np.r_[self._owner, np.searchsorted(self.ring, number) + segment]
        self._search = shapely.STRtree(shapely.linestrings(np.concatenate(lines)))

    def at(self, segment: Ints, share: Floats) -> Floats:
        start = self.start[segment] @ [1, 1j]
        return _along_arcs(start, self._chord[segment], self.turn[segment], share)

    def nearest(self, points: Floats) -> Floats:
        return self.feet(points)[0]

    def places(self, points: Floats, reach: float) -> Floats:
        """Of the points within reach: a segment's number plus the share of the way along it."""
        feet, places = self.feet(points)
        return places[(np.hypot(*(feet - points).T) < reach) & (places < len(self.ring))]

    def in_notches(self, points: Floats, reach: float) -> Floats:
        """The feet of the points that are within reach of an arc that turns into the material."""
        feet, places = self.feet(points)
        segment = np.minimum(places.astype(int), len(self.ring) - 1)
        return feet[(np.hypot(*(feet - points).T) < reach) & (self.turn[segment] < 0)]

    def feet(self, points: Floats) -> tuple[Floats, Floats]:
        """The nearest points on the curves, and their places."""
        segment = self._owner[self._search.nearest(shapely.points(points))]
        share = self._nearest_shares(points, segment)
        return self.at(segment, share), segment + share.round(6)

    def distances(self, points: Floats, segment: Ints) -> Floats:
        """(points, segments)."""
        count = len(points)
        points, own = points.repeat(len(segment), axis=0), np.tile(segment, count)
        feet = self.at(own, self._nearest_shares(points, own))
        return np.hypot(*(feet - points).T).reshape(count, len(segment))

    def _nearest_shares(self, points: Floats, segment: Ints) -> Floats:
        length, heading = self.length[segment], self.heading[segment]
        local = (points - self.start[segment]) @ [1, 1j] / heading
        bend = self.turn[segment] / length + 1e-12
        # Measured from the arc's middle, where the angle cannot wrap around.
        turned = np.angle((1 + 1j * bend * local) * np.exp(-0.5j * bend * length))
        return np.clip(length / 2 + turned / bend, 0, length) / length
