"""The refinement steps, each of which can be kept, so that a later run goes on from it."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from twoscale.design.loop import first_step, next_step
from twoscale.design.results import ConvergedSweeps, Refinement, Step
from twoscale.design.sweeps import converged_sweeps, swept_steps
from twoscale.micro.table import CellTable
from twoscale.pipeline.bundles import is_whole
from twoscale.problem.plan import Plan
from twoscale.problem.scaled import Problem
from twoscale.results import store

_log = logging.getLogger(__name__)

Record = TypeVar("Record")


def optimise_steps(
    problem: Problem,
    table: CellTable,
    plan: Plan,
    last: int,
    say: Callable[[str], None] = _log.info,
    kept_in: Path | None = None,
) -> Refinement:
    """Up to the `last` step, or until the loop stops."""
    steps, fresh = list[Step](), set[int]()

    def kept(name: str, kind: type[Record], make: Callable[[], Record]) -> Record:
        if (path := kept_in and kept_in / f"{name}.zip") and is_whole(path):
            return store.load(path, kind)
        record = make()
        if path:
            store.save(path, record)
        return record

    def take(number: int) -> Refinement:
        _log.info("optimising step %d of %d", number, last)
        fresh.add(number)
        return _take(problem, table, plan, steps[-1] if steps else None)

    for number in range(last + 1):
        taken = kept(str(number), Refinement, partial(take, number))
        for step in taken.steps if number in fresh else ():
            say(_progress_line(problem, step))
        steps += taken.steps
        if taken.stop_reason:
            break
    sweeps = tuple(
        kept(f"sweeps-{one.index}", ConvergedSweeps, partial(converged_sweeps, problem, table, one))
        for one in (swept_steps(steps) if plan.method == "paper" else ())
    )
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
