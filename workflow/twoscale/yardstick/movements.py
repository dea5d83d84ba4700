"""The places whose movement is limited, and the forces that measure it."""

import numpy as np
import shapely

from twoscale.macro.boundary import stretches
from twoscale.macro.element import evaluate, shapes
from twoscale.macro.quadtree import Quadtree
from twoscale.problem.scaled import Floats, Problem, lengths, segments_of
from twoscale.proof.findings import Limits

# Movements are means over stretches of at most this length.
_STRETCH = 0.01


def limited_places(problem: Problem, limits: Limits) -> tuple[Floats, Floats]:
    """Short segments (n, 2, 2), and the limit on each.

    A laminate can tie an unloaded rim to a support by hairs that weigh nothing. So `deflection`
    counts only on the loads, and on the pieces of kept material that they act on.
    """
    places = list(zip(map(shapely.multilinestrings, problem.watched), limits.places, strict=True))
    if limits.deflection:
        loaded = shapely.multilinestrings(np.concatenate([q.segments for q in problem.loads]))
        pieces = shapely.get_parts(problem.solid)
        edges = shapely.boundary(pieces[shapely.dwithin(pieces, loaded, 1e-9)])
        places += [(line, limits.deflection) for line in (loaded, *edges)]
    cut = [segments_of(shapely.segmentize(line, _STRETCH)) for line, _ in places]
    most = np.repeat([limit for _, limit in places], [len(segments) for segments in cut])
    return np.concatenate([np.zeros((0, 2, 2)), *cut]), most


class Gauges:
    """Those segments on a mesh. `forces` is the transpose of `read`."""

    def __init__(self, tree: Quadtree, segments: Floats, most: Floats) -> None:
        cut = stretches(tree, segments)
        self.at = cut.samples(tree)
        self._segment = cut.segment.repeat(len(self.at.cell) // len(cut.cell))
        self._shares = (self.at.weight / (lengths(segments) * most)[self._segment])[:, None]

    def read(self, displacement: Floats) -> Floats:
        """Each segment's movement over its limit (cases, n, 2)."""
        values = evaluate(displacement, shapes, self.at.cell, self.at.local) * self._shares
        return np.add.reduceat(values, np.unique(self._segment, return_index=True)[1], axis=1)

    def forces(self, pulls: Floats) -> Floats:
        """At the points, for pulls (n, 2) on the segments."""
        return pulls[self._segment] * self._shares
