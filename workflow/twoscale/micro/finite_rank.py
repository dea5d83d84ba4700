"""The optimal finite-rank laminate of solid and void, for any set of stresses.

Layers along the tangents t, in shares p, have the compliance S = A⁻¹ + (1 − θ)/(θE) · T⁻¹ with
T = Σ p (t⊗t)⊗(t⊗t). In an orthonormal basis (trace, deviator, deviator), the T that the four
trigonometric moments allow are exactly those with T ≥ 0 and T00 = T11 + T22 = ½, and three layers
reach each. For M = Σ σ⊗σ, tr(T⁻¹M) is convex in T, and least at

    T ∝ Λ^(−½) (Λ^½ M Λ^½)^½ Λ^(−½),   Λ = diag(a, 1, 1),

where the one multiplier a makes T00 = T11 + T22. For a single stress the least value is
(|σ1| + |σ2|)², that of the rank-2 laminate.
"""

import numba
import numpy as np

from twoscale.micro import two_phase
from twoscale.micro.tensors import (
    contract,
    isotropic,
    orthonormal_moments,
    plane_young,
    voigt_layers,
)
from twoscale.problem.scaled import Floats

LEAST_DENSITY = 1e-4
# Keeps T invertible under a single stress. It raises tr(T⁻¹M) by at most about 3·√ of itself.
_ISOTROPIC_SHARE = 1e-8
_FACTORS = np.exp(16 / 2 ** np.arange(10))
_kernel = numba.njit(cache=True, error_model="numpy")


def optimal_layers(moments: Floats) -> tuple[Floats, Floats]:
    """The best T (n, 3, 3) for Voigt moments M (n, 3, 3), and the load √tr(T⁻¹M) (n,)."""
    m = orthonormal_moments(moments)
    layers, load = np.empty((len(m), 3, 3)), np.empty(len(m))
    _fill_layers(m, layers, load)
    return layers, load


@_kernel
def _fill_layers(moments: Floats, layers: Floats, load: Floats) -> None:
    for cell in range(len(load)):
        m, t = moments[cell], layers[cell]
        size = max(m[0, 0] + m[1, 1] + m[2, 2], 1e-300)
        for i in range(3):
            for j in range(3):
                m[i, j] = m[i, j] / size + _ISOTROPIC_SHARE * (i == j)
        coupling, deviator = m[0, 1] ** 2 + m[0, 2] ** 2, m[1, 1] + m[2, 2]
        # The determinant by a Schur complement: the direct formula drowns in rounding.
        first, second = m[1, 1] - m[0, 1] ** 2 / m[0, 0], m[2, 2] - m[0, 2] ** 2 / m[0, 0]
        determinant = m[0, 0] * (first * second - (m[1, 2] - m[0, 1] * m[0, 2] / m[0, 0]) ** 2)
        parts = (
            m[0, 0],
            coupling,
            deviator,
            m[1, 1] ** 2 + m[2, 2] ** 2 + 2 * m[1, 2] ** 2,
            max(m[1, 1] * m[2, 2] - m[1, 2] ** 2, 0.0),
            max(determinant, 1e-18),
        )
        # The balance falls as a grows, and is flat over a wide range for a single stress.
        a = 1.0
        for factor in _FACTORS:
            a = a * factor if _balance(parts, a)[0] > 1 else a / factor
        below = np.log(_balance(parts, a / _FACTORS[-1])[0])
        above = np.log(_balance(parts, a * _FACTORS[-1])[0])
        a *= _FACTORS[-1] ** min(max((below + above) / max(below - above, 1e-30), -1.0), 1.0)

        _, trace, linear, constant = _balance(parts, a)
        for i in range(3):
            for j in range(3):
                squared = a * m[i, 0] * m[0, j] + m[i, 1] * m[1, j] + m[i, 2] * m[2, j]
                t[i, j] = linear * m[i, j] - squared + (i == j) * constant / (a if i == 0 else 1.0)
        # Scaling makes T a true laminate, however inexact a is.
        halves = t[0, 0], t[1, 1] + t[2, 2]
        for i in range(3):
            for j in range(3):
                t[i, j] /= 2 * np.sqrt(halves[min(i, 1)] * halves[min(j, 1)])
        load[cell] = trace * np.sqrt(2 * size / (a + 1))


@_kernel
def _balance(parts: tuple[float, ...], a: float) -> tuple[float, float, float, float]:
    """T00/(T11 + T22); the trace of (Λ^½ M Λ^½)^½, from the invariants of its square; and the
    factors on M and on Λ⁻¹ in T."""
    mean, coupling, deviator, deviator_squared, minor, determinant = parts
    first, second = a * mean + deviator, a * max(mean * deviator - coupling, 0.0) + minor
    trace, middle, third = np.sqrt(first), 0.0, np.sqrt(a * determinant)
    for _ in range(6):
        middle, before = np.sqrt(second + 2 * trace * third), middle
        trace = np.sqrt(first + 2 * middle)
        if middle - before < 1e-7 * middle:
            break
    linear, constant = trace**2 - middle, trace * third
    volumetric = linear * mean - a * mean**2 - coupling + constant / a
    deviatoric = linear * deviator - a * coupling - deviator_squared + 2 * constant
    return max(volumetric, 1e-30) / max(deviatoric, 1e-30), trace, linear, constant


def density(load: Floats, multiplier: float, lame: float) -> Floats:
    """θ = min(1, load/√(E·ℓ))."""
    return np.clip(load / np.sqrt(plane_young(lame) * multiplier), LEAST_DENSITY, 1)


def stiffness(layers: Floats, theta: Floats, lame: float) -> Floats:
    """C = S⁻¹ (n, 3, 3) in Voigt form."""
    voigt = voigt_layers(layers)
    softening = (1 - theta) / (theta * plane_young(lame))
    scaled = (voigt.reshape(-1, 3) @ np.linalg.inv(isotropic(lame))).reshape(-1, 3, 3)
    scaled += softening[:, None, None] * np.eye(3)
    result = np.linalg.solve(scaled, voigt)
    return (result + result.swapaxes(1, 2)) / 2


def least_cost(moments: Floats, multiplier: float, lame: float, floor: float = 0.0) -> Floats:
    """F(M) = min of tr(S M) + ℓθ over all laminates, and so over all microstructures (n,)."""
    # For a single stress the load is |σ1| + |σ2|, in closed form.
    squared_sum = moments[:, 0, 0] + moments[:, 1, 1] + 2 * moments[:, 0, 1]
    squared_difference = squared_sum - 4 * moments[:, 0, 1] + 4 * moments[:, 2, 2]
    several = contract(moments, moments) < np.trace(moments, axis1=1, axis2=2) ** 2 * (1 - 1e-12)
    if floor:
        halves = abs(squared_sum) / 2, abs(squared_difference) / 2
        cost = two_phase.best_for_stress(*halves, multiplier, lame, floor)[1]
        pole = two_phase.best_for_moments(moments[several], multiplier, lame, floor)[1]
        cost[several] = pole.cost(pole.density(multiplier), multiplier)
    else:
        load = np.sqrt(np.maximum(squared_sum, squared_difference))
        load[several] = optimal_layers(moments[several])[1]
        theta = np.minimum(load / np.sqrt(plane_young(lame) * multiplier), 1)
        cost = multiplier * theta * (2 - theta)
    return contract(np.linalg.inv(isotropic(lame)), moments) + cost
