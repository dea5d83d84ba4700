"""All stages' results as one run."""

import hashlib
from typing import Any

from twoscale.design.results import LaminateRefinement, Refinement
from twoscale.optimize.results import Reference
from twoscale.part.results import PartOutcome, PartRequest
from twoscale.problem.scaled import Problem
from twoscale.results import store
from twoscale.results.run import Part, Proved, Run
from twoscale.yardstick.results import Measured


def collect_results(refinement: Refinement, reference: Reference, **fields: Any) -> Run:
    """`fields` are those of `Run` that are taken as they are."""
    return Run(
        steps=refinement.steps,
        stop_reason=refinement.stop_reason,
        sweeps=refinement.sweeps,
        grids=reference.grids,
        extrapolation=reference.extrapolation,
        lower_bound=reference.lower_bound,
        **fields,
    )


def about_part(part: PartOutcome, request: PartRequest | None) -> dict[str, Any]:
    """Its fields of a run."""
    proved = "part.dxf", hashlib.sha256(part.dxf.encode()).hexdigest(), part.dxf
    made = request and part.check and Part(request, part.outline, part.check, part.profile, *proved)
    return {
        "part": made,
        "part_error": part.error,
        "part_fault": part.fault,
        "volume_lower_bound": part.bound,
    }


def gathered(files: Any, told: dict[str, Any]) -> Run:
    """From a job's input files. Each writer does this itself, so that none waits for another."""
    return collect_results(
        store.load(files.steps, Refinement),
        store.load(files.reference, Reference),
        laminate=store.load(files.laminate, LaminateRefinement) if files.laminate else None,
        **part_fields(files, told),
    )


def part_fields(files: Any, told: dict[str, Any]) -> dict[str, Any]:
    """Those of a run that wait for no step."""
    part = store.load(files.part, PartOutcome) if files.part else PartOutcome()
    return {
        "problem": store.load(files.problem, Problem),
        "yardstick": store.load(files.gap, Measured).yardstick if files.gap else None,
        "existing": store.load(files.existing, Proved) if files.existing else None,
        **about_part(part, told["request"]),
        **told,
    }
