"""The refinement steps, each of which can be kept, so that a later run goes on from it."""

import logging
from collections.abc import Callable
from pathlib import Path

from twoscale.design.loop import first_step, next_step
from twoscale.design.results import Refinement, Step
from twoscale.design.sweeps import converged_sweeps
from twoscale.micro.table import CellTable
from twoscale.pipeline.bundles import is_whole
from twoscale.problem.plan import Plan
from twoscale.problem.scaled import Problem
from twoscale.results import store

_log = logging.getLogger(__name__)


def optimise_steps(
    problem: Problem,
    table: CellTable,
    plan: Plan,
    last: int,
    say: Callable[[str], None] = _log.info,
    kept_in: Path | None = None,
) -> Refinement:
    """Up to the `last` step, or until the loop stops."""
    steps: list[Step] = []
    for number in range(last + 1):
        if (path := kept_in and kept_in / f"{number}.zip") and is_whole(path):
            taken = store.load(path, Refinement)
        else:
            _log.info("optimising step %d of %d", number, last)
            taken = _take(problem, table, plan, steps[-1] if steps else None)
            if path:
                store.save(path, taken)
            for step in taken.steps:
                say(_progress_line(problem, step))
        steps += taken.steps
        if taken.stop_reason:
            break
    sweeps = converged_sweeps(problem, table, steps) if plan.method == "paper" else ()
    return Refinement(tuple(steps), taken.stop_reason or "steps", sweeps)


def _take(problem: Problem, table: CellTable, plan: Plan, before: Step | None) -> Refinement:
    """One step, or none if it would win nothing."""
    step = next_step(problem, table, plan, before) if before else first_step(problem, table, plan)
    return Refinement((step,), step.stop_reason) if step else Refinement((), "no_gain")


def _progress_line(problem: Problem, step: Step) -> str:
    compliance = problem.scale.compliance * step.compliance_verified
    gap = step.gap.estimate
    line = (
        f"step {step.index}, {len(step.area):,} cells, compliance {compliance:.6g}, "
        f"gap {100 * gap / (step.compliance_verified - gap):.2f} %"
    )
    return line if step.convergence.converged else f"{line} (the optimiser did not converge)"
