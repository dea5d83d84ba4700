"""The optimal finite-rank laminate of solid and void, for any set of stresses.

Layers along the tangents t, in shares p, have the compliance S = A⁻¹ + (1 − θ)/(θE) · T⁻¹ with
T = Σ p (t⊗t)⊗(t⊗t). In an orthonormal basis (trace, deviator, deviator), the T that the four
trigonometric moments allow are exactly those with T ≥ 0 and T00 = T11 + T22 = ½, and three layers
reach each. For M = Σ σ⊗σ, tr(T⁻¹M) is convex in T, and least at

    T ∝ Λ^(−½) (Λ^½ M Λ^½)^½ Λ^(−½),   Λ = diag(a, 1, 1),

where the one multiplier a makes T00 = T11 + T22. For a single stress the least value is
(|σ1| + |σ2|)², that of the rank-2 laminate.
"""

import numpy as np

from twoscale.micro.tensors import contract, isotropic, plane_young
from twoscale.problem.scaled import Floats

LEAST_DENSITY = 1e-4
# Keeps T invertible under a single stress. It raises tr(T⁻¹M) by at most about 3·√ of itself.
_ISOTROPIC_SHARE = 1e-8
_ORTHONORMAL = np.array([[1, 1, 0], [1, -1, 0], [0, 0, 2]]) / np.sqrt(2)
_ROOT_STEPS = 10


def optimal_layers(moments: Floats) -> tuple[Floats, Floats]:
    """The best T (n, 3, 3) for Voigt moments M (n, 3, 3), and the load √tr(T⁻¹M) (n,)."""
    m = np.einsum("ij,kl,njl->ikn", _ORTHONORMAL, _ORTHONORMAL, moments, optimize=True)
    size = np.maximum(np.trace(m), 1e-300)
    m = np.ascontiguousarray(m / size + _ISOTROPIC_SHARE * np.eye(3)[:, :, None])
    coupling = m[0, 1] ** 2 + m[0, 2] ** 2
    deviator = m[1, 1] + m[2, 2]
    deviator_squared = m[1, 1] ** 2 + m[2, 2] ** 2 + 2 * m[1, 2] ** 2
    minor = np.maximum(m[1, 1] * m[2, 2] - m[1, 2] ** 2, 0)
    mixed_minors = np.maximum(m[0, 0] * deviator - coupling, 0)
    # The determinant by a Schur complement: the direct formula drowns in rounding.
    schur = m[1:, 1:] - m[1:, :1] * m[:1, 1:] / m[0, 0]
    determinant = np.maximum(m[0, 0] * (schur[0, 0] * schur[1, 1] - schur[0, 1] ** 2), 1e-18)

    def root_invariants(a: Floats) -> tuple[Floats, Floats, Floats]:
        """The invariants of (Λ^½ M Λ^½)^½, from those of its square."""
        first, second = a * m[0, 0] + deviator, a * mixed_minors + minor
        third = np.sqrt(a * determinant)
        trace = np.sqrt(first)
        for _ in range(6):
            middle = np.sqrt(second + 2 * trace * third)
            trace = np.sqrt(first + 2 * middle)
        return trace, middle, third

    def imbalance(log_a: Floats) -> Floats:
        a = np.exp(log_a)
        trace, middle, third = root_invariants(a)
        linear, constant = trace**2 - middle, trace * third
        volumetric = linear * m[0, 0] - a * m[0, 0] ** 2 - coupling + constant / a
        deviatoric = linear * deviator - a * coupling - deviator_squared + 2 * constant
        return np.log(np.maximum(volumetric, 1e-30) / np.maximum(deviatoric, 1e-30))

    # The imbalance falls as a grows, and is flat over a wide range for a single stress.
    log_a = np.zeros(len(size))
    for halving in range(_ROOT_STEPS):
        log_a += np.sign(imbalance(log_a)) * 16 / 2**halving
    reach = 16 / 2 ** (_ROOT_STEPS - 1)
    below, above = imbalance(log_a - reach), imbalance(log_a + reach)
    a = np.exp(log_a + reach * np.clip((below + above) / np.maximum(below - above, 1e-30), -1, 1))

    trace, middle, third = root_invariants(a)
    weights = np.stack([a, np.ones_like(a), np.ones_like(a)])
    layers = (trace**2 - middle) * m - np.einsum("ijn,jn,jkn->ikn", m, weights, m)
    layers += np.eye(3)[:, :, None] * (trace * third / weights)
    # Scaling makes T a true laminate, however inexact a is.
    halves = np.stack([layers[0, 0], *[layers[1, 1] + layers[2, 2]] * 2])
    layers /= 2 * np.sqrt(halves[:, None] * halves[None])
    return layers.transpose(2, 0, 1), trace * np.sqrt(2 * size / (a + 1))


def density(load: Floats, multiplier: float, lame: float) -> Floats:
    """θ = min(1, load/√(E·ℓ))."""
    return np.clip(load / np.sqrt(plane_young(lame) * multiplier), LEAST_DENSITY, 1)


def stiffness(layers: Floats, theta: Floats, lame: float) -> Floats:
    """C = S⁻¹ (n, 3, 3) in Voigt form."""
    to_voigt = np.linalg.inv(_ORTHONORMAL)
    voigt = to_voigt @ layers @ to_voigt.T
    softening = (1 - theta) / (theta * plane_young(lame))
    scaled = voigt @ np.linalg.inv(isotropic(lame)) + softening[:, None, None] * np.eye(3)
    result = np.linalg.solve(scaled, voigt)
    return (result + result.swapaxes(1, 2)) / 2


def least_cost(moments: Floats, multiplier: float, lame: float) -> Floats:
    """F(M) = min of tr(S M) + ℓθ over all laminates, and so over all microstructures (n,)."""
    # For a single stress the load is |σ1| + |σ2|, in closed form.
    squared_sum = moments[:, 0, 0] + moments[:, 1, 1] + 2 * moments[:, 0, 1]
    squared_difference = squared_sum - 4 * moments[:, 0, 1] + 4 * moments[:, 2, 2]
    load = np.sqrt(np.maximum(squared_sum, squared_difference))
    several = contract(moments, moments) < np.trace(moments, axis1=1, axis2=2) ** 2 * (1 - 1e-12)
    load[several] = optimal_layers(moments[several])[1]
    theta = np.minimum(load / np.sqrt(plane_young(lame) * multiplier), 1)
    return contract(np.linalg.inv(isotropic(lame)), moments) + multiplier * theta * (2 - theta)
