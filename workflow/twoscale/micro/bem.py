"""The periodic cell problem by collocation at the vertices of a quarter cell's contour.

Somigliana's identity c u + ∫ T u = ∫ U t is summed over the contour's four mirror images. Their
forces cancel, so the constant in the logarithmic kernel drops out and no scale is degenerate.
The hole is free. By periodicity and symmetry, a stretch fixes the normal displacement of each
truss's end and a shear fixes the tangential one; the other traction is zero. Tractions live on
the ends alone, so they jump at the corners.
"""

from dataclasses import dataclass

import numpy as np

from twoscale.micro.contour import Contour
from twoscale.micro.layers import double_layer, single_layer
from twoscale.micro.tensors import plane_young

_MIRRORS = np.array([[1.0, 1.0], [-1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]])


@dataclass(frozen=True)
class CellSolution:
    """The stiffness (3, 3), and the displacements (n, 2, 3) under the three unit strains."""

    stiffness: np.ndarray
    displacements: np.ndarray


def _fold(layer: np.ndarray, shear: bool) -> np.ndarray:
    """Sum a layer (4n, 2, m, 2) over the mirror images, with the signs of the load's symmetry."""
    signs = _MIRRORS[:, ::-1] if shear else _MIRRORS
    images = layer.reshape(4, -1, 2, 2 * layer.shape[2])
    return np.einsum("ma,miak->iak", signs, images).reshape(-1, layer.shape[2], 2)


def solve_cell(contour: Contour, lame: float) -> CellSolution:
    """Solve for the unit strains ε11, ε22 and 2ε12, with λ = `lame` and μ = 1."""
    vertices, n = contour.vertices, len(contour.vertices)
    sources = (_MIRRORS[:, None] * vertices).reshape(-1, 2)
    double = double_layer(sources, vertices, lame)
    singles = [single_layer(sources, vertices[end], lame) for end in contour.ends]
    # A translation makes no traction: that gives c and the principal value together.
    translation = (np.ones(n) @ double).reshape(4, n, 2, 2)
    own = np.arange(n)
    double[own, :, own, :] -= np.einsum("ma,miab,mb->iab", _MIRRORS, translation, _MIRRORS)

    stiffness, displacements = np.zeros((3, 3)), np.zeros((n, 2, 3))
    for shear, strains in ((False, slice(0, 2)), (True, slice(2, 3))):
        held = (1, 0) if shear else (0, 1)
        given = displacements[:, :, strains]
        for axis, end in enumerate(contour.ends):
            given[end, held[axis], 0 if shear else axis] = 0.25 if shear else 0.5
        matrix = _fold(double, shear)
        load = -matrix.reshape(2 * n, 2 * n) @ given.reshape(2 * n, -1)
        for end, component, single in zip(contour.ends, held, singles, strict=True):
            matrix[:, end, component] = -_fold(single, shear)[:, :, component]
        matrix = matrix.reshape(2 * n, 2 * n)
        # On the axes one component is odd, hence zero, and its equation is empty.
        for odd in (1 - held[0], 2 * n - 1 - held[1]):
            matrix[odd], matrix[:, odd], load[odd] = 0, 0, 0
            matrix[odd, odd] = 1
        unknowns = np.linalg.solve(matrix, load).reshape(given.shape)
        for axis, (end, component) in enumerate(zip(contour.ends, held, strict=True)):
            along = vertices[end, 1 - axis] * (-1) ** axis
            force = np.trapezoid(unknowns[end, component], along, axis=0)
            stiffness[strains, strains] += 4 * np.outer(given[end.start, component], force)
            unknowns[end, component] = 0
        given += unknowns
    return CellSolution((stiffness + stiffness.T) / 2, displacements)


def shape_derivative(contour: Contour, solution: CellSolution, lame: float) -> np.ndarray:
    """dC/dδ (2, 3, 3) by Hadamard's formula: ∫ E εᵢ εⱼ ds over the hole's edges that move.

    ε is the strain along the edge, where the stress is uniaxial. Each of the four mirror images
    moves by half the change of width.
    """
    derivative = np.zeros((2, 3, 3))
    for axis, edge in enumerate(contour.edges):
        steps = np.diff(contour.vertices[edge, axis])[:, None]
        strains = np.diff(solution.displacements[edge, axis], axis=0) / steps
        derivative[1 - axis] = 2 * plane_young(lame) * strains.T @ (np.abs(steps) * strains)
    # Products of a stretch and the shear cancel between the images.
    derivative[:, 2, :2] = derivative[:, :2, 2] = 0
    return derivative
