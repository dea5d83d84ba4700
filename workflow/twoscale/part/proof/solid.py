"""Plain solid material on a mesh of quadratic triangles."""

import numpy as np
import shapely
import skfem
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import QhullError, cKDTree
from shapely.errors import GEOSException
from shapely.geometry.base import BaseGeometry
from skfem.quadrature import get_quadrature_tri

from twoscale.macro.element import line_rule, strain_operator
from twoscale.macro.solver import NotHeldError, solve_once
from twoscale.micro.tensors import isotropic
from twoscale.part.proof.triangulation import triangulate
from twoscale.problem.scaled import Floats, Ints, Problem, lengths

# What a degenerate outline raises in the polygon, mesh and matrix libraries.
BREAKDOWNS = (GEOSException, QhullError, NotHeldError)
_ELEMENT = skfem.ElementTriP2()
_SPRING = 1e7
# Holds a rigid motion that the loads leave at rest, and stores next to nothing.
_TETHER = 1e-7
# In mesh sizes. A support and the outline may follow one arc with different chords.
_TOUCHING = 0.02


def mesh_outline(problem: Problem, shape: BaseGeometry, size: float) -> skfem.MeshTri:
    """A mesh with nodes where loads and supports end, and finer where the stress is singular."""
    lines = [shapely.multilinestrings(item.segments) for item in problem.loads + problem.supports]
    ends = shapely.boundary(lines)
    hot = np.unique(shapely.get_coordinates(ends[len(problem.loads) :]), axis=0)
    points, triangles = triangulate(shape, size, shapely.get_coordinates(ends), hot)
    return skfem.MeshTri(np.ascontiguousarray(points.T), np.ascontiguousarray(triangles.T))


class Solid:
    """The solution: `compliances` (cases,) without their weights, and strains anywhere.

    Loads and supports are sampled finely along their lines, which need not be sides of the mesh.
    A support holds only where there is material. `size` is the mesh size along the outline.
    """

    def __init__(self, problem: Problem, mesh: skfem.MeshTri, size: float) -> None:
        self._size, self._stiffness = size, isotropic(problem.lame)
        self._nodes = np.vstack([mesh.t, mesh.nvertices + mesh.t2f]).T.astype(np.int64)
        self._count = int(self._nodes.max()) + 1
        self._vertices = [1, 1j] @ mesh.p
        self._corners = mesh.p.T[mesh.t.T]
        jacobian = self._corners[:, 1:] - self._corners[:, :1]
        self._inverse, self.areas = np.linalg.inv(jacobian), abs(np.linalg.det(jacobian)) / 2
        self.centres = self._corners.mean(axis=1)
        self._search = cKDTree(self.centres)

        forces = np.zeros((2 * self._count, len(problem.case_names)))
        for load in problem.loads:
            values, weights, _, segment = self._on_line(load.segments)
            forces[:, load.case] += (
                values.T @ (weights[:, None] * load.tractions[segment])
            ).ravel()
        matrix, pins = self._matrix(), []
        for support in problem.supports:
            values, weights, touches, _ = self._on_line(support.segments)
            if support.pinned:
                mean = values.T @ weights / weights.sum()
                pins += [np.kron(mean, axis) for axis in np.eye(2)[list(support.fix)]]
            else:
                mass = values.T @ sparse.diags_array(_SPRING * weights * touches) @ values
                matrix += sparse.kron(mass, np.diag(np.array(support.fix, dtype=float)))
        solved = solve_once(matrix + self._tethers(mesh), np.column_stack([forces, *pins]))
        displacement, reaction = np.split(solved, [forces.shape[1]], axis=1)
        if pins:
            held = np.array(pins)
            displacement = (
                displacement
                - reaction @ np.linalg.lstsq(held @ reaction, held @ displacement, rcond=1e-15)[0]
            )
        self.compliances: Floats = (forces * displacement).sum(axis=0)
        self.compliance = float(self.compliances @ problem.case_weights)
        self._displacement = displacement.T.reshape(-1, self._count, 2)
        self._weights = np.array(problem.case_weights)

    def stress(self, points: Floats | None = None) -> Floats:
        """(cases, n, 3) at points, or at the triangles' centres."""
        if points is None:
            cell, local = np.arange(len(self.areas)), np.full((len(self.areas), 2), 1 / 3)
        else:
            cell, local, _ = self._locate(points)
        nodal = self._displacement[:, self._nodes[cell]].reshape(len(self._weights), -1, 12)
        return (
            np.einsum("nij,lnj->lni", self._strain_operator(cell, local), nodal) @ self._stiffness
        )

    def energy(self, points: Floats) -> Floats:
        """A⁻¹σ:σ at points, summed over the cases with their weights."""
        stress = self.stress(points)
        return self._weights @ (stress @ np.linalg.inv(self._stiffness) * stress).sum(axis=2)

    def _strain_operator(self, cell: Ints, local: Floats) -> Floats:
        slopes = np.stack([_ELEMENT.lbasis(local.T, node)[1].T for node in range(6)], axis=2)
        return strain_operator(self._inverse[cell] @ slopes)

    def _matrix(self) -> sparse.csr_array:
        cells = np.arange(len(self.areas))
        blocks = np.zeros((len(cells), 12, 12))
        points, weights = get_quadrature_tri(2)
        for point, weight in zip(points.T, weights / weights.sum(), strict=True):
            operator = self._strain_operator(cells, point[None])
            scaled = weight * self.areas[:, None, None] * operator
            blocks += scaled.swapaxes(1, 2) @ (self._stiffness @ operator)
        unknowns = (2 * self._nodes[..., None] + [0, 1]).reshape(-1, 12).astype(np.int32)
        rows, columns = unknowns.repeat(12, axis=1), np.tile(unknowns, 12)
        lower = rows >= columns
        entries = blocks.reshape(-1, 144)[lower], (rows[lower], columns[lower])
        return sparse.csr_array(entries, (2 * self._count,) * 2)

    def _tethers(self, mesh: skfem.MeshTri) -> sparse.sparray:
        # Triangles that share only a corner can turn about it, so they count as separate pieces.
        pairs = mesh.f2t[:, mesh.f2t[1] >= 0]
        links = sparse.coo_array((np.ones(pairs.shape[1]), pairs), (mesh.nelements,) * 2)
        piece = connected_components(links, directed=False)[1]
        springs = np.zeros((self._count, 2))
        for number in range(piece.max() + 1):
            own = np.unique(mesh.t[:, piece == number])
            springs[own[np.r_[mesh.p[:, own].argmin(axis=1), mesh.p[:, own].argmax(axis=1)]]] = (
                _TETHER
            )
        return sparse.diags_array(springs.ravel())

    def _locate(self, points: Floats) -> tuple[Ints, Floats, Floats]:
        """The nearest triangle, the place in it, and how far that is from the point."""
        near = self._search.query(points, min(16, len(self.areas)))[1].reshape(len(points), -1)
        local = np.einsum(
            "nki,nkij->nkj", points[:, None] - self._corners[near, 0], self._inverse[near]
        )
        outside = np.maximum(-local.min(axis=2), local.sum(axis=2) - 1)
        best = np.arange(len(points)), outside.argmin(axis=1)
        local = local[best].clip(0)
        local /= np.maximum(local.sum(axis=1, keepdims=True), 1)
        corners = self._corners[near[best]]
        found = corners[:, 0] + np.einsum("ni,nij->nj", local, corners[:, 1:] - corners[:, :1])
        return near[best], local, np.hypot(*(found - points).T)

    def _cuts(self, start: complex, end: complex) -> Floats:
        """Shares of a segment between which it is sampled: even ones, and the mesh's corners."""
        sizes = abs(end - start) / self._size
        even = np.linspace(0, 1, int(np.ceil(4 * sizes)) + 1)
        if sizes < 0.5:
            return even
        local = (self._vertices - start) / (end - start)
        own = local.real[abs(local.imag) * sizes < _TOUCHING]
        return np.unique(np.r_[even, own.clip(0, 1)].round(9))

    def _on_line(self, segments: Floats) -> tuple[sparse.csr_array, Floats, np.ndarray, Ints]:
        """Shape values (n, nodes), weights, contact with material, and segment of points on it."""
        cuts = [self._cuts(*segment) for segment in segments @ [1, 1j]]
        starts, shares = (
            np.concatenate([c[:-1] for c in cuts]),
            np.concatenate([np.diff(c) for c in cuts]),
        )
        gauss, weights = line_rule(5)
        segment = np.arange(len(segments)).repeat([3 * (len(c) - 1) for c in cuts])
        along = (starts[:, None] + shares[:, None] * gauss).ravel()
        points = segments[segment, 0] + along[:, None] * np.diff(segments, axis=1)[segment, 0]
        cell, local, outside = self._locate(points)
        values = np.stack([_ELEMENT.lbasis(local.T, node)[0] for node in range(6)], axis=1)
        where = np.arange(len(points)).repeat(6), self._nodes[cell].ravel()
        return (
            sparse.csr_array((values.ravel(), where), (len(points), self._count)),
            np.outer(shares, weights).ravel() * lengths(segments)[segment],
            outside < _TOUCHING * self._size,
            segment,
        )
