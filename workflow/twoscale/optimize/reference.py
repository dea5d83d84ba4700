"""The optimal laminate on uniform grids: the yardstick for every design."""

from collections.abc import Iterator

from twoscale.macro.elasticity import Elasticity
from twoscale.macro.folding import Fold
from twoscale.macro.grading import graded_mesh, graded_to_cracks
from twoscale.macro.meshing import refine_all
from twoscale.macro.quadtree import Quadtree
from twoscale.macro.transfer import prolong
from twoscale.optimize.laminates import converge_laminate
from twoscale.optimize.results import GridOptimum
from twoscale.problem.scaled import Problem

# Levels below this are run whatever their size: a fit needs three grids.
_LEAST_GRIDS = 3


def laminate_on_grids(
    problem: Problem, max_cells: int, method: str = "default"
) -> Iterator[GridOptimum]:
    """The optimum on the first mesh and on each refinement of it, started from the one before.

    The paper's method takes rank-2 laminates with a little shear stiffness added. The default
    takes finite-rank ones, which need none and serve any number of load cases.
    """
    coarser = None
    for level, tree in enumerate(uniform_grids(problem, max_cells)):
        fold = Fold(problem, tree)
        elasticity = Elasticity(fold.problem, fold.tree)
        stress = prolong(*coarser, fold.tree) if coarser else elasticity.solve_solid().stress
        optimum = converge_laminate(elasticity, stress, method)
        compliance = fold.images * optimum.state.compliance
        yield GridOptimum(level, len(fold.whole), compliance, optimum.convergence)
        coarser = optimum.state.stress, fold.tree


def uniform_grids(problem: Problem, max_cells: int) -> Iterator[Quadtree]:
    """The first mesh, and each refinement of it."""
    tree, level = graded_mesh(problem), 0
    while True:
        yield graded_to_cracks(problem, tree)
        if len(tree) > max_cells:
            return
        tree, level = refine_all(tree, problem.region), level + 1
        if len(tree) > (max_cells if level >= _LEAST_GRIDS else 4 * max_cells):
            return
