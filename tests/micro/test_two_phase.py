"""The laminates of two phases, against the bounds of Hashin and Shtrikman and layers by hand."""

import numpy as np
import pytest
from scipy.optimize import minimize

from twoscale.micro import finite_rank, laminate, two_phase
from twoscale.micro.cell import cell_stiffness
from twoscale.micro.sampling import sample_cell
from twoscale.micro.tensors import contract, isotropic, orthotropic, principal, rotated

STRESSES = np.random.default_rng(0).normal(size=(300, 3)) * np.linspace(0.05, 2, 300)[:, None]
SINGLE = STRESSES[:, :, None] * STRESSES[:, None]
SEVERAL = SINGLE + SINGLE[::-1] * np.linspace(0, 1, 300)[:, None, None]


def hashin_shtrikman(theta, lame, floor):
    """The plane bulk and shear moduli: (lower, upper) each."""
    kappa, shares, moduli = lame + 1, np.array([theta, 1 - theta]), np.array([1, floor])

    def bound(modulus, shift):
        return 1 / (shares @ (1 / (modulus * moduli + shift))) - shift

    return [
        [bound(m, s * f) for f in (floor, 1)] for m, s in ((kappa, 1), (1, kappa / (kappa + 2)))
    ]


def best(moments, multiplier, lame, floor):
    layers, pole = two_phase.best_for_moments(moments, multiplier, lame, floor)
    theta = pole.density(multiplier)
    return two_phase.stiffness(layers, theta, lame, floor), theta


@pytest.mark.parametrize("lame, floor", [(1, 0.02), (0.3, 0.5), (-0.5, 0.2)])
def test_the_reference_attains_the_bounds_that_the_cell_stays_within(lame, floor):
    """Equal loads in all directions ask for an isotropic material."""
    moments = np.array([[1, 0.4, 0], [0.4, 1, 0], [0, 0, 0.3]])[None]
    multiplier = np.interp(
        0.5,
        *np.transpose(
            [(best(moments, m, lame, floor)[1][0], m) for m in np.geomspace(100, 0.1, 40)]
        ),
    )
    (c,), (theta,) = best(moments, multiplier, lame, floor)
    bulk, shear = hashin_shtrikman(theta, lame, floor)
    assert 0.3 < theta < 0.7
    assert [(c[0, 0] + c[0, 1]) / 2, c[2, 2]] == pytest.approx([bulk[1], shear[1]], rel=1e-6)

    width = 1 - np.sqrt(1 - theta)
    c1111, _, c1122, c1212 = cell_stiffness(width, width, lame, 1, floor)
    assert bulk[0] < (c1111 + c1122) / 2 < bulk[1]
    # A square cell is stiff in one shear and soft in the other.
    assert 2 / (2 / (c1111 - c1122) + 1 / c1212) < shear[1]
    assert ((c1111 - c1122) / 2 + c1212) / 2 > shear[0]


def layered(solid, other, share, angle):
    """Two stiffnesses (3, 3) in layers, from the continuity of traction and of tangent strain."""
    cos, sin = np.cos(angle), np.sin(angle)
    jump = np.array([[cos, 0], [0, sin], [sin, cos]])
    across = jump.T @ ((1 - share) * solid + share * other) @ jump
    relief = (solid - other) @ jump @ np.linalg.solve(across, jump.T @ (solid - other))
    return share * solid + (1 - share) * other - share * (1 - share) * relief


@pytest.mark.parametrize("point", [60, 200])
def test_three_layers_by_hand_reach_the_cost_of_two_cases_and_no_less(point):
    moments, solid = SEVERAL[point], isotropic(1.0)

    def cost(x):
        stiffness, shares = 0.1 * solid, np.sin(x[:3]) ** 2
        for share, angle in zip(shares, x[3:], strict=True):
            stiffness = layered(solid, stiffness, share, angle)
        return contract(np.linalg.inv(stiffness), moments) + 6 * (1 - np.prod(1 - shares))

    found = min(minimize(cost, [0.4, 0.4, 0.4, a, a + 1, a + 2]).fun for a in (0.1, 0.6))
    least = finite_rank.least_cost(moments[None], 6, 1.0, 0.1)[0]
    assert least == pytest.approx(found, rel=1e-4)


@pytest.mark.parametrize("lame, floor", [(1, 0.005), (1, 0.2), (-0.9, 0.2), (50, 0.9)])
def test_the_closed_form_for_one_stress_is_the_general_optimum(lame, floor):
    stiffness, theta = best(SINGLE, 1.3, lame, floor)
    general = contract(np.linalg.inv(stiffness), SINGLE) + 1.3 * theta
    assert general == pytest.approx(finite_rank.least_cost(SINGLE, 1.3, lame, floor), rel=2e-4)
    alpha, values = principal(STRESSES)
    theta = laminate.density(values, 1.3, lame, floor)
    rank_two = rotated(laminate.entries(values, theta, lame, floor), alpha)
    cost = contract(np.linalg.inv(rank_two), SINGLE) + 1.3 * theta
    assert cost == pytest.approx(general, rel=2e-4, abs=1.3 * laminate.LEAST_SHARE)


@pytest.mark.parametrize("moments", [SINGLE, SEVERAL], ids=["one case", "two"])
def test_a_fading_floor_leaves_the_laminate_of_void(moments):
    void = finite_rank.least_cost(moments, 1.3, 1.0)
    assert finite_rank.least_cost(moments, 1.3, 1.0, 1e-6) == pytest.approx(void, rel=1e-3)


def test_no_cell_of_the_table_beats_the_laminate(floor_table):
    widths = np.random.default_rng(1).uniform(0.001, 0.99, (300, 2))
    stiffness = orthotropic(floor_table.stiffness(widths))
    cost = contract(np.linalg.inv(stiffness), SEVERAL) + 1.3 * (1 - np.prod(1 - widths, axis=1))
    assert (cost > finite_rank.least_cost(SEVERAL, 1.3, 1.0, 0.2)).all()
    exact = cell_stiffness(*widths[0], 1, 1, 0.2)
    assert floor_table.stiffness(widths[:1])[0] == pytest.approx(exact, rel=3e-3)


def test_cells_on_a_floor_serve_one_material():
    with pytest.raises(ValueError, match="solved for λ/μ = 1.0, not 0.5"):
        sample_cell(4, floor=0.2, lame=1.0).table(0.5)
