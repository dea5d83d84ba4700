"""What `twoscale check` finds: a scenario as it was understood, so that a slip shows."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from twoscale.part.results import PartError
from twoscale.pipeline.preflight import (
    check_ipopt,
    check_runnable,
    part_request,
    possible_demands,
    refusal,
    step_count,
)
from twoscale.problem.description import amount, described
from twoscale.problem.errors import ScenarioError
from twoscale.problem.quantities import unit_name
from twoscale.problem.reading import Scenario, read_domain, read_scenario
from twoscale.problem.scaled import Hole, Problem, resultants
from twoscale.problem.scaling import bare_problem
from twoscale.problem.yaml_file import read_yaml

if TYPE_CHECKING:
    from twoscale.part.demands import Demands

_MOST_HOLES_LISTED = 30


@dataclass
class Inspection:
    """As much as could be read of a file. With an `error`, any of the rest may be missing."""

    file: Path
    error: ScenarioError | None = None
    scenario: Scenario | None = None
    problem: Problem | None = None
    demands: "Demands | None" = None
    units: str = ""
    cells: int = 0
    warnings: tuple[str, ...] = ()


def read(file: Path) -> Inspection:
    found = Inspection(file)
    try:
        found.scenario = scenario = read_scenario(file)
        found.problem, found.units = scenario.problem, scenario.units
        found.warnings = scenario.warnings
    except ScenarioError as error:
        found.error = error
        # A wrong unit in the drawing, of which a warning tells, may be what caused the error.
        if error.lines is None:
            with suppress(ScenarioError):
                outlines = read_domain(read_yaml(file), file.parent)
                found.problem = error.problem or bare_problem(outlines)
                found.units, found.warnings = outlines.units or "", tuple(outlines.warnings)
        error.problem = found.problem
    return found


def examine(found: Inspection, scenario: Scenario) -> None:
    """Add what the first mesh and the part's demands show."""
    try:
        check_ipopt(scenario)
        found.cells = check_runnable(scenario)
        if request := part_request(scenario):
            found.demands = possible_demands(scenario, request)
            found.warnings += tuple(found.demands.warnings())
    except PartError as error:
        found.error = refusal(scenario, error)
    except ScenarioError as error:
        found.error, error.problem = error, scenario.problem


def as_json(found: Inspection) -> dict[str, Any]:
    """Lengths are in the scenario's unit. What could not be read is None."""
    content: dict[str, Any] = {
        "file": str(found.file),
        "valid": found.error is None,
        "error": str(found.error) if found.error else None,
        "units": found.units or None,
        **dict.fromkeys(("area", "bounds", "pieces", "holes", "supports")),
        "warnings": list(found.warnings),
    }
    if problem := found.problem:
        scale = problem.scale
        content["area"] = _tidy(problem.region.area * scale.length**2)
        content["bounds"] = scale.rounded(problem.region.bounds)
        content["pieces"] = int(shapely.get_num_geometries(problem.region))
        content["holes"] = [hole.facts(scale) for hole in problem.holes]
    if scenario := found.scenario:
        content["supports"] = [
            {"grips": grip.what, "length": _tidy(grip.length * scenario.problem.scale.length)}
            for key, grip in scenario.grips.items()
            if key.startswith("supports")
        ]
    return content


def _tidy(value: float) -> float:
    return float(f"{value:.9g}")


def describe(found: Inspection) -> str:
    """A valid scenario in words."""
    scenario = found.scenario
    assert scenario
    problem, units, words = scenario.problem, scenario.units, described(scenario)
    width, height = problem.scale.length * np.array(problem.region.bounds[2:])
    lines = [
        f"{scenario.name} is valid",
        f"domain: {width:.6g} x {amount(height, 'length', units)}, area "
        f"{problem.region.area * problem.scale.length**2:.6g}, {found.cells:,} cells to start with",
        *words.material,
        *_volumes(scenario),
        *_holes(problem, found.demands),
        *(f"supports[{number}]: {line}" for number, line in enumerate(words.supports)),
        *(f"loads[{number}]: {line}" for number, line in enumerate(words.loads)),
        *_totals(problem, units),
        f"refinement: {scenario.plan.strategy}, up to step {step_count(scenario, found.cells)}",
    ]
    if part := scenario.settings.part:
        lines.append(f"part: no bar under {amount(part.min_width, 'length', units)}")
    if limits := scenario.settings.limits:
        each = [
            limits.stress and f"stress up to {amount(limits.stress, 'stress', units)}",
            limits.safety_factor and f"a safety factor of {limits.safety_factor:g} on yielding",
            limits.deflection and f"deflection up to {amount(limits.deflection, 'length', units)}",
            limits.mean_deflection
            and f"mean deflection up to {amount(limits.mean_deflection, 'length', units)}",
            *(
                f"{amount(place.deflection, 'length', units)} at {where}"
                for place, where in zip(limits.places, words.places, strict=True)
            ),
            limits.buckling and f"no buckling under {limits.buckling:g} times the load",
        ]
        lines.append(f"limits: {', '.join(text for text in each if text)}")
    return "\n  ".join([*lines, *(f"warning: {warning}" for warning in found.warnings)])


def _volumes(scenario: Scenario) -> Iterator[str]:
    material, units = scenario.settings.material, scenario.units
    if scenario.settings.volume_fraction is None:
        yield "volume: the least that meets the limits"
        return
    for problem in (one.problem for one in scenario.sweep or [scenario]):
        volume = problem.material(problem.volume_fraction)
        mass = (
            f", mass {volume * material.density:.4g}{' kg' * bool(units)}"
            if material.density
            else ""
        )
        share = f"{100 * problem.volume_fraction:.4g} % of the domain"
        share += " at the full thickness" * bool(material.floor)
        yield f"volume: {volume:.6g}{f' {units}³' * bool(units)}, {share}{mass}"


def _holes(problem: Problem, demands: "Demands | None") -> Iterator[str]:
    def fate(hole: Hole) -> str:
        if demands is None:
            return ""
        if any(hole is idle for idle in demands.idle):
            return ", keeps a rim"
        return ", held or loaded" if any(hole is one for one in demands.rimmed) else ", may be lost"

    for number, hole in enumerate(problem.holes[:_MOST_HOLES_LISTED], 1):
        yield f"H{number}: {hole.text(problem.scale)}{fate(hole)}"
    if (more := len(problem.holes) - _MOST_HOLES_LISTED) > 0:
        yield f"and {more} more holes, which --json lists"


def _totals(problem: Problem, units: str) -> Iterator[str]:
    for name, (x, y) in zip(problem.case_names, resultants(problem), strict=True):
        total = f"({x:.6g}, {y:.6g}) {unit_name('force', units)}".rstrip()
        yield f"load case {name}: total force {total}"
