"""The polygon with rounded corners that follows a curve best, at a price for each corner.

Every sample of the curve offers a line. Two lines meet in a corner, and an arc rounds it. So the
best choice of lines is a shortest path. Points and directions are complex numbers.
"""

from typing import Any

import numba
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from twoscale.problem.scaled import TINY, Floats, Ints

Points = NDArray[Any]  # complex

# The sharpest corner, in radians. A round end takes two.
MOST_TURN = 2.9
# A straight run keeps within this many sample spacings of a line, for at least so many.
_STRAIGHT, _LONG = 0.4, 10
_PROBES = 48
_kernel = numba.njit(cache=True, error_model="numpy")


def fit_loop(points: Points, weights: Floats, radius: float) -> tuple[Points, Floats]:
    """The corners for a closed curve of evenly spaced points, and their arcs' setbacks.

    A point at the distance d costs weight · d², and a corner 1. Arcs under `radius` cost extra.
    """
    ahead = np.roll(points, -1) - points
    bend = gaussian_filter1d(np.angle(ahead / np.roll(ahead, 1)) ** 2, _LONG / 2, mode="wrap")
    order = np.arange(-_LONG, len(points) + _LONG + 1) + int(bend.argmin())
    points, weights = points.take(order, mode="wrap"), weights.take(order, mode="wrap")
    inner = slice(_LONG, -_LONG)
    bases, directions = (values[inner] for values in _lines(points))
    bases[-1], directions[-1] = bases[0], directions[0]
    return _cheapest(points[inner], weights[inner], bases, directions, radius, True, True)[:2]


def fit_stretch(
    points: Points, weights: Floats, radius: float, first: complex = 0, last: complex = 0
) -> tuple[Points, Floats]:
    """The same for an open curve, with its two ends. Their directions are free where 0."""
    bases, directions = _lines(points)
    for end, direction in ((0, first), (-1, last)):
        if direction:
            bases[end], directions[end] = points[end], direction
    fixed = bool(first), bool(last)
    corners, setbacks, lines = _cheapest(points, weights, bases, directions, radius, *fixed)
    along = directions[lines]
    ends = bases[lines] + along * ((points[[0, -1]] - bases[lines]) / along).real
    return np.r_[ends[0], corners, ends[1]], np.r_[0.0, setbacks, 0.0]


def _lines(points: Points) -> tuple[Points, Points]:
    """A base and a direction at each point: the tangent's, or those of its straight run."""
    directions = gaussian_filter1d(np.gradient(points), 1.0, mode="nearest") + TINY
    bases, spacing = points.copy(), np.median(abs(np.diff(points)))
    numbered = shapely.linestrings(points.real, points.imag, np.arange(len(points)))
    kept = shapely.simplify(numbered, _STRAIGHT * spacing, preserve_topology=False)
    breaks = shapely.get_coordinates(kept, include_z=True)[:, 2].astype(int)
    for start, end in zip(breaks, breaks[1:], strict=False):
        if end - start >= _LONG:
            run = slice(start + (end - start) // 8, end + 1 - (end - start) // 8)
            middle = points[run].mean()
            along = (points[run] - middle) @ np.linspace(-1, 1, run.stop - run.start)
            directions[run] = along
            bases[run] = middle + along * ((points[run] - middle) / along).real
    return bases, directions / abs(directions)


@_kernel
def _cheapest(
    points: Points,
    weights: Floats,
    bases: Points,
    directions: Points,
    radius: float,
    first_is_fixed: bool,
    last_is_fixed: bool,
) -> tuple[Points, Floats, Ints]:
    """The corners, their setbacks, and the numbers of the first and the last line."""
    count = len(points)
    cost, before = np.full(count, np.inf), np.full(count, -1)
    corners, setbacks = np.zeros(count, np.complex128), np.zeros(count)
    for j in range(1 if first_is_fixed else count):
        cost[j] = _line_misfit(points, weights, 0, j, bases[j], directions[j])
    for j in range(1, count):
        # A corner between neighbours, at a high price, so that there always is a way.
        if cost[j - 1] + 9 < cost[j]:
            cost[j], before[j] = cost[j - 1] + 9, j - 1
            corners[j], setbacks[j] = (points[j - 1] + points[j]) / 2, 0.0
        turned = 0.0
        for i in range(j - 1, -1, -1):
            turned += np.angle(directions[i + 1] / directions[i])
            if abs(turned) > MOST_TURN:
                break
            if cost[i] + 1 < cost[j]:
                misfit, corner, setback = _corner(
                    points, weights, bases, directions, i, j, radius, cost[j] - cost[i] - 1
                )
                if cost[i] + 1 + misfit < cost[j]:
                    cost[j], before[j] = cost[i] + 1 + misfit, i
                    corners[j], setbacks[j] = corner, setback
    last = count - 1
    if not last_is_fixed:
        for j in range(count):
            cost[j] += _line_misfit(points, weights, j, count, bases[j], directions[j])
        last = int(np.argmin(cost))
    way = [last]
    while before[way[-1]] >= 0:
        way.append(before[way[-1]])
    chosen = np.array(way[::-1])
    return corners[chosen[1:]], setbacks[chosen[1:]], np.array([way[-1], last])


@_kernel
def _line_misfit(
    points: Points, weights: Floats, start: int, end: int, base: complex, direction: complex
) -> float:
    misfit, stride = 0.0, 1 + (end - start) // _PROBES
    for k in range(start, end, stride):
        misfit += stride * weights[k] * ((points[k] - base) * direction.conjugate()).imag ** 2
    return misfit


@_kernel
def _corner(
    points: Points,
    weights: Floats,
    bases: Points,
    directions: Points,
    i: int,
    j: int,
    radius: float,
    most: float,
) -> tuple[float, complex, float]:
    """The misfit, corner and setback from line i to line j. A misfit above `most` is not exact."""
    inward, onward, span = directions[i], directions[j], bases[j] - bases[i]
    sine = (onward * inward.conjugate()).imag
    to_corner = (onward * span.conjugate()).imag / sine
    room = min(to_corner, (span * inward.conjugate()).imag / sine)
    if not (abs(sine) > 1e-6 and room > 0):
        return np.inf, 0j, 0.0
    corner, turn = bases[i] + to_corner * inward, np.angle(onward / inward)
    across = ((inward + onward) / abs(inward + onward)).conjugate()
    low, apex = i, j
    while apex - low > 1:
        middle = (low + apex) // 2
        is_past = ((points[middle] - corner) * across).real > 0
        low, apex = (low, middle) if is_past else (middle, apex)
    slope = np.tan(turn / 2)
    through_apex = (((points[low] + points[apex]) / 2 - corner) * across).imag / np.tan(turn / 4)
    best, stride = (np.inf, 0j, 0.0), 1 + (j - i) // _PROBES
    for setback in (min(max(through_apex, radius * abs(slope)), room), room):
        curvature = slope / setback
        misfit = max(abs(curvature) * radius - 1, 0.0)
        for k in range(i, j, stride):
            local = (points[k] - corner) * (inward if k < apex else onward).conjugate()
            along, aside = setback + (local.real if k < apex else -local.real), local.imag
            if along > 0:
                root = np.hypot(curvature * along, 1 - curvature * aside)
                aside = (2 * aside - curvature * (along**2 + aside**2)) / (1 + root)
            misfit += stride * weights[k] * aside**2
            if misfit > most:
                break
        if misfit < best[0]:
            best = misfit, corner, setback
    return best
