"""A compliance that no design of the given volume can beat.

No microstructure of density θ is stiffer than θA. So for any admissible u and any ℓ ≥ 0,

    J ≥ 2∫g·u − ∫_solid Aε:ε − ∫_free max(Aε:ε − ℓ, 0) − ℓ·V_free.

With a floor β, that is (β + (1 − β)θ)A: the free part stores β∫Aε:ε, and 1 − β of its terms above.

The best u solves the variable-thickness sheet. Any u gives a true bound, however coarse its
mesh, provided that the integral of the maximum is never underestimated.
"""

import numpy as np

from twoscale.macro.boundary import stretches
from twoscale.macro.elasticity import Elasticity, State
from twoscale.macro.element import gauss_interpolation, shape_gradients, shapes
from twoscale.macro.meshing import first_mesh, refine
from twoscale.macro.transfer import prolong
from twoscale.micro.tensors import contract, isotropic
from twoscale.optimize import bernstein
from twoscale.optimize.alternation import Layout, alternate, multiplier_for_volume
from twoscale.problem.scaled import Bools, Floats, Problem

LEAST_THICKNESS = 1e-4
# Stiffer supports across cells lock them, and softer ones leave more to be taken back.
STIFF_SPRING = 1e7


def bound_compliance(problem: Problem, reference_cells: int) -> float:
    return lower_bound(problem, reference_cells // 4)


def lower_bound(problem: Problem, max_cells: int) -> float:
    """The best bound from sheets on meshes refined where the bound is slack."""
    elasticity = Elasticity(problem, first_mesh(problem), STIFF_SPRING)
    stress = elasticity.solve_solid().stress
    best = 0.0
    while True:
        state = _optimise_sheet(elasticity, stress)
        bound, slack = bound_from(elasticity, state)
        best = max(best, bound)
        tree = elasticity.tree
        finer = refine(tree, most_slack(slack), problem.region)
        if len(finer) > max_cells or best > state.compliance * (1 - 1e-4):
            return best
        elasticity = Elasticity(problem, finer, STIFF_SPRING)
        stress = prolong(state.stress, tree, finer)


def most_slack(slack: Floats) -> Bools:
    """The cells to split. Mirror images, which differ by rounding, go together."""
    return slack >= np.quantile(slack, 0.6) * (1 - 1e-6)


def _optimise_sheet(elasticity: Elasticity, stress: Floats) -> State:
    solid, floor = isotropic(elasticity.problem.lame), elasticity.problem.floor

    def fit(stress: Floats, _: Layout | None) -> Layout:
        energy = abs(contract(np.linalg.inv(solid), elasticity.free.moments(stress)))

        def density(multiplier: float) -> Floats:
            thickness = np.sqrt(energy / multiplier)
            return np.clip((thickness - floor) / (1 - floor), LEAST_THICKNESS, 1)

        multiplier = multiplier_for_volume(elasticity, density, energy.mean())
        thickness = elasticity.problem.bulk(density(multiplier))
        return Layout(thickness[:, None, None] * solid, density(multiplier), multiplier)

    return alternate(elasticity, fit, fit(stress, None), tolerance=3e-5, limit=30).state


def bound_from(elasticity: Elasticity, state: State) -> tuple[float, Floats]:
    """The bound for the best multiple of this displacement, and each cell's share of its slack.

    Aε:ε is a convex combination of its Bernstein coefficients, so by Jensen's inequality taking
    the maximum of those errs on the safe side. With the best ℓ, the free part's terms are the
    most energy that V_free can store: the largest coefficients, up to that volume.
    """
    strain = gauss_interpolation(bernstein.LATTICE) @ state.strain
    values = ((strain @ isotropic(elasticity.problem.lame)) * strain).sum(axis=(0, 3))
    coefficients = values @ bernstein.FROM_LATTICE.T
    weights = bernstein.weights(elasticity.free)
    order = np.argsort(-coefficients, axis=None)
    filled = np.cumsum(weights.ravel()[order])
    last = min(int(np.searchsorted(filled, elasticity.free_volume)), len(order) - 1)
    multiplier = max(coefficients.ravel()[order[last]], 0)
    excess = (weights * np.maximum(coefficients - multiplier, 0)).sum(axis=1)
    in_solid = elasticity.energy(np.zeros_like(state.stiffness), state.strain).sum()
    in_layer = _energy_to_hold(elasticity, state)
    in_ribs, floor = excess.sum() + multiplier * elasticity.free_volume, elasticity.problem.floor
    in_free = (1 - floor) * in_ribs + floor * (weights * coefficients).sum()
    stored = in_free + in_solid + in_layer.sum()
    mean_excess = np.maximum((weights * (coefficients - multiplier)).sum(axis=1), 0)
    return float(state.compliance**2 / stored), (1 - floor) * (excess - mean_excess) + in_layer


def _energy_to_hold(elasticity: Elasticity, state: State) -> Floats:
    """The most that each cell stores in addition when u is made to vanish on the supports.

    The springs yield, so u is not admissible. Times min(d/δ, 1), with the distance d from the
    support, it is, and within that layer its gradient is at most |u|/δ + 2|∇u|. Solid on both
    sides, a layer of the best δ then stores at most 16·(2μ + 2λ⁺)·‖u‖·‖∇u‖, in norms along it.
    """
    problem, tree = elasticity.problem, elasticity.tree
    energy = np.zeros(len(tree))
    for support in (support for support in problem.supports if not support.pinned):
        at = stretches(tree, support.segments).samples(tree)
        nodal = state.displacement[:, at.cell]
        holding = support.holding(tree.corner[at.cell] + at.local * tree.size[at.cell, None])
        slip = np.einsum("na,nij,lnaj->lni", shapes(at.local), holding, nodal)
        slope = np.einsum("nja,lnai->lnij", shape_gradients(at.local), nodal)
        slips = at.integrate((slip**2).sum(axis=(0, 2)), len(tree))
        slopes = at.integrate((slope**2).sum(axis=(0, 2, 3)), len(tree)) / tree.size**2
        if slips.any():
            energy += slips * np.sqrt(slopes.sum() / slips.sum())
    return 32 * (1 + max(problem.lame, 0)) * energy
