"""The content of summary.json, in the user's units."""

import math
from pathlib import Path
from typing import Any

from twoscale.problem.scaled import Floats, Problem, load_totals
from twoscale.results import store, strength, verdict
from twoscale.results.columns import (
    one_line,
    step_row,
)
from twoscale.results.run import Proved, Run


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
        "cases": _cases(run.problem, step.case_compliances, step.von_mises),
        "volume_lower_bound": run.volume_lower_bound,
        **_part(run),
        "warnings": verdict.warnings(run),
        "versions": dict(run.versions),
    }
    return _finite(summary)


def headline(summary: dict[str, Any]) -> str:
    """A few lines for the end of a run, from the content of summary.json."""
    name, part = summary["name"], summary.get("part", {})
    lines = [
        f"compliance {summary['compliance_verified']:.5g} "
        f"(verified, step {summary['delivered_step']}, {summary['cells']:,} cells)"
    ]
    if summary["gap_relative"] is not None:
        lines[0] += f", about {verdict.percent(summary['gap_relative'])} above the optimum"
    lines.append(summary["advice"]["reason"])
    if part.get("compliance") is not None:
        lines.append(
            f"Part: compliance {part['compliance']:.5g}, thinnest bar {part['thinnest_bar']:.3g}."
        )
    warnings = [f"Warning: {warning}" for warning in summary["warnings"]]
    if first := part.get("verdict"):
        warnings = [warning for warning in warnings if warning not in first]
        lines = [*first, f"Design: {lines[0]}", *lines[1:]]
    return "\n  ".join(map(one_line, [f"{name}: {lines[0]}", *lines[1:], *warnings]))


def announcement(run: Proved, dxf: Path) -> str:
    """A few lines for the moment at which the part has been proved."""
    assert run.part
    first, *alarms = _verdict(run)[: 1 + len(verdict.alarms(run))]
    misses = [f"Warning: The part misses a demand: {miss}" for miss in run.part.check.remarks]
    return "\n  ".join([*map(one_line, [f"{run.name}: {first}", *alarms, *misses]), f"DXF: {dxf}"])


def _cases(problem: Problem, compliances: Floats, von_mises: Floats) -> list[dict[str, Any]]:
    """The mean displacement is ∫ g·u / ∫ |g|: how far the loads move along themselves."""
    load = load_totals(problem)
    return [
        {
            "name": name,
            "weight": problem.case_weights[case],
            "compliance": problem.scale.compliance * compliances[case],
            "mean_displacement": problem.scale.displacement * compliances[case] / load[case],
            "peak_von_mises": problem.scale.stress * von_mises[case].max(),
        }
        for case, name in enumerate(problem.case_names)
    ]


def _part(run: Run) -> dict[str, Any]:
    told = {"holds": strength.does_hold(run), "verdict": _verdict(run)}
    if run.part is None:
        failed = {"compliance": None, "volume_fraction": None, "error": run.part_error}
        return {"part": told | failed} if run.part_error else {}
    check, scale = run.part.check, run.problem.scale
    cases = _cases(run.problem, check.case_compliances, check.von_mises)
    part = {
        **told,
        **strength.part_facts(run, run.part),
        "compliance": scale.compliance * check.compliance,
        "volume_fraction": check.volume_fraction,
        "above_design": check.compliance / run.delivered.compliance_verified - 1,
        "above_optimal": check.compliance / run.extrapolation.compliance - 1,
        "min_width": scale.length * run.part.request.min_width,
        "thinnest_bar": scale.length * check.thinnest_bar,
        "smallest_hole": scale.length * check.smallest_hole,
        "pieces": int(check.pieces),
        "holes": int(check.holes),
        "symmetry": check.symmetry,
        "segments": run.part.profile and run.part.profile.segments,
        "lost_holes": [hole.facts(scale) for hole in check.lost_holes],
        "mesh_change": check.mesh_change,
        "mesh_converged": bool(check.mesh_converged),
        "cases": [a | b for a, b in zip(cases, strength.case_facts(run, run.part), strict=True)],
        "remarks": list(check.remarks),
        "error": None,
    }
    return {"part": part}


def _verdict(run: Proved) -> list[str]:
    lines = [verdict.in_a_word(run) + ".", *(f"Warning: {alarm}" for alarm in verdict.alarms(run))]
    if run.part:
        share = run.part.check.volume_fraction
        mass = f"{'Mass' if run.density else 'Volume'}: {strength.mass_text(run, share)}"
        lines.append(f"{mass}, {verdict.percent(run.problem.bulk(share))} of the solid plate")
        if bound := run.volume_lower_bound:
            least = verdict.percent(run.problem.bulk(bound))
            lines[-1] += f"; no design under {least} meets the limits"
    for check in strength.checks(run):
        lines.append(f"{check.title}: {check.value}" + f" ({check.against})" * bool(check.against))
    return lines + verdict.about_pockets(run)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
