"""What must hold of a scenario, beyond its own file, before any work starts."""

import math
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from twoscale.macro.grading import starting_mesh
from twoscale.part.results import PartError, PartRequest
from twoscale.problem.description import described
from twoscale.problem.errors import ScenarioError
from twoscale.problem.model import MAX_STEPS
from twoscale.problem.placement import hole_around
from twoscale.problem.plan import MOST_GROWTH
from twoscale.problem.reading import Scenario
from twoscale.proof.findings import Limits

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
        limits=limits_of(scenario),
        lightest=scenario.settings.volume_fraction is None,
        plate=scenario.settings.material.is_plate,
        judged=is_judged(scenario),
    )


def is_judged(scenario: Scenario) -> bool:
    """Without limits, a strength or a unit, the loads may be of any size beside the modulus."""
    return bool(scenario.settings.limits or scenario.settings.material.strength or scenario.units)


def limits_of(scenario: Scenario) -> Limits | None:
    if (limits := scenario.settings.limits) is None:
        return None
    scale, strength = scenario.problem.scale, scenario.settings.material.strength

    def scaled(value: float, unit: float) -> float:
        return float(f"{value / unit:.12g}")

    stress, factor = limits.stress, None
    if limits.safety_factor and strength and strength / limits.safety_factor < (stress or math.inf):
        stress, factor = strength / limits.safety_factor, limits.safety_factor
    deflection, mean = limits.deflection, limits.mean_deflection
    return Limits(
        stress=stress and scaled(stress, scale.stress),
        deflection=deflection and scaled(deflection, scale.displacement),
        buckling=limits.buckling,
        mean_deflection=mean and scaled(mean, scale.displacement),
        places=tuple(scaled(place.deflection, scale.displacement) for place in limits.places),
        safety_factor=factor,
    )


def told_of(scenario: Scenario) -> dict[str, Any]:
    """What a proved part's record takes from the scenario itself, beside its problem."""
    told = {key: getattr(scenario, key) for key in ("name", "units", "warnings")}
    material = scenario.settings.material
    told |= {"density": material.density, "strength": material.strength}
    return told | {"description": described(scenario), "settings": scenario.resolved}


def description(scenario: Scenario) -> dict[str, Any]:
    """The same for a run's."""
    return told_of(scenario) | {"plan": scenario.plan, "request": part_request(scenario)}


def possible_demands(scenario: Scenario, request: PartRequest) -> "Demands":
    """The part's demands, or a PartError for what is known to be impossible within seconds."""
    from twoscale.part.demands import feasible_demands  # scipy is slow to import

    demands = feasible_demands(scenario.problem, request)
    if request.limits:
        from twoscale.part.limits.bound import check_bound, volume_bound
        from twoscale.part.limits.whole_plate import WholePlate

        WholePlate(demands).check(scenario.units)
        if not request.lightest and (bound := volume_bound(scenario.problem, request)):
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
