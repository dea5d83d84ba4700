"""Optimal laminates on one mesh, with one tensor a cell."""

from collections.abc import Callable

import numpy as np

from twoscale.macro.elasticity import Elasticity, State
from twoscale.micro import finite_rank, laminate
from twoscale.micro.tensors import principal, rotated
from twoscale.optimize.alternation import Layout, Optimum, alternate, loosen, multiplier_for_volume
from twoscale.optimize.results import Convergence
from twoscale.problem.scaled import Floats


def fit_finite_rank(elasticity: Elasticity, moments: Floats) -> Layout:
    """The laminates that are stiffest under each cell's mean Σ σ⊗σ (cells, 3, 3)."""
    lame = elasticity.problem.lame
    layers, load = finite_rank.optimal_layers(moments)
    multiplier = multiplier_for_volume(
        elasticity, lambda price: finite_rank.density(load, price, lame), float(np.mean(load**2))
    )
    theta = finite_rank.density(load, multiplier, lame)
    return Layout(finite_rank.stiffness(layers, theta, lame), theta, multiplier)


def optimise_finite_rank(
    elasticity: Elasticity,
    stress: Floats,
    loosening: Floats,
    tolerance: float,
    limit: int,
    observe: Callable[[State], None] | None = None,
) -> Optimum[Layout]:
    """The best laminates of any rank, for any number of load cases, starting from a stress."""

    def fit(stress: Floats, _: Layout | None) -> Layout:
        return fit_finite_rank(elasticity, elasticity.free.moments(stress))

    start = loosen(elasticity, fit, fit(stress, None), loosening, observe)
    return alternate(elasticity, fit, start, tolerance, limit, observe)


def fit_rank_two(elasticity: Elasticity, stress: Floats, shear: float) -> Layout:
    """The rank-2 laminates for each cell's mean stress (cells, 3)."""
    lame = elasticity.problem.lame
    alpha, values = principal(stress)
    multiplier = multiplier_for_volume(
        elasticity, lambda price: laminate.density(values, price, lame), float(np.mean(values**2))
    )
    theta = laminate.density(values, multiplier, lame)
    return Layout(rotated(laminate.entries(values, theta, lame, shear), alpha), theta, multiplier)


def sweep_rank_two(
    elasticity: Elasticity,
    stress: Floats,
    tolerance: float,
    limit: int,
    first_shear: float = laminate.LEAST_SHEAR,
    observe: Callable[[State], None] | None = None,
) -> Optimum[Layout]:
    """The paper's alternating algorithm for one load case, from mean stresses (cells, 3).

    The shear stiffness falls from `first_shear` to its floor, which keeps the angles from
    locking. Stops when five sweeps at the floor differ by less than `tolerance` of themselves.
    """
    history: list[float] = []
    for sweep in range(limit):
        shear = max(first_shear * 0.8**sweep, laminate.LEAST_SHEAR)
        layout = fit_rank_two(elasticity, stress, shear)
        state = elasticity.solve(layout.stiffness)
        stress = elasticity.free.mean(state.stress)[0]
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
        return sweep_rank_two(elasticity, mean, 1e-5, 400, first_shear=0.1)
    loosening = 0.03 * 0.8 ** np.arange(20)
    return optimise_finite_rank(elasticity, stress, loosening, 2e-4, 300)
