from dataclasses import replace

import numpy as np
import pytest
import shapely

from twoscale.macro.elasticity import Elasticity
from twoscale.macro.meshing import first_mesh, refine_all
from twoscale.micro.tensors import contract, rotated
from twoscale.optimize.ipopt import TrussProgram, optimise_with_ipopt
from twoscale.optimize.local_truss import minimise_cells
from twoscale.optimize.trusses import design_stiffness, first_design, optimise_trusses


@pytest.fixture(scope="module")
def coarse(cantilever):
    return Elasticity(cantilever, first_mesh(cantilever))


def cost(table, moments, alpha, widths, multiplier):
    softness = np.linalg.inv(rotated(table.stiffness(widths), alpha))
    return contract(softness, moments) + multiplier * (1 - np.prod(1 - widths, axis=1))


def test_ipopt_gradients(cantilever, table, random_mesh, finite_difference):
    problem = replace(cantilever, cell_size=0.25, solid=shapely.box(0.6, 0.1, 1, 0.4))
    elasticity = Elasticity(problem, random_mesh(problem, seed=3, rounds=1))
    assert elasticity.tree.level.max() == 1
    program, rng = TrussProgram(elasticity, table), np.random.default_rng(0)
    cells = len(elasticity.tree)
    x = program.variables(rng.uniform(-2, 2, cells), rng.uniform(0.15, 0.9, (cells, 2)))
    numeric = finite_difference(program.objective, x)
    assert program.gradient(x) == pytest.approx(numeric, abs=1e-6 * abs(numeric).max())
    assert program.jacobian(x) == pytest.approx(
        finite_difference(program.constraints, x)[0], abs=1e-7
    )


def test_local_minimum_beats_a_search_over_all_cells(table):
    rng = np.random.default_rng(0)
    stress = rng.normal(size=(30, 1, 3)) * rng.uniform(0.05, 1, (30, 1, 1))
    stress = stress + 0.05 * rng.normal(size=(30, 4, 3))
    moments = stress.swapaxes(1, 2) @ stress / 4
    found = minimise_cells(table, moments, 1.5, np.zeros(30), np.zeros((30, 2)))
    widths = 1 / (1 + np.exp(-found.logits))
    assert found.cost == pytest.approx(cost(table, moments, found.alpha, widths, 1.5))
    line = np.linspace(0.01, 0.99, 30)
    grid = np.stack(np.meshgrid(np.linspace(0, np.pi / 2, 45), line, line), -1).reshape(-1, 3)
    searched = cost(table, moments[:, None], grid[:, 0], grid[:, 1:], 1.5).min(axis=1)
    assert (found.cost < searched * (1 + 1e-3)).all()


def test_local_drift_is_the_derivative_by_the_multiplier(table, finite_difference):
    moments = np.array([[[0.09, 0.05, 0.01], [0.05, 0.06, 0], [0.01, 0, 0.004]]])

    def optimum(log_multiplier):
        start = np.zeros(1), np.zeros((1, 2))
        return minimise_cells(table, moments, np.exp(log_multiplier), *start)

    numeric = finite_difference(lambda x: optimum(x).logits, 0.0, step=0.02)
    assert optimum(0.0).drift == pytest.approx(numeric, rel=0.03)


def test_a_bar_gets_one_truss_along_its_axis(bar, table):
    elasticity = Elasticity(bar, first_mesh(bar))
    design, optimum = optimise_trusses(elasticity, table, first_design(elasticity))
    assert optimum.convergence.converged
    assert abs(design.alpha).max() < 1e-6
    assert design.widths == pytest.approx(np.tile([0.01, 1 - 0.5 / 0.99], (32, 1)))
    # The thinnest cross truss carries next to nothing: J = area/(δ2·E).
    assert optimum.state.compliance == pytest.approx(0.5 / (1 - 0.5 / 0.99) * 3 / 8, rel=1e-4)


def test_descent_is_monotone_keeps_the_volume_and_repeats(coarse, table):
    history = []
    start = first_design(coarse)
    design, optimum = optimise_trusses(
        coarse, table, start, observe=lambda state: history.append(state.compliance)
    )
    assert (np.diff(history) <= 0).all()
    assert coarse.volume_fraction(design.density) == pytest.approx(0.5, abs=1e-9)
    assert coarse.solve(design_stiffness(table, design)).compliance == pytest.approx(history[-1])
    assert np.array_equal(optimise_trusses(coarse, table, start)[0].widths, design.widths)
    assert optimum.convergence.converged


def test_both_optimisers_find_the_same_compliance(coarse, table):
    pytest.importorskip("cyipopt")
    design, state, convergence = optimise_with_ipopt(coarse, table, first_design(coarse))
    assert convergence.converged
    assert coarse.volume_fraction(design.density) == pytest.approx(0.5, abs=1e-9)
    default = optimise_trusses(coarse, table, first_design(coarse))[1]
    assert state.compliance == pytest.approx(default.state.compliance, rel=0.01)


def test_an_optimiser_that_is_cut_short_says_so(coarse, table):
    start = first_design(coarse)
    assert not optimise_trusses(coarse, table, start, limit=4)[1].convergence.converged
    pytest.importorskip("cyipopt")
    convergence = optimise_with_ipopt(coarse, table, start, limit=3)[2]
    assert not convergence.converged
    assert "Maximum_Iterations_Exceeded" in convergence.status


def test_the_carrier_plate_beats_the_paper(carrier_plate, table):
    printed = [2.163037, 1.992764, 1.922647]  # arXiv 1511.04329, table 2
    design = None
    for level, (paper, target) in enumerate(zip(printed, [1.990, 1.915, 1.885], strict=True)):
        tree = refine_all(first_mesh(carrier_plate), carrier_plate.region, level)
        elasticity = Elasticity(carrier_plate, tree)
        start = design.on(tree) if design else first_design(elasticity)
        design, optimum = optimise_trusses(elasticity, table, start)
        assert 1.83992 < optimum.state.compliance / 2 < min(paper, target)
