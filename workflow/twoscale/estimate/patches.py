"""Bi-quartic interpolation of a Q2 displacement on patches of 2 × 2 cells.

A cell's patch is its parent; where a sibling is refined further, its finer solution gives the
values at the 5 × 5 points. Root cells are paired as if they had parents. Where that patch leaves
the domain or has a cut cell, the cell takes another of the four patches that hold it, and where
none fits it keeps its own Q2 function.
"""

import numpy as np

from twoscale.macro.coverage import Coverage
from twoscale.macro.element import shapes, strain_operator, tensor_points
from twoscale.macro.quadtree import CHILD_OFFSETS
from twoscale.problem.scaled import Floats, Ints

_LINE = np.linspace(0, 1, 5)
LATTICE = tensor_points(_LINE)
_TO_MONOMIALS = np.linalg.inv(np.vander(_LINE, increasing=True))


def _quartics(points: Floats) -> tuple[Floats, Floats]:
    """The 25 Lagrange polynomials of LATTICE (n, 25) and their gradients (n, 2, 25)."""
    powers = points[..., None] ** np.arange(5)
    value = powers @ _TO_MONOMIALS
    slope = (powers[..., :4] * np.arange(1, 5)) @ _TO_MONOMIALS[1:]

    def product(x: Floats, y: Floats) -> Floats:
        return (y[:, 1, :, None] * x[:, 0, None, :]).reshape(-1, 25)

    return product(value, value), np.stack([product(slope, value), product(value, slope)], axis=1)


def on_lattice(displacement: Floats) -> Floats:
    """Nodal values (cases, cells, 9, 2) as values on each cell's LATTICE (cases, cells, 25, 2)."""
    return shapes(LATTICE) @ displacement


def evaluate(field: Floats, cell: Ints, local: Floats) -> Floats:
    """A field on the LATTICE at points given by cell (n,) and place (n, 2) -> (cases, n, 2)."""
    weights = _quartics(local)[0]
    values = np.zeros((len(field), len(cell), 2))
    for point in range(25):
        values += weights[:, point, None] * field[:, cell, point]
    return values


def strain_at(field: Floats, size: Floats, local: Floats) -> Floats:
    """Its strain (cases, cells, n, 3) at the same places (n, 2) of every cell."""
    operator = strain_operator(_quartics(local)[1]).reshape(-1, 50)
    strain = field.reshape(*field.shape[:2], 50) @ operator.T
    return strain.reshape(*field.shape[:2], -1, 3) / size[:, None, None]


def interpolate(domain: Coverage, displacement: Floats) -> Floats:
    """The patch interpolant of nodal values, on each cell's LATTICE (cases, cells, 25, 2)."""
    tree = domain.tree
    result = on_lattice(displacement)
    pending = np.flatnonzero(domain.full)
    for flip in CHILD_OFFSETS:
        place = (tree.index[pending] & 1) ^ flip
        size = tree.size[pending, None, None]
        start = tree.corner[pending, None] - place[:, None] * size
        # Looking from just inside the patch finds its own cells, not their neighbours.
        inward = start + 2 * size * (0.5 + (LATTICE - 0.5) * (1 - 1e-4))
        host = tree.locate(inward.reshape(-1, 2)).reshape(-1, 25)
        fits = ((host >= 0) & domain.full[host]).all(axis=1)
        host, points = host[fits].ravel(), (start + 2 * size * LATTICE)[fits].reshape(-1, 2)
        weights = shapes((points - tree.corner[host]) / tree.size[host, None])
        values = np.einsum("na,lnak->lnk", weights, displacement[:, host])
        values = values.reshape(len(values), -1, 25, 2)
        for offset in CHILD_OFFSETS:
            here = (place[fits] == offset).all(axis=1)
            result[:, pending[fits][here]] = _quartics((LATTICE + offset) / 2)[0] @ values[:, here]
        pending = pending[~fits]
    return result
