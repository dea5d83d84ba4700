"""From a polygon back to the lines and arcs for which it stands."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.smooth.fitting import Points
from twoscale.part.smooth.walls import as_complex, as_pairs
from twoscale.problem.drawing.curves import FULL_TURN_SIDES, NEARLY_ROUND, fit_circle
from twoscale.problem.profile import Profile
from twoscale.problem.scaled import TINY, Arc, Floats, Ints, rings_of

_STEP = 1.001 * 2 * np.pi / FULL_TURN_SIDES
# Points and radii that differ by less are the same; sides that are shorter are none.
_SAME, _SPECK = 1e-8, 2e-6
# A drawn curve that is no true arc, such as a spline, turns by less than this at each corner.
_SMOOTH = 4 * _STEP
_FEWEST_SIDES = 3


def traced(shape: BaseGeometry, arcs: Sequence[Arc], error: float) -> Profile:
    """Sides along the `arcs` become those again. Other curves become arcs within `error`."""
    circles = _Circles(arcs)
    rings = []
    for ring in rings_of(shape):
        points = as_complex(shapely.get_coordinates(ring))[:-1]
        points = points[abs(points - np.roll(points, 1)) > _SPECK]
        if len(points) > 2:
            centre, radius = circles.under(points)
            _fit_curves(points, centre, radius, error)
            rings.append(_merged(points, centre, radius))
    return Profile(tuple(rings))


class _Circles:
    def __init__(self, arcs: Sequence[Arc]) -> None:
        table = np.reshape([(*a.centre, a.radius, a.start, a.sweep) for a in arcs], (-1, 5))
        self._centre, (self._radius, start, self._sweep) = as_complex(table), table.T[2:]
        self._middle = np.exp(1j * (start + self._sweep / 2))
        turns = np.exp(1j * self._sweep[:, None] * np.linspace(-0.5, 0.5, 33))
        lines = as_pairs(self._centre[:, None] + (self._radius * self._middle)[:, None] * turns)
        self._reach = self._radius * (1 - np.cos(np.maximum(self._sweep / 64, _STEP))) + _SAME
        self._lines = shapely.linestrings(lines) if len(arcs) else np.zeros(0, object)

    def under(self, points: Points) -> tuple[Points, Floats]:
        """The centre and radius of the arc of which each side is a chord, or a piece of a chord.
        The radius is 0 where there is none."""
        ends = np.array([points, np.roll(points, -1)])
        middles = shapely.STRtree(shapely.points(as_pairs(ends.mean(axis=0))))
        arc, side = middles.query(self._lines, "dwithin", self._reach)
        local, radius = ends[:, side] - self._centre[arc], self._radius[arc]
        depth, span = radius - abs(local), abs(local[1] - local[0])
        # A chord lies inside its circle, by no more than the polygon of a drawn one does.
        fits = ((depth > -_SAME) & (depth < radius * _STEP**2 / 8 + _SAME)).all(axis=0)
        fits &= (span < _STEP * radius) & (abs(depth[1] - depth[0]) < _STEP * span)
        fits &= abs(np.angle(local.sum(axis=0) / self._middle[arc])) <= self._sweep[arc] / 2 + 1e-9
        order = np.flatnonzero(fits)[np.argsort(-abs(depth).sum(axis=0)[fits], kind="stable")]
        centres, radii = np.zeros(len(points), complex), np.zeros(len(points))
        centres[side[order]], radii[side[order]] = self._centre[arc[order]], radius[order]
        return centres, radii


def _fit_curves(points: Points, centre: Points, radius: Floats, error: float) -> None:
    """Fill in the longest arcs that follow the smooth runs of sides that have none."""
    sides = np.roll(points, -1) - points
    turn = abs(np.angle(sides / np.roll(sides, 1)))
    goes_on = (turn < _SMOOTH) & (radius == 0) & (np.roll(radius, 1) == 0)
    if goes_on.all():
        (x, y), size, _ = fit_circle(as_pairs(points))
        if _misfit(np.r_[points, points[0]], complex(x, y), size) < max(error, NEARLY_ROUND * size):
            centre[:], radius[:] = complex(x, y), size
            return
    order = np.roll(np.arange(len(points)), -int(goes_on.argmin()))
    breaks = np.r_[0, np.flatnonzero(~goes_on[order]), len(order)]
    for first in np.flatnonzero(np.diff(breaks) >= _FEWEST_SIDES):
        run = order[breaks[first] : breaks[first + 1]]
        while len(run) >= _FEWEST_SIDES:
            count, ends = 1, points[np.r_[run, (run[-1] + 1) % len(points)]]
            for trial in range(_FEWEST_SIDES, min(len(run), FULL_TURN_SIDES // 3) + 1):
                middle, size = _circle_through(ends[0], ends[trial // 2], ends[trial])
                if not _misfit(ends[: trial + 1], middle, size) < error:
                    break
                count, centre[run[:trial]], radius[run[:trial]] = trial, middle, size
            run = run[count:]


def _circle_through(first: complex, second: complex, third: complex) -> tuple[complex, float]:
    a, b = second - first, third - first
    cross = (a.conjugate() * b).imag
    if abs(cross) < 1e-6 * abs(a * b):
        return 0j, np.nan
    offset = 1j * (abs(b) ** 2 * a - abs(a) ** 2 * b) / (2 * cross)
    return first + offset, abs(offset)


def _misfit(points: Points, centre: complex, radius: float) -> float:
    probes = np.r_[points, (points[1:] + points[:-1]) / 2]
    return float(abs(abs(probes - centre) - radius).max())


def _merged(points: Points, centre: Points, radius: Floats) -> Floats:
    """A ring with one segment for each run of sides on one line or circle."""
    sides = np.roll(points, -1) - points
    is_same = abs(centre - np.roll(centre, 1)) + abs(radius - np.roll(radius, 1)) < 100 * _SAME
    is_same &= (radius > 0) | (abs(np.angle(sides / np.roll(sides, 1))) < 1e-7)
    sweeps = np.angle((points + sides - centre) / (points - centre + TINY)) * (radius > 0)
    if is_same.all():
        ends = centre[0] + radius[0] * np.array([1, -1])
        return np.column_stack([ends.real, ends.imag, np.full(2, np.sign(sweeps.sum()))])
    first = np.flatnonzero(~is_same)
    sweep = np.add.reduceat(np.roll(sweeps, -first[0]), first - first[0])
    corners = _on_both_sides(points, centre, radius, first)
    centre, is_arc = centre[first], radius[first] > 0
    now = np.angle((np.roll(corners, -1) - centre) / (corners - centre + TINY))
    sweep = (sweep + np.angle(np.exp(1j * (now - sweep)))) * is_arc
    # Some programs stumble over an arc of more than half a turn.
    parts = np.where(abs(sweep) > np.pi + 1e-6, 2, 1)
    halfway = centre + (corners - centre) * np.exp(0.5j * sweep)
    corners = np.column_stack([corners, halfway])[np.arange(2) < parts[:, None]]
    return np.column_stack([corners.real, corners.imag, np.tan(sweep / parts / 4).repeat(parts)])


def _on_both_sides(points: Points, centre: Points, radius: Floats, corner: Ints) -> Points:
    """Corners that were cut from a chord, moved to where the true curves meet."""
    sides, moved = np.roll(points, -1) - points, points[corner]
    side = np.array([corner - 1, corner])
    for _ in range(3):
        out, is_arc = moved - centre[side], radius[side] > 0
        normal = np.where(is_arc, out, 1j * sides[side])
        normal /= abs(normal)
        miss = np.where(is_arc, abs(out) - radius[side], ((moved - points[side]) / normal).real)
        # Curves that are tangent fix no point, and need no move.
        inverse = np.linalg.pinv(as_pairs(normal.T), rcond=0.01)
        moved = moved - as_complex((inverse @ miss.T[..., None])[..., 0])
    return moved
