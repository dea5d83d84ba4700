"""The finite-rank laminate on adaptive meshes, for the paper's comparison figure."""

import numpy as np

from twoscale.design.results import LaminateRefinement
from twoscale.estimate import patches
from twoscale.estimate.dwr import discretisation_terms
from twoscale.estimate.marking import cells_added, mark
from twoscale.estimate.results import Indicators
from twoscale.macro.elasticity import Elasticity
from twoscale.macro.folding import Fold
from twoscale.macro.meshing import first_mesh, refine, refine_all
from twoscale.macro.transfer import prolong
from twoscale.micro.finite_rank import least_cost
from twoscale.optimize.alternation import Layout, Optimum
from twoscale.optimize.laminates import converge_laminate
from twoscale.problem.scaled import Floats, Problem


def refine_laminate(
    problem: Problem, steps: int, max_cells: int, marking: float
) -> LaminateRefinement:
    """Optimise the laminate and refine, `steps` times or until `max_cells` is in the way."""
    fold = Fold(problem, first_mesh(problem))
    elasticity = Elasticity(fold.problem, fold.tree)
    stress = elasticity.solve_solid().stress
    history, converged = [], True
    for step in range(steps + 1):
        optimum = converge_laminate(elasticity, stress, "default")
        history.append((len(fold.whole), fold.images * optimum.state.compliance))
        converged &= optimum.convergence.converged
        if step == steps:
            break
        urgency = _indicator(elasticity, optimum)[fold.source]
        added = cells_added(fold.tree, refine_all(fold.tree, fold.problem.region))[fold.source]
        if not (marked := mark(fold.whole, added, urgency, marking, max_cells)).any():
            break
        finer = Fold(problem, refine(fold.whole, marked, problem.region), fold.axes)
        fold, stress = finer, prolong(optimum.state.stress, fold.tree, finer.tree)
        elasticity = Elasticity(fold.problem, fold.tree)
    cells, compliance = np.array(history, dtype=float).T
    solid = elasticity.solid.area / elasticity.domain.area
    density = (solid + (1 - solid) * optimum.layout.density)[fold.source]
    stresses = elasticity.von_mises(optimum.state).max(axis=0)[fold.source]
    return LaminateRefinement(fold.whole, density, stresses, cells, compliance, converged)


def _indicator(elasticity: Elasticity, optimum: Optimum[Layout]) -> Floats:
    """The weighted residuals, and what one laminate a cell costs more than one a point."""
    state, multiplier, phases = optimum.state, optimum.layout.multiplier, elasticity.problem.phases
    smooth = patches.interpolate(elasticity.domain, state.displacement)
    edge, volume = discretisation_terms(elasticity, state, smooth)
    by_cell = least_cost(elasticity.free.moments(state.stress), multiplier, *phases)
    samples = elasticity.free.samples()
    by_point = least_cost(samples.moments(state.stress), multiplier, *phases)
    excess = elasticity.free.area * by_cell - samples.integrate(by_point, len(by_cell))
    no_sweeps = np.zeros(0)
    return Indicators(edge, volume, excess, 0, no_sweeps, no_sweeps).total
