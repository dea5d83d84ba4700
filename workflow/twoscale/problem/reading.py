"""Read a scenario file, and refuse it before any work if it cannot be solved."""

import os
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import yaml
from shapely.geometry.base import BaseGeometry

from twoscale.problem.errors import ScenarioError, under
from twoscale.problem.model import MAX_CELLS, DomainFile, LoadedFile, ScenarioFile
from twoscale.problem.placement import Grip
from twoscale.problem.plan import Plan
from twoscale.problem.plausibility import GRIPS_ONLY, doubts
from twoscale.problem.quantities import Conversion
from twoscale.problem.root_grid import root_cells
from twoscale.problem.scaled import Arc, Problem
from twoscale.problem.scaling import bare_problem, scaled_outline, scaled_problem
from twoscale.problem.shapes import PART, POCKETS, Outlines, layers_of, unit_of
from twoscale.problem.statics import check_statics, check_volume
from twoscale.problem.validation import validate
from twoscale.problem.yaml_file import read_yaml

_MOST_VOLUMES = 24
Settings = TypeVar("Settings", bound=DomainFile)


@dataclass(frozen=True)
class Scenario:
    """A checked scenario: the file's `settings`, and the scaled `problem` that they describe.

    `grips` say what each support and load found, by its key. `warnings` are sentences on what
    was guessed, left out or looks wrong, and `left_out` the drawings' lines that bound nothing.
    With a list of volumes it is the largest one's, and the `sweep` has a scenario for each. The
    `existing` design is a scenario whose domain is that design, with the `pockets` that it shows.
    """

    name: str
    source: Path
    settings: LoadedFile
    problem: Problem
    units: str
    grips: dict[str, Grip]
    warnings: tuple[str, ...]
    left_out: tuple[BaseGeometry, ...]
    sweep: tuple["Scenario", ...] = ()
    existing: "Scenario | None" = None
    pockets: tuple[BaseGeometry, tuple[Arc, ...]] | None = None

    @property
    def plan(self) -> Plan:
        refinement = self.settings.refinement.model_dump(exclude={"steps"}, exclude_none=True)
        return Plan(method=self.settings.method, **{"max_cells": MAX_CELLS} | refinement)

    @property
    def resolved(self) -> str:
        """The settings as YAML, defaults included."""
        values = self.settings.model_dump(mode="json", by_alias=True, exclude_none=True)
        return yaml.safe_dump(values, sort_keys=False, default_flow_style=None, allow_unicode=True)


def read_scenario(
    path: str | os.PathLike[str], overrides: dict[str, Any] | None = None, name: str | None = None
) -> Scenario:
    """The scenario in a file, with `overrides` merged over its keys. Raises ScenarioError."""
    source = Path(path)
    with _in_file(source):
        given = merged(read_yaml(source), overrides or {})
        if isinstance(given.get("volume_fraction"), list | tuple):
            return _swept(source, given, overrides or {}, name)
        scenario = _scenario(ScenarioFile, given, source, name)
        with _showing(problem := scenario.problem):
            _check_size(scenario.settings, root_cells(problem.region, problem.cell_size))
            check_volume(problem)
        if not (scenario.settings.part and scenario.settings.part.existing):
            return scenario
        with under("part.existing"):
            existing = _as_drawn(given, scenario, given["part"]["existing"])
        return replace(scenario, existing=existing)


def read_design(
    path: str | os.PathLike[str], drawing: dict[str, Any] | None = None
) -> tuple[Scenario, Scenario]:
    """The scenario, and the design to prove: its domain, or the shape `drawing` in that place."""
    source = Path(path)
    with _in_file(source):
        given = read_yaml(source)
        scenario = _scenario(LoadedFile, _without_aim(given), source, None)
        return scenario, _as_drawn(given, scenario, drawing) if drawing else scenario


def _without_aim(given: dict[str, Any]) -> dict[str, Any]:
    return given | dict.fromkeys(("volume_fraction", "refinement", "method"))


def _as_drawn(given: dict[str, Any], scenario: Scenario, drawing: dict[str, Any]) -> Scenario:
    """The supports and loads find their places anew. It may well cover only part of an edge."""
    folder, given = scenario.source.parent, _without_aim(given)
    if scenario.settings.units is None and scenario.units:
        given["units"] = scenario.units
    has_pockets = POCKETS in (layers := layers_of(drawing, folder))
    if has_pockets and not scenario.problem.floor:
        cause = f"{drawing['file']} has a layer {POCKETS}, and the material has no floor"
        raise ScenarioError("material.floor", cause, "Give the thickness that is left in them")
    shape = {"layer": PART} | drawing if has_pockets and PART in layers else drawing
    try:
        own = _scenario(
            LoadedFile, given | {"domain": {"shape": shape}}, scenario.source, scenario.name
        )
        if has_pockets:
            shape = drawing | {"layer": POCKETS, "at": None}
            cut = read_domain(given | {"domain": {"shape": shape}}, folder)
            own = replace(own, pockets=scaled_outline(cut.region, cut.arcs, own.problem.scale))
    except ScenarioError as error:
        if error.key.startswith("domain"):
            error.key = ""
        else:
            error.cause = f"on {Path(str(drawing.get('file', 'the design'))).name}, {error.cause}"
        raise
    return replace(own, warnings=tuple(w for w in own.warnings if GRIPS_ONLY not in w))


def _scenario(
    model: type[LoadedFile], given: dict[str, Any], source: Path, name: str | None
) -> Scenario:
    settings, outlines, bare_numbers = _read(model, given, source.parent)
    with _showing(bare := bare_problem(outlines)):
        problem, grips = scaled_problem(settings, bare)
    with _showing(problem):
        check_statics(problem)
        name = _folder_name(source.stem if name is None else name)
    units = outlines.units or ""
    warnings = (*outlines.warnings, *doubts(settings, problem, grips, units, bare_numbers))
    return Scenario(
        name, source, settings, problem, units, grips, warnings, tuple(outlines.left_out)
    )


@contextmanager
def _in_file(source: Path) -> Iterator[None]:
    try:
        yield
    except ScenarioError as error:
        raise error.in_file(source) from None


@contextmanager
def _showing(problem: Problem) -> Iterator[None]:
    """A refusal within the block can be drawn on this much of the problem."""
    try:
        yield
    except ScenarioError as error:
        error.problem = error.problem or problem
        raise


def _swept(
    source: Path, given: dict[str, Any], overrides: dict[str, Any], name: str | None
) -> Scenario:
    """The drawing is read for the first volume alone."""
    volumes = given["volume_fraction"]
    if not 1 <= len(volumes) <= _MOST_VOLUMES or not all(
        isinstance(v, int | float | str) for v in volumes
    ):
        cause = f"a list of volumes must have 1 to {_MOST_VOLUMES} numbers"
        raise ScenarioError("volume_fraction", cause, "Write it as in `[0.3, 0.4, 0.5]`")
    each = [first := read_scenario(source, overrides | {"volume_fraction": volumes[0]}, name)]
    for volume in volumes[1:]:
        settings = _settings(ScenarioFile, given | {"volume_fraction": volume}, source.parent)[0]
        assert settings.volume_fraction is not None
        problem = replace(first.problem, volume_fraction=settings.volume_fraction)
        with _showing(problem):
            check_volume(problem)
        each.append(replace(first, settings=settings, problem=problem))
    each.sort(key=lambda one: one.problem.volume_fraction)
    sweep = {f"{one.name}/volume_{100 * one.problem.volume_fraction:.6g}": one for one in each}
    return replace(each[-1], sweep=tuple(replace(one, name=own) for own, one in sweep.items()))


def read_domain(given: dict[str, Any], folder: Path) -> Outlines:
    """The domain of a scenario that may be unfinished in all else."""
    return _read(DomainFile, {key: given.get(key) for key in DomainFile.model_fields}, folder)[1]


def _read(
    model: type[Settings], given: dict[str, Any], folder: Path
) -> tuple[Settings, Outlines, bool]:
    """The settings, their domain, and whether no stress had a unit."""
    settings, units, bare_stresses = _settings(model, given, folder)
    return settings, Outlines(settings.domain, folder, units), bare_stresses


def _settings(
    model: type[Settings], given: dict[str, Any], folder: Path
) -> tuple[Settings, str | None, bool]:
    """The settings in the scenario's units, that of length, and whether no stress had a unit.

    Those units may be a drawing's, so a first pass only finds out which numbers have their own.
    """
    survey = Conversion()
    settings = validate(model, given, survey)
    if not survey.labelled:
        return settings, settings.units, True
    domain = settings.domain
    files = [shape for shape in (domain.shape, *domain.remove, *domain.solid) if shape.file]
    units: str | None = settings.units or (None if files or "length" in survey.bare else "mm")
    units = units or next(filter(None, (unit_of(shape, folder) for shape in files)), None)
    settings = validate(model, given, survey.settled(units))
    return settings, units, "stress" not in survey.labelled


def merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Mappings merge key by key; anything else is replaced."""
    result = dict(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both else value
    return result


def check_distinct(scenarios: Iterable[Scenario]) -> None:
    """Names must differ by more than case or accents' encoding, as some disks ignore those."""
    seen: dict[str, Scenario] = {}
    for scenario in scenarios:
        key = unicodedata.normalize("NFC", scenario.name).casefold()
        if key in seen:
            cause = (
                f"two scenarios have the name {scenario.name!r}; the other is {seen[key].source}"
            )
            raise ScenarioError("", cause, "Rename one of them", str(scenario.source))
        seen[key] = scenario


def _folder_name(name: str) -> str:
    if (
        not name.strip()
        or name.startswith(".")
        or "/" in name
        or not name.replace("\xa0", " ").isprintable()
    ):
        cause = f"{name!r} cannot name a folder of results"
        raise ScenarioError("", cause, "Use a printable name with no leading dot and no slash")
    return name


def _check_size(settings: LoadedFile, cells: int) -> None:
    refinement = settings.refinement
    last = cells * 4 ** (refinement.steps or 0)
    if refinement.strategy == "uniform" and refinement.max_cells is None and last > MAX_CELLS:
        cause = f"the last mesh would have {last:.3g} cells, beyond the limit of {MAX_CELLS:,}"
        raise ScenarioError("refinement.steps", cause, "Take fewer steps, or refine adaptively")
