"""The yardsticks: the optimal laminate's series and its limit, and the lower bound."""

import logging
from collections.abc import Callable

from twoscale.optimize.bound import bound_compliance
from twoscale.optimize.extrapolation import extrapolate
from twoscale.optimize.reference import laminate_on_grids
from twoscale.optimize.results import Reference
from twoscale.problem.scaled import Problem

_log = logging.getLogger(__name__)


def solve_reference(
    problem: Problem, cells: int, method: str, say: Callable[[str], None] = _log.info
) -> Reference:
    grids = []
    for grid in laminate_on_grids(problem, cells, method):
        grids.append(grid)
        compliance = problem.scale.compliance * grid.compliance
        say(f"laminate reference, {grid.cells:,} cells, compliance {compliance:.6g}")
    _log.info("bounding the compliance from below")
    return Reference(tuple(grids), extrapolate(grids), bound_compliance(problem, cells))
