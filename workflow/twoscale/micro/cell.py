"""The homogenised stiffness C* of the two-truss cell, and its derivative by the widths.

In the plane, the stresses around free holes do not depend on the material (Cherkaev, Lurie and
Milton 1992), so the cell's compliance is exactly S + H(δ1, δ2)/E, with the solid's compliance S and
plane Young's modulus E. The BEM finds H on one benign material, and every other material, auxetic
or incompressible, inherits its accuracy. That does not hold with a weak phase in the hole, whose
stiffness over the solid's is the `floor`: there H is solved for the material itself.
"""

import numpy as np

from twoscale.micro.bem import shape_derivative, solve_cell
from twoscale.micro.contour import GRADING, quarter_contour
from twoscale.micro.tensors import check_material, isotropic, plane_young, solid_compliance

THINNEST = 0.005  # the dense system grows like 1/δ²
THICKEST = 0.9999
THINNEST_ON_FLOOR = 1e-5

_SOLVED_LAME = 0.0
_DENSITIES, _DENSITIES_ON_FLOOR = (2, 3, 4), (1, 2, 3)
_CORNER_EXPONENT = 0.544483737  # the least root of sin(3πx/2) = x: a free corner of 270°
_ENTRIES = ([0, 1, 0, 2], [0, 1, 1, 2])


def _check_cell(delta1: float, delta2: float, floor: float) -> None:
    if not 0 <= floor < 1:
        raise ValueError(
            f"floor = {floor} is impossible: it is a fraction of the thickness, from 0 to below 1"
        )
    thinnest = max(THINNEST - floor, THINNEST_ON_FLOOR)
    for name, width in (("delta1", delta1), ("delta2", delta2)):
        if not 0 < width < 1:
            raise ValueError(
                f"{name} = {width} is impossible: a truss's width is a fraction of the cell, "
                "above 0 and below 1"
            )
        if not thinnest <= width <= THICKEST:
            raise ValueError(
                f"{name} = {width} is beyond the boundary mesh: "
                f"widths from {thinnest:g} to {THICKEST} can be solved"
            )


def _limit(values: list[np.ndarray], densities: tuple[int, ...], orders: list[float]) -> np.ndarray:
    """Richardson's limit of values whose error is a sum of the terms density^−order."""
    powers = np.array(densities, dtype=float)[:, None] ** -np.array([0, *orders])
    return np.tensordot(np.linalg.inv(powers)[0], values, axes=1)


def hole_compliance(
    delta1: float, delta2: float, lame: float = _SOLVED_LAME, floor: float = 0.0
) -> np.ndarray:
    """H (3, 3), extrapolated from three meshes."""
    _check_cell(delta1, delta2, floor)
    lame, densities = (lame, _DENSITIES_ON_FLOOR) if floor else (_SOLVED_LAME, _DENSITIES)
    meshes = [quarter_contour(delta1, delta2, density, floor) for density in densities]
    values = [solve_cell(mesh, lame, floor).stiffness for mesh in meshes]
    added = np.linalg.inv(_limit(values, densities, [2, 4])) - solid_compliance(lame)
    return added * plane_young(lame)


def cell_compliance(delta1: float, delta2: float, lame: float, floor: float = 0.0) -> np.ndarray:
    """C*⁻¹ (3, 3) for μ = 1 and λ = `lame`."""
    added = hole_compliance(delta1, delta2, lame, floor)
    return solid_compliance(lame) + added / plane_young(lame)


def cell_stiffness(
    delta1: float, delta2: float, lam: float, mu: float, floor: float = 0.0
) -> np.ndarray:
    """(C1111, C2222, C1122, C1212) of the cell with trusses of width δ1 along y and δ2 along x."""
    check_material(lam, mu)
    if 1 in (delta1, delta2) and 0 < delta1 <= 1 and 0 < delta2 <= 1:  # no hole is left
        return mu * isotropic(lam / mu)[_ENTRIES]
    return mu * np.linalg.inv(cell_compliance(delta1, delta2, lam / mu, floor))[_ENTRIES]


def cell_sensitivity(delta1: float, delta2: float, lam: float, mu: float) -> np.ndarray:
    """The derivative (4, 2) of `cell_stiffness` by (δ1, δ2), from the stress along a void hole."""
    check_material(lam, mu)
    lame = lam / mu
    stiffness = np.linalg.inv(cell_compliance(delta1, delta2, lame))
    densities = (2, 3, 4, 5, 6)
    values = []
    for density in densities:
        contour = quarter_contour(delta1, delta2, density)
        solution = solve_cell(contour, _SOLVED_LAME)
        compliance = np.linalg.inv(solution.stiffness)
        values.append(compliance @ shape_derivative(contour, solution, _SOLVED_LAME) @ compliance)
    # The integrand goes like r^−0.91, so the corner's element misses a share that dies slowly.
    corner = GRADING * (2 * _CORNER_EXPONENT - 1)
    slope = _limit(values, densities, [corner, corner + 1, 2, corner + 2])
    slope *= plane_young(_SOLVED_LAME) / plane_young(lame)
    return mu * (stiffness @ slope @ stiffness).transpose(1, 2, 0)[_ENTRIES]
