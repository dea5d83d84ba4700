from dataclasses import replace

import numpy as np
import pytest
import shapely

from twoscale.macro.elasticity import Elasticity
from twoscale.macro.meshing import first_mesh, refine_all
from twoscale.optimize.bound import bound_from, lower_bound
from twoscale.optimize.extrapolation import extrapolate
from twoscale.optimize.reference import laminate_on_grids
from twoscale.optimize.results import Convergence, GridOptimum


def series(values, converged=True):
    convergence = Convergence(converged, "", 1)
    return [GridOptimum(level, 4**level, value, convergence) for level, value in enumerate(values)]


@pytest.mark.parametrize("sign", [1, -1])
def test_extrapolation_recovers_limit_and_rate(sign):
    fit = extrapolate(series(2 + sign * 0.3 * 2 ** (-1.5 * np.arange(4))))
    assert (fit.compliance, fit.rate, fit.asymptotic) == (
        pytest.approx(2),
        pytest.approx(1.5),
        True,
    )


def test_the_uncertainty_covers_a_second_term():
    size = 0.5 ** np.arange(5)
    fit = extrapolate(series(2 + 0.1 * size + 0.3 * size**2))
    assert 0 < abs(fit.compliance - 2) < fit.uncertainty < 0.02


@pytest.mark.parametrize(
    ("grids", "cause"),
    [
        (series([2.0, 1.9]), "three grids"),
        (series([2.0, 1.9, 1.95]), "one side"),
        (series([2.0, 1.9, 1.7]), "do not shrink"),
        (series([2.0, 1.9, 1.87]), "no coarser grid"),
        (series([2.0, 1.9, 1.81, 1.73]), "outside"),
        (series([3.0, 2.0, 1.9, 1.85]), "still changes"),
        (series([2.4, 2.2, 2.1, 2.05], converged=False), "did not converge"),
    ],
)
def test_a_series_that_is_not_asymptotic_says_why(grids, cause):
    fit = extrapolate(grids)
    assert not fit.asymptotic
    assert cause in fit.remark
    assert fit.uncertainty >= abs(grids[-1].compliance - grids[-2].compliance)


def test_levels_stay_within_the_cell_limit(cantilever):
    assert [grid.cells for grid in laminate_on_grids(cantilever, 2048)] == [32, 128, 512, 2048]
    assert [grid.level for grid in laminate_on_grids(cantilever, 2047)] == [0, 1, 2]


@pytest.mark.parametrize("method", ["default", "paper"])
def test_the_carrier_plate_extrapolates_to_the_papers_optimum(carrier_plate, method):
    fit = extrapolate([*laminate_on_grids(carrier_plate, 1024, method)])
    assert fit.compliance / 2 == pytest.approx(1.83992, rel=3e-3)


def test_laminate_and_bound_meet_on_a_bar(bar):
    assert [*laminate_on_grids(bar, 32)][1].compliance == pytest.approx(3 / 8, rel=2e-4)
    assert lower_bound(bar, 200) == pytest.approx(3 / 8, rel=1e-8)


def test_the_bound_lies_between_the_solid_and_the_laminate(cantilever):
    fine = Elasticity(cantilever, refine_all(first_mesh(cantilever), cantilever.region, 2))
    bound = lower_bound(cantilever, 600)
    assert (
        fine.solve_solid().compliance < bound < [*laminate_on_grids(cantilever, 512)][2].compliance
    )


def test_the_bound_never_underestimates_the_stored_energy(cantilever):
    elasticity = Elasticity(cantilever, first_mesh(cantilever))
    state = elasticity.solve_solid()
    tree = refine_all(elasticity.tree, cantilever.region, 3)
    samples = Elasticity(cantilever, tree).domain.samples()
    points = tree.corner[samples.cell] + samples.local * tree.size[samples.cell, None]
    cell = elasticity.tree.locate(points)
    dense = replace(samples, cell=cell, local=(points - elasticity.tree.corner[cell]) / 0.125)
    energy = (dense.of(state.stress) * dense.of(state.strain)).sum(axis=(0, 2))
    stored = min(
        dense.weight @ np.maximum(energy - multiplier, 0) + multiplier * cantilever.volume
        for multiplier in np.quantile(energy, np.linspace(0.3, 0.7, 81))
    )
    assert 0.9 < bound_from(elasticity, state)[0] / (state.compliance**2 / stored) <= 1


@pytest.mark.parametrize(("height", "angle"), [(0.01, 0.5), (0.05, 0.1), (0.3, 1.0)])
def test_the_bound_holds_for_rigid_supports_across_cells(build_problem, height, angle):
    """A pressed layer without Poisson's effect: the optimum is area/(θE)."""
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    corners = np.array([(0, 0), (1, 0), (1, height), (0, height)]) @ turn
    problem = build_problem(
        shapely.Polygon(corners), [(corners[:2], "xy")], [(corners[2:], -turn[1])], lame=0.0
    )
    assert 0.999 < lower_bound(problem, 300) / (height / (0.5 * 2)) <= 1


@pytest.mark.parametrize("method", ["default", "paper"])
def test_a_bridge_on_rollers_approaches_its_limit_from_above(build_problem, method):
    """The stress at a roller's end is a crack's, and some rank-2 cells beside it swing."""
    rollers = [([(x, 0), (x + 0.0625, 0)], "y") for x in (0, 0.9375)]
    load = ([(0.0625, 0), (0.9375, 0)], (0, -1))
    bridge = build_problem((0, 0, 1, 0.5), rollers, [load], cell_size=0.0625, volume_fraction=0.67)
    grids = list(laminate_on_grids(bridge, 2100, method))
    assert all(grid.convergence.converged for grid in grids)
    first, second = -np.diff([grid.compliance for grid in grids])
    assert 2 * second < first < 4 * second
