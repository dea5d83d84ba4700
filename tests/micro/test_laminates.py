import numpy as np
import pytest
from scipy.optimize import minimize

from twoscale.micro import finite_rank, laminate
from twoscale.micro.tensors import (
    contract,
    isotropic,
    plane_young,
    principal,
    rotated,
    rotation_derivative,
)

STRESSES = np.random.default_rng(0).normal(size=(200, 3))


def outer(stress):
    return stress[..., :, None] * stress[..., None, :]


def hashin_shtrikman(stress, theta, lame):
    """The least complementary energy of any composite of density θ with void."""
    load = abs(principal(stress)[1]).sum(axis=1)
    solid = contract(np.linalg.inv(isotropic(lame)), outer(stress))
    return solid + (1 - theta) / theta * load**2 / plane_young(lame)


def test_rotation_turns_counter_clockwise():
    along = np.array([np.cos(0.3), np.sin(0.3)])
    strain = np.array([along[0] ** 2, along[1] ** 2, 2 * along.prod()])
    assert strain @ rotated(np.array([5.0, 1, 0, 0]), np.array(0.3)) @ strain == pytest.approx(5)


def test_rotation_derivative(finite_difference):
    entries, alpha = np.array([2.0, 1.0, 0.3, 0.2]), np.array(0.7)
    numeric = finite_difference(lambda angle: rotated(entries, angle), alpha)
    assert rotation_derivative(rotated(entries, alpha)) == pytest.approx(numeric, abs=1e-8)


@pytest.mark.parametrize("lame", [-0.4, 1.0, 10.0])
@pytest.mark.parametrize("theta", [0.2, 0.9])
def test_both_laminates_attain_the_hashin_shtrikman_bound(lame, theta):
    alpha, values = principal(STRESSES)
    density = np.full(len(alpha), theta)
    bound = hashin_shtrikman(STRESSES, theta, lame)
    rank_two = rotated(laminate.entries(values, density, lame), alpha)
    energy = contract(np.linalg.inv(rank_two), outer(STRESSES))
    unclamped = abs(values).min(axis=1) > laminate.LEAST_SHARE * abs(values).sum(axis=1)
    assert energy[unclamped] == pytest.approx(bound[unclamped], rel=1e-10)
    general = finite_rank.stiffness(finite_rank.optimal_layers(outer(STRESSES))[0], density, lame)
    excess = contract(np.linalg.inv(general), outer(STRESSES)) / bound - 1
    assert excess.min() > -1e-7
    assert excess.max() < 5e-4


@pytest.mark.parametrize("seed", range(4))
def test_finite_rank_laminate_is_the_best_of_three_layers(seed):
    rng = np.random.default_rng(seed)
    moments = outer(rng.normal(size=(2 + seed % 2, 3))).sum(axis=0)

    def energy(parameters):
        cos, sin = np.cos(parameters[:3]), np.sin(parameters[:3])
        shares = np.exp(parameters[3:]) / np.exp(parameters[3:]).sum()
        layers = np.tensordot(shares, outer(np.stack([cos**2, sin**2, cos * sin], axis=1)), 1)
        return np.trace(np.linalg.solve(layers + 1e-12 * np.eye(3), moments))

    searched = min(minimize(energy, rng.normal(size=6)).fun for _ in range(6))
    layers, load = finite_rank.optimal_layers(moments[None])
    assert load[0] ** 2 == pytest.approx(searched, rel=3e-4)
    softness = np.linalg.inv(finite_rank.stiffness(layers, np.array([0.5]), 1.0)[0])
    added = contract(softness - np.linalg.inv(isotropic(1.0)), moments)
    assert added * plane_young(1.0) == pytest.approx(searched, rel=3e-4)


def test_newton_finds_the_laminate_that_a_strain_came_from():
    multiplier = 3.0
    alpha, values = principal(STRESSES)
    exact = rotated(laminate.entries(values, laminate.density(values, multiplier, 1.0), 1.0), alpha)
    strain = np.linalg.solve(exact, STRESSES[..., None])[..., 0]
    stiffness, _, found = laminate.stiffness_for_strain(strain, 1.05 * STRESSES, multiplier, 1.0)
    assert found.mean() > 0.95
    stress = (stiffness @ strain[..., None])[found, :, 0]
    assert np.median(abs(stress - STRESSES[found]).max(axis=1)) < 1e-6
    alpha, values = principal(stress)
    own = rotated(laminate.entries(values, laminate.density(values, multiplier, 1.0), 1.0), alpha)
    assert stiffness[found] == pytest.approx(own, abs=1e-4)
