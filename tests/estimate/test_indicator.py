from dataclasses import replace

import numpy as np
import pytest
import shapely

from twoscale.estimate import patches
from twoscale.estimate.dwr import discretisation_terms
from twoscale.estimate.marking import doerfler, mark
from twoscale.macro import element
from twoscale.macro.coverage import Coverage
from twoscale.macro.elasticity import Elasticity, State
from twoscale.macro.meshing import first_mesh, refine, refine_all
from twoscale.macro.transfer import prolong
from twoscale.micro.tensors import rotated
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
    marked = mark(cantilever, tree, values, 0.9, len(tree) + 60)
    assert len(tree) + 30 < len(refine(tree, marked, cantilever.region)) <= len(tree) + 60
