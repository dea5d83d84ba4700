"""The paper's rank-2 laminate of solid and void, or a `floor`, optimal for one stress."""

import numpy as np

from twoscale.micro import two_phase
from twoscale.micro.tensors import plane_young, principal, rotated, stress_rotation
from twoscale.problem.scaled import Bools, Floats

LEAST_SHARE = 1e-3
# Beside void a rank-2 laminate has no shear stiffness, and the macro problem needs some. Beside a
# floor it has its own, which is raised only to what `shear` exceeds this by.
LEAST_SHEAR = 0.01
_NEWTON_STEPS = 30
_HALVINGS = 10


def density(eigenvalues: Floats, multiplier: float, lame: float, floor: float = 0.0) -> Floats:
    """For principal stresses (n, 2). Beside void, θ = min(1, (|λ1| + |λ2|)/√(E·ℓ))."""
    if floor:
        squares = (eigenvalues @ [[1, 1], [1, -1]]).T ** 2 / 2
        theta = two_phase.best_for_stress(squares[0], squares[1], multiplier, lame, floor)[0]
        return np.maximum(theta, LEAST_SHARE)
    load = abs(eigenvalues).sum(axis=-1)
    return np.clip(load / np.sqrt(plane_young(lame) * multiplier), LEAST_SHARE, 1)


def entries(
    eigenvalues: Floats, theta: Floats, lame: float, floor: float = 0.0, shear: float = LEAST_SHEAR
) -> Floats:
    """(C1111, C2222, C1122, C1212) as (n, 4), in the frame of the principal stresses."""
    if floor:
        layers = two_phase.layers_along(eigenvalues, theta, lame, floor)
        own = two_phase.stiffness(layers, theta, lame, floor)[:, [0, 1, 0, 2], [0, 1, 1, 2]]
        own[:, 3] = np.maximum(own[:, 3], shear - LEAST_SHEAR)
        return own
    size = abs(eigenvalues) + 1e-300
    m = np.clip(size[..., 1] / size.sum(axis=-1), LEAST_SHARE, 1 - LEAST_SHARE)
    kappa = lame + 1
    mixed = 4 * kappa * m * (1 - m) * theta**2
    denominator = mixed + (kappa + 1) ** 2 * (1 - theta)
    axial = 4 * kappa * (kappa + 1) * theta / denominator
    return np.stack(
        [
            axial * (1 - theta * (1 - m)) * (1 - m),
            axial * (1 - theta * m) * m,
            lame * mixed / denominator,
            np.where(theta < 1, shear, 1.0),
        ],
        axis=-1,
    )


def stiffness_for_strain(
    strain: Floats, guess: Floats, multiplier: float, lame: float, floor: float = 0.0
) -> tuple[Floats, Floats, Bools]:
    """The laminate (n, 3, 3) that is optimal for the stress it takes under `strain` (n, 3).

    This is the root of the paper's F(α, λ1, λ2). Its shear equation makes α the strain's own
    principal angle; damped Newton steps from the stress `guess` (n, 3) solve the other two.
    Also returns its density, and where a root was found.
    """
    alpha, stretch = principal(strain * [1, 1, 0.5])
    unit = np.sqrt(plane_young(lame) * multiplier)

    def residual(values: Floats, stretch: Floats) -> Floats:
        c = entries(values, density(values, multiplier, lame, floor), lame, floor)
        return c[:, :2] * stretch + c[:, 2:3] * stretch[:, ::-1] - values

    values = np.einsum("nij,nj->ni", stress_rotation(-alpha), guess)[:, :2]
    found = np.zeros(len(strain), dtype=bool)
    active = np.arange(len(strain))
    for _ in range(_NEWTON_STEPS):
        current, target = values[active], stretch[active]
        error = residual(current, target)
        norm = np.hypot(*error.T)
        size = np.hypot(*current.T) + LEAST_SHARE * unit
        found[active] = done = norm < 1e-8 * size
        active, current, target, error, norm, size = (
            array[~done] for array in (active, current, target, error, norm, size)
        )
        if not len(active):
            break
        nudge = 1e-7 * size[:, None]
        (a, c), (b, d) = (
            ((residual(current + nudge * axis, target) - error) / nudge).T for axis in np.eye(2)
        )
        determinant = a * d - b * c
        determinant[abs(determinant) < 1e-14] = 1e-14
        step = np.stack([b * error[:, 1] - d * error[:, 0], c * error[:, 0] - a * error[:, 1]], 1)
        step /= determinant[:, None]
        waiting = np.arange(len(active))
        for halving in range(_HALVINGS):
            trial = current[waiting] + step[waiting] / 3**halving
            better = np.hypot(*residual(trial, target[waiting]).T) < norm[waiting]
            values[active[waiting[better]]] = trial[better]
            if not len(waiting := waiting[~better]):
                break
        active = np.delete(active, waiting)
    theta = density(values, multiplier, lame, floor)
    return rotated(entries(values, theta, lame, floor), alpha), theta, found
