"""Plain solid material on a mesh of quadratic triangles, under its loads."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import QhullError
from shapely.errors import GEOSException

from twoscale.macro.element import strain_operator
from twoscale.macro.solver import NotHeldError, factorised
from twoscale.micro.tensors import VON_MISES, isotropic
from twoscale.problem.scaled import Bools, Floats, Ints, Load, Mirror, Problem
from twoscale.proof.plate.bearing import SOFT_SPRING, Bolts, Seating
from twoscale.proof.plate.elements import Elements
from twoscale.proof.plate.grips import SPRING, Grip, Tethers
from twoscale.proof.plate.theory import COUPLED, STRETCHING, Fields, Theory
from twoscale.proof.plate.triangles import CENTRE

# What a degenerate outline raises in the polygon, mesh and matrix libraries.
BREAKDOWNS = (GEOSException, QhullError, NotHeldError, np.linalg.LinAlgError)
# Weak, so that a piece which carries a load without being held shows as far too soft.
_TETHER = 1e-7


def von_mises(stress: Floats) -> Floats:
    return np.sqrt((stress @ VON_MISES * stress).sum(axis=-1))


def nodal_forces(elements: Elements, load: Load) -> Floats:
    """(points, 2)."""
    values, weights, _, segment = elements.on_line(load.segments)
    return values.T @ (weights[:, None] * load.tractions[segment])


def forces_on(elements: Elements, problem: Problem) -> Floats:
    """(unknowns, cases)."""
    forces = np.zeros((2 * len(elements.points), len(problem.case_names)))
    for load in problem.loads:
        forces[:, load.case] += nodal_forces(elements, load).ravel()
    return forces


def lift_into(fields: int, points: int) -> sparse.csr_array:
    """Puts what is in the plane among so many fields at each point, as their last two."""
    return sparse.kron(sparse.eye_array(points), np.eye(fields)[:, -2:], "csr")


class Solid:
    """The solution: `compliances` (cases,) without their weights, and the `displacement`
    (cases, points, 2) of the plate's middle. Unless the supports bear the loads, and it `is_held`,
    its stress is void. If it `bends`, its pockets are from one side.

    Loads are sampled finely along their lines, which need not be sides of the mesh. The `springs`
    are all that is added to the stiffness.
    """

    def __init__(self, problem: Problem, elements: Elements, bends: bool = False) -> None:
        self.problem, self.elements, self.bends = problem, elements, bends
        self.moduli = isotropic(problem.lame)
        self.theory = theory = Theory(problem, COUPLED if bends else STRETCHING)
        count, fields = len(elements.points), len(theory.fields)
        self.grips = [Grip(*numbered, elements) for numbered in enumerate(problem.supports)]
        self.forces = forces_on(elements, problem)
        self.is_loaded: Bools = abs(self.forces).reshape(count, -1).sum(axis=1) > 0
        self._lift = lift_into(fields, count)
        self._springs = [
            grip.springs(theory.fields, frozenset(), SOFT_SPRING) for grip in self.grips
        ]
        springs = sum(self._springs, sparse.csr_array((fields * count,) * 2))
        bolts = [grip for grip in self.grips if grip.support.bears and grip.mean is not None]
        stiff = self.holding(theory.fields) if bolts else springs
        self._free = Tethers(theory, elements, stiff, self.forces)
        tethers = _TETHER * self._free.matrix
        self.springs = springs + tethers
        stiffness = theory.stiffness(elements, upper=True) + self.springs
        self._solver = factorised(stiffness, elements.assembly.order(fields))
        solved = self._solver.solve(forces := self._lift @ self.forces)
        self._bolts, self._seatings = bolts, list[Seating]()
        if bolts:
            bearing = Bolts(bolts, elements.points, self._solver, self._lift)
            self._seatings = [Seating(bearing, loose) for loose in solved.T]
            pairs = zip(self._seatings, solved.T, strict=True)
            solved = np.column_stack([seating.seated(loose) for seating, loose in pairs])
        self.compliances: Floats = (forces * solved).sum(axis=0)
        self.compliance = float(self.compliances @ problem.case_weights)
        on_tethers = (solved * (tethers @ solved)).sum(axis=0)
        self.is_held = bool((on_tethers < 0.01 * self.compliances).all())
        self._solved: Floats = self._free.centred(solved).T.reshape(-1, count, fields)
        self.displacement = np.ascontiguousarray(self._solved[..., -2:])

    def held(self) -> "Solid":
        if not self.is_held:
            raise NotHeldError("its supports do not bear its loads")
        return self

    def as_made(self) -> "Solid":
        """With the bending, if the pockets are from one side."""
        return Solid(self.problem, self.elements, True) if self.problem.one_sided else self

    def refined(self, marked: Bools | None = None) -> "Solid":
        return Solid(self.problem, self.elements.refined(marked), self.bends)

    def holding(self, fields: Fields, odd: frozenset[Mirror] = frozenset()) -> sparse.csr_array:
        """All supports' springs, with each bolt holding the mean of its hole."""
        none = sparse.csr_array((len(fields) * len(self.elements.points),) * 2)
        return sum((grip.springs(fields, odd, SPRING) for grip in self.grips), none)

    def solve(self, forces: Floats, case: int) -> Floats:
        """The displacements in the plane for further forces (2 · points, ...), beside a case's."""
        solved = self._solver.solve(self._free.balanced(self._lift @ forces))
        solved = self._seatings[case].seated(solved) if self._seatings else solved
        return self._lift.T @ self._free.centred(solved)

    @cached_property
    def reactions(self) -> Floats:
        """(supports, cases, points, fields): what each puts on the nodes."""
        flat = self._solved.reshape(len(self._solved), -1)
        nodal = np.reshape(
            [-flat @ springs for springs in self._springs], (-1, *self._solved.shape)
        )
        bolts = [self.grips.index(grip) for grip in self._bolts]
        for case, seating in enumerate(self._seatings):
            pressed = seating.nodal.toarray().reshape(len(bolts), *self._solved.shape[1:])
            nodal[bolts, case, :, -2:] = pressed[..., -2:]
        return nodal

    def stress_operator(self, cell: Ints, local: Floats) -> Floats:
        """(n, 3, 12): from a cell's unknowns to the stress at a place in it."""
        return self.moduli @ strain_operator(self.elements.triangles(cell).gradients(local)[0])

    def stress_in(self, cell: Ints, local: Floats, fields: Floats | None = None) -> Floats:
        """(cases, n, 3); or that of other displacement `fields` (k, points, 2)."""
        nodal = (self.displacement if fields is None else fields)[:, self.elements.nodes[cell]]
        return self.elements.triangles(cell).strain(local, nodal) @ self.moduli

    def _stress_at(self, points: Floats) -> Floats:
        return self.stress_in(*self.elements.locate(points)[:2])

    def energy(self, points: Floats) -> Floats:
        """A⁻¹σ:σ at points, summed over the cases with their weights."""
        stress = self._stress_at(points)
        return self._mutual_energy(stress, stress)

    def gain(self, inner: Floats, outer: Floats) -> Floats:
        """What the compliance falls by for each area that the outline gains, from points just
        inside and outside of it. Against a floor β that is (1 − β)·Aε(inner) : ε(outer)."""
        if not self.problem.floor:
            return self.energy(inner)
        mutual = self._mutual_energy(self._stress_at(inner), self._stress_at(outer))
        return (1 - self.problem.floor) * mutual

    def _mutual_energy(self, first: Floats, second: Floats) -> Floats:
        """Of two stresses (cases, n, 3), from the cases in which it is positive."""
        each = (first @ np.linalg.inv(self.moduli) * second).sum(axis=2)
        return np.array(self.problem.case_weights) @ each.clip(0)

    def motion(self) -> Floats:
        """(cases, points, 2 or 3): the displacement, with that sideways if there is any."""
        return self._solved[..., [3, 4, 0]] if self.bends else self.displacement

    def travel(self, values: sparse.csr_array | None = None) -> Floats:
        """(cases, n): how far the nodes move, or the points with these shape values (n, nodes); on
        the face that moves further."""
        moved = self._solved if values is None else np.array([values @ u for u in self._solved])
        if not self.bends:
            return np.linalg.norm(moved, axis=2)
        tilt = moved[..., 1:3] * self.theory.thickness / 2
        along = np.linalg.norm([moved[..., 3:] - tilt, moved[..., 3:] + tilt], axis=3).max(axis=0)
        return np.hypot(along, moved[..., 0])

    def on_faces(self, cell: Ints) -> Floats:
        """(faces, cases, n, 6, 2): the cells' displacement on each face in which it differs."""
        nodal = self._solved[:, self.elements.nodes[cell]]
        if not self.bends:
            return nodal[None]
        heights = self.theory.thickness * (np.outer([0, 1], self.elements.height[cell]) - 0.5)
        return nodal[..., 3:] - heights[:, None, :, None, None] * nodal[..., 1:3]

    def von_mises(self) -> Floats:
        """(cases, cells): at the triangles' centres, on the worse face."""
        elements = self.elements
        strain = elements.triangles().strain(CENTRE[None], self.on_faces(elements.cells))
        return von_mises(strain @ self.moduli).max(axis=0)
