"""An outline as evenly spaced points, and how thick the shape is behind them."""

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import IN_SIGHT
from twoscale.problem.scaled import Floats, rings_of


class Thickness:
    """The diameter of the largest circle that touches the outline from inside and meets a wall
    opposite, from one least width to as far as is in sight. Walls to the side do not count."""

    def __init__(self, shape: BaseGeometry, width: float) -> None:
        rings = [resampled(ring, round(3 * ring.length / width) + 3) for ring in rings_of(shape)]
        points = np.concatenate(rings)
        tangent = np.concatenate([np.roll(ring, -1, 0) - np.roll(ring, 1, 0) for ring in rings])
        inward = tangent[:, ::-1] * [-1, 1] / np.hypot(*tangent.T)[:, None]
        self._search, radius = cKDTree(points), np.full(len(points), IN_SIGHT * width / 2)
        for _ in range(3):
            chord = points[self._search.query(points + radius[:, None] * inward)[1]] - points
            length, depth = np.hypot(*chord.T), (chord * inward).sum(axis=1)
            is_opposite = 3 * depth > 2 * length
            radius[is_opposite] = length[is_opposite] ** 2 / (2 * depth[is_opposite])
        self._values = np.clip(2 * radius, width, IN_SIGHT * width)

    def at(self, points: Floats) -> Floats:
        return self._values[self._search.query(points, 3)[1]].mean(axis=1)


def resampled(ring: BaseGeometry, count: int) -> Floats:
    points = shapely.get_coordinates(ring)
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    wanted = (np.arange(count) + 1 / 2) * along[-1] / count
    return np.stack([np.interp(wanted, along, axis) for axis in points.T], axis=1)
