"""A part's object in summary.json, in the user's units."""

import math
from typing import Any

import numpy as np

from twoscale.problem.scaled import Floats, Problem, load_totals
from twoscale.proof.convergence import MOTION_TOLERANCE, STRESS_TOLERANCE
from twoscale.proof.findings import holds, stress_of
from twoscale.proof.results import Case, Proof, Reaction
from twoscale.results import strength, verdict
from twoscale.results.gap import gap_facts
from twoscale.results.run import Proved

# Of a case in a result of the oldest rules, which has no such proof.
_CASE_KEYS = (
    "peak_at peak_converged sharp_corners peak_away_from_corners thickness_allowance sections "
    "idealised_peaks safety_factor max_displacement max_displacement_at places buckling "
    "buckling_in_plane buckling_out_of_plane errors reactions"
)


def finite(value: Any) -> Any:
    """With None for each number that is not finite."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [finite(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def mean_facts(problem: Problem, compliances: Floats, peaks: Floats) -> list[dict[str, Any]]:
    """For each case. The mean displacement is ∫ g·u / ∫ |g|: how far the loads move along
    themselves."""
    load = load_totals(problem)
    return [
        {
            "name": name,
            "weight": problem.case_weights[case],
            "compliance": problem.scale.compliance * compliances[case],
            "mean_displacement": problem.scale.displacement * compliances[case] / load[case],
            "peak_von_mises": problem.scale.stress * peaks[case],
        }
        for case, name in enumerate(problem.case_names)
    ]


def part_facts(run: Proved) -> dict[str, Any]:
    """What needs a design or an optimum is None."""
    told = {"holds": strength.does_hold(run), "verdict": verdict.in_lines(run)}
    if run.part is None:
        return (
            told
            | dict.fromkeys(("compliance", "volume_fraction", "gap"))
            | {"error": run.part_error}
        )
    check, scale, bound = run.part.check, run.problem.scale, run.volume_lower_bound
    proof, share = check.proof, check.volume_fraction
    cases, pockets = _cases(run, proof), proof.pockets
    safety = [case["safety_factor"] for case in cases]
    facts = {
        **told,
        **gap_facts(run),
        "rules": proof.rules,
        "relies_on": [proviso.text for proviso in strength.provisos(run)],
        "with_turning_joints": _turned(run, proof),
        "file": run.part.file or None,
        "sha256": run.part.sha256 or None,
        "mass": strength.mass_of(run, share),
        "mass_solid": strength.mass_of(run),
        "above_volume_bound": run.problem.bulk(share) / least - 1
        if bound is not None and (least := run.problem.bulk(bound))
        else None,
        "safety_factor": None if None in safety else min(safety),
        "thickness_needed": proof.thickness and proof.thickness * scale.length,
        "pockets": pockets
        and {
            "count": pockets.count,
            "floor": run.problem.floor * scale.thickness,
            "one_sided": run.problem.one_sided,
            "one_side_softening": pockets.one_side_softening,
            "one_side_warp": scale.displacement * pockets.one_side_warp,
        },
        "compliance": scale.compliance * proof.compliance,
        "volume_fraction": share * run.domain_share,
        "above_design": None,
        "above_optimal": None,
        "min_width": scale.length * run.part.request.min_width if run.is_made else None,
        "thinnest_bar": scale.length * check.thinnest_bar,
        "smallest_hole": scale.length * check.smallest_hole,
        "pieces": int(check.pieces),
        "holes": int(check.holes),
        "symmetry": check.symmetry,
        "segments": run.part.profile and run.part.profile.segments,
        "lost_holes": [hole.facts(scale) for hole in check.lost_holes],
        "mesh_change": proof.mesh_change,
        "mesh_converged": bool(abs(proof.mesh_change) < MOTION_TOLERANCE),
        "cases": cases,
        "remarks": list(check.remarks),
        "error": None,
    }
    return finite(facts)


def _turned(run: Proved, proof: Proof) -> dict[str, Any] | None:
    if proof.turned is None:
        return None
    other, limits = proof.turned.proof, run.limits
    return {
        "mechanism": other is None,
        "holds": limits and bool(other and holds(run.problem, other, limits)),
        "cases": other and _cases(run, other),
    }


def _cases(run: Proved, proof: Proof) -> list[dict[str, Any]]:
    if not proof.cases:
        means = mean_facts(run.problem, proof.compliances, proof.von_mises.max(axis=1))
        return [mean | dict.fromkeys(_CASE_KEYS.split()) for mean in means]
    peaks = [math.inf if c.corners else stress_of(0, c).found.value for c in proof.cases]
    means = mean_facts(run.problem, proof.compliances, np.array(peaks))
    return [
        mean | _case(run, case, proof.rules) for mean, case in zip(means, proof.cases, strict=True)
    ]


def _case(run: Proved, case: Case, rules: int) -> dict[str, Any]:
    scale, peak = run.problem.scale, stress_of(0, case).found
    stress, factors = scale.stress * peak.value, {mode.kind: mode.factor for mode in case.modes}
    least = min(factors.values(), key=lambda factor: factor.value)
    errors = {"stress": peak.error, "deflection": case.deflection.error, "buckling": least.error}
    return {
        "peak_at": scale.rounded(case.corners[0] if case.corners else peak.at),
        "peak_converged": not case.corners and peak.error < STRESS_TOLERANCE,
        "sharp_corners": [scale.rounded(corner) for corner in case.corners],
        "peak_away_from_corners": stress,
        "thickness_allowance": case.allowance * (peak is case.peak),
        "sections": [
            {
                "support": section.support,
                "at": scale.rounded(section.stress.at),
                "von_mises": scale.stress * section.stress.value,
            }
            for section in case.sections
        ],
        "idealised_peaks": [
            {"at": scale.rounded(spot.at), "von_mises": scale.stress * spot.value}
            for spot in case.idealised
        ],
        "safety_factor": None
        if case.corners or not run.strength
        else run.strength / (stress or math.nan),
        "max_displacement": scale.displacement * case.deflection.value,
        "max_displacement_at": scale.rounded(case.deflection.at),
        "places": [{"max_displacement": scale.displacement * move.value} for move in case.places],
        "buckling": least.value,
        **dict.fromkeys(("buckling_in_plane", "buckling_out_of_plane")),
        **{kind: factor.value for kind, factor in factors.items()},
        "errors": errors if rules > 1 else None,
        "reactions": [_reaction(run.problem, r) for r in case.reactions] if rules > 1 else None,
    }


def _reaction(problem: Problem, reaction: Reaction) -> dict[str, Any]:
    """As a load would be written: in the plane, unless the part bends out of it."""
    scale = problem.scale
    # Scaled loads are of order one, so this drops the solver's noise alone.
    force = (scale.force * np.round(reaction.force, 7) + 0.0).tolist()
    moment = (scale.force * scale.length * np.round(reaction.moment, 7) + 0.0).tolist()
    sizes = (force, moment) if problem.one_sided else (force[:2], moment[2])
    return {"force": sizes[0], "moment": sizes[1], "at": scale.rounded(reaction.at)}
