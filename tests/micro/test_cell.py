import numpy as np
import pytest
import scipy.sparse
import skfem
from skfem.models.elasticity import linear_elasticity

from twoscale.micro.bem import solve_cell
from twoscale.micro.cell import cell_sensitivity, cell_stiffness
from twoscale.micro.contour import quarter_contour
from twoscale.micro.tensors import orthotropic


def periodic_finite_elements(delta1, delta2, lam, mu, floor=0.0, steps=8):
    """C* (3, 3) from graded Q2 elements on the whole periodic cell, using no symmetry."""

    def lines(width):
        graded = np.linspace(0, 1, steps + 1) ** 3
        half = np.r_[width / 2 * (1 - graded[::-1]), width / 2 + (1 - width) / 2 * graded[1:]]
        return np.r_[half, 1 - half[-2::-1]]

    mesh = skfem.MeshQuad.init_tensor(lines(delta1), lines(delta2))

    def in_trusses(x):
        return (abs(x.T - 0.5) > [0.5 - delta1 / 2, 0.5 - delta2 / 2]).any(1)

    mesh, form = mesh if floor else mesh.restrict(in_trusses), linear_elasticity(lam, mu)
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad2()), intorder=4)
    trusses = basis.with_elements(mesh.elements_satisfying(in_trusses))
    matrix = floor * form.assemble(basis) + (1 - floor) * form.assemble(trusses)
    (x, y), vertical = basis.doflocs, np.arange(basis.N) % 2
    places = np.column_stack([x.round(10) % 1, y.round(10) % 1, vertical])
    twin = np.unique(places, axis=0, return_inverse=True)[1]
    periodic = scipy.sparse.csc_array((np.ones(basis.N), (np.arange(basis.N), twin)))[:, 2:]
    affine = np.column_stack([x * (1 - vertical), y * vertical, y * (1 - vertical)])
    factor = scipy.sparse.linalg.splu((periodic.T @ matrix @ periodic).tocsc())
    total = affine - periodic @ factor.solve(periodic.T @ (matrix @ affine))
    return total.T @ matrix @ total


@pytest.mark.parametrize(
    "cell", [(0.35, 0.7, 2, 0.5), (0.6, 0.25, -0.8, 1), (0.4, 0.5, 0, 3), (0.5, 0.3, 20, 1)]
)
def test_finite_elements_agree(cell):
    expected = periodic_finite_elements(*cell)
    np.testing.assert_allclose(orthotropic(cell_stiffness(*cell)), expected, rtol=3e-3, atol=1e-8)


@pytest.mark.parametrize(
    "cell",
    [
        (0.35, 0.7, 2, 0.5, 0.02),
        (0.05, 0.1, 1, 1, 0.05),
        (0.9, 0.02, -0.5, 1, 0.2),
        (0.4, 0.3, 20, 1, 0.5),
    ],
)
def test_finite_elements_agree_with_a_weak_phase(cell):
    expected = periodic_finite_elements(*cell)
    np.testing.assert_allclose(orthotropic(cell_stiffness(*cell)), expected, rtol=1e-3, atol=1e-8)


@pytest.mark.parametrize("floor", [0.02, 0.5])
def test_one_truss_on_a_floor_is_a_simple_laminate(floor):
    """Layers along x with λ = 2 and μ = 1, by Backus's averages."""
    mean, harmonic = 0.3 + 0.7 * floor, 1 / (0.3 + 0.7 / floor)
    expected = [3 * mean + harmonic, 4 * harmonic, 2 * harmonic, harmonic]
    np.testing.assert_allclose(cell_stiffness(1e-5, 0.3, 2, 1, floor), expected, rtol=5e-4)


def test_a_fading_floor_leaves_the_void_cell():
    void = cell_stiffness(0.3, 0.5, 1, 1)
    gains = [cell_stiffness(0.3, 0.5, 1, 1, floor) / void - 1 for floor in (1e-2, 1e-3, 1e-6)]
    np.testing.assert_allclose(gains[0], 10 * gains[1], rtol=0.06)
    assert abs(gains[2]).max() < 3e-4


@pytest.mark.parametrize("floor", [-0.1, 1, np.nan])
def test_an_impossible_floor_is_refused(floor):
    with pytest.raises(ValueError, match="floor = .* is impossible"):
        cell_stiffness(0.5, 0.5, 1, 1, floor)


@pytest.mark.parametrize("lame", [-0.9, 1.0, 1e6])
def test_bem_on_the_material_itself_converges_at_second_order_to_the_transformed_result(lame):
    limit = orthotropic(cell_stiffness(0.3, 0.6, lame, 1))
    errors = [
        np.linalg.norm(solve_cell(quarter_contour(0.3, 0.6, density), lame).stiffness - limit)
        for density in (3, 6)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)


def test_swapping_the_widths_swaps_the_axes_and_the_modulus_scales():
    swapped = cell_stiffness(0.7, 0.15, 2 * 8e4, 8e4)[[1, 0, 2, 3]]
    np.testing.assert_allclose(swapped, 8e4 * cell_stiffness(0.15, 0.7, 2, 1), rtol=1e-7)


def test_thin_trusses_tend_to_a_frame_of_beams():
    young, errors = 8 / 3, []
    for delta1, delta2 in [(0.02, 0.04), (0.01, 0.02)]:
        frame = young * np.array([delta2, delta1, 1 / (delta1**-3 + delta2**-3)])
        errors.append(cell_stiffness(delta1, delta2, 1, 1)[[0, 1, 3]] / frame - 1)
    # The joint stiffens the frame in proportion to its size.
    assert np.all((errors[1] > 0) & (errors[1] < errors[0]))
    np.testing.assert_allclose(2 * errors[1] - errors[0], 0, atol=3e-3)


def test_a_small_hole_softens_in_proportion_to_its_area():
    solid = cell_stiffness(1, 1, 1, 1)
    np.testing.assert_array_equal(solid, [3, 3, 1, 1])
    losses = [solid - cell_stiffness(1 - side, 1 - side, 1, 1) for side in (0.01, 0.001)]
    np.testing.assert_allclose(losses[0], 100 * losses[1], rtol=5e-3)


def test_sensitivity_matches_finite_differences(finite_difference):
    widths = np.array([0.31, 0.63])
    expected = finite_difference(lambda w: cell_stiffness(*w, 5, 2), widths, step=1e-3)
    np.testing.assert_allclose(cell_sensitivity(*widths, 5, 2), expected, rtol=1e-2)


@pytest.mark.parametrize(
    "cell, message",
    [
        ((0, 0.5, 1, 1), "delta1 = 0 is impossible"),
        ((1, 1.2, 1, 1), "is impossible"),
        ((0.5, -0.1, 1, 1), "delta2 = -0.1 is impossible"),
        ((0.5, np.nan, 1, 1), "delta2 = nan"),
        ((1e-6, 0.5, 1, 1), "beyond the boundary mesh"),
        ((0.5, 0.5, 1, 0), "impossible material"),
        ((0.5, 0.5, -1, 1), "impossible material"),
        ((0.5, 0.5, -1, -1), "impossible material"),
        ((0.5, 0.5, np.inf, 1), "impossible material"),
        ((0.5, 0.5, np.nan, 1), "impossible material"),
    ],
)
def test_impossible_cells_are_refused(cell, message):
    with pytest.raises(ValueError, match=message):
        cell_stiffness(*cell)
