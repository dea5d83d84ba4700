"""The paper's dual weighted residual indicator."""

import numpy as np

from twoscale.estimate import patches
from twoscale.estimate.residuals import edge_residual, volume_residual
from twoscale.estimate.results import Indicators
from twoscale.macro.elasticity import Elasticity, State
from twoscale.macro.element import GAUSS_POINTS, GAUSS_TO_NODES, GAUSS_WEIGHTS, evaluate
from twoscale.micro.laminate import stiffness_for_strain
from twoscale.micro.tensors import contract, isotropic
from twoscale.optimize.alternation import Layout, Optimum
from twoscale.problem.scaled import Floats, Ints

# A root whose density differs by more from the sweeps' belongs to another branch.
_DISTANT = 0.25


class SweepRecord:
    """Keeps what the figure of the laminate sweeps' convergence needs."""

    def __init__(self, elasticity: Elasticity) -> None:
        self._area = elasticity.domain.area
        self._compliance: list[float] = []
        self._displacement: list[np.ndarray] = []

    def __call__(self, state: State) -> None:
        self._compliance.append(state.compliance)
        self._displacement.append(state.displacement.astype(np.float32))

    def history(self) -> tuple[Floats, Floats]:
        """Each sweep's compliance, and its displacement's L² distance from the last one."""
        at_gauss = np.linalg.inv(GAUSS_TO_NODES)
        squares = [
            ((at_gauss @ (displacement - self._displacement[-1])) ** 2).sum(axis=(0, 3))
            @ GAUSS_WEIGHTS
            @ self._area
            for displacement in self._displacement
        ]
        return np.array(self._compliance), np.sqrt(squares)


def indicators(
    elasticity: Elasticity, state: State, laminate: Optimum[Layout], sweeps: SweepRecord
) -> Indicators:
    """The terms for a solution, with a laminate solution on the same mesh in place of the optimum.

    They are signed as in J_L − J_S = Σ (edge + volume + model) + remainder.
    """
    smooth = patches.interpolate(elasticity.domain, laminate.state.displacement)
    edge, volume = discretisation_terms(elasticity, state, smooth)
    stiffness, failures = _laminate_at_gauss_points(elasticity, laminate, smooth)
    change = stiffness - state.stiffness[:, None]
    energy = np.einsum("lcpi,cpij,lcpj->cp", state.strain, change, state.strain) @ GAUSS_WEIGHTS
    cut = elasticity.free.cut
    energy[cut] = contract(change[cut, 0], elasticity.free.moments(state.strain)[cut])
    return Indicators(edge, volume, -elasticity.free.area * energy / 2, failures, *sweeps.history())


def discretisation_terms(
    elasticity: Elasticity, state: State, better: Floats
) -> tuple[Floats, Floats]:
    """The edge and volume terms, weighted by a better displacement (on the lattice) less u."""
    difference = better - patches.on_lattice(state.displacement)

    def weight(cell: Ints, local: Floats) -> Floats:
        return evaluate(difference, patches.quartics, cell, local)

    # A cell that is partly solid counts with the mean of its two tensors.
    share = (elasticity.solid.area / elasticity.domain.area)[:, None, None]
    stress = state.strain @ (
        share * isotropic(elasticity.problem.lame) + (1 - share) * state.stiffness
    )
    return (
        edge_residual(elasticity.problem, elasticity.domain, stress, weight),
        volume_residual(elasticity.domain, stress, weight),
    )


def _laminate_at_gauss_points(
    elasticity: Elasticity, laminate: Optimum[Layout], smooth: Floats
) -> tuple[Floats, int]:
    """The laminate (cells, 9, 3, 3) for the interpolant's strain, and Newton's failures.

    The sweeps' own tensor stays where Newton finds no root nearby, in cut cells, and with several
    load cases, for which the paper's equation has no counterpart.
    """
    stiffness = laminate.state.stiffness[:, None].repeat(9, axis=1)
    if len(smooth) > 1:
        return stiffness, 0
    full = elasticity.free.full
    strain = patches.strain_at(smooth, elasticity.tree.size, GAUSS_POINTS)[0, full]
    roots, density, found = stiffness_for_strain(
        strain.reshape(-1, 3),
        laminate.state.stress[0, full].reshape(-1, 3),
        laminate.layout.multiplier,
        *elasticity.problem.phases,
    )
    found &= abs(density - laminate.layout.density[full].repeat(9)) <= _DISTANT
    chosen = np.where(found[:, None, None], roots, stiffness[full].reshape(-1, 3, 3))
    stiffness[full] = chosen.reshape(-1, 9, 3, 3)
    return stiffness, int(np.count_nonzero(~found))
