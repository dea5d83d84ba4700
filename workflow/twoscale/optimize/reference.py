"""The optimal laminate on uniform grids: the yardstick for every design."""

from twoscale.macro.grading import graded_mesh
from twoscale.macro.meshing import refine_all
from twoscale.optimize.results import GridOptimum
from twoscale.problem.scaled import Problem

# Levels below this are run whatever their size: a fit needs three grids.
_LEAST_GRIDS = 3


def reference_levels(problem: Problem, max_cells: int) -> list[int]:
    """How often to refine the first mesh for each grid of the series."""
    tree, levels = graded_mesh(problem), [0]
    while len(tree) <= max_cells:
        tree = refine_all(tree, problem.region)
        if len(tree) > (max_cells if len(levels) >= _LEAST_GRIDS else 4 * max_cells):
            break
        levels.append(len(levels))
    return levels


def laminate_on_grid(problem: Problem, level: int, method: str = "default") -> GridOptimum:
    """The optimum on the first mesh refined `level` times, started from the coarser grids.

    The paper's method takes rank-2 laminates with a little shear stiffness added. The default
    takes finite-rank ones, which need none and serve any number of load cases.
    """
    # Imported here, so that planning the jobs does not load the compiler.
    from twoscale.macro.elasticity import Elasticity
    from twoscale.macro.transfer import prolong
    from twoscale.optimize.laminates import converge_laminate

    elasticity = Elasticity(problem, graded_mesh(problem))
    stress = elasticity.solve_solid().stress
    for current in range(level + 1):
        optimum = converge_laminate(elasticity, stress, method, rough=current < level)
        if current < level:
            finer = refine_all(elasticity.tree, problem.region)
            stress = prolong(optimum.state.stress, elasticity.tree, finer)
            elasticity = Elasticity(problem, finer)
    return GridOptimum(level, len(elasticity.tree), optimum.state.compliance, optimum.convergence)
