"""A first design that is just fine enough for a part to start from. Nothing is estimated."""

from twoscale.macro.elasticity import Elasticity
from twoscale.macro.folding import Fold
from twoscale.macro.meshing import first_mesh, refine_all
from twoscale.micro.table import CellTable
from twoscale.optimize.results import Design
from twoscale.optimize.trusses import first_design, optimise_trusses, unfolded
from twoscale.problem.scaled import Problem

# The limit on the cells, for each square of the least width that the volume holds. A lattice of
# many bars follows the design's directions closely; a few bars see only its outline.
_PER_SQUARE, _FEWEST, _MOST = 0.5, 1500, 6000
_SOLVES = 40


def seed_design(problem: Problem, table: CellTable, width: float) -> Design:
    """For bars of this least width, on the first mesh split all over."""
    most_cells = min(max(_PER_SQUARE * problem.volume / width**2, _FEWEST), _MOST)
    tree = first_mesh(problem)
    while 4 * len(tree) <= most_cells:
        tree = refine_all(tree, problem.region)
    fold = Fold(problem, tree)
    mesh = Elasticity(fold.problem, fold.tree)
    return unfolded(optimise_trusses(mesh, table, first_design(mesh), limit=_SOLVES)[0], fold)
