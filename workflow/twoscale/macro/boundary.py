"""Loads and supports, integrated exactly over the stretch of each line that lies in each cell."""

from dataclasses import dataclass

import numpy as np

from twoscale.macro.clipping import THINNEST
from twoscale.macro.coverage import Samples
from twoscale.macro.element import line_rule, shapes
from twoscale.macro.quadtree import Quadtree
from twoscale.problem.scaled import Floats, Ints, Problem, Support

# Supports are springs. Along a whole side of a cell they are as good as rigid. Across a cell,
# rigid ones would lock it; there they yield like a layer of solid 1e-4 of the domain thick.
RIGID_SPRING = 1e12
CUT_SPRING = 3e4
_POINTS, _WEIGHTS = line_rule(8)


@dataclass(frozen=True)
class Stretches:
    """Segments cut at the cells' sides: each stretch's `cell`, `segment` and `ends` (n, 2, 2)."""

    cell: Ints
    segment: Ints
    ends: Floats

    def samples(self, tree: Quadtree) -> Samples:
        """Five Gauss points on each stretch, one stretch after the other."""
        start, span = self.ends[:, 0], self.ends[:, 1] - self.ends[:, 0]
        points = start[:, None] + _POINTS[:, None] * span[:, None]
        local = (points - tree.corner[self.cell, None]) / tree.size[self.cell, None, None]
        weights = np.outer(np.hypot(*span.T), _WEIGHTS)
        return Samples(self.cell.repeat(len(_POINTS)), local.reshape(-1, 2), weights.ravel())


def stretches(tree: Quadtree, segments: Floats) -> Stretches:
    """Cut segments (n, 2, 2) at the finest grid's lines, and join what lies in one cell."""
    spacing = tree.size.min()
    owners, cuts = [], []
    for number, (start, end) in enumerate((segments - np.asarray(tree.origin)) / spacing):
        crossings = [np.array([0.0, 1.0])]
        for a, b in zip(start, end, strict=True):
            if abs(b - a) * spacing > THINNEST:
                crossings.append((np.arange(np.ceil(min(a, b)), max(a, b)) - a) / (b - a))
        along = np.unique(np.concatenate(crossings))
        cuts.append(np.stack([along[:-1], along[1:]], axis=1))
        owners.append(np.full(len(along) - 1, number))
    segment = np.concatenate(owners)
    start, span = segments[segment, :1], np.diff(segments, axis=1)[segment]
    ends = start + np.concatenate(cuts)[..., None] * span
    middle = ends.mean(axis=1)
    cell = tree.locate(middle)
    for lost in np.flatnonzero(cell < 0):
        # It lies in a corner too small to count as a cell.
        cell[lost] = np.argmin(abs(tree.centre - middle[lost]).max(axis=1) - tree.size / 2)
    first = np.flatnonzero(np.r_[True, (np.diff(cell) != 0) | (np.diff(segment) != 0)])
    last = np.r_[first[1:], len(cell)] - 1
    return Stretches(cell[first], segment[first], np.stack([ends[first, 0], ends[last, 1]], axis=1))


def load_samples(problem: Problem, tree: Quadtree) -> tuple[Samples, Floats]:
    """Points on all loads, and each case's traction (cases, n, 2) there, times √weight."""
    loads = problem.loads
    cut = stretches(tree, np.concatenate([load.segments for load in loads]))
    tractions = np.concatenate([load.tractions for load in loads])[cut.segment]
    case = np.concatenate([np.full(len(load.segments), load.case) for load in loads])[cut.segment]
    factors = np.diag(np.sqrt(problem.case_weights))[:, case]
    return cut.samples(tree), (factors[..., None] * tractions).repeat(len(_POINTS), axis=1)


def force_vectors(problem: Problem, tree: Quadtree) -> tuple[Ints, Floats]:
    """The cells that carry forces, and their nodal forces (columns, cells, 9, 2).

    There is a column for each load case, then a unit force for each direction that a pin holds.
    """
    samples, tractions = load_samples(problem, tree)
    columns = [(samples, traction) for traction in tractions]
    for support in problem.supports:
        if support.pinned:
            samples = stretches(tree, support.segments).samples(tree)
            spread = np.ones((len(samples.cell), 1)) / samples.weight.sum()
            columns += [(samples, spread * axis) for axis in np.eye(2)[list(support.fix)]]
    cells = np.unique(np.concatenate([samples.cell for samples, _ in columns]))
    forces = np.zeros((len(columns), len(cells), 9, 2))
    for column, (samples, traction) in zip(forces, columns, strict=True):
        nodal = shapes(samples.local)[..., None] * (samples.weight[:, None] * traction)[:, None]
        np.add.at(column, np.searchsorted(cells, samples.cell), nodal)
    return cells, forces


def spring_matrices(support: Support, tree: Quadtree, across: float) -> tuple[Ints, Floats]:
    """The cell (n,) and matrix (n, 18, 18) of each stretch of a support; see CUT_SPRING."""
    cut = stretches(tree, support.segments)
    size = tree.size[cut.cell, None, None]
    ends = cut.ends - tree.corner[cut.cell, None]
    if support.holds_whole_sides:
        is_along = np.ptp(support.segments, axis=1).sum(axis=0) > THINNEST
        ends[:] = size * np.where(is_along, [[0], [1]], 1.0)
    at_corners = (np.minimum(abs(ends), abs(ends - size)) < THINNEST).all(axis=(1, 2))
    on_side = at_corners & ((abs(ends[:, 0] - ends[:, 1]) < 2 * THINNEST).sum(axis=1) == 1)
    # Exactly on the side: a rigid spring would magnify any rounding.
    ends[on_side] = np.rint(ends / size)[on_side] * size[on_side]
    local = (ends[:, :1] + _POINTS[:, None] * np.diff(ends, axis=1)) / size
    values = shapes(local.reshape(-1, 2)).reshape(len(local), -1, 9)
    spring = np.where(on_side, RIGID_SPRING, across) * np.hypot(*np.diff(ends, axis=1)[:, 0].T)
    holding = support.holding(tree.corner[cut.cell, None] + local * size)
    weighted = (spring[:, None] * _WEIGHTS)[..., None] * values
    matrices = np.einsum("nqa,nqb,nqij->naibj", weighted, values, holding, optimize=True)
    return cut.cell, matrices.reshape(-1, 18, 18)
