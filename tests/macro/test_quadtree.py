from dataclasses import replace

import numpy as np
import pytest
import shapely

from twoscale.macro.coverage import Coverage
from twoscale.macro.elasticity import Elasticity
from twoscale.macro.meshing import first_mesh


@pytest.mark.parametrize("seed", range(3))
def test_refinement_tiles_the_domain_and_stays_balanced(cantilever, random_mesh, seed):
    tree = random_mesh(cantilever, seed, rounds=4)
    assert (tree.size**2).sum() == pytest.approx(0.5)
    assert np.array_equal(tree.locate(tree.centre), np.arange(len(tree)))
    apart = (
        abs(tree.centre[:, None] - tree.centre) - (tree.size[:, None] + tree.size)[..., None] / 2
    )
    share_a_side = (apart.max(axis=2) < 1e-12) & (apart.min(axis=2) < -1e-12)
    assert abs(tree.level[:, None] - tree.level)[share_a_side].max() == 1


def test_cut_cells_integrate_polynomials_over_the_true_shape(cantilever, random_mesh):
    triangle = shapely.Polygon([(0, 0), (0.93, 0), (0, 0.41)])
    tree = random_mesh(replace(cantilever, region=triangle), seed=1)
    samples = Coverage(tree, triangle).samples()
    x, y = (tree.corner[samples.cell] + samples.local * tree.size[samples.cell, None]).T
    assert samples.weight.min() >= 0
    assert samples.weight.sum() == pytest.approx(0.93 * 0.41 / 2, rel=1e-12)
    # ∫ x^a y^b over the unit triangle is a! b!/(a + b + 2)!
    assert samples.weight @ (x**4 * y**4) == pytest.approx(
        (0.93 * 0.41) ** 5 * 576 / 3628800, rel=1e-6
    )


@pytest.mark.parametrize("height", [0.25, 0.29])
def test_no_cell_bridges_a_narrow_slot(build_problem, height):
    fork = shapely.box(0, 0, 1, 0.5) - shapely.box(0.3, height - 0.002, 1, height + 0.002)
    problem = build_problem(fork, [([(0, 0), (0, 0.5)], "xy")], [([(1, 0.4), (1, 0.5)], (0, 1))])
    elasticity = Elasticity(problem, first_mesh(problem))
    strain = elasticity.solve_solid().strain
    energy = np.trace(elasticity.domain.moments(strain), axis1=1, axis2=2)
    x, y = elasticity.tree.centre.T
    assert energy[(x > 0.8) & (y < height)].max() < 1e-3 * energy[(x > 0.8) & (y > height)].max()


def test_a_small_hole_lies_inside_no_cell(cantilever):
    hole = shapely.Point(0.56, 0.31).buffer(0.004)
    tree = first_mesh(replace(cantilever, region=cantilever.region - hole))
    assert tree.size[tree.locate(np.array([[0.5645, 0.31]]))] <= 0.008


def test_many_holes_that_touch_their_cells_sides_are_no_slot(cantilever):
    centres = [(x / 16 - 0.00625, y / 16 + 0.02) for x in range(1, 16) for y in range(8)]
    holes = shapely.union_all(shapely.buffer(shapely.points(centres), 0.00625, quad_segs=64))
    assert len(first_mesh(replace(cantilever, region=cantilever.region - holes))) < 20_000


def test_a_slot_too_fine_to_mesh_is_named(cantilever):
    slit = shapely.box(0.8, 0.3, 1, 0.30001)
    with pytest.raises(ValueError, match=r"too fine to mesh, one near \(0\.[89]"):
        first_mesh(replace(cantilever, region=cantilever.region - slit))
