"""What must hold of a scenario, beyond its own file, before any work starts."""

import math
from importlib.util import find_spec

import numpy as np

from twoscale.lattice.results import PartRequest
from twoscale.macro.grading import starting_mesh
from twoscale.problem.errors import ScenarioError
from twoscale.problem.model import MAX_STEPS
from twoscale.problem.placement import lengths
from twoscale.problem.plan import MOST_GROWTH
from twoscale.problem.reading import Scenario

_USUAL_CELLS = 8000


def check_runnable(scenario: Scenario) -> int:
    """Returns the cells of the first mesh."""
    try:
        if scenario.plan.method == "paper" and find_spec("cyipopt") is None:
            raise ScenarioError(
                "method",
                "`paper` needs Ipopt, and cyipopt is not installed",
                "Use `method: default`, or install Ipopt (Debian: coinor-libipopt-dev and "
                "pkg-config) and then `pip install cyipopt`",
            )
        return len(starting_mesh(scenario.problem, scenario.plan))
    except ScenarioError as error:
        raise error.in_file(scenario.source) from None


def step_count(scenario: Scenario, first_cells: int) -> int:
    """The steps to run. Their default keeps a finely drawn domain from taking far longer."""
    refinement = scenario.settings.refinement
    if refinement.steps is not None:
        return refinement.steps
    uniform = refinement.strategy == "uniform"
    if refinement.max_cells:
        # The limit ends the loop, so allow for slow growth.
        steps = math.log(refinement.max_cells / first_cells, 4 if uniform else 1.3)
        return min(math.ceil(steps), MAX_STEPS)
    steps = math.log(_USUAL_CELLS / first_cells, 4 if uniform else MOST_GROWTH)
    return max(math.floor(steps), 1 if uniform else 3)


def describe(scenario: Scenario, cells: int) -> str:
    """The scenario as it was understood, so that a slip of units shows."""
    problem, scale = scenario.problem, scenario.problem.scale
    width, height = scale.length * np.array(problem.region.bounds[2:])
    lines = [
        f"{scenario.name} is valid",
        f"domain: {width:.6g} x {height:.6g} {scenario.units}".rstrip()
        + f", area {problem.region.area * scale.length**2:.6g}, {cells:,} cells to start with",
        f"refinement: {scenario.plan.strategy}, up to step {step_count(scenario, cells)}",
    ]
    for case, name in enumerate(problem.case_names):
        loads = [load for load in problem.loads if load.case == case]
        force = sum(lengths(load.segments) @ load.tractions for load in loads)
        x, y = scale.force * np.round(force, 9) + 0.0
        lines.append(f"load case {name}: total force ({x:.6g}, {y:.6g})")
    return "\n  ".join(lines)


def part_request(scenario: Scenario) -> PartRequest | None:
    """The scenario's `part` in scaled lengths."""
    if scenario.settings.part is None:
        return None
    given = scenario.settings.part.model_dump(exclude_none=True)
    length = scenario.problem.scale.length
    return PartRequest(**{key: float(f"{value / length:.12g}") for key, value in given.items()})
