"""Bi-quartic interpolation of a Q2 displacement on patches of 2 × 2 cells.

A cell's patch is its parent; where a sibling is refined further, its finer solution gives the
values at the 5 × 5 points. Root cells are paired as if they had parents. Where that patch leaves
the domain or has a cut cell, the cell takes another of the four patches that hold it, and where
none fits it keeps its own Q2 function.
"""

import numpy as np

from twoscale.macro.coverage import Coverage
from twoscale.macro.element import evaluate, shapes, strain_operator, tensor_points
from twoscale.macro.quadtree import CHILD_OFFSETS
from twoscale.problem.scaled import Floats

_LINE = np.linspace(0, 1, 5)
LATTICE = tensor_points(_LINE)
_TO_MONOMIALS = np.linalg.inv(np.vander(_LINE, increasing=True))


def _product(x: Floats, y: Floats) -> Floats:
    return (y[:, :, None] * x[:, None, :]).reshape(-1, 25)


def quartics(points: Floats) -> Floats:
    """The 25 Lagrange polynomials of the LATTICE at points (n, 2) -> (n, 25)."""
    return _product(*(np.vander(axis, 5, increasing=True) @ _TO_MONOMIALS for axis in points.T))


def _quartic_gradients(points: Floats) -> Floats:
    powers = np.stack([np.vander(axis, 5, increasing=True) for axis in points.T])
    value = powers @ _TO_MONOMIALS
    slope = (powers[..., :4] * np.arange(1, 5)) @ _TO_MONOMIALS[1:]
    return np.stack([_product(slope[0], value[1]), _product(value[0], slope[1])], axis=1)


def on_lattice(displacement: Floats) -> Floats:
    """Nodal values (cases, cells, 9, 2) as values on each cell's LATTICE (cases, cells, 25, 2)."""
    return shapes(LATTICE) @ displacement


def strain_at(field: Floats, size: Floats, local: Floats) -> Floats:
    """The strain (cases, cells, n, 3) of a LATTICE field at the same places in every cell."""
    operator = strain_operator(_quartic_gradients(local)).reshape(-1, 50)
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
        hosts, points = host[fits].ravel(), (start + 2 * size * LATTICE)[fits].reshape(-1, 2)
        local = (points - tree.corner[hosts]) / tree.size[hosts, None]
        values = evaluate(displacement, shapes, hosts, local)
        values = values.reshape(len(values), -1, 25, 2)
        for offset in CHILD_OFFSETS:
            here = (place[fits] == offset).all(axis=1)
            result[:, pending[fits][here]] = quartics((LATTICE + offset) / 2) @ values[:, here]
        pending = pending[~fits]
    return result
