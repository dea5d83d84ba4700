"""Optimal laminates of the solid A and the weak phase βA, where β is the `floor`.

Layers T, as in `finite_rank`, around a weak core have the compliance

    S = A⁻¹ + (1 − θ) Q⁻¹,   Q = γA + θE·T,   γ = β/(1 − β).

The best T attains the bound of Hashin and Shtrikman. Unlike that for void, it depends on θ, and is
often a simple laminate. With h(θ) = tr(Q⁻¹M), the cost (1 − θ)·h + ℓθ is convex in θ.
"""

from dataclasses import dataclass

import numba
import numpy as np

from twoscale.micro.tensors import isotropic, orthonormal_moments, plane_young, voigt_layers
from twoscale.problem.scaled import Floats

# T = _EVEN + Σ x · _MOMENTS, for the four trigonometric moments x of the layers' directions.
_EVEN = np.diag([0.5, 0.25, 0.25])
_MOMENTS = np.zeros((4, 3, 3))
_MOMENTS[0, [0, 1], [1, 0]] = _MOMENTS[1, [0, 2], [2, 0]] = _MOMENTS[3, [1, 2], [2, 1]] = 1
_MOMENTS[2, [1, 2], [1, 2]] = 1, -1
# The barrier's weight against the energy's slope: at first, its fall at a time, and at last.
_FIRST_BARRIER, _FALL, _LAST_BARRIER = 0.1, 20.0, 2e-5
_LEAST_SHARE, _MOST_STEPS = 1e-4, 60
_kernel = numba.njit(cache=True, error_model="numpy")


@dataclass(frozen=True)
class Pole:
    """h = rest + weight/(θ + offset), for which the best θ has a closed form."""

    rest: Floats
    weight: Floats
    offset: Floats

    def density(self, multiplier: float, least: float = 0.0) -> Floats:
        price = np.maximum(multiplier - self.rest, 1e-100)
        return np.clip(np.sqrt(self.weight * (1 + self.offset) / price) - self.offset, least, 1)

    def cost(self, theta: Floats, multiplier: float) -> Floats:
        """Without tr(A⁻¹M)."""
        return (1 - theta) * (self.rest + self.weight / (theta + self.offset)) + multiplier * theta


def _core(lame: float, floor: float) -> tuple[float, float, float]:
    """The bulk and the shear entry of γA in the orthonormal basis, and E."""
    shear = 2 * floor / (1 - floor)
    return (lame + 1) * shear, shear, plane_young(lame)


def stiffness(layers: Floats, theta: Floats, lame: float, floor: float) -> Floats:
    """C (n, 3, 3) in Voigt form: A − (1 − θ) A (Q + (1 − θ)A)⁻¹ A."""
    voigt, solid = voigt_layers(layers), isotropic(lame)
    theta = theta[:, None, None]
    inner = (1 / (1 - floor) - theta) * solid + theta * plane_young(lame) * voigt
    result = solid - (1 - theta) * solid @ np.linalg.inv(inner) @ solid
    return (result + result.swapaxes(1, 2)) / 2


def layers_along(values: Floats, theta: Floats, lame: float, floor: float) -> Floats:
    """The best T (n, 3, 3) for one stress, in the frame of its principal values (n, 2)."""
    bulk, shear, young = _core(lame, floor)
    mean, half, hard = values @ [1, 1] + 1e-300, values @ [1, -1] + 1e-300, theta * young / 2
    with np.errstate(over="ignore"):
        free = np.minimum((bulk + hard) * abs(half / mean), (shear + hard) * abs(mean / half))
    layers = np.tile(np.diag([0.5, 0.5, 0]), (len(values), 1, 1))
    bias = np.minimum(free, hard) / (hard + 1e-300) * np.sign(mean) * np.sign(half)
    layers[:, 0, 1] = layers[:, 1, 0] = bias / 2
    return layers


def best_for_stress(
    mean: Floats, half: Floats, multiplier: float, lame: float, floor: float
) -> tuple[Floats, Floats]:
    """θ and the cost, without tr(A⁻¹M), for (σ1 + σ2)²/2 and (σ1 − σ2)²/2.

    h has three regimes, each of them a pole (Gibiansky and Cherkaev): two families of layers under
    stresses of one sign, two under opposite signs, and one family.
    """
    bulk, shear, young = _core(lame, floor)
    p, d, both = np.sqrt(mean), np.sqrt(half), bulk + shear
    offset, none = np.array(2 / young), np.zeros(())
    regimes = [
        Pole(none, 2 * mean / young, offset * bulk),
        Pole(none, 2 * half / young, offset * shear),
        Pole(
            (p - d) ** 2 / both,
            offset * ((shear * p + bulk * d) / both) ** 2,
            offset * bulk * shear / both,
        ),
    ]
    theta = np.array([regime.density(multiplier) for regime in regimes])
    costs = [regime.cost(theta, multiplier) for regime in regimes]
    hard = theta * young / 2
    is_simple = ((bulk + hard) * d >= hard * p) & ((shear + hard) * p >= hard * d)
    cost = np.where(is_simple, costs[2], np.maximum(costs[0], costs[1]))
    best = cost.argmin(axis=0), np.arange(len(p))
    return theta[best], cost[best]


def best_for_moments(
    moments: Floats, multiplier: float, lame: float, floor: float
) -> tuple[Floats, Pole]:
    """The best T (n, 3, 3) for Voigt moments M (n, 3, 3), and its h near the best θ."""
    m = orthonormal_moments(moments)
    layers, poles = np.empty((len(m), 3, 3)), np.empty((len(m), 3))
    _fill_layers(m, multiplier, _core(lame, floor), layers, poles)
    return layers, Pole(*poles.T)


@_kernel
def _fill_layers(
    moments: Floats, multiplier: float, core: tuple[float, ...], layers: Floats, poles: Floats
) -> None:
    """Newton's steps on T, along the central path of −log det T, in turn with steps on θ."""
    work, system = np.empty((7, 3, 3)), np.empty((4, 5))
    inverse, strains, barrier, trial, product = work[0], work[1], work[2], work[3], work[4]
    for cell in range(len(moments)):
        m, t = moments[cell], layers[cell]
        size = max(m[0, 0] + m[1, 1] + m[2, 2], 1e-100)
        for i in range(3):
            for j in range(3):
                m[i, j], t[i, j] = m[i, j] / size + 1e-12 * (i == j), _EVEN[i, j]
        price, theta = multiplier / size, 0.3
        weight = curved = _FIRST_BARRIER
        for number in range(_MOST_STEPS):
            _energy(m, t, theta, core, work[5], inverse)
            rest, residue, offset = _pole(m, t, core[2], inverse, work[5], product)
            offset -= theta
            wanted = np.sqrt(residue * (1 + offset) / max(price - rest, 1e-100)) - offset
            before, theta = theta, min(max(wanted, _LEAST_SHARE), 1.0)
            if (weight == 0 and abs(theta - before) < 1e-4) or number == _MOST_STEPS - 1:
                break
            energy, hard = _energy(m, t, theta, core, work[5], inverse), theta * core[2]
            _multiply(inverse, m, product)
            _multiply(product, inverse, strains)
            slope, determinant = hard * _dot(strains, t), _invert(t, barrier)
            weight = max(weight, _LAST_BARRIER)
            # The Hessian keeps the last weight, so a step after a fall follows the path's tangent.
            _newton_system(work, hard, weight * slope, curved * slope, system)
            decrement, curved = _solve(system), weight
            merit, length = energy - weight * slope * np.log(determinant), 1.0
            for _ in range(20):
                for i in range(3):
                    for j in range(3):
                        trial[i, j] = t[i, j]
                        for k in range(4):
                            trial[i, j] += length * system[k, 4] * _MOMENTS[k, i, j]
                determinant = _invert(trial, work[6])
                if determinant > 0 and work[6, 2, 2] > 0:
                    energy = _energy(m, trial, theta, core, work[5], work[6])
                    if energy - weight * slope * np.log(determinant) <= merit:
                        _copy(trial, t)
                        break
                length *= 0.6
            if decrement < 2 * weight * slope and abs(theta - before) < 0.2 * theta:
                weight = weight / _FALL if weight > _LAST_BARRIER else 0.0
        poles[cell, 0], poles[cell, 1], poles[cell, 2] = size * rest, size * residue, offset


@_kernel
def _energy(
    m: Floats, t: Floats, theta: float, core: tuple[float, ...], q: Floats, inverse: Floats
) -> float:
    """h; and Q⁻¹ into `inverse`."""
    for i in range(3):
        for j in range(3):
            q[i, j] = theta * core[2] * t[i, j]
        q[i, i] += core[1] if i else core[0]
    _invert(q, inverse)
    return _dot(inverse, m)


@_kernel
def _pole(
    m: Floats, t: Floats, young: float, inverse: Floats, rate: Floats, product: Floats
) -> tuple[float, float, float]:
    """The rest, weight and θ + offset that match h and two derivatives by θ, for this T."""
    _multiply(inverse, t, rate)
    _multiply(inverse, m, product)
    first = second = 0.0
    for i in range(3):
        for j in range(3):
            first += rate[i, j] * product[j, i]
            for k in range(3):
                second += rate[i, j] * rate[j, k] * product[k, i]
    reach = first / second / young
    return _dot(inverse, m) - young * first * reach, young * first * reach**2, reach


@_kernel
def _newton_system(work: Floats, hard: float, weight: float, curved: float, system: Floats) -> None:
    """The Hessian by the moments x, and the descent in the last column."""
    inverse, strains, barrier = work[0], work[1], work[2]
    for a in range(4):
        system[a, 4] = hard * _dot(_MOMENTS[a], strains) + weight * _dot(_MOMENTS[a], barrier)
        for b in range(a + 1):
            system[a, b] = system[b, a] = 2 * hard**2 * _between(
                a, inverse, b, strains
            ) + curved * _between(a, barrier, b, barrier)


@_kernel
def _between(a: int, first: Floats, b: int, second: Floats) -> float:
    """tr(B_a · first · B_b · second), from the two entries that each of the _MOMENTS B has."""
    entries, total = (
        (
            ((0, 1, 1), (1, 0, 1)),
            ((0, 2, 1), (2, 0, 1)),
            ((1, 1, 1), (2, 2, -1)),
            ((1, 2, 1), (2, 1, 1)),
        ),
        0.0,
    )
    for i, j, sign in entries[a]:
        for k, n, other in entries[b]:
            total += sign * other * first[j, k] * second[n, i]
    return total


@_kernel
def _solve(system: Floats) -> float:
    """The solution replaces the last column. Returns its product with what stood there."""
    decrement = 0.0
    for k in range(4):
        decrement += system[k, 4] ** 2 / system[k, k]
        for i in range(k + 1, 4):
            factor = system[i, k] / system[k, k]
            for j in range(k + 1, 5):
                system[i, j] -= factor * system[k, j]
    for k in range(3, -1, -1):
        for j in range(k + 1, 4):
            system[k, 4] -= system[k, j] * system[j, 4]
        system[k, 4] /= system[k, k]
    return decrement


@_kernel
def _invert(a: Floats, out: Floats) -> float:
    """Of a symmetric matrix, by LDLᵀ, which keeps its digits near rank one. Returns det."""
    u, v = a[0, 1] / a[0, 0], a[0, 2] / a[0, 0]
    second = a[1, 1] - u * a[0, 1]
    w = (a[1, 2] - u * a[0, 2]) / second
    third = a[2, 2] - v * a[0, 2] - w * w * second
    z, over_second, over_third = u * w - v, 1 / second, 1 / third
    out[0, 0] = 1 / a[0, 0] + u * u * over_second + z * z * over_third
    out[0, 1] = out[1, 0] = -u * over_second - z * w * over_third
    out[0, 2] = out[2, 0] = z * over_third
    out[1, 1], out[2, 2] = over_second + w * w * over_third, over_third
    out[1, 2] = out[2, 1] = -w * over_third
    return a[0, 0] * second * third


@_kernel
def _multiply(a: Floats, b: Floats, out: Floats) -> None:
    for i in range(3):
        for j in range(3):
            out[i, j] = a[i, 0] * b[0, j] + a[i, 1] * b[1, j] + a[i, 2] * b[2, j]


@_kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(3):
        for j in range(3):
            total += a[i, j] * b[i, j]
    return total


@_kernel
def _copy(a: Floats, out: Floats) -> None:
    for i in range(3):
        for j in range(3):
            out[i, j] = a[i, j]
