"""A plate with pockets from one side. Its floor lies off the plane of the loads, so it bends.

At the height z over the ribs' middle, the plate moves by u − zθ. The floor is flush with the lower
face, and is stretched as at its own middle. That ties the plane problem to the plate's.
"""

import numpy as np
from scipy import sparse

from twoscale.macro.solver import factorised
from twoscale.part.proof.buckling import InPlane, OutOfPlane
from twoscale.part.proof.elements import Elements
from twoscale.part.proof.solid import Solid
from twoscale.problem.scaled import Floats, Ints, Problem


class OneSided(Solid):
    """The `displacement` is that of the ribs' middle, and the `solver` that of the plane."""

    def __init__(self, plane: Solid) -> None:
        vars(self).update(vars(plane))
        problem, elements = self.problem, self.elements
        self._thickness = problem.scale.thickness / problem.scale.length
        nodes = sparse.eye_array(len(elements.points))
        along, across, tilt = (
            sparse.kron(nodes, np.eye(5)[fields], "csr") for fields in ([0, 1], [2, 3, 4], [3, 4])
        )
        in_floor = elements.matrix(
            lambda cells: cells.stiffness(self.moduli) * (cells.height < 1)[:, None, None]
        )
        at_floor = along + (1 - problem.floor) * self._thickness / 2 * tilt
        stiffness = along.T @ (InPlane(plane).stiffness - in_floor) @ along
        stiffness += at_floor.T @ in_floor @ at_floor
        stiffness += across.T @ OutOfPlane(plane).stiffness @ across
        forces = along.T @ self.forces
        solved = factorised(sparse.csr_array(stiffness), elements.assembly.order(5)).solve(forces)
        self.compliances = (forces * solved).sum(axis=0)
        self.compliance = float(self.compliances @ problem.case_weights)
        self._fields: Floats = solved.T.reshape(solved.shape[1], -1, 5)
        self.displacement = self._fields[..., :2]

    def motion(self) -> Floats:
        return self._fields[..., :3]

    def on_faces(self, cell: Ints) -> Floats:
        nodal, upper = self._fields[:, self.elements.nodes[cell]], self.elements.height[cell] - 0.5
        heights = self._thickness * np.array([np.full(len(cell), -0.5), upper])
        return nodal[..., :2] - heights[:, None, :, None, None] * nodal[..., 3:]


def as_made(plane: Solid) -> Solid:
    return OneSided(plane) if plane.problem.one_sided else plane


def solve_as_made(problem: Problem, elements: Elements) -> Solid:
    return as_made(Solid(problem, elements))
