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


def converged_sweeps(
    problem: Problem, table: CellTable, steps: Sequence[Step]
) -> tuple[ConvergedSweeps, ...]:
    """For an even choice of the steps that are coarse enough."""
    coarse = [step for step in steps if len(step.area) <= _MOST_CELLS]
    return tuple(_converged(problem, table, step) for step in evenly_chosen(coarse, _MOST_STEPS))


def _converged(problem: Problem, table: CellTable, step: Step) -> ConvergedSweeps:
    mesh = Elasticity(problem, step.design.tree)
    stress = mesh.free.mean(mesh.solve(design_stiffness(table, step.design)).stress)[0]
    record = SweepRecord(mesh)
    ending = sweep_rank_two(mesh, stress, _CHANGE, _MOST_SWEEPS, observe=record).convergence
    return ConvergedSweeps(step.index, *record.history(), ending.converged)
