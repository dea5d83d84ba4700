"""The workflow's config."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from twoscale.output.figures.settings import FigureSettings
from twoscale.pipeline.cell_cache import TABLE_NODES
from twoscale.problem.errors import ScenarioError
from twoscale.problem.model import MAX_CELLS, MAX_STEPS
from twoscale.problem.reading import merged
from twoscale.problem.validation import Count, Section, validate
from twoscale.problem.yaml_file import read_yaml

REFERENCE_CELLS = 20_000


class Published(Section):
    file: str = Field(description="A CSV file of published figures.")
    scenario: str = Field(description="The rows of that file to take.")


class Laminate(Section):
    steps: Count = Field(ge=0, le=MAX_STEPS, description="Refinements of the laminate's mesh.")
    max_cells: Count = Field(20_000, ge=1, le=MAX_CELLS, description="Its largest mesh.")
    marking: float = Field(0.4, gt=0, le=1, description="Dörfler's share.")


class Entry(Section):
    file: str = Field(description="A scenario file.")
    name: str | None = Field(None, description="The name of its results; by default its stem.")
    overrides: dict[str, Any] = Field({}, description="Scenario keys that replace the file's.")
    published: Published | None = Field(None, description="Figures to set beside the results.")
    laminate: Laminate | None = Field(None, description="Also refine the laminate adaptively.")


def _entry(given: Any) -> Any:
    return {"file": given} if isinstance(given, str) else given


class Config(Section):
    scenarios: list[Annotated[Entry, BeforeValidator(_entry)]] = Field(
        min_length=1, description="A list of scenario files, or of `{file: ..., overrides: ...}`."
    )
    comparisons: dict[
        Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$")],
        Annotated[list[str], Field(min_length=1)],
    ] = Field({}, description="Plain names, each with the scenarios to show side by side.")
    output: str = Field("results", pattern=r"^[^{}]+$", description="A folder, without braces.")
    table_nodes: Count = Field(
        TABLE_NODES, ge=7, le=65, description="Widths a side of the cell table."
    )
    reference_cells: Count = Field(
        REFERENCE_CELLS, ge=1, le=MAX_CELLS, description="The largest uniform grid of the laminate."
    )
    figures: FigureSettings = Field(FigureSettings(), description="How figures look.")
    skip_without_ipopt: bool = Field(
        False, description="Leave out runs of `method: paper` where Ipopt is missing."
    )


def load_config(files: list[Path], changes: dict[str, Any], default: Path) -> tuple[Config, Path]:
    """The config, and the folder that its paths are relative to.

    A file that lists scenarios stands alone. Other files, and `changes`, amend the default.
    """
    contents = [(file, read_yaml(file)) for file in files]
    if not any("scenarios" in content for _, content in contents):
        contents.insert(0, (default, read_yaml(default)))
    base = [file for file, content in contents if "scenarios" in content][-1]
    given: dict[str, Any] = {}
    for _, content in contents:
        given = merged(given, content)
    try:
        return validate(Config, merged(given, changes)), base.parent
    except ScenarioError as error:
        raise error.in_file(contents[-1][0]) from None
