"""The stiffest laminate of a part's volume."""

from collections.abc import Iterable, Iterator

import numpy as np

from twoscale.macro.quadtree import Quadtree
from twoscale.macro.transfer import prolong
from twoscale.optimize.laminates import optimise_finite_rank
from twoscale.optimize.results import GridOptimum
from twoscale.problem.scaled import Floats, Problem
from twoscale.yardstick.plate import Plate

# Half the reference's effort: the gap is wanted soon, and to a tenth of a per cent.
_LOOSENING, _TOLERANCE, _MOST_SOLVES = 0.03 * 0.65 ** np.arange(10), 1e-3, 150


def stiffest_laminates(
    problem: Problem, pushes: Floats, trees: Iterable[Quadtree]
) -> Iterator[GridOptimum]:
    """The least compliance on each mesh, started from the one before."""
    coarser = None
    for level, tree in enumerate(trees):
        plate = Plate(problem, tree, pushes)
        stress = prolong(*coarser, tree) if coarser else plate.solve_solid().stress
        optimum = optimise_finite_rank(plate, stress, _LOOSENING, _TOLERANCE, _MOST_SOLVES)
        yield GridOptimum(level, len(tree), optimum.state.compliance, optimum.convergence)
        coarser = optimum.state.stress, tree
