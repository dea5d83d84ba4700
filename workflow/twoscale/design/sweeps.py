"""The paper's laminate sweeps, taken on until they have converged, to see how many are needed."""

from collections.abc import Sequence

from twoscale.design.results import ConvergedSweeps, Step, evenly_chosen
from twoscale.estimate.dwr import SweepRecord
from twoscale.macro.elasticity import Elasticity
from twoscale.micro.table import CellTable
from twoscale.optimize.laminates import sweep_rank_two
from twoscale.optimize.trusses import design_stiffness
from twoscale.problem.scaled import Problem

_CHANGE, _MOST_SWEEPS = 1e-8, 2000
# Hundreds of sweeps are dear on finer meshes.
_MOST_CELLS, _MOST_STEPS = 2000, 3


def swept_steps(steps: Sequence[Step]) -> Sequence[Step]:
    """An even choice of those that are coarse enough."""
    return evenly_chosen([step for step in steps if len(step.area) <= _MOST_CELLS], _MOST_STEPS)


def converged_sweeps(problem: Problem, table: CellTable, step: Step) -> ConvergedSweeps:
    mesh = Elasticity(problem, step.design.tree)
    stress = mesh.free.mean(mesh.solve(design_stiffness(table, step.design)).stress)[0]
    record = SweepRecord(mesh)
    ending = sweep_rank_two(mesh, stress, _CHANGE, _MOST_SWEEPS, observe=record).convergence
    return ConvergedSweeps(step.index, *record.history(), ending.converged)
