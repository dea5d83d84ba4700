"""A plate's ribs and pockets: each is what the other leaves of it, in the same lines and arcs."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import cKDTree

from twoscale.problem.profile import Curves, Profile, arc_points, flattened
from twoscale.problem.scaled import Bools, Floats

Rings = tuple[Floats, ...]
# As a share of the longest side: more than a drawn curve and its traced arcs differ by.
_TOGETHER = 1e-4


class Overlay:
    """The rings of a plate, and `inner` ones that lie within it. Where they run together, they are
    cut into the very same segments, which are `covered` on the plate and `on_wall` inside."""

    def __init__(self, plate: Rings, inner: Rings, reach: float = _TOGETHER) -> None:
        self.plate, self.inner = plate, inner
        if inner:
            self.plate = _split(plate, np.concatenate(inner)[:, :2], reach)
            corners = np.concatenate(self.plate)[:, :2]
            self.inner = _split(_snapped(inner, corners, 2 * reach), corners, reach, exactly=True)
        outer, own = _marks(self.plate), _marks(self.inner)
        twin = cKDTree(outer).query(own)[1]
        start, middle, end = abs(outer[twin] - own).reshape(-1, 3, 2).max(axis=2).T
        self.on_wall: Bools = (start == 0) & (middle < 2 * reach) & (end == 0)
        self.covered: Bools = np.isin(np.arange(len(outer)), twin[self.on_wall])
        rows = np.concatenate([np.zeros((0, 3)), *self.inner])
        rows[self.on_wall] = np.concatenate(self.plate)[twin[self.on_wall]]
        self.inner = tuple(np.split(rows, np.cumsum([len(ring) for ring in self.inner]))[:-1])

    def rest(self) -> Rings:
        """The plate less the inner area; each shell comes before its own holes."""
        backward = [np.c_[np.roll(r[:, :2], -1, 0), -r[:, 2] + 0.0] for r in self.inner]
        rows = np.concatenate([*self.plate, *backward])
        ends = np.concatenate(
            [*(np.roll(r[:, :2], -1, 0) for r in self.plate), *(r[:, :2] for r in self.inner)]
        )
        leaving: dict[tuple[float, ...], list[int]] = {}
        for number in np.flatnonzero(~np.r_[self.covered, self.on_wall]):
            leaving.setdefault(tuple(rows[number, :2]), []).append(int(number))
        rings = []
        for first in leaving.values():
            while first:
                way = [first.pop()]
                while (onward := leaving.get(tuple(ends[way[-1]]))) and onward is not first:
                    way.append(onward.pop())
                rings.append(rows[way])
        return _nested([ring for ring in rings if abs(Profile((ring,)).area) > _TOGETHER**2])

    def flattened(self, error: float) -> "Overlay":
        """With chords in place of the arcs."""
        plate, inner = (
            tuple(np.pad(flattened(ring, error), ((0, 0), (0, 1))) for ring in rings)
            for rings in (self.plate, self.inner)
        )
        return Overlay(plate, inner, 1e-10)


def overlay_of(profile: Profile) -> Overlay | None:
    """The ribs on their plate, if there is a floor."""
    return Overlay(profile.plate, profile.rings) if profile.plate else None


def pockets_of(profile: Profile) -> Profile:
    return Profile(overlay.rest() if (overlay := overlay_of(profile)) else ())


def _marks(rings: Rings) -> Floats:
    """Each segment's start, middle and end, as (n, 6)."""
    marks = [
        np.hstack([r[:, :2], arc_points(r, np.arange(len(r)), 0.5), np.roll(r[:, :2], -1, 0)])
        for r in rings
    ]
    return np.concatenate([np.zeros((0, 6)), *marks])


def _snapped(rings: Rings, corners: Floats, reach: float) -> Rings:
    search, snapped = cKDTree(corners), []
    for ring in rings:
        distance, nearest = search.query(ring[:, :2])
        points = np.where(distance[:, None] < reach, corners[nearest], ring[:, :2])
        has_length = (points != np.roll(points, -1, 0)).any(axis=1)
        snapped.append(np.c_[points, ring[:, 2]][has_length])
    return tuple(ring for ring in snapped if len(ring) > 1)


def _split(rings: Rings, points: Floats, reach: float, exactly: bool = False) -> Rings:
    """With a vertex at the foot of each point within reach, or `exactly` at that point."""
    curves = Curves(Profile(rings))
    feet, places = curves.feet(points)
    is_new = np.hypot(*(feet - points).T) < reach
    points, apart = (points, 0.0) if exactly else (feet, reach)
    is_new &= (cKDTree(curves.start).query(points)[0] > apart) & (places % 1 > 0)
    for first, second in sorted(cKDTree(points).query_pairs(apart)):
        is_new[second] &= not is_new[first]
    places, order = np.unique(np.r_[np.arange(len(curves.ring)), places[is_new]], return_index=True)
    starts = np.concatenate([curves.start, points[is_new]])[order]
    segment, spans = places.astype(int), np.diff(np.r_[places, len(curves.ring)])
    rows = np.c_[starts, np.tan(curves.turn[segment] * spans / 4)]
    return tuple(np.split(rows, np.flatnonzero(np.diff(curves.ring[segment])) + 1))


def _nested(rings: Sequence[Floats]) -> Rings:
    areas = np.array([Profile((ring,)).area for ring in rings])
    shapes = [shapely.Polygon(flattened(ring, 1e-6)) for ring in rings]
    shells = [n for n in np.argsort(areas, kind="stable") if areas[n] > 0]

    def shell_of(number: int) -> int:
        inside = shapes[number].point_on_surface()
        around = (n for n in shells if areas[n] >= abs(areas[number]) and shapes[n].covers(inside))
        return number if areas[number] > 0 else int(next(around, number))

    return tuple(
        rings[n] for n in sorted(range(len(rings)), key=lambda n: (shell_of(n), -areas[n]))
    )
