"""The part and its proof, which wait for no other stage. One that cannot be made fails no run."""

from dataclasses import replace
from functools import partial

from twoscale.design.seed import seed_design
from twoscale.micro.table import CellTable
from twoscale.output.cad.outline import as_exported
from twoscale.part import make
from twoscale.part.check import check_part, solving
from twoscale.part.limits.bound import volume_bound
from twoscale.part.limits.search import Task, part_within_limits
from twoscale.part.results import PartError, PartOutcome, PartRequest
from twoscale.problem.profile import Profile
from twoscale.problem.scaled import Problem
from twoscale.proof.plate.prove import prove_turned


def make_part(
    problem: Problem, table: CellTable, request: PartRequest, units: str = ""
) -> PartOutcome:
    bound = volume_bound(problem, request)
    prove = partial(prove_part, problem, request, units=units)
    try:
        if bound is not None:
            part = made = part_within_limits(problem, request, Task(table, bound, prove, units))
        else:
            design = seed_design(problem, table, request.min_width)
            made = make.make_part(problem, design, request)
            assert made.profile
            part = prove(made.profile)
        if (check := part.check) and part.profile:
            with solving(part.outline):
                turned = prove_turned(problem, part.profile, request.brief)
            proof, warnings = replace(check.proof, turned=turned), (*check.warnings, *made.notes)
            check = replace(check, proof=proof, warnings=warnings)
    except PartError as error:
        return PartOutcome(error=str(error), fault=error.fault, bound=bound)
    return replace(part, check=check, bound=bound)


def prove_part(
    problem: Problem, request: PartRequest, profile: Profile, units: str = ""
) -> PartOutcome:
    """Of the profile as its DXF file gives it back."""
    dxf, profile = as_exported(profile, problem.scale, units)
    try:
        check = check_part(problem, profile, request)
        return PartOutcome(profile.polygon(request.chord_error), check, profile=profile, dxf=dxf)
    except PartError as error:
        return PartOutcome(error=str(error), fault=error.fault)
