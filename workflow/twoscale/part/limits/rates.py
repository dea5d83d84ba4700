"""How movement, stress and buckling change as the outline moves, by adjoints.

Only the nodes on the outline move, so the solution changes by K·u̇ = −K̇·u. What a triangle's own
quantities gain as one of its nodes moves is taken by a finite difference.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from twoscale.part.smooth.samples import Samples
from twoscale.problem.scaled import Floats, Ints
from twoscale.proof.plate.buckling import Buckling, softening_blocks
from twoscale.proof.plate.plane import Solid
from twoscale.proof.plate.sections import Foot, wrenches
from twoscale.proof.plate.stress import Probes
from twoscale.proof.plate.triangles import GAUSS, Triangles

_NUDGE = 1e-6
# The least sine of the angle at which an outline is taken to slide along the edge that it meets.
_GLANCING = 0.2


class Rates:
    """Derivatives of logarithms, a row for each quantity and a column for each design variable.

    The mesh's nodes on the free outline move with the sketch's `samples`: outward, or along the
    edge on which they must stay.
    """

    def __init__(self, solid: Solid, samples: Samples) -> None:
        self.solid, self._elements = solid, solid.elements
        self._speed, self._normal = _motion(solid, samples)
        self._moves = np.diff(self._speed.indptr) > 0
        self._unbalance = cache(self._stiffness_rates)

    def compliance(self, case: int) -> Floats:
        displacement = self.solid.displacement[case].ravel()
        return -(displacement @ self._unbalance(case)) / self.solid.compliances[case]

    def travel(self, values: sparse.csr_array, case: Ints) -> LinearOperator:
        """Of how far the points with these shape values (n, nodes) move, each in its case."""
        moved = np.array([values @ u for u in self.solid.displacement])[case, range(len(case))]
        pulls = moved / (moved**2).sum(axis=1, keepdims=True)
        following = sum(
            sparse.kron(sparse.diags_array(pull) @ values, axis[None], "csr")
            for pull, axis in zip(pulls.T, np.eye(2), strict=True)
        )
        return self._operator(sparse.csr_array((len(case), self._speed.shape[1])), following, case)

    def section(self, foot: Foot, case: int, end: int) -> Floats:
        """Of the stress at one end of a foot's sides. It follows the reactions, and the nodes."""
        nodal, points = foot.nodal(case), foot.points

        def logarithm(points: Floats, wrench: Floats) -> float:
            return float(np.log(foot.stresses(points, wrench).flat[end]))

        now = logarithm(points, wrench := wrenches(points, nodal))
        nudge = _NUDGE * abs(wrench).max() * np.repeat([1, foot.length], 3)
        slopes = (
            np.array([logarithm(points, wrench + step) - now for step in np.diag(nudge)]) / nudge
        )
        weights = np.zeros_like(self._elements.points)
        weights[foot.nodes] = slopes[:2] + slopes[5] * points[:, ::-1] * [-1, 1]
        weights[foot.nodes] *= foot.shares[:, None]
        pull = -self.solid.springs @ weights.ravel()
        rates = self._following(case, pull)
        for number in np.flatnonzero(self._moves[foot.nodes]):
            moved, node, step = points.copy(), foot.nodes[number], _NUDGE * foot.length
            moved[number] += step * self._normal[node]
            gain = (logarithm(moved, wrenches(moved, nodal)) - now) / step
            rates += gain * self._speed[[node]].toarray()[0]
        return rates

    def _following(self, case: int, pulls: Floats) -> Floats:
        """(variables, ...): of the work of these forces (unknowns, ...) on the displacement."""
        return -self._unbalance(case).T @ self.solid.solve(pulls, case)

    def stress(self, probes: Probes, probe: Ints, case: Ints) -> LinearOperator:
        """Of the von Mises stress at probes, which move with the mesh."""
        solid, cell = self.solid, probes.cell[probe]
        nodal = solid.displacement[case[:, None], self._elements.nodes[cell]]

        def logarithm(triangles: Triangles, own: Ints) -> Floats:
            return np.log(probes.read(triangles, probe[own], nodal[own]))

        own, gains, speeds = self._gains(cell, logarithm)
        spread = sparse.csr_array((gains, (own, np.arange(len(own)))), (len(cell), len(own)))
        return self._operator(spread @ speeds, probes.rates(probe, case), case)

    def _operator(
        self, direct: sparse.csr_array, following: sparse.csr_array, case: Ints
    ) -> LinearOperator:
        """Of quantities that change directly, and by following their case's unknowns. A product
        with a step takes a solve for each case, and one of the transpose one for each column."""
        solid, cases = self.solid, np.unique(case)

        def forward(step: Floats) -> Floats:
            moved = np.column_stack([solid.solve(self._unbalance(c) @ step, c) for c in cases])
            return (
                direct @ step - (following @ moved)[np.arange(len(case)), cases.searchsorted(case)]
            )

        def backward(weights: Floats) -> Floats:
            rates = direct.T @ weights
            for one in cases:
                pulls = following.T @ sparse.csc_array(weights * (case == one)[:, None])
                if len(used := np.unique(pulls.nonzero()[1])):
                    rates[:, used] += self._following(one, pulls[:, used].toarray())
            return rates

        return LinearOperator(direct.shape, forward, rmatmat=backward, dtype=float)

    def buckling(self, model: Buckling, case: int, factors: Floats, modes: Floats) -> Floats:
        """Of factors λ whose modes have φᵀKφ = 1: that is the change of φᵀ(K + λG)φ."""
        solid, elements, loads = self.solid, self._elements, factors * model.strain
        nodal, shapes = solid.displacement[case, elements.nodes], modes[:, elements.nodes]
        shares = model.weights * elements.height[:, None] ** model.powers

        def energies(triangles: Triangles, cell: Ints) -> Floats:
            own = shapes[:, cell].transpose(1, 2, 3, 0)
            flat = own.reshape(len(cell), -1, len(modes))
            stress = np.array([triangles.strain(at, nodal[cell]) for at in GAUSS[:, None]])
            softening = softening_blocks(triangles, stress @ solid.moduli)
            softened = (softening @ own.reshape(len(cell), 6, -1)).reshape(own.shape)
            softened = (shares[cell, None] @ (softened * own).sum(axis=1))[:, 0]
            return (model.theory.blocks(triangles) @ flat * flat).sum(axis=1) + loads * softened

        _, gains, speeds = self._gains(elements.cells, energies)
        triangles, pulls = elements.triangles(), np.zeros((len(modes), *nodal.shape[:1], 1, 12))
        for at in GAUSS[:, None]:
            gradients, area = triangles.gradients(at)
            slopes = gradients @ shapes
            tilt = (slopes * shares[:, None] @ slopes.swapaxes(2, 3))[..., [0, 1, 0], [0, 1, 1]]
            tilt *= area[:, None] / 3 * [1, 1, 2]
            pulls += tilt[:, :, None] @ solid.stress_operator(elements.cells, at)
        pulled = [elements.rows(elements.cells, pull[:, 0]).sum(axis=0) for pull in pulls]
        return (speeds.T @ gains + self._following(case, np.column_stack(pulled) * loads)).T

    def _stiffness_rates(self, case: int) -> sparse.csr_array:
        """K̇·u (unknowns, variables)."""
        solid, elements = self.solid, self._elements
        nodal = solid.displacement[case, elements.nodes].reshape(-1, 12, 1)

        def forces(triangles: Triangles, cell: Ints) -> Floats:
            return (triangles.stiffness(solid.moduli) @ nodal[cell])[..., 0]

        cell, gains, speeds = self._gains(elements.cells, forces)
        return elements.rows(cell, gains).T @ speeds

    def _gains(
        self, cell: Ints, quantity: Callable[[Triangles, Ints], Floats]
    ) -> tuple[Ints, Floats, sparse.csr_array]:
        """For each moving node of these cells: which of them it is in, the derivative of that
        cell's quantity along the node's normal, and the node's speed."""
        nodes = self._elements.nodes[cell]
        own, place = np.nonzero(self._moves[nodes])
        if not len(own):
            return (
                own,
                quantity(self._elements.triangles(cell[:1]), np.zeros(1, int))[:0],
                self._speed[:0],
            )
        node, touched = nodes[own, place], np.unique(own)
        nudge = _NUDGE * np.sqrt(self._elements.areas[cell[own]])
        points = self._elements.points[nodes[own]]
        points[np.arange(len(own)), place] += nudge[:, None] * self._normal[node]
        before = quantity(self._elements.triangles(cell[touched]), touched)
        gains = (
            quantity(Triangles(points, self._elements.height[cell[own]]), own)
            - before[np.searchsorted(touched, own)]
        )
        return own, (gains.T / nudge).T, self._speed[node]


def _motion(solid: Solid, samples: Samples) -> tuple[sparse.csr_array, Floats]:
    """The nodes' speeds (points, variables) along their directions (points, 2)."""
    elements = solid.elements
    if solid.problem.floor:
        # The outline stays, and the steps move.
        is_free, staying = (
            elements.is_edge & ~elements.is_outer,
            np.flatnonzero(elements.is_outer_side),
        )
    else:
        held = np.concatenate([np.zeros(0, int), *(grip.sides for grip in solid.grips)])
        is_free, staying = elements.is_outer, held[elements.is_outer_side[held]]
    sides = np.setdiff1d(elements.nodes[:, 3:][is_free] - elements.mesh.nvertices, staying)
    nodes = np.union1d(elements.sides[sides], elements.mesh.nvertices + sides)
    speed, normal = samples.motion_at(elements.points[nodes])
    # Where the free outline meets a side that stays, their corner slides along that.
    along = np.zeros_like(elements.points)
    along[elements.sides[staying]] = np.diff(elements.points[elements.sides[staying]], axis=1)
    along = along[nodes]
    slant = (along * normal).sum(axis=1)
    slides = abs(slant) > _GLANCING * np.hypot(*along.T)
    normal[slides] = along[slides] / slant[slides, None]
    normal[along.any(axis=1) & ~slides] = 0
    spread = sparse.eye_array(len(elements.points), format="csc")[:, nodes]
    return sparse.csr_array(spread @ speed), spread @ normal
