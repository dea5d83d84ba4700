"""Optimal laminates on one mesh, with one tensor a cell."""

from collections.abc import Callable
from functools import partial

import numpy as np

from twoscale.macro.elasticity import Elasticity, State
from twoscale.micro import finite_rank, laminate, two_phase
from twoscale.micro.tensors import contract, principal, rotated
from twoscale.optimize.alternation import Layout, Optimum, alternate, loosen, multiplier_for_volume
from twoscale.optimize.results import Convergence
from twoscale.problem.scaled import Floats

# A step swings if it undoes this share of the last one. Else its share grows by this factor.
_SWING, _RECOVERY = 0.5, 1.05


def fit_finite_rank(
    elasticity: Elasticity, moments: Floats, before: Layout | None = None
) -> Layout:
    """The laminates that are stiffest under each cell's mean Σ σ⊗σ (cells, 3, 3)."""
    lame, floor = elasticity.problem.phases
    if floor and before:
        return _fit_two_phases(elasticity, moments, before.multiplier)
    layers, load = finite_rank.optimal_layers(moments)
    multiplier = multiplier_for_volume(
        elasticity, lambda price: finite_rank.density(load, price, lame), float(np.mean(load**2))
    )
    if floor:
        rough = multiplier * (1 - floor) / (1 + floor / elasticity.problem.volume_fraction) ** 2
        return _fit_two_phases(elasticity, moments, rough)
    theta = finite_rank.density(load, multiplier, lame)
    return Layout(finite_rank.stiffness(layers, theta, lame), theta, multiplier)


def _fit_two_phases(elasticity: Elasticity, moments: Floats, multiplier: float) -> Layout:
    """The layers depend on ℓ, so they are found anew until that has settled."""
    phases = elasticity.problem.phases
    for _ in range(6):
        layers, pole = two_phase.best_for_moments(moments, multiplier, *phases)
        density = partial(pole.density, least=finite_rank.LEAST_DENSITY)
        before, multiplier = multiplier, multiplier_for_volume(elasticity, density, multiplier)
        if abs(multiplier / before - 1) < 0.02:
            break
    theta = density(multiplier)
    return Layout(two_phase.stiffness(layers, theta, *phases), theta, multiplier)


def optimise_finite_rank(
    elasticity: Elasticity,
    stress: Floats,
    loosening: Floats,
    tolerance: float,
    limit: int,
    observe: Callable[[State], None] | None = None,
) -> Optimum[Layout]:
    """The best laminates of any rank, for any number of load cases, starting from a stress."""

    def fit(stress: Floats, before: Layout | None) -> Layout:
        return fit_finite_rank(elasticity, elasticity.free.moments(stress), before)

    start = loosen(elasticity, fit, fit(stress, None), loosening, observe)
    return alternate(elasticity, fit, start, tolerance, limit, observe)


def damped(share: Floats, step: Floats, before: Floats) -> Floats:
    """The share that each cell takes of its step (cells, 3, 3): less, if that swings back."""
    swings = contract(step, before) < -_SWING * contract(before, before)
    return np.where(swings, share / 2, np.minimum(_RECOVERY * share, 1))


def sweep_rank_two(
    elasticity: Elasticity,
    stress: Floats,
    tolerance: float,
    limit: int,
    first_shear: float = laminate.LEAST_SHEAR,
    observe: Callable[[State], None] | None = None,
) -> Optimum[Layout]:
    """The paper's alternating algorithm for one load case, from mean stresses (cells, 3), until
    five sweeps at the least shear stiffness differ by less than `tolerance` of themselves.

    Its fall from `first_shear` keeps the angles from locking. The algorithm is no descent, and
    single cells would swing for ever: by overshooting, or across the jump of the shear stiffness at
    θ = 1. So a cell that swings back takes only a share of its next steps.
    """
    lame, floor = elasticity.problem.phases
    share: Floats = np.ones(len(stress))
    before = np.zeros((len(stress), 3, 3))
    stiffness: Floats = before
    history: list[float] = []
    for sweep in range(limit):
        shear = max(first_shear * 0.8**sweep, laminate.LEAST_SHEAR)
        alpha, values = principal(stress)
        density = partial(laminate.density, values, lame=lame, floor=floor)
        multiplier = multiplier_for_volume(elasticity, density, float(np.mean(values**2)))
        theta = density(multiplier)
        step = rotated(laminate.entries(values, theta, lame, floor, shear), alpha) - stiffness
        share = damped(share, step, before)
        stiffness, before = stiffness + share[:, None, None] * step, step * (sweep > 0)
        state = elasticity.solve(stiffness)
        stress = elasticity.free.mean(state.stress)[0]
        layout = Layout(stiffness, theta, multiplier)
        if observe:
            observe(state)
        if shear == laminate.LEAST_SHEAR:
            history.append(state.compliance)
        if len(history) >= 5 and np.ptp(history[-5:]) < tolerance * history[-1]:
            return Optimum(layout, state, Convergence(True, "converged", sweep + 1))
    return Optimum(layout, state, Convergence(False, "iteration limit", limit))


def converge_laminate(elasticity: Elasticity, stress: Floats, method: str) -> Optimum[Layout]:
    """The method's optimal laminate, from a stress."""
    if method == "paper":
        mean = elasticity.free.mean(stress)[0]
        return sweep_rank_two(elasticity, mean, 2e-6, 1000, first_shear=0.1)
    loosening = 0.03 * 0.8 ** np.arange(20)
    return optimise_finite_rank(elasticity, stress, loosening, 2e-4, 300)
