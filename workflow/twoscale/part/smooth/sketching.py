"""From a polygon of many sides to a sketch of few."""

import numpy as np
import shapely
from scipy.ndimage import grey_opening
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.smooth.contour import Thickness, resampled
from twoscale.part.smooth.fitting import Points, fit_loop, fit_stretch
from twoscale.part.smooth.sketch import Sketch
from twoscale.part.smooth.walls import Walls, as_complex, as_pairs
from twoscale.problem.scaled import Floats, Ints, rings_of

# In units of `Demands.detail`: the samples' spacing, how near a wall counts as on it, and how deep
# a void along a wall must be to stay.
_SPACING, _ON_WALL, _SHALLOW = 0.2, 0.04, 0.3
# The least number of samples to a ring, and to a stretch.
_FEWEST = 16
_NODE = np.dtype(
    [
        ("points", complex),
        ("setback", float),
        ("ring", np.int64),
        ("wall", np.int64),
        ("along", float),
        ("arrives", bool),
        ("square", complex),
    ]
)


def sketch_of(demands: Demands, shape: BaseGeometry, price: float) -> Sketch:
    """A corner is worth a misfit ∫ d²/thickness of `price` squares of the detail's size."""
    sketcher = _Sketcher(demands, shape, price)
    rings, whole = [np.zeros(0, _NODE)], []
    for number, ring in enumerate(rings_of(demands.mirrors.half(shape))):
        nodes = sketcher.nodes(ring)
        nodes["ring"] = number
        rings.append(nodes)
        if not len(nodes):
            whole += sketcher.walls.nearest(as_complex(np.array(ring.coords[:1]))).tolist()
    nodes = np.concatenate(rings)
    sketch = Sketch(
        sketcher.walls, **{key: nodes[key] for key in _NODE.names or ()}, whole=tuple(whole)
    )
    return sketch.moved(np.zeros((len(nodes), 3)), np.zeros(len(nodes), bool))


class _Sketcher:
    def __init__(self, demands: Demands, shape: BaseGeometry, price: float) -> None:
        self.walls = Walls(demands.problem, demands.mirrors)
        self._detail, self._radius = demands.detail, demands.fillet
        self._avoided = shapely.multipoints(demands.avoided)
        self._price = price * demands.detail**2
        self._thickness = Thickness(shape, demands.width)

    def nodes(self, ring: BaseGeometry) -> np.ndarray:
        """None, if the ring lies along a wall all round."""
        count = max(round(ring.length / (_SPACING * self._detail)), _FEWEST)
        points = as_complex(resampled(ring, count))
        # A mere touch is no contact, or it would stay as a spike.
        is_free = ~grey_opening(self._near_wall(points, _ON_WALL), 3, mode="wrap")
        if is_free.all():
            return _nodes(*fit_loop(points, self._weights(points), self._radius))
        first = int(is_free.argmin())
        points, is_free = np.roll(points, -first), np.roll(is_free, -first)
        points = np.r_[points, points[0]]
        free = np.flatnonzero(np.diff(np.r_[is_free, False])).reshape(-1, 2) + [0, 1]
        runs = [(start, end) for start, end in free if self._is_void(points[start : end + 1])]
        stretches = [self._stretch(points[start : end + 1]) for start, end in runs]
        for number, stretch in enumerate(stretches):
            following = (number + 1) % len(runs)
            contact = (runs[following][0] - runs[number][1]) % count * ring.length / count
            end, start = stretch[-1:], stretches[following][:1]
            start["wall"] = end["wall"]
            start["along"] = self.walls.follow(end["wall"], end["along"] + contact, start["points"])
        return np.concatenate([np.zeros(0, _NODE), *stretches])

    def _near_wall(self, points: Points, reach: float) -> np.ndarray:
        return shapely.dwithin(
            self.walls.lines, shapely.points(as_pairs(points)), reach * self._detail
        )

    def _is_void(self, points: Points) -> bool:
        """Whether more lies between these points and the wall than a sliver or a rounded corner."""
        avoids = shapely.dwithin(
            self._avoided, shapely.multipoints(as_pairs(points)), self._detail / 2
        )
        if avoids or not self._near_wall(points, _SHALLOW).all():
            return True
        rings = self.walls.nearest(points[[0, -1]])
        start, end = self.walls.locate(rings, points[[0, -1]])
        passed = (end - start) % self.walls.lengths[rings[0]]
        return bool(rings[0] != rings[1] or passed > 2 * abs(np.diff(points)).sum())

    def _stretch(self, points: Points) -> np.ndarray:
        """The first and the last point lie on a wall, up to a spacing beyond the true end."""
        square = self.walls.square_to(points[[0, -1]], _ON_WALL * self._detail)
        for end, inner in ((0, 1), (-1, -2)):
            ring = self.walls.nearest(points[[end]])
            foot = self.walls.at(ring, self.walls.locate(ring, points[[inner]]))[0]
            points = points.copy()
            points[end] = foot if abs(foot - points[inner]) > 1e-3 * self._detail else points[end]
        fit = fit_stretch(points, self._weights(points), self._radius, square[0], -square[1])
        nodes, ends = _nodes(*fit), [0, -1]
        rings: Ints = self.walls.nearest(points[ends])
        nodes["wall"][ends], nodes["square"][ends], nodes["arrives"][-1] = rings, square, True
        nodes["along"][ends] = self.walls.locate(rings, nodes["points"][ends])
        return nodes

    def _weights(self, points: Points) -> Floats:
        spacing = np.median(abs(np.diff(points)))
        return spacing / self._thickness.at(as_pairs(points)) / self._price


def _nodes(points: Points, setbacks: Floats) -> np.ndarray:
    nodes = np.zeros(len(points), _NODE)
    nodes["points"], nodes["setback"], nodes["wall"] = points, setbacks, -1
    return nodes
