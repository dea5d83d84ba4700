import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit, logit

from twoscale.micro.cell import cell_sensitivity, cell_stiffness
from twoscale.micro.sampling import sample_cell
from twoscale.micro.table import MAX_WIDTH, MIN_WIDTH, CellTable, relative_error
from twoscale.micro.tensors import orthotropic

REFERENCE = np.loadtxt(Path(__file__).parents[1] / "data" / "cell_tensors.csv", delimiter=",")
TOLERANCE = np.array([1e-3, 1e-3, 5e-3, 1e-2])


def random_widths(count, least=MIN_WIDTH):
    return expit(np.random.default_rng(0).uniform(logit(least), logit(1 - least), (count, 2)))


@pytest.fixture(scope="module")
def auxetic_table():
    return sample_cell(4).table(-0.7)


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: f"{row[2]}-{row[3]}")
def test_bem_matches_the_reference(row):
    lam, mu, delta1, delta2 = row[:4]
    errors = abs(cell_stiffness(delta1, delta2, lam, mu) / row[4:8] - 1)
    np.testing.assert_array_less(errors, TOLERANCE / 10)


def test_spline_matches_the_reference(table):
    rows = REFERENCE[REFERENCE[:, 0] == REFERENCE[:, 1]]
    errors = abs(rows[:, 1:2] * table.stiffness(rows[:, 2:4]) / rows[:, 4:8] - 1)
    np.testing.assert_array_less(errors.max(axis=0), TOLERANCE / 5)


def test_spline_matches_the_bem_within_its_stated_error(table):
    widths = random_widths(25, least=0.03)
    exact = np.array([cell_stiffness(*pair, 1, 1) for pair in widths])
    worst = relative_error(table.stiffness(widths), exact).max(axis=0)
    np.testing.assert_array_less(worst, table.error)
    np.testing.assert_array_less(table.error, TOLERANCE)


def test_a_coarse_table_interpolates_and_admits_its_error(auxetic_table):
    corner = auxetic_table.stiffness(np.array([[MAX_WIDTH, MIN_WIDTH]]))[0]
    np.testing.assert_allclose(corner, cell_stiffness(MAX_WIDTH, MIN_WIDTH, -0.7, 1), rtol=1e-6)
    assert corner[2] < 0
    assert np.all(auxetic_table.error > TOLERANCE)


def test_threads_do_not_change_the_table(auxetic_table):
    threaded = sample_cell(4, threads=3).table(-0.7)
    np.testing.assert_array_equal(threaded.fields, auxetic_table.fields)


@pytest.mark.parametrize("widths", [(0.5, 0.5), (0.1, 0.6), (0.9, 0.3), (0.07, 0.95)])
def test_gradient_matches_the_bem_sensitivity(table, widths):
    gradient = table.stiffness_gradient(np.array([widths]))[0]
    np.testing.assert_allclose(gradient, cell_sensitivity(*widths, 1, 1), rtol=1e-2)


def test_gradient_matches_finite_differences(table, finite_difference):
    widths = np.vstack([random_widths(20), [MIN_WIDTH, MAX_WIDTH]])
    expected = finite_difference(lambda shift: table.stiffness(widths + shift), np.zeros(2))
    np.testing.assert_allclose(table.stiffness_gradient(widths), expected, rtol=1e-5, atol=1e-9)


def test_wider_trusses_are_stiffer(table):
    gradient = table.stiffness_gradient(random_widths(5000, least=0.03))
    assert np.all(gradient[:, [0, 1, 3]] > 0)


def test_positive_definite_whatever_the_fields(table):
    noise = np.random.default_rng(1).normal(size=(6, 6, 4))
    for candidate in (table, CellTable(1.0, noise, np.zeros(4))):
        assert np.linalg.eigvalsh(orthotropic(candidate.stiffness(random_widths(5000)))).min() > 0


def test_below_the_hashin_shtrikman_bound(table):
    """For any stress, C⁻¹σ:σ ≥ A⁻¹σ:σ + (1 − θ)/θ · (|σ1| + |σ2|)²/E at the density θ."""
    widths = random_widths(20_000)
    stress = np.random.default_rng(2).normal(size=(len(widths), 3))
    void = (1 - widths).prod(axis=1)
    spread = np.abs(np.linalg.eigvalsh(stress[:, [[0, 2], [2, 1]]])).sum(axis=1)

    def energy(entries):
        return (stress * np.linalg.solve(orthotropic(entries), stress[..., None])[..., 0]).sum(1)

    bound = energy(np.array([3.0, 3, 1, 1])) + void / (1 - void) * spread**2 / (8 / 3)
    assert 1 < (energy(table.stiffness(widths)) / bound).min() < 1.001


def test_patches_hold_powers_of_the_local_coordinates():
    i, j = np.meshgrid(np.arange(5.0), np.arange(5.0), indexing="ij")
    fields = np.stack([i, j, i**3 * j**2, np.ones_like(i)], axis=-1)
    patch = CellTable(1.0, fields, np.zeros(4)).patches[1, 2]
    values = [np.polynomial.polynomial.polyval2d(0.25, 0.5, field) for field in patch]
    np.testing.assert_allclose(values, [1.25, 2.5, 1.25**3 * 2.5**2, 1])


@pytest.mark.parametrize("width", [0.0, 1.0, np.nan])
def test_widths_outside_the_table_are_refused(table, width):
    with pytest.raises(ValueError, match="outside the table"):
        table.stiffness(np.array([[0.5, width]]))


@pytest.mark.parametrize(("nodes", "threads", "lame"), [(4, 1, -1), (3, 1, 1), (4, 0, 1)])
def test_impossible_tables_are_refused(nodes, threads, lame):
    with pytest.raises(ValueError, match="impossible material|at least 4 nodes"):
        sample_cell(nodes, threads).table(lame)


def test_reading_a_table_needs_no_numba():
    code = "import sys, twoscale.micro.table; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
