"""Assembly into a kept sparsity pattern, with each cell's centre node eliminated on the way."""

from dataclasses import dataclass

import numba
import numpy as np
from scipy import sparse

from twoscale.problem.scaled import Floats, Ints

_LOWER = np.tril_indices(18)


@dataclass(frozen=True)
class Assembly:
    """The matrix Σ_cells Σ_k coefficient[cell, k] · matrices[kind[cell], k], condensed."""

    packed: Floats
    kind: Ints
    nodes: Ints
    starts: Ints
    slots: np.ndarray

    def assemble(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """The pattern's values, and for each cell (2, 18): [K_cc⁻¹ K_cr, K_cc⁻¹]."""
        values = np.zeros(self.starts[-1])
        centre = np.empty((len(self.kind), 2, 18))
        _assemble(
            np.ascontiguousarray(coefficients), self.packed, self.kind, self.nodes,
            self.starts, self.slots, values, centre,
        )  # fmt: skip
        return values, centre


def plan_assembly(nodes: Ints, kind: Ints, matrices: Floats) -> tuple[Assembly, sparse.csc_array]:
    """The assembly, and the pattern of its lower triangle.

    `matrices` is (kinds, terms, 18, 18), with the rim's 16 unknowns first and the centre's last.
    """
    count = int(nodes.max()) + 1
    cells = np.arange(len(nodes)).repeat(8)
    incidence = sparse.csr_array((np.ones(len(cells), dtype=bool), (cells, nodes.ravel())))
    links = sparse.csc_array(sparse.tril(incidence.T @ incidence))
    links.sort_indices()
    lengths = 2 * np.diff(links.indptr).repeat(2) - np.tile([0, 1], count)
    starts = np.concatenate([[0], np.cumsum(lengths)])
    rows, slots = _layout(
        nodes, links.indptr.astype(np.int64), links.indices.astype(np.int64), starts
    )
    pattern = sparse.csc_array((np.ones(len(rows), dtype=bool), rows, starts), (2 * count,) * 2)
    packed = np.ascontiguousarray(matrices[:, :, *_LOWER])
    return Assembly(packed, kind, nodes, starts, slots), pattern


@numba.njit(cache=True)
def _layout(nodes: Ints, starts: Ints, links: Ints, columns: Ints) -> tuple[np.ndarray, np.ndarray]:
    """The pattern's row indices, and where in its column each of a cell's 36 node pairs is."""
    rows = np.empty(columns[-1], np.int32)
    for node in range(len(starts) - 1):
        for link in range(starts[node], starts[node + 1]):
            offset = 2 * (link - starts[node])
            for row in range(2):
                for column in range(2):
                    if offset + row >= column:
                        rows[columns[2 * node + column] + offset + row - column] = (
                            2 * links[link] + row
                        )
    slots = np.empty((len(nodes), 36), np.int16)
    for cell in range(len(nodes)):
        for a in range(8):
            for b in range(a + 1):
                low, high = min(nodes[cell, a], nodes[cell, b]), max(nodes[cell, a], nodes[cell, b])
                link = starts[low]
                while links[link] != high:
                    link += 1
                slots[cell, a * (a + 1) // 2 + b] = 2 * (link - starts[low])
    return rows, slots


@numba.njit(cache=True, error_model="numpy")
def _assemble(
    coefficients: Floats, packed: Floats, kind: Ints, nodes: Ints,
    columns: Ints, slots: np.ndarray, values: Floats, centre: Floats,
) -> None:  # fmt: skip
    local = np.empty(171)
    for cell in range(len(kind)):
        local[:] = 0
        for term in range(packed.shape[1]):
            factor, matrix = coefficients[cell, term], packed[kind[cell], term]
            for entry in range(171):
                local[entry] += factor * matrix[entry]
        # The centre's two rows start at 136 and 153 of the packed triangle.
        xx, xy, yy = local[152], local[169], local[170]
        determinant = xx * yy - xy * xy
        xx, xy, yy = yy / determinant, -xy / determinant, xx / determinant
        out = centre[cell]
        out[0, 16], out[0, 17], out[1, 16], out[1, 17] = xx, xy, xy, yy
        for i in range(16):
            from_x, from_y = local[136 + i], local[153 + i]
            out[0, i], out[1, i] = xx * from_x + xy * from_y, xy * from_x + yy * from_y
            for j in range(i + 1):
                local[i * (i + 1) // 2 + j] -= from_x * out[0, j] + from_y * out[1, j]
        for a in range(8):
            for b in range(a + 1):
                upper, lower = a * (2 * a + 1) + 2 * b, (2 * a + 1) * (a + 1) + 2 * b
                below, beside = local[lower], local[upper + 1]
                if nodes[cell, a] < nodes[cell, b]:
                    below, beside = beside, below
                column = 2 * min(nodes[cell, a], nodes[cell, b])
                slot = slots[cell, a * (a + 1) // 2 + b]
                left, right = columns[column] + slot, columns[column + 1] + slot
                values[left] += local[upper]
                values[left + 1] += below
                values[right] += local[lower + 1]
                if a != b:
                    values[right - 1] += beside
