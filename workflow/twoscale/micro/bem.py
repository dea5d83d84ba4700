"""The periodic cell problem by collocation at the vertices of a quarter cell's contour.

Somigliana's identity c u + ∫ T u = ∫ U t is summed over the contour's four mirror images. Their
forces cancel, so the constant in the logarithmic kernel drops out and no scale is degenerate.
The hole is free. By periodicity and symmetry, a stretch fixes the normal displacement of each
truss's end and a shear fixes the tangential one; the other traction is zero. Tractions live on
the ends alone, so they jump at the corners.

A weak phase βA in the hole has the same kernel T, and U/β. Its own identity, times β, is added to
the trusses'. The tractions on the interface then cancel, which leaves 1 − β of the double layer
there, and no further unknowns but those on the weak phase's share of the cell's sides.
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


class _End:
    """A stretch of the side across this `axis`, with the `single` layer of the traction at each of
    its `vertices`.

    The traction jumps at the interface, whose vertex has no equation for a second one. So on the
    weak phase's first element it is constant.
    """

    def __init__(
        self, sources: np.ndarray, contour: Contour, axis: int, lame: float, is_weak: bool
    ) -> None:
        own = np.r_[(contour.weak_ends if is_weak else contour.ends)[axis]]
        self.axis, self.vertices = axis, own[int(is_weak) :]
        self._along = contour.vertices[own, 1 - axis] * (1 if is_weak else (-1) ** axis)
        self._source = np.maximum(np.arange(len(own)) - is_weak, 0)
        self.single = single_layer(sources, contour.vertices[own], lame)
        if is_weak:
            self.single[:, :, 1] += self.single[:, :, 0]
            self.single = self.single[:, :, 1:]

    def force(self, traction: np.ndarray) -> np.ndarray:
        return np.trapezoid(traction[self._source], self._along, axis=0)


def _fold(layer: np.ndarray, shear: bool) -> np.ndarray:
    """Sum a layer (4n, 2, m, 2) over the mirror images, with the signs of the load's symmetry."""
    signs = _MIRRORS[:, ::-1] if shear else _MIRRORS
    images = layer.reshape(4, -1, 2, 2 * layer.shape[2])
    return np.einsum("ma,miak->iak", signs, images).reshape(-1, layer.shape[2], 2)


def _layers(contour: Contour, lame: float, floor: float) -> tuple[np.ndarray, list[_End]]:
    """The double layer of both phases, and each stretch of the cell's sides."""
    vertices = contour.vertices
    sources = (_MIRRORS[:, None] * vertices).reshape(-1, 2)
    double = np.zeros((len(sources), 2, len(vertices), 2))
    for side, share in (*((e, 1) for e in contour.ends), *((e, 1 - floor) for e in contour.edges)):
        double[:, :, side] += share * double_layer(sources, vertices[side], lame)
    for axis, weak in enumerate(contour.weak_ends):
        onward = weak[::-1] if axis else weak
        double[:, :, onward] += floor * double_layer(sources, vertices[onward], lame)
    phases = (False, True) if floor else (False,)
    return double, [_End(sources, contour, n, lame, weak) for weak in phases for n in (0, 1)]


def solve_cell(contour: Contour, lame: float, floor: float = 0.0) -> CellSolution:
    """Solve for the unit strains ε11, ε22 and 2ε12, with λ = `lame`, μ = 1 and β = `floor`."""
    n, (double, ends) = len(contour.vertices), _layers(contour, lame, floor)
    # A translation makes no traction: that gives c and the principal value together.
    translation = (np.ones(n) @ double).reshape(4, n, 2, 2)
    own = np.arange(n)
    double[own, :, own, :] -= np.einsum("ma,miab,mb->iab", _MIRRORS, translation, _MIRRORS)

    stiffness, displacements = np.zeros((3, 3)), np.zeros((n, 2, 3))
    for shear, strains in ((False, slice(0, 2)), (True, slice(2, 3))):
        held = (1, 0) if shear else (0, 1)
        given = displacements[:, :, strains]
        for end in ends:
            given[end.vertices, held[end.axis], 0 if shear else end.axis] = 0.25 if shear else 0.5
        matrix = _fold(double, shear)
        load = -matrix.reshape(2 * n, 2 * n) @ given.reshape(2 * n, -1)
        for end in ends:
            component = held[end.axis]
            matrix[:, end.vertices, component] = -_fold(end.single, shear)[:, :, component]
        matrix = matrix.reshape(2 * n, 2 * n)
        # On the axes one component is odd, hence zero, and its equation is empty.
        for odd in (1 - held[0], 2 * contour.ends[1].stop - 1 - held[1]):
            matrix[odd], matrix[:, odd], load[odd] = 0, 0, 0
            matrix[odd, odd] = 1
        unknowns = np.linalg.solve(matrix, load).reshape(given.shape)
        for end in ends:
            place = end.vertices, held[end.axis]
            force = end.force(unknowns[place])
            stiffness[strains, strains] += 4 * np.outer(given[place][0], force)
            unknowns[place] = 0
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
