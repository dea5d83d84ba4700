"""The Q2 element on the unit square, from scikit-fem.

Nodes and Gauss points are numbered row by row from the lower left, 3·j + i, and a node's two
displacements are adjacent. A Q2 strain is itself bi-quadratic, so its values at the nine Gauss
points give it exactly, everywhere in the cell.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import skfem
from scipy.sparse import csr_array
from skfem.helpers import sym_grad
from skfem.quadrature import get_quadrature_line

from twoscale.problem.scaled import Floats, Ints

_ELEMENT = skfem.ElementQuad2()
_ROW_BY_ROW = np.lexsort(_ELEMENT.doflocs.T)
NODES = _ELEMENT.doflocs[_ROW_BY_ROW]
CENTRE = 4
_BATCH = 10_000
SIDE_NODES = np.array([[0, 3, 6], [2, 5, 8], [0, 1, 2], [6, 7, 8]])
# The six independent entries of a stiffness, as row and column indices.
ENTRIES = ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2])


def line_rule(degree: int) -> tuple[Floats, Floats]:
    """Gauss points and weights on [0, 1], in rising order."""
    points, weights = get_quadrature_line(degree)
    order = np.argsort(points[0])
    return points[0, order], weights[order]


def tensor_points(line: Floats) -> Floats:
    return np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)


_LINE_POINTS, _LINE_WEIGHTS = line_rule(5)
GAUSS_POINTS = tensor_points(_LINE_POINTS)
GAUSS_WEIGHTS = np.outer(_LINE_WEIGHTS, _LINE_WEIGHTS).ravel()


def shapes(points: Floats) -> Floats:
    """The nine shape functions at points (n, 2) -> (n, 9)."""
    x, y = (
        np.column_stack([(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)]) for t in points.T
    )
    return np.einsum("na,nb->nab", y, x).reshape(-1, 9)


def shape_gradients(points: Floats) -> Floats:
    """Their gradients -> (n, 2, 9)."""
    return np.stack([_ELEMENT.lbasis(points.T, node)[1].T for node in _ROW_BY_ROW], axis=2)


GAUSS_TO_NODES = np.linalg.inv(shapes(GAUSS_POINTS))


def gauss_interpolation(points: Floats) -> Floats:
    """The weights (n, 9) that carry values at the Gauss points to other points."""
    return shapes(points) @ GAUSS_TO_NODES


def evaluate(field: Floats, basis: Callable[[Floats], Floats], cell: Ints, local: Floats) -> Floats:
    """A field (cases, cells, functions, k) in some basis, at points in cells -> (cases, n, k)."""
    cases, cells, functions, components = field.shape
    columns = np.moveaxis(field, 0, 2).reshape(cells * functions, cases * components)
    values = np.empty((len(cell), cases * components))
    for start in range(0, len(cell), _BATCH):
        part = slice(start, start + _BATCH)
        where = (functions * cell[part, None] + np.arange(functions)).ravel()
        rows = np.arange(0, len(where) + 1, functions)
        weights = csr_array(
            (basis(local[part]).ravel(), where, rows), (len(rows) - 1, len(columns))
        )
        values[part] = weights @ columns
    return values.reshape(len(cell), cases, components).swapaxes(0, 1)


def strain_operator(gradients: Floats) -> Floats:
    """B (n, 3, 2·nodes) from the gradients (n, 2, nodes) of any shape functions."""
    operator = np.zeros((len(gradients), 3, gradients.shape[2], 2))
    operator[:, 0, :, 0] = operator[:, 2, :, 1] = gradients[:, 0]
    operator[:, 1, :, 1] = operator[:, 2, :, 0] = gradients[:, 1]
    return operator.reshape(len(gradients), 3, 2 * gradients.shape[2])


STRAIN = strain_operator(shape_gradients(GAUSS_POINTS))


def voigt_form(stiffness: Floats) -> skfem.BilinearForm:
    """∫ C ε(u) : ε(v), for a stiffness (3, 3) or (3, 3, cells, 1)."""

    def voigt(field: skfem.DiscreteField) -> Floats:
        strain = sym_grad(field)
        return np.array([strain[0, 0], strain[1, 1], 2 * strain[0, 1]])

    return skfem.BilinearForm(
        lambda u, v, _: np.einsum("ij...,i...,j...->...", stiffness, voigt(u), voigt(v))
    )


def _unit_stiffnesses() -> Floats:
    units = np.zeros((6, 3, 3))
    units[range(6), *ENTRIES] = units[range(6), *ENTRIES[::-1]] = 1
    return units


@cache
def full_matrices() -> Floats:
    """The six matrices (6, 18, 18) that a stiffness's ENTRIES combine into a square's matrix."""
    basis = skfem.Basis(skfem.MeshQuad(), skfem.ElementVector(_ELEMENT), intorder=5)
    component = np.empty(basis.N)
    for axis, dofs in enumerate(basis.split_indices()):
        component[dofs] = axis
    order = np.lexsort((component, *basis.doflocs.round(9)))
    matrices = [voigt_form(unit).assemble(basis).toarray() for unit in _unit_stiffnesses()]
    return np.array(matrices)[:, order][:, :, order]


def partial_matrices(gram: Floats) -> Floats:
    """The same (n, 6, 18, 18) for parts of the square, from their Gram matrices (n, 9, 9)."""
    pairs = np.einsum("kij,aip,bjq->abkpq", _unit_stiffnesses(), STRAIN, STRAIN, optimize=True)
    return np.tensordot(gram, pairs, axes=2)
