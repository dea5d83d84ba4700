"""The workflow's stages in one process, for notebooks."""

import logging
import os
import sys
from collections.abc import Callable
from functools import partial

from twoscale.part.results import PartOutcome
from twoscale.pipeline import terminal
from twoscale.pipeline.cell_cache import Cells
from twoscale.pipeline.config import REFERENCE_CELLS
from twoscale.pipeline.preflight import (
    check_ipopt,
    check_runnable,
    description,
    early_warnings,
    part_request,
    step_count,
)
from twoscale.pipeline.progress import working
from twoscale.pipeline.stages.collect import about_part, collect_results
from twoscale.pipeline.stages.gap import measure_gap
from twoscale.pipeline.stages.given import given_design, prove_given
from twoscale.pipeline.stages.part import make_part
from twoscale.pipeline.stages.reference import solve_reference
from twoscale.pipeline.stages.step import optimise_steps
from twoscale.pipeline.stages.volume import adopt_volume, design_problem
from twoscale.problem.errors import ScenarioError
from twoscale.problem.reading import Scenario, read_scenario
from twoscale.result import Result

_log = logging.getLogger(__name__)


def optimise(
    scenario: Scenario | str | os.PathLike[str],
    *,
    progress: bool = True,
    reference_cells: int = REFERENCE_CELLS,
) -> Result:
    """Solve a scenario, or the scenario in a file. No result is stored until `Result.save`."""
    if not isinstance(scenario, Scenario):
        scenario = read_scenario(scenario)
    if scenario.sweep:
        remedy = 'Solve one at a time, as `read_scenario(file, {"volume_fraction": 0.3})` gives it'
        raise ScenarioError("volume_fraction", "it lists several", remedy, str(scenario.source))
    check_ipopt(scenario)
    if not progress:
        return _solved(scenario, reference_cells, _log.info)
    # In a terminal, a line must go round the display.
    show = terminal.say if sys.stdout.isatty() and os.isatty(2) else partial(print, flush=True)
    with working(name := scenario.name, "checking"):
        return _solved(scenario, reference_cells, lambda line: show(f"{name}: {line}"))


def _solved(scenario: Scenario, reference_cells: int, say: Callable[[str], None]) -> Result:
    last_step = step_count(scenario, check_runnable(scenario))
    problem, plan, request = scenario.problem, scenario.plan, part_request(scenario)
    if request and request.lightest:
        early_warnings(scenario, is_alone=True)
    table = Cells.of(problem).samples().table(problem.lame)
    told, part = description(scenario), PartOutcome()
    if request:
        part = make_part(problem, table, request, scenario.units)
        told["yardstick"] = measure_gap(problem, part, request).yardstick
        problem = design_problem(problem, request)
        if request.lightest:
            problem = adopt_volume(problem, part)
    refinement = optimise_steps(problem, table, plan, last_step, say)
    reference = solve_reference(problem, reference_cells, plan.method)
    if scenario.existing:
        told["existing"] = prove_given(given_design(scenario.existing, scenario))
    told |= about_part(part, request)
    return Result(collect_results(refinement, reference, problem=problem, **told))
