"""From a scenario in the user's units to the Problem in scaled variables.

Scaled numbers are rounded to twelve digits, so that other units give the very same Problem.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import shapely

from twoscale.problem import model
from twoscale.problem.errors import ScenarioError
from twoscale.problem.placement import Placement, inward_normals, lengths
from twoscale.problem.root_grid import centred_origin, default_cell_size
from twoscale.problem.scaled import Floats, Load, Problem, Scale, Support
from twoscale.problem.shapes import Outlines, areas_only

MAX_CASES = 12


def _rounded(value: float) -> float:
    return float(f"{value:.12g}")


@contextmanager
def _under(key: str) -> Iterator[None]:
    try:
        yield
    except ScenarioError as error:
        raise ScenarioError(f"{key}.{error.key}", error.cause, error.remedy) from None


def scaled_problem(scenario: model.ScenarioFile, outlines: Outlines) -> Problem:
    x0, y0, x1, y1 = outlines.region.bounds
    lame, modulus = scenario.material.lame
    scale = Scale((x0, y0), max(x1 - x0, y1 - y0), modulus, 1.0, scenario.material.thickness)
    region, solid = (
        areas_only(shapely.transform(area, lambda points: _scaled(points, scale)), 1e-12)
        for area in (outlines.region, outlines.solid)
    )
    placement = Placement(region)
    names = _case_names(scenario)
    supports, loads = [], []
    for number, support in enumerate(scenario.supports):
        with _under(f"supports[{number}]"):
            segments = np.concatenate(_place(support, placement, scale)).round(12)
        fix = "x" in support.fix, "y" in support.fix
        supports.append(Support(segments, fix, pinned=support.point is not None))
    for number, load in enumerate(scenario.loads):
        with _under(f"loads[{number}]"):
            segments, tractions = _tractions(load, *_place(load, placement, scale), scale)
        loads.append(Load(segments.round(12), tractions, names.index(load.case)))
    totals = [lengths(load.segments) @ np.hypot(*load.tractions.T) for load in loads]
    stress = _rounded(np.bincount([load.case for load in loads], totals).max())

    domain = scenario.domain
    if domain.cell_size is None:
        size = default_cell_size(region, tuple(supports))
    else:
        size = domain.cell_size / scale.length
        # A size typed with a few digits, such as 0.0833, is meant to divide the longest side.
        if 1e-6 < size <= 1 and abs(size * round(1 / size) - 1) < 1e-3:
            size = 1 / round(1 / size)
    size = max(size, 1e-100)
    origin = centred_origin(region, size)
    if domain.grid_origin is not None:
        origin = np.fmod(_scaled(np.array(domain.grid_origin), scale), size)
    return Problem(
        region=region,
        solid=solid,
        cell_size=float(f"{size:.15g}"),
        grid_origin=(float(origin[0]), float(origin[1])),
        lame=_rounded(lame),
        volume_fraction=scenario.volume_fraction,
        supports=tuple(supports),
        loads=tuple(replace(load, tractions=(load.tractions / stress).round(12)) for load in loads),
        case_names=names,
        case_weights=tuple(scenario.cases.get(name, 1.0) for name in names),
        scale=replace(scale, stress=stress),
    )


def _scaled(points: Floats, scale: Scale) -> Floats:
    return ((points - scale.origin) / scale.length).round(12) + 0.0


def _case_names(scenario: model.ScenarioFile) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(load.case for load in scenario.loads))
    for name in scenario.cases:
        if name not in names:
            remedy = f"Use the cases of the loads: {', '.join(names)}"
            raise ScenarioError(f"cases.{name}", "no load has this case", remedy)
    if len(names) > MAX_CASES:
        cause = f"there are more load cases than the limit of {MAX_CASES}"
        raise ScenarioError("loads", cause, "Keep the ones that govern")
    if len(names) > 1 and scenario.method == "paper":
        cause = f"`method: paper` takes one load case, and there are several ({', '.join(names)})"
        raise ScenarioError("method", cause, "Use `method: default`")
    return names


def _place(
    item: model.Support | model.Load, placement: Placement, scale: Scale
) -> tuple[Floats, Floats]:
    if item.line:
        points = _scaled(np.array(item.line), scale)
        return placement.line(points, whole=isinstance(item, model.Load))
    if item.circle:
        centre = _scaled(np.array(item.circle[:2]), scale)
        return placement.circle(centre, _rounded(item.circle[2] / scale.length))
    assert isinstance(item, model.Support)
    return placement.point(_scaled(np.array(item.point), scale))


def _tractions(load: model.Load, on: Floats, inside: Floats, scale: Scale) -> tuple[Floats, Floats]:
    """The loaded segments and the traction on each, in the user's unit of stress."""
    segments = np.concatenate([on, inside])
    key = next(key for key in ("force", "traction", "pressure") if getattr(load, key) is not None)
    given = np.array(getattr(load, key))
    if abs(given).max() < 1e-50:
        raise ScenarioError(key, "the load is zero", "Give it a value, or remove it")
    if key == "traction":
        return segments, np.tile(given, (len(segments), 1))
    if key == "pressure":
        if len(inside):
            remedy = "Put it on the outline, or give a `traction`"
            raise ScenarioError(key, "inside the domain a pressure has no direction", remedy)
        return segments, given * inward_normals(segments)
    force = given / (scale.length * scale.thickness)
    if load.line:
        return segments, np.tile(force / lengths(segments).sum(), (len(segments), 1))
    return _bearing(segments, force)


def _bearing(segments: Floats, force: Floats) -> tuple[Floats, Floats]:
    """A pin's pressure, falling off as a cosine on the half that it pushes, with this resultant."""
    normals = inward_normals(segments)
    pushed = normals @ force > 1e-9 * np.linalg.norm(force)
    segments, normals = segments[pushed], normals[pushed]
    spread = (normals.T * lengths(segments)) @ normals
    if len(segments) < 2 or np.linalg.cond(spread) > 30:
        remedy = "Give a `traction`, or a `line`"
        raise ScenarioError(
            "circle", "too little of it faces the force for a pin to bear on", remedy
        )
    return segments, normals * (normals @ np.linalg.solve(spread, force))[:, None]
