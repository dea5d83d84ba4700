"""What must hold of a scenario, beyond its own file, before any work starts."""

import math
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from twoscale.macro.grading import starting_mesh
from twoscale.part.results import Limits, PartError, PartRequest
from twoscale.problem.errors import ScenarioError
from twoscale.problem.model import MAX_STEPS
from twoscale.problem.placement import hole_around
from twoscale.problem.plan import MOST_GROWTH
from twoscale.problem.reading import Scenario

if TYPE_CHECKING:
    from twoscale.part.demands import Demands

_USUAL_CELLS = 8000


def lacks_ipopt(scenario: Scenario) -> bool:
    return scenario.plan.method == "paper" and find_spec("cyipopt") is None


def check_ipopt(scenario: Scenario) -> None:
    if lacks_ipopt(scenario):
        remedy = (
            "Use `method: default`, or install Ipopt (Debian: coinor-libipopt-dev and "
            "pkg-config) and then `pip install cyipopt`"
        )
        cause = "`paper` needs Ipopt, and cyipopt is not installed"
        raise ScenarioError("method", cause, remedy, str(scenario.source))


def check_runnable(scenario: Scenario) -> int:
    """Returns the cells of the first mesh."""
    try:
        part_request(scenario)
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


def part_request(scenario: Scenario) -> PartRequest | None:
    """The scenario's `part` in scaled lengths."""
    part, problem = scenario.settings.part, scenario.problem
    if part is None:
        return None
    given = part.model_dump(include={"min_width", "min_hole", "spacing"}, exclude_none=True)
    sizes = {key: float(f"{value / problem.scale.length:.12g}") for key, value in given.items()}
    dropped = []
    for number, point in enumerate(part.drop_holes):
        key = f"part.drop_holes[{number}]"
        hole = hole_around(problem, problem.scale.to_scaled(np.array(point)), key)
        dropped.append(problem.holes.index(hole))
    return PartRequest(
        **sizes,
        keep_holes=part.keep_holes,
        dropped=tuple(dropped),
        symmetry=part.symmetry,
        limits=_limits(scenario),
        lightest=scenario.settings.volume_fraction is None,
        plate=scenario.settings.material.model != "plane_strain",
    )


def _limits(scenario: Scenario) -> Limits | None:
    if (limits := scenario.settings.limits) is None:
        return None
    scale = scenario.problem.scale
    units = {"stress": scale.stress, "deflection": scale.displacement, "buckling": 1.0}
    given = limits.model_dump(exclude_none=True)
    return Limits(**{key: float(f"{value / units[key]:.12g}") for key, value in given.items()})


def description(scenario: Scenario) -> dict[str, Any]:
    """What `collect_results` takes from the scenario itself, beside its problem."""
    told = {key: getattr(scenario, key) for key in ("name", "plan", "units", "warnings")}
    material = scenario.settings.material
    told |= {"density": material.density, "strength": material.strength}
    return told | {"settings": scenario.resolved, "request": part_request(scenario)}


def possible_demands(scenario: Scenario, request: PartRequest) -> "Demands":
    """The part's demands, or a PartError for what is known to be impossible within seconds."""
    from twoscale.part.demands import feasible_demands  # scipy is slow to import

    demands = feasible_demands(scenario.problem, request)
    if request.limits:
        from twoscale.part.limits.bound import check_bound, volume_bound
        from twoscale.part.limits.whole_plate import WholePlate

        WholePlate(demands).check(scenario.units)
        if not request.lightest:
            bound = volume_bound(scenario.problem, request.limits, request.min_width)
            check_bound(scenario.problem, request, bound)
    return demands


def refusal(scenario: Scenario, error: PartError) -> ScenarioError:
    refused = ScenarioError("part", error.cause, error.remedy, str(scenario.source))
    refused.problem = scenario.problem
    if error.fault.place is not None:
        refused.at(scenario.problem.scale.shape_to_user(error.fault.place))
    return refused


def early_warnings(scenario: Scenario, is_alone: bool) -> list[str]:
    """What a user should hear before the wait. A part that cannot be made stops no design, but a
    run that asks for nothing else than the lightest part ends here."""
    if (request := part_request(scenario)) is None:
        return [*scenario.warnings]
    try:
        return [*scenario.warnings, *possible_demands(scenario, request).warnings()]
    except PartError as error:
        if request.lightest and is_alone:
            raise refusal(scenario, error) from None
        return [*scenario.warnings, f"There will be no part: {error}"]
