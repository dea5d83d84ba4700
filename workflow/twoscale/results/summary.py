"""The content of summary.json, in the user's units."""

from pathlib import Path
from typing import Any

from twoscale.results import store, verdict
from twoscale.results.columns import (
    one_line,
    step_row,
)
from twoscale.results.part_facts import finite, mean_facts, part_facts
from twoscale.results.run import Proved, Run
from twoscale.results.strength import percent


def summarise(run: Run) -> dict[str, Any]:
    """The content of summary.json. A number that is not finite becomes None."""
    step, limit, unit = run.delivered, run.extrapolation, run.problem.scale.compliance
    row = step_row(step, run.problem)
    action, reason = verdict.advice(run)
    summary = {
        "format_version": store.FORMAT_VERSION,
        "name": run.name,
        "method": run.plan.method,
        "strategy": run.plan.strategy,
        "units": run.units or None,
        "delivered_step": step.index,
        "last_step": run.steps[-1].index,
        "stop_reason": run.stop_reason,
        **{key: row[key] for key in ("cells", "volume_fraction")},
        **{key: row[key] for key in ("compliance", "compliance_verified")},
        "compliance_optimal": unit * limit.compliance,
        "lower_bound": unit * run.lower_bound,
        **{key: row[key] for key in ("gap_estimate", "gap_discretisation", "gap_model")},
        "gap_relative": sum(verdict.relative_gaps(run)),
        "gap_to_optimal": unit * (step.compliance_verified - limit.compliance),
        "advice": {"action": action, "reason": reason},
        "extrapolation": {
            "rate": limit.rate,
            "uncertainty": unit * limit.uncertainty,
            "asymptotic": bool(limit.asymptotic),
            "remark": limit.remark,
        },
        "optimiser": {
            "converged": row["optimiser_converged"],
            "status": row["optimiser_status"],
            "iterations": row["iterations"],
        },
        "cases": mean_facts(run.problem, step.case_compliances, step.von_mises.max(axis=1)),
        "volume_lower_bound": run.volume_lower_bound,
        **_part(run),
        "warnings": verdict.warnings(run),
        "versions": dict(run.versions),
    }
    return finite(summary)


def summarise_proof(run: Proved) -> dict[str, Any]:
    """The content of summary.json for a design of the user's."""
    return {
        "format_version": store.FORMAT_VERSION,
        "name": run.name,
        "units": run.units or None,
        "part": part_facts(run),
        "warnings": verdict.about_proof(run),
        "versions": dict(run.versions),
    }


def headline(summary: dict[str, Any]) -> str:
    """A few lines for the end of a run, from the content of summary.json."""
    name, part = summary["name"], summary.get("part", {})
    existing = []
    if told := summary.get("existing", {}).get("verdict"):
        mass = (line for line in told if line.startswith(("Mass", "Volume")))
        existing.append(" ".join(["Existing design:", told[0], *mass]))
    if part.get("gap") is not None:
        return _lines(name, [*part["verdict"], *existing], summary["warnings"])
    lines = [
        f"compliance {summary['compliance_verified']:.5g} "
        f"(verified, step {summary['delivered_step']}, {summary['cells']:,} cells)"
    ]
    if summary["gap_relative"] is not None:
        lines[0] += f", about {percent(summary['gap_relative'])} above the optimum"
    lines.append(summary["advice"]["reason"])
    if part.get("compliance") is not None:
        lines.append(
            f"Part: compliance {part['compliance']:.5g}, thinnest bar {part['thinnest_bar']:.3g}."
        )
    if first := part.get("verdict"):
        lines = [*first, *existing, f"Design: {lines[0]}", *lines[1:]]
    return _lines(name, lines, summary["warnings"])


def proof_headline(run: Proved) -> str:
    """The same for a design of the user's."""
    return _lines(run.name, verdict.in_lines(run), verdict.about_proof(run))


def announcement(run: Proved, dxf: Path) -> str:
    """A few lines for the moment at which the part has been proved."""
    misses = [*verdict.alarms(run), *verdict.misses(run)]
    return _lines(run.name, verdict.in_lines(run)[:1], misses) + f"\n  DXF: {dxf}"


def _lines(name: str, lines: list[str], warnings: list[str]) -> str:
    more = [line for line in map("Warning: {}".format, warnings) if line not in lines]
    return "\n  ".join(map(one_line, [f"{name}: {lines[0]}", *lines[1:], *more]))


def _part(run: Run) -> dict[str, Any]:
    if not (run.part or run.part_error):
        return {}
    part = part_facts(run)
    if run.part:
        part["above_design"] = run.part.check.compliance / run.delivered.compliance_verified - 1
        part["above_optimal"] = run.part.check.compliance / run.extrapolation.compliance - 1
    return {"part": part} | ({"existing": part_facts(run.existing)} if run.existing else {})
