from dataclasses import replace

import numpy as np
import pytest
import shapely

from twoscale.estimate import patches
from twoscale.estimate.dwr import SweepRecord, discretisation_terms, indicators
from twoscale.estimate.marking import cells_added, doerfler, mark
from twoscale.macro import element
from twoscale.macro.coverage import Coverage
from twoscale.macro.elasticity import Elasticity, State
from twoscale.macro.meshing import first_mesh, refine, refine_all
from twoscale.macro.transfer import prolong
from twoscale.micro.tensors import isotropic, rotated
from twoscale.optimize.laminates import sweep_rank_two


def points_of(tree, local):
    return tree.corner[:, None] + local * tree.size[:, None, None]


@pytest.mark.parametrize("cut", [False, True], ids=["box", "cut cells"])
@pytest.mark.parametrize("stationary", [True, False])
def test_signed_error_identity_against_a_nested_finer_solution(
    build_problem, random_mesh, cut, stationary
):
    """J_L − J_S = residuals − ½a(e_C; u_S, u_S) + ½a(e_C; e_u, e_u) − ½a(e_C; u_L, u_L).

    The paper's proof takes the last term to be zero; `stationary` scales C_S so that it is.
    """
    region = shapely.box(0, 0, 1, 0.5)
    if cut:
        region -= shapely.Point(0.52, 0.24).buffer(0.13, 3)
    supports = [([(0, 0), (0, 0.5)], "xy"), ([(0.25, 0), (0.5, 0)], "y")]
    problem = build_problem(region, supports, [([(1, 0.21), (1, 0.33)], (0.4, -1))])
    coarse = Elasticity(problem, random_mesh(problem, seed=0, rounds=2))
    fine = Elasticity(problem, refine_all(coarse.tree, region))
    parent = coarse.tree.parents_of(fine.tree)
    best = sweep_rank_two(fine, fine.free.mean(fine.solve_solid().stress)[0], 0, 40, 0.1).state
    angles = np.random.default_rng(0).uniform(0, 3, len(coarse.tree))
    stiffness = rotated(np.array([1.5, 0.8, 0.2, 0.3]), angles)
    if stationary:
        stiffness *= best.compliance / fine.energy(stiffness[parent], best.strain).sum()
    own = coarse.solve(stiffness)

    nodes = points_of(fine.tree, element.NODES) - coarse.tree.corner[parent, None]
    local = (nodes / coarse.tree.size[parent, None, None]).reshape(-1, 2)
    displacement = element.evaluate(own.displacement, element.shapes, parent.repeat(9), local)
    strain = prolong(own.strain, coarse.tree, fine.tree)
    nested = State(stiffness[parent], displacement.reshape(1, -1, 9, 2), strain, own.work)
    edge, volume = discretisation_terms(fine, nested, patches.on_lattice(best.displacement))

    def half_energy(strain):
        return fine.energy(best.stiffness - nested.stiffness, strain).sum() / 2

    remainder = half_energy(best.strain - strain)
    dropped = 0 if stationary else half_energy(best.strain)
    terms = [edge.sum(), volume.sum(), -half_energy(strain), remainder]
    assert min(map(abs, terms)) > 1e-3 * own.compliance
    assert sum(terms) - dropped == pytest.approx(best.compliance - own.compliance, abs=1e-6)


@pytest.fixture(scope="module")
def two_cells(build_problem):
    """Held in x on the left, and sheared on the right."""
    problem = build_problem(
        (0, 0, 1, 0.5), [([(0, 0), (0, 0.5)], "x")], [([(1, 0), (1, 0.5)], (0, 3))], cell_size=0.5
    )
    return Elasticity(problem, first_mesh(problem))


def terms_by_hand(mesh, moduli, displacement, strain, weight):
    """Each cell's terms, from the left, for fields that are given as functions of x and y."""

    def sampled(field, local):
        x, y = np.moveaxis(points_of(mesh.tree, local), -1, 0)
        return np.stack(np.broadcast_arrays(x, *field(x, y))[1:], axis=-1)[None]

    side = (mesh.tree.corner[:, 0] > 0).astype(int)
    stiffness = np.array(moduli)[side, None, None] * isotropic(1.0)
    nodal, strains = sampled(displacement, element.NODES), sampled(strain, element.GAUSS_POINTS)
    better = sampled(displacement, patches.LATTICE) + sampled(weight, patches.LATTICE)
    terms = discretisation_terms(mesh, State(stiffness, nodal, strains, np.ones(1)), better)
    return np.array(terms)[:, np.argsort(side)]


def test_the_volume_term_of_a_known_divergence(two_cells):
    """u = (x², xy) has σ = (7x, 5x, y) and div σ = (8, 0). Then ∫ 8x²y is 1/24 and 7/24."""
    fields = lambda x, y: (x**2, x * y), lambda x, y: (2 * x, x, y), lambda x, y: (x**2 * y, y)
    assert terms_by_hand(two_cells, [1, 2], *fields)[1] == pytest.approx([1 / 24, 2 * 7 / 24])


def test_the_edge_term_of_known_jumps(two_cells):
    """u = (x, 0) has σ = (3, 1, 0) on the left, and twice that on the right; w = (1 + x, y).

    Left: the support counts for nothing, half the jump gives 1.5 · 0.75, and the top −1 · 0.25.
    Right: the same jump, the top −2 · 0.25, and the loaded side −6 · 1 + 3 · 0.125.
    """
    fields = lambda x, y: (x, 0), lambda x, y: (1, 0, 0), lambda x, y: (1 + x, y)
    edge, volume = terms_by_hand(two_cells, [1, 2], *fields)
    assert edge == pytest.approx([1.125 - 0.25, 1.125 - 0.5 - 6 + 0.375])
    assert volume == pytest.approx(0, abs=1e-12)


@pytest.fixture(scope="module")
def biaxial(build_problem):
    """Under σ = (1, 0.5): the mesh, its solution for 0.4 A, and the laminate's."""
    supports = [([(0, 0), (0, 1)], "x"), ([(0, 0), (1, 0)], "y")]
    loads = [([(1, 0), (1, 1)], (1, 0)), ([(0, 1), (1, 1)], (0, 0.5))]
    problem = build_problem((0, 0, 1, 1), supports, loads, cell_size=0.25, volume_fraction=0.6)
    mesh = Elasticity(problem, first_mesh(problem))
    own, sweeps = mesh.solve(np.tile(0.4 * isotropic(1.0), (16, 1, 1))), SweepRecord(mesh)
    laminate = sweep_rank_two(mesh, mesh.free.mean(own.stress)[0], 0, 3, observe=sweeps)
    return mesh, own, laminate, sweeps


def test_the_model_term_of_a_uniform_stress(biaxial):
    """The laminate's compliance is A⁻¹ + (1 − θ)/(θE) · diag(3/2, 3), with E = 8/3."""
    solid, stress = np.array([[3.0, 1], [1, 3]]), np.array([1, 0.5])
    laminate = np.linalg.inv(np.linalg.inv(solid) + 0.4 / 0.6 * 3 / 8 * np.diag([1.5, 3]))
    strain = np.linalg.solve(0.4 * solid, stress)
    expected = -strain @ (laminate - 0.4 * solid) @ strain / 2
    eta = indicators(*biaxial)
    assert expected < -0.01 and eta.model == pytest.approx(expected / 16, rel=1e-5)
    assert eta.signed == pytest.approx(expected, rel=1e-5) and eta.newton_failures == 0
    assert eta.total.sum() == pytest.approx(-expected, rel=1e-5)


@pytest.mark.parametrize("distance, failures", [(0.24, 0), (0.26, 16 * 9)])
def test_a_distant_root_is_a_failure(biaxial, distance, failures):
    mesh, own, laminate, sweeps = biaxial
    layout = replace(laminate.layout, density=laminate.layout.density + distance)
    eta = indicators(mesh, own, replace(laminate, layout=layout), sweeps)
    assert eta.newton_failures == failures


def test_patches_reproduce_a_biquartic(build_problem, random_mesh):
    region = shapely.box(0, 0, 0.875, 0.625) - shapely.box(0.375, 0.375, 1, 1)
    tree = first_mesh(build_problem(region, [], [([(0, 0), (1, 0)], (0, 1))]))
    tree = refine(tree, np.arange(len(tree)) % 5 == 0, region)

    def field(points):
        x, y = np.moveaxis(points, -1, 0)
        return np.stack([x**4 * y**3, (x - y) ** 4], axis=-1)[None]

    smooth = patches.interpolate(Coverage(tree, region), field(points_of(tree, element.NODES)))
    assert smooth == pytest.approx(field(points_of(tree, patches.LATTICE)), abs=1e-11)
    x, y = np.moveaxis(points_of(tree, element.GAUSS_POINTS), -1, 0)
    strain = patches.strain_at(smooth, tree.size, element.GAUSS_POINTS)[0]
    assert strain[..., 2] == pytest.approx(3 * x**4 * y**2 + 4 * (x - y) ** 3, abs=1e-9)


def test_a_strip_too_narrow_for_patches_keeps_its_own_function(cantilever):
    strip = shapely.box(0, 0, 1, 0.125)
    tree = first_mesh(replace(cantilever, region=strip))
    nodal = np.random.default_rng(0).normal(size=(1, len(tree), 9, 2))
    assert np.array_equal(
        patches.interpolate(Coverage(tree, strip), nodal), patches.on_lattice(nodal)
    )


def test_doerfler_marks_the_fewest_cells_and_their_ties():
    assert np.flatnonzero(doerfler(np.array([1.0, 5, 3, 1]), 0.4)).tolist() == [1]
    assert np.flatnonzero(doerfler(np.array([1.0, 5, 3, 1]), 0.6)).tolist() == [1, 2]
    assert np.flatnonzero(doerfler(np.array([1.0, 4, 4, 1]), 0.3)).tolist() == [1, 2]


def test_marking_counts_the_cells_that_balance_adds(cantilever, random_mesh):
    tree = random_mesh(cantilever, seed=1)
    values = np.random.default_rng(0).random(len(tree))
    added = cells_added(tree, refine_all(tree, cantilever.region))
    marked = mark(tree, added, values, 0.9, len(tree) + 60)
    assert len(tree) + 30 < len(refine(tree, marked, cantilever.region)) <= len(tree) + 60
