"""The part of the delivered design, and its proof. One that cannot be made fails no run."""

from collections.abc import Sequence
from dataclasses import replace

from twoscale.micro.table import CellTable
from twoscale.output.cad.outline import as_exported
from twoscale.part import make
from twoscale.part.proof import check
from twoscale.part.results import PartError, PartOutcome, PartRequest
from twoscale.pipeline.stages.step import StepOutcome, taken
from twoscale.problem.scaled import Problem
from twoscale.results.run import delivered_step


def make_part(
    problem: Problem, table: CellTable, steps: Sequence[StepOutcome], request: PartRequest
) -> PartOutcome:
    design = delivered_step(taken(steps)).design
    try:
        return make.make_part(problem, table, design, request)
    except PartError as error:
        return PartOutcome(error=str(error), fault=error.fault)


def check_part(problem: Problem, made: PartOutcome, request: PartRequest) -> PartOutcome:
    if made.profile is None:
        return made
    profile = as_exported(made.profile, problem.scale)
    outline = profile.polygon(request.chord_error)
    try:
        found = check.check_part(problem, outline, request)
        found = replace(found, warnings=(*found.warnings, *made.notes))
        return PartOutcome(outline, found, profile=profile)
    except PartError as error:
        return PartOutcome(error=str(error), fault=error.fault)
