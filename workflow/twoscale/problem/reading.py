"""Read a scenario file, and refuse it before any work if it cannot be solved."""

import os
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from twoscale.problem.errors import ScenarioError
from twoscale.problem.model import MAX_CELLS, ScenarioFile
from twoscale.problem.plan import Plan
from twoscale.problem.root_grid import root_cells
from twoscale.problem.scaled import Problem
from twoscale.problem.scaling import scaled_problem
from twoscale.problem.shapes import Outlines
from twoscale.problem.statics import check_statics
from twoscale.problem.validation import validate
from twoscale.problem.yaml_file import read_yaml


@dataclass(frozen=True)
class Scenario:
    """A checked scenario: the file's `settings`, and the scaled `problem` that they describe."""

    name: str
    source: Path
    settings: ScenarioFile
    problem: Problem
    units: str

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
    try:
        settings = validate(ScenarioFile, merged(read_yaml(source), overrides or {}))
        outlines = Outlines(settings.domain, source.parent, settings.units)
        problem = scaled_problem(settings, outlines)
        _check_size(settings, root_cells(problem.region, problem.cell_size))
        check_statics(problem)
        name = _folder_name(source.stem if name is None else name)
    except ScenarioError as error:
        raise error.in_file(source) from None
    return Scenario(name, source, settings, problem, outlines.units or "")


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


def _check_size(settings: ScenarioFile, cells: int) -> None:
    refinement = settings.refinement
    last = cells * 4 ** (refinement.steps or 0)
    if refinement.strategy == "uniform" and refinement.max_cells is None and last > MAX_CELLS:
        cause = f"the last mesh would have {last:.3g} cells, beyond the limit of {MAX_CELLS:,}"
        raise ScenarioError("refinement.steps", cause, "Take fewer steps, or refine adaptively")
