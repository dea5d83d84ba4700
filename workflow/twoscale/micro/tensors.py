"""Isotropic and rotated orthotropic tensors, in the package's Voigt convention."""

import math

import numpy as np

from twoscale.problem.scaled import Floats


def isotropic(lame: float) -> Floats:
    """The solid's stiffness A (3, 3) for μ = 1 and λ = `lame`."""
    return np.array([[lame + 2, lame, 0], [lame, lame + 2, 0], [0, 0, 1.0]])


def plane_young(lame: float) -> float:
    """E = 4κμ/(κ + μ) with κ = λ + μ: the stiffness of a bar in the plane."""
    return 4 * (lame + 1) / (lame + 2)


def plane_poisson(lame: float) -> float:
    """What that bar contracts by across itself."""
    return lame / (lame + 2)


def orthotropic(entries: Floats) -> Floats:
    """(C1111, C2222, C1122, C1212) as (..., 4) -> (..., 3, 3)."""
    matrix = np.zeros((*entries.shape[:-1], 3, 3))
    matrix[..., [0, 1, 0, 1, 2], [0, 1, 1, 0, 2]] = entries[..., [0, 1, 2, 2, 3]]
    return matrix


def stress_rotation(alpha: Floats) -> Floats:
    """R (..., 3, 3) with σ = R σ' and ε' = Rᵀ ε, for a frame ' turned counter-clockwise by α."""
    cos, sin = np.cos(2 * alpha), np.sin(2 * alpha)
    along, across = (1 + cos) / 2, (1 - cos) / 2
    rows = [along, across, -sin, across, along, sin, sin / 2, -sin / 2, cos]
    return np.stack(rows, axis=-1).reshape(*np.shape(alpha), 3, 3)


_SPIN = np.array([[0, 0, -2.0], [0, 0, 2], [1, -1, 0]])  # dR/dα = _SPIN · R


def rotated(entries: Floats, alpha: Floats) -> Floats:
    """R C Rᵀ (..., 3, 3) for orthotropic entries (..., 4)."""
    rotation = stress_rotation(alpha)
    return rotation @ orthotropic(entries) @ rotation.swapaxes(-1, -2)


def rotation_derivative(stiffness: Floats) -> Floats:
    """d/dα of an already rotated stiffness (..., 3, 3)."""
    half = _SPIN @ stiffness
    return half + half.swapaxes(-1, -2)


def principal(stress: Floats) -> tuple[Floats, Floats]:
    """The angle (...) of the larger eigenvalue, and both eigenvalues (..., 2), of (..., 3)."""
    mean, half = (stress[..., 0] + stress[..., 1]) / 2, (stress[..., 0] - stress[..., 1]) / 2
    radius = np.hypot(half, stress[..., 2])
    return np.arctan2(stress[..., 2], half) / 2, np.stack([mean + radius, mean - radius], axis=-1)


def contract(first: Floats, second: Floats) -> Floats:
    """tr(first · secondᵀ) for two stacks (..., 3, 3)."""
    return np.einsum("...ij,...ij->...", first, second)


# From a Voigt stress to its trace and its two deviators, in an orthonormal basis.
ORTHONORMAL = np.array([[1, 1, 0], [1, -1, 0], [0, 0, 2]]) / np.sqrt(2)
# σ_vM² = σ · VON_MISES σ, from the in-plane stresses.
VON_MISES = np.array([[1, -0.5, 0], [-0.5, 1, 0], [0, 0, 3]])


def orthonormal_moments(moments: Floats) -> Floats:
    """Σ σ⊗σ (n, 3, 3), from Voigt form into the orthonormal basis."""
    return _transformed(moments, ORTHONORMAL)


def voigt_layers(layers: Floats) -> Floats:
    """A laminate's T (n, 3, 3), from the orthonormal basis into Voigt form."""
    return _transformed(layers, np.linalg.inv(ORTHONORMAL))


def _transformed(tensors: Floats, change: Floats) -> Floats:
    """change · tensor · changeᵀ, as one product for the whole stack."""
    return (tensors.reshape(-1, 9) @ np.kron(change, change).T).reshape(-1, 3, 3)


def check_material(lam: float, mu: float) -> None:
    """Raise ValueError unless the plane material is positive definite."""
    if not (0 < mu < math.inf and -1 < lam / mu < math.inf):
        raise ValueError(
            f"impossible material lambda = {lam}, mu = {mu}: "
            "both must be finite, with mu > 0 and lambda > -mu"
        )


def solid_compliance(lame: float) -> np.ndarray:
    """A⁻¹ in closed form, which keeps its digits when A is nearly singular."""
    along = 1 / plane_young(lame)
    return np.array([[along, along - 0.5, 0], [along - 0.5, along, 0], [0, 0, 1]])
