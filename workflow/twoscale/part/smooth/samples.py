"""Points along a sketch's free outline, and how they move with its nodes."""

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import cKDTree

from twoscale.part.smooth.fitting import Points
from twoscale.part.smooth.sketch import Sketch, arc_length, on_arc
from twoscale.part.smooth.walls import as_complex, as_pairs
from twoscale.problem.profile import shares
from twoscale.problem.scaled import Bools, Floats, Ints

_NUDGE = 1e-8


class Samples:
    """`points` at most a `spacing` and a `turn` apart, each with its `node`, the `length` that it
    stands for, its outward `normal`, and the `curvature`, which is positive where material bulges.

    `motion` (points, 3 · nodes) gives their outward move for a step of the nodes.
    """

    def __init__(self, sketch: Sketch, spacing: float, turn: float = 0.2) -> None:
        self._mirrors, self._spacing = sketch.walls.mirrors, spacing
        parts = zip(_on_lines(sketch, spacing), _on_arcs(sketch, spacing, turn), strict=True)
        self.node, self.points, self.normal, self.length, self.curvature, columns, rates = map(
            np.concatenate, parts
        )
        rows = np.arange(len(self.node)).repeat(columns.shape[1])
        size = len(self.node), 3 * len(sketch.points)
        self.motion = sparse.csr_array((rates.ravel(), (rows, columns.ravel())), size)
        # What has left the domain is cut off, and so moves no material.
        self.is_inside = shapely.contains_xy(sketch.walls.area, *as_pairs(self.points).T)
        self._search = cKDTree(as_pairs(self.points))

    def folded(self, points: Floats) -> Points:
        return as_complex(self._mirrors.folded(points))

    def nearest(self, points: Points) -> Ints:
        return self._search.query(as_pairs(points))[1]

    def motion_at(self, points: Floats) -> tuple[sparse.csr_array, Floats]:
        """The outward move and the normal (n, 2) of points anywhere on the whole part's outline.
        Those that are not on its free outline stay."""
        if len(self.points) < 2:
            return sparse.csr_array((len(points), self.motion.shape[1])), 0 * points
        folded = self.folded(points)
        near, other = self._search.query(as_pairs(folded), 2)[1].T
        share = ((folded - self.points[near]) / (self.points[other] - self.points[near])).real
        share = share.clip(-1, 1) * ((self.normal[near] / self.normal[other]).real > 0.9)
        is_free = self.is_on(folded, near)
        values = (np.column_stack([1 - share, share]) * is_free[:, None]).ravel()
        where = np.arange(len(points)).repeat(2), np.column_stack([near, other]).ravel()
        blend = sparse.csr_array((values, where), (len(points), len(self.points)))
        blend.eliminate_zeros()
        return blend @ self.motion, as_pairs(blend @ self.normal) * self._mirrors.sides(points)

    def around(self, points: Points, reach: float) -> tuple[Ints, Ints]:
        """The pairs of a point and a sample within reach of it."""
        pairs = cKDTree(as_pairs(points)).sparse_distance_matrix(
            self._search, reach, output_type="ndarray"
        )
        return pairs["i"], pairs["j"]

    def is_on(self, points: Points, sample: Ints) -> Bools:
        """Whether each point lies on the outline at a sample."""
        return abs(self.height(points, sample)) < self._spacing / 40

    def height(self, points: Points, sample: Ints) -> Floats:
        """How far each point lies outside the outline at a sample. NaN if it is off to a side, or
        beyond the arc's centre."""
        local = (points - self.points[sample]) * self.normal[sample].conj()
        bend = self.curvature[sample]
        height = (2 * local.real + bend * abs(local) ** 2) / (1 + abs(1 + bend * local))
        is_faced = (abs(local.imag) < 0.75 * self._spacing) & (1 + bend * local.real > 0)
        return np.where(is_faced, height, np.nan)


def _columns(*nodes: Ints) -> Ints:
    return np.column_stack(
        [3 * node + axis for node in nodes for axis in (0, 1)] + [3 * nodes[1] + 2]
    )


def _on_lines(sketch: Sketch, spacing: float) -> tuple[np.ndarray, ...]:
    counts = np.ceil(sketch.straight / spacing - 1e-3).clip(0).astype(int)
    node, share = shares(counts, 0.5)
    edge = sketch.edge[node]
    share = (sketch.setback[node] + share * sketch.straight[node]) / abs(edge)
    normal = -1j * edge / abs(edge)
    rates = as_pairs(normal[:, None] * np.column_stack([0 * share, 1 - share, share])).reshape(
        -1, 6
    )
    return (
        node,
        sketch.points[node] + share * edge,
        normal,
        sketch.straight[node] / counts[node],
        0 * share,
        _columns(node, node, sketch.after[node]),
        np.column_stack([rates, 0 * share]),
    )


def _on_arcs(sketch: Sketch, spacing: float, turn: float) -> tuple[np.ndarray, ...]:
    length = arc_length(sketch.setback, sketch.turn)
    counts = np.ceil(np.maximum(length / spacing, abs(sketch.turn) / turn)).astype(int)
    node, share = shares(counts, 0.5)
    given = sketch.neighbours(node)
    points, inward = on_arc(*given, share), sketch.edge[sketch.before[node]]
    normal = -1j * inward / abs(inward) * np.exp(1j * share * sketch.turn[node])
    rates = []
    for which, direction in ((0, 1), (0, 1j), (1, 1), (1, 1j), (2, 1), (2, 1j), (3, 1)):
        nudged: list[Points] = [*given, share]
        nudged[which] = nudged[which] + _NUDGE * direction
        rates.append(((on_arc(*nudged) - points) * normal.conj()).real / _NUDGE)
    return (
        node,
        points,
        normal,
        length[node] / counts[node],
        sketch.turn[node] / length[node],
        _columns(sketch.before[node], node, sketch.after[node]),
        np.column_stack(rates),
    )
