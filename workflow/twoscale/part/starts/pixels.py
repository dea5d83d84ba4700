"""A problem on square bilinear elements: a quick, rough solver for any layout of material."""

import contourpy
import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from twoscale.macro.element import strain_operator
from twoscale.macro.solver import Cholesky
from twoscale.micro.tensors import isotropic
from twoscale.problem.halving import halved
from twoscale.problem.joints import evenly_held
from twoscale.problem.mirrors import Mirrors
from twoscale.problem.profile import shares
from twoscale.problem.scaled import Floats, Ints, Problem, areas_only, lengths
from twoscale.problem.symmetry import EXACT

_CORNERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
_SPRING, _TETHER = 1e4, 1e-11


class Pixels:
    """Pixels of side `size` around the domain's middle. Fields on them are indexed [x, y], and
    have the `mirrors`' symmetry. `inside` is the share of each that lies in the domain.

    The `problem` is the half, where that will do. It is solved on the `cells`, and `stress` takes
    its unknowns to that of solid material at their `centres` (3 · cells).
    """

    def __init__(self, problem: Problem, size: float, mirrors: Mirrors) -> None:
        self.size, self.mirrors, middle = size, mirrors, np.array(mirrors.middle)
        self.shape = tuple(2 * (middle // size + 1).astype(int))
        self._origin = middle - size * np.array(self.shape) / 2
        self.x, self.y = (
            self._origin[n] + size * (np.arange(self.shape[n]) + 1 / 2) for n in (0, 1)
        )
        self.inside = self.cover(problem.region.difference(_slits(problem.region, size)))

        half = halved(evenly_held(problem), mirrors.axes)
        self.problem, self._fold = half.problem, half.mirrors.folded
        centres = np.stack(np.meshgrid(self.x, self.y, indexing="ij"), axis=-1)
        self.cells = np.nonzero((self.inside > 0) & half.mirrors.holds(centres))
        self.centres: Floats = centres[self.cells]
        self._search = cKDTree(self.centres)
        corners = (np.transpose(self.cells)[:, None] + _CORNERS) @ [self.shape[1] + 1, 1]
        nodes, corners = np.unique(corners, return_inverse=True)
        self._count, self._corners = len(nodes), corners.reshape(-1, len(_CORNERS))
        self._unknowns: Ints = (2 * self._corners[..., None] + np.arange(2)).reshape(
            len(self._corners), -1
        )

        local = 1 / 2 + (_CORNERS - 1 / 2)[:, None] / np.sqrt(3)
        factors = np.where(_CORNERS, local, 1 - local)
        operator = strain_operator(((2 * _CORNERS - 1) * factors[..., ::-1]).swapaxes(1, 2))
        stress = isotropic(problem.lame) @ operator
        self._element = (operator.swapaxes(1, 2) @ stress).mean(axis=0)
        columns = self._unknowns.repeat(3, axis=0)
        values = np.tile(stress.mean(axis=0) / size, (len(self._corners), 1))
        self.stress = _rows(values, columns, 2 * self._count)

        self.forces = np.zeros((2 * self._count, len(problem.case_names)))
        for load in self.problem.loads:
            values, weights, segment = self.along(load.segments)
            self.forces[:, load.case] += (
                values.T @ (weights * load.tractions[segment].T).T
            ).ravel()
        self._prepare_solver(self._springs())

    def cover(self, shape: BaseGeometry) -> Floats:
        """The share of each pixel that the shape covers, from 3 × 3 samples."""
        x, y = (
            (at[:, None] + self.size * np.array([-1, 0, 1]) / 3).ravel() for at in (self.x, self.y)
        )
        # A sample on the very edge must not count on one side of the middle, and not on the other.
        x, y = (
            at + EXACT * (mid - at) for at, mid in zip((x, y), self.mirrors.middle, strict=True)
        )
        shapely.prepare(shape)
        hits = shapely.intersects_xy(shape, x[:, None], y)
        return self.evened(hits.reshape(len(self.x), 3, -1, 3).mean(axis=(1, 3)))

    def evened(self, field: Floats) -> Floats:
        """The mean of a field and its mirror images."""
        for axis in self.mirrors.axes:
            field = (field + np.flip(field, axis)) / 2
        return field

    def spread(self, values: Floats) -> Floats:
        """The field with these values on the cells, evened."""
        field = np.zeros(self.shape)
        field[self.cells] = values
        return self.evened(field)

    def solve(self, modulus: Floats) -> Floats:
        """The displacement (unknowns, cases) for this factor on each pixel's stiffness."""
        self._solver.set_values(self._scatter @ (modulus * self.inside)[self.cells] + self._held)
        self._solver.factorise()
        return self.moved_by(self.forces)

    def moved_by(self, forces: Floats) -> Floats:
        """With the last stiffness."""
        return self._solver.solve(forces)

    def mutual(self, first: Floats, second: Floats) -> Floats:
        """Each cell's Aε:ε of two displacements for a unit modulus, summed over the cases."""
        pairs = zip(first.T[:, self._unknowns], second.T[:, self._unknowns], strict=True)
        energy = sum(np.einsum("ni,ni->n", one @ self._element, other) for one, other in pairs)
        return energy * self.inside[self.cells]

    def values_at(self, points: Floats) -> sparse.csr_array:
        """Shape values (points, nodes), in the cell that is nearest to each."""
        cell = self._search.query(points := self._fold(points))[1]
        local = ((points - self.centres[cell]) / self.size + 1 / 2)[:, None]
        values = np.where(_CORNERS, local, 1 - local).prod(axis=2)
        return _rows(values, self._corners[cell], self._count)

    def along(self, segments: Floats) -> tuple[sparse.csr_array, Floats, Ints]:
        """Of points on them: shape values, the lengths that they stand for, and segments."""
        parts = np.rint(3 * lengths(segments) / self.size).astype(int) + 1
        segment, share = shares(parts, 1 / 2)
        points = segments[segment, 0] + share[:, None] * np.diff(segments, axis=1)[segment, 0]
        return self.values_at(points), (lengths(segments) / parts)[segment], segment

    def _springs(self) -> sparse.sparray:
        matrix = _TETHER * sparse.eye_array(2 * self._count)
        for support in self.problem.supports:
            values, weights, _ = self.along(support.segments)
            if support.pinned:
                values, weights = (
                    sparse.csr_array((weights @ values)[None] / weights.sum()),
                    np.ones(1),
                )
            mass = values.T @ sparse.diags_array(weights) @ values
            matrix += sparse.kron(mass, np.diag(_SPRING / self.size * np.array(support.fix)), "csr")
        return matrix

    def _prepare_solver(self, springs: sparse.sparray) -> None:
        """The matrix's values are a fixed linear map of the moduli, plus the springs'."""
        count, each = 2 * self._count, len(self._element)
        rows, columns = self._unknowns.repeat(each, axis=1), np.tile(self._unknowns, each)
        cell, entry = np.nonzero(rows >= columns)
        own, ties = (columns * count + rows)[cell, entry], sparse.tril(springs, format="coo")
        keys = np.union1d(own, ties.col.astype(np.int64) * count + ties.row)
        where, size = (keys.searchsorted(own), cell), (len(keys), len(self._unknowns))
        self._scatter = sparse.csr_array((self._element.ravel()[entry], where), size)
        column, row = np.divmod(keys, count)
        self._solver = Cholesky(sparse.csc_array((np.ones(len(keys)), (row, column))))
        self._held = sparse.csr_array(springs)[row, column]


def where_positive(x: Floats, y: Floats, level: Floats) -> BaseGeometry:
    """The area in which a field on a grid, indexed [x, y], is above 0."""
    filled = contourpy.contour_generator(x, y, level.T, fill_type="OuterOffset").filled(0, np.inf)
    rings = [np.split(points, offsets[1:-1]) for points, offsets in zip(*filled, strict=True)]
    return shapely.union_all([shapely.Polygon(outer, holes).buffer(0) for outer, *holes in rings])


def _rows(values: Floats, columns: Ints, width: int) -> sparse.csr_array:
    starts = np.arange(len(values) + 1) * values.shape[1]
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), (len(values), width))


def _slits(region: BaseGeometry, size: float) -> BaseGeometry:
    """Long gaps in the domain that the pixels would bridge, made wide enough to part them."""
    gaps = region.buffer(size, 2).buffer(-1.1 * size, 2).difference(region)
    gaps = shapely.get_parts(areas_only(gaps))
    return shapely.union_all(shapely.buffer(gaps[shapely.length(gaps) > 10 * size], size))
