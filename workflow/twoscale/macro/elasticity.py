"""The macro problem on one mesh: ∫ C ε(u) : ε(v) = ∫ g·v, for one stiffness C a cell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twoscale.macro import element
from twoscale.macro.assembly import plan_assembly
from twoscale.macro.boundary import CUT_SPRING, force_vectors, spring_matrices
from twoscale.macro.coverage import Coverage, Samples
from twoscale.macro.quadtree import Quadtree
from twoscale.macro.rigid import anchors, free_motions
from twoscale.macro.solver import Cholesky
from twoscale.macro.space import RIM, Space
from twoscale.micro.tensors import VON_MISES, contract, isotropic
from twoscale.problem.scaled import Floats, Problem, rigid_motions

# The stiffness, relative to the solid, that keeps a sliver's matrix positive definite.
SLIVER_STIFFNESS = 1e-9
_CENTRE_LAST = np.r_[RIM, element.CENTRE]


@dataclass(frozen=True)
class State:
    """A solution. Each case's load is scaled by the root of its weight, so energies just add.

    `displacement` (cases, cells, 9, 2) is at the nodes and `strain` (cases, cells, 9, 3) at the
    Gauss points. `stiffness` (cells, 3, 3) and `stress` hold outside the solid regions.
    """

    stiffness: Floats
    displacement: Floats
    strain: Floats
    work: Floats

    @property
    def compliance(self) -> float:
        return float(self.work.sum())

    @cached_property
    def stress(self) -> Floats:
        return self.strain @ self.stiffness


class Elasticity:
    """All that a problem and a mesh fix: geometry, loads, supports, the symbolic factorisation.

    `domain`, `solid` and `free` cover the region, its solid part and the rest, which the design
    fills with `free_volume` of material.
    """

    def __init__(self, problem: Problem, tree: Quadtree, cut_spring: float = CUT_SPRING) -> None:
        self.problem, self.tree, self._cut_spring = problem, tree, cut_spring
        self.domain = Coverage(tree, problem.region)
        self.solid = Coverage(tree, problem.solid)
        self.free = self.domain
        if not problem.solid.is_empty:
            self.free = Coverage(tree, problem.region.difference(problem.solid))
        self.free_volume = problem.volume - float(self.solid.area.sum())
        self.space = space = Space(tree)
        # From a cell's unknowns, the rim first, to the values at its own nodes.
        self._spread = np.kron(space.constraints[:, :, _CENTRE_LAST], np.eye(2))
        self._loaded, forces = force_vectors(problem, tree)
        self._nodal_forces = forces
        self._forces = np.einsum(
            "lci,cij->lcj",
            forces.reshape(len(forces), -1, 18),
            self._spread[space.hanging[self._loaded]],
        )
        self._prepare_rigid_motions()
        self._assembly, pattern = plan_assembly(space.nodes, *self._element_matrices())
        self._anchor_entries = pattern.indptr[self._anchors]
        self._solver = Cholesky(pattern, "natural")

    def solve(self, stiffness: Floats) -> State:
        """Solve all load cases with one factorisation, for a stiffness (cells, 3, 3)."""
        coefficients = np.column_stack([stiffness[:, *element.ENTRIES], np.ones(len(stiffness))])
        values, centre = self._assembly.assemble(coefficients)
        values[self._anchor_entries] += 1
        self._solver.set_values(values)
        del values, coefficients  # memory peaks in the factorisation
        self._solver.factorise()
        displacement = self._balance(self._displacements(centre))
        strain = displacement.reshape(-1, 18) @ element.STRAIN.reshape(27, 18).T
        strain = strain.reshape(*displacement.shape[:3], 3) / self.tree.size[:, None, None]
        cases = len(displacement)
        work = (self._nodal_forces[:cases] * displacement[:, self._loaded]).sum(axis=(1, 2, 3))
        return State(stiffness, displacement, strain, work)

    def reload(self, case: int, at: Samples, forces: Floats) -> None:
        """Give a case these forces (points, 2) instead, in cells that its loads cross."""
        nodal = np.zeros_like(self._nodal_forces[case])
        own = element.shapes(at.local)[..., None] * forces[:, None]
        np.add.at(nodal, np.searchsorted(self._loaded, at.cell), own)
        # What would drive a free rigid motion is taken up where the solution stops that motion.
        nodal -= self._drift[self._loaded] @ np.tensordot(self._loose[:, self._loaded], nodal, 3)
        self._nodal_forces[case] = nodal
        spread = self._spread[self.space.hanging[self._loaded]]
        self._forces[case] = np.einsum("ci,cij->cj", nodal.reshape(-1, 18), spread)

    def solve_solid(self) -> State:
        return self.solve(np.tile(isotropic(self.problem.lame), (len(self.tree), 1, 1)))

    def energy(self, stiffness: Floats, strain: Floats) -> Floats:
        """∫ C ε : ε in each cell, summed over the cases; solid regions count with A."""
        free = self.free.area * contract(stiffness, self.free.moments(strain))
        if self.problem.solid.is_empty:
            return free
        solid = contract(isotropic(self.problem.lame), self.solid.moments(strain))
        return free + self.solid.area * solid

    def von_mises(self, state: State) -> Floats:
        """Each case's root mean square over each cell (cases, cells), without its weight."""
        in_solid = state.strain @ isotropic(self.problem.lame)
        squares = [
            sum(
                part.area * contract(VON_MISES, part.moments(stress[case, None]))
                for part, stress in ((self.free, state.stress), (self.solid, in_solid))
            )
            / weight
            for case, weight in enumerate(self.problem.case_weights)
        ]
        return np.sqrt(abs(np.array(squares)) / self.domain.area)

    def volume_fraction(self, density: Floats) -> float:
        return float((self.free.area @ density + self.solid.area.sum()) / self.problem.region.area)

    def _displacements(self, centre: Floats) -> Floats:
        """Nodal values (columns, cells, 9, 2) for every column of forces."""
        at_centre = np.einsum("lci,cij->lcj", self._forces[..., 16:], centre[self._loaded])
        nodes = self.space.nodes
        rhs = np.zeros((len(self._forces), len(self.space.points), 2))
        for column, forces in zip(rhs, self._forces[..., :16] - at_centre[..., :16], strict=True):
            np.add.at(column, nodes[self._loaded], forces.reshape(-1, 8, 2))
        solved = self._solver.solve(rhs.reshape(len(rhs), -1).T).T.reshape(rhs.shape)
        rim = solved.take(nodes, axis=1).reshape(len(rhs), -1, 16)
        middle = -np.einsum("cij,lcj->lci", centre[..., :16], rim)
        middle[:, self._loaded] += at_centre[..., 16:]
        values = np.concatenate([rim, middle], axis=2)
        for kind, spread in enumerate(self._spread):
            cells = self.space.hanging == kind
            values[:, cells] = values[:, cells] @ spread.T
        return values.reshape(len(values), -1, 9, 2)

    def _balance(self, columns: Floats) -> Floats:
        """Add the pins' reactions and the rigid motion that hold the pins and balance the load.

        Any motion that is still free is chosen so that the loaded nodes move least.
        """
        cases = len(self.problem.case_weights)
        pins, modes = len(columns) - cases, len(self._motions)
        if pins + modes == 0:
            return columns
        shapes = np.concatenate([columns, self._motions])
        work = np.einsum("icab,jcab->ij", self._nodal_forces, shapes[:, self._loaded])
        system = np.zeros((pins + modes, cases + pins + modes))
        system[:pins] = work[cases:]
        system[pins:, : cases + pins] = work[:, cases + pins :].T
        if pins:
            amounts = np.linalg.lstsq(system[:, cases:], -system[:, :cases], rcond=1e-14)[0]
            columns = columns[:cases] + np.tensordot(amounts.T, shapes[cases:], axes=1)
        return columns - np.tensordot(np.tensordot(columns, self._drift, 3), self._loose, 1)

    def _prepare_rigid_motions(self) -> None:
        space, tree = self.space, self.tree
        piece, modes = free_motions(self.problem, tree, space)
        importance = 1e-6 * self.domain.area
        importance[self._loaded] += abs(self._nodal_forces).sum(axis=(0, 2, 3))
        at_rim = np.einsum("nik,mnk->mni", rigid_motions(space.points), modes[:, piece])
        by_node = np.bincount(space.nodes.ravel(), importance.repeat(8)).astype(float)
        self._anchors = anchors(at_rim, by_node)
        self._motions = self._loose = np.zeros((0, len(tree), 9, 2))
        if len(modes):
            points = tree.corner[:, None] + element.NODES * tree.size[:, None, None]
            by_cell = modes[:, piece[space.nodes[:, 0]]]
            self._motions = np.einsum("caik,mck->mcai", rigid_motions(points), by_cell)
            pins = self._nodal_forces[len(self.problem.case_weights) :]
            held = np.einsum("pcab,mcab->pm", pins, self._motions[:, self._loaded])
            strength, directions = np.linalg.eigh(held.T @ held)
            self._loose = np.tensordot(directions[:, strength < 1e-12].T, self._motions, 1)
        weighted = np.moveaxis(self._loose * importance[:, None, None], 0, -1)
        self._drift = weighted @ np.linalg.inv(np.tensordot(self._loose, weighted, 3))

    def _element_matrices(self) -> tuple[np.ndarray, Floats]:
        """Each cell's kind, and the kinds' matrices: six for the design, one that is fixed."""
        supports = [support for support in self.problem.supports if not support.pinned]
        springs = [spring_matrices(support, self.tree, self._cut_spring) for support in supports]
        special = np.unique(
            np.concatenate([self.free.cut, self.solid.cut, *(s[0] for s in springs)])
        )
        base = self.solid.full.astype(np.int64)
        base[special] = 2 + np.arange(len(special))
        full, solid = element.full_matrices(), isotropic(self.problem.lame)[element.ENTRIES]
        full_solid = np.tensordot(solid, full, 1)
        matrices = np.zeros((2 + len(special), 7, 18, 18))
        matrices[np.unique(base[self.free.full]), :6] = full
        matrices[np.unique(base[self.solid.full]), 6] = full_solid
        matrices[base[self.free.cut], :6] = element.partial_matrices(self.free.gram)
        partly_solid = element.partial_matrices(self.solid.gram)
        matrices[base[self.solid.cut], 6] = np.tensordot(partly_solid, solid, (1, 0))
        matrices[base[self.domain.cut], 6] += SLIVER_STIFFNESS * full_solid
        for cells, spring in springs:
            np.add.at(matrices[:, 6], base[cells], spring)
        count = len(self._spread)
        pairs, kind = np.unique(base * count + self.space.hanging, return_inverse=True)
        spread = self._spread[pairs % count, None]
        return kind, spread.swapaxes(2, 3) @ matrices[pairs // count] @ spread
