"""report.html: one file with the answer first, which needs nothing else to be read."""

import io
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import jinja2
from PIL import Image

from twoscale.output.figures import charts, maps, parts
from twoscale.output.figures.drawing import Plot, render
from twoscale.output.figures.faults import no_part_figure
from twoscale.output.figures.settings import FigureSettings
from twoscale.output.printed import Printed
from twoscale.output.report.viewer import data_uri, viewer
from twoscale.output.tables.content import run_tables
from twoscale.output.tables.formats import Table
from twoscale.problem.errors import significant
from twoscale.problem.quantities import unit_name
from twoscale.problem.scaled import Problem, resultants
from twoscale.proof.results import RULES
from twoscale.results import gap, strength, verdict
from twoscale.results.columns import step_row
from twoscale.results.files import write_text
from twoscale.results.part_facts import part_facts
from twoscale.results.run import Compared, Proved, Run
from twoscale.results.store import FORMAT_VERSION
from twoscale.results.summary import summarise

# Enough for the page's width, whatever the resolution of figures/.
_DPI = 130
_MISSING = "–"
# Where a job keeps the part's pictures, by their names and as the pages embed them.
PICTURES = "pictures.json"
Pictures = dict[str, dict[str, Any]]


def write_report(
    run: Run,
    folder: Path,
    settings: FigureSettings,
    printed: Printed | None = None,
    drawn: Pictures | None = None,
) -> None:
    """The part's pictures may be `drawn` already."""
    settings, summary = settings.model_copy(update={"dpi": _DPI}), summarise(run)
    figures = {
        "problem": maps.problem_map(run, settings),
        "convergence": charts.convergence_chart(run, settings),
    }
    if run.part:
        figures["part"] = parts.part_map(run, run.part, settings)
    pictures = {name: _embedded(figure) for name, figure in figures.items()}
    pictures |= drawn or _part_pictures(run, run.existing, settings)
    page = _environment().get_template("report.html")
    html = page.render(
        **_about_part(run, run.existing, pictures, verdict.about_part(run)),
        summary=summary,
        doubts=verdict.about_method(run),
        gaps=verdict.relative_gaps(run),
        stopped=verdict.STOP_REASONS.get(run.stop_reason, run.stop_reason),
        bound=run.volume_lower_bound and strength.mass_text(run, run.volume_lower_bound),
        chain=_chain(summary),
        viewer=viewer(run, settings.colormap),
        steps=[step_row(step, run.problem) for step in run.steps],
        tables=run_tables(run, printed),
    )
    write_text(folder / "report.html", html)


def write_part_report(run: Compared, folder: Path, settings: FigureSettings) -> Pictures:
    """The report as far as it waits for no step."""
    pictures = _part_pictures(run, run.existing, settings)
    given = _about_part(run, run.existing, pictures, verdict.about_part(run))
    write_text(folder / "report.html", _environment().get_template("draft.html").render(given))
    return pictures


def write_proof_page(run: Proved, folder: Path, settings: FigureSettings) -> None:
    """For a design of the user's."""
    given = _about_part(run, None, _part_pictures(run, None, settings), verdict.about_proof(run))
    write_text(folder / "report.html", _environment().get_template("proof.html").render(given))


def _part_pictures(run: Proved, existing: Proved | None, settings: FigureSettings) -> Pictures:
    settings, figures = settings.model_copy(update={"dpi": _DPI}), {}
    if run.part:
        figures["portrait"] = parts.part_portrait(run, run.part, settings)
        figures["part_stress"] = parts.part_stress_map(run, run.part, settings)
        if run.part.check.proof.cases and run.part.request.judged:
            figures["part_buckling"] = parts.buckling_map(run, run.part, settings)
    elif run.part_error:
        figures["no_part"] = no_part_figure(run.problem, run.units, run.part_fault, run.part_error)
    if existing and existing.part:
        figures["existing"] = parts.part_portrait(existing, existing.part, settings)
        figures["existing_stress"] = parts.part_stress_map(existing, existing.part, settings)
    return {name: _embedded(figure) for name, figure in figures.items()}


def _about_part(
    run: Proved, existing: Proved | None, pictures: Pictures, cautions: list[str]
) -> dict[str, Any]:
    """What all of a scenario's pages show."""
    return {
        "run": run,
        "part": run.part and part_facts(run),
        "verdict": _verdict(run),
        "existing": existing and _verdict(existing),
        "cautions": cautions,
        "units": {kind: unit_name(kind, run.units) for kind in ("force", "stress", "moment")},
        "facts": _facts(run.problem),
        "pictures": pictures,
        "format_version": FORMAT_VERSION,
    }


def write_volumes_page(
    name: str, runs: Sequence[Run], table: Table, folder: Path, settings: FigureSettings
) -> None:
    settings = settings.model_copy(update={"dpi": _DPI})
    volumes = [
        {
            "folder": run.name.partition("/")[2],
            "share": run.problem.volume_fraction,
            "mass": strength.mass_text(run, run.problem.volume_fraction),
            "picture": run.part and _embedded(parts.part_portrait(run, run.part, settings)),
            "alarms": verdict.alarms(run),
        }
        for run in runs
    ]
    chart = _embedded(charts.volumes_chart(name, table, settings))
    page = _environment().get_template("volumes.html")
    given = {"name": name, "table": table, "chart": chart, "volumes": volumes}
    write_text(folder / "report.html", page.render(given, format_version=FORMAT_VERSION))


def _verdict(run: Proved) -> dict[str, Any] | None:
    """The first screen, if a part was asked for."""
    if not (run.part or run.part_error):
        return None
    alarms, share = verdict.alarms(run), run.part.check.volume_fraction if run.part else 0
    provisos, holds = strength.provisos(run), strength.does_hold(run)
    is_older = bool(run.part and run.part.check.proof.rules < RULES)
    tone = "wary" if provisos or (holds and is_older) else "good" * bool(holds)
    return {
        "text": verdict.in_a_word(run),
        "tone": "bad" if alarms or holds is False else tone,
        "alarms": alarms,
        "checks": strength.checks(run),
        "mass": strength.mass_text(run, share),
        "share": run.problem.bulk(share) * run.domain_share,
        "pockets": verdict.about_pockets(run),
        "solid": strength.mass_text(run),
        "gap": gap.gap_of(run),
    }


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("twoscale.output.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=_or_missing(lambda value, digits=5: significant(value, digits)),
        percent=_or_missing(lambda share: strength.percent(share).replace(" ", "\u00a0")),
        size=lambda vector: math.hypot(*vector),
        thousands="{:,}".format,
    )
    return environment


def _or_missing(text: Callable[..., str]) -> Callable[..., str]:
    def guarded(value: float | None, *options: Any) -> str:
        return _MISSING if value is None or not math.isfinite(value) else text(value, *options)

    return guarded


def _embedded(figure: Plot) -> dict[str, Any]:
    """The figure in 256 colours, which takes a third of the room."""
    image = Image.open(io.BytesIO(render(figure))).convert("RGB")
    content = io.BytesIO()
    image.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(content, "png")
    return {"source": data_uri(content.getvalue()), "width": round(image.width * 100 / _DPI)}


def _chain(summary: dict[str, Any]) -> list[dict[str, Any]]:
    """The compliances from the lower bound to the part, each with its distance to the optimum."""
    values = {
        "bound": summary["lower_bound"],
        "optimum": summary["compliance_optimal"],
        "design": summary["compliance_verified"],
        "part": summary.get("part", {}).get("compliance"),
    }
    known = {key: value for key, value in values.items() if value is not None}
    return [
        {
            "key": key,
            "value": value,
            "bar": value / max(known.values()),
            "above": value / known["optimum"] - 1 if "optimum" in known else None,
        }
        for key, value in known.items()
    ]


def _facts(problem: Problem) -> dict[str, Any]:
    """The problem's sizes, and the resultant force (cases, 2) of each case, in user units."""
    scale = problem.scale
    x0, y0, x1, y1 = problem.region.bounds
    return {
        "width": scale.length * (x1 - x0),
        "height": scale.length * (y1 - y0),
        "thickness": scale.thickness,
        "volume": problem.material(problem.volume_fraction),
        "floor": problem.floor * scale.thickness,
        "forces": resultants(problem).tolist(),
    }
