"""A first design that is just fine enough for a part to start from. Nothing is estimated."""

from twoscale.macro.elasticity import Elasticity
from twoscale.macro.folding import Fold
from twoscale.macro.meshing import first_mesh, refine_all
from twoscale.micro.table import CellTable
from twoscale.optimize.results import Design
from twoscale.optimize.trusses import first_design, optimise_trusses, unfolded
from twoscale.problem.scaled import Problem

_CELLS, _SOLVES = 1500, 40


def seed_design(problem: Problem, table: CellTable, most_cells: int = _CELLS) -> Design:
    """On the first mesh, split all over as often as the cells allow."""
    tree = first_mesh(problem)
    while 4 * len(tree) <= most_cells:
        tree = refine_all(tree, problem.region)
    fold = Fold(problem, tree)
    mesh = Elasticity(fold.problem, fold.tree)
    return unfolded(optimise_trusses(mesh, table, first_design(mesh), limit=_SOLVES)[0], fold)
