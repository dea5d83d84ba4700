"""What a run's numbers mean for its user: what would help, and what to be wary of."""

from collections.abc import Iterator

from twoscale.problem.errors import some
from twoscale.proof.convergence import MOTION_TOLERANCE
from twoscale.proof.results import RULES
from twoscale.proof.wording import Wording
from twoscale.results import gap, strength
from twoscale.results.gap import NEGLIGIBLE_GAP
from twoscale.results.run import Compared, Proved, Run
from twoscale.results.strength import percent

VOLUME_TOLERANCE = 1e-4
# How much more compliant a design may prove on the finer mesh without a warning.
VERIFICATION_TOLERANCE = 0.05

STOP_REASONS = {
    "steps": "all the steps that were asked for have run",
    "tolerance": "the estimated gap met refinement.tolerance",
    "no_gain": "refining no longer paid",
    "max_cells": "the next mesh would have exceeded refinement.max_cells",
    "turning_point": "the error indicator began to rise",
}
_TO_REFINE = {
    "steps": "raise refinement.steps",
    "tolerance": "lower refinement.tolerance",
    "max_cells": "raise refinement.max_cells",
    "turning_point": "turn off refinement.stop_at_turning_point",
}


def relative_gaps(run: Run) -> tuple[float, float]:
    """The delivered gap's two parts, as shares of the optimum that the estimate implies."""
    step = run.delivered
    optimum = max(step.compliance_verified - step.gap.estimate, run.lower_bound)
    return float(step.gap.discretisation.sum() / optimum), float(step.gap.model.sum() / optimum)


def advice(run: Run) -> tuple[str, str]:
    """What would help (refine or nothing), and a sentence or two that say why.

    No refinement changes a part, so with one they say what does."""
    if part_gap := gap.gap_of(run):
        return "nothing", part_gap.advice
    if run.part and strength.does_hold(run) is False:
        return "nothing", "No refinement changes the part."
    mesh, model = relative_gaps(run)
    if mesh + model < NEGLIGIBLE_GAP:
        return "nothing", (
            f"No design of this volume is likely to be more than {percent(NEGLIGIBLE_GAP)} "
            "stiffer. Only more material, or other supports, would make a real difference."
        )
    rest = (
        f"About {percent(model)} is what two crossed trusses lose to the best laminate at the "
        "present stresses"
    )
    if run.stop_reason == "no_gain" or run.delivered is not run.steps[-1]:
        stalled = f"About {percent(mesh)} is put down to the mesh, but refining no longer paid."
        return "nothing", f"{stalled} {rest}."
    if mesh < NEGLIGIBLE_GAP / 10:
        return "nothing", f"{rest}. A finer mesh would win next to nothing."
    return "refine", (
        f"A finer mesh can win about {percent(mesh)}: {_TO_REFINE[run.stop_reason]}. "
        f"{rest}; it may shrink too as those change."
    )


def warnings(run: Run) -> list[str]:
    """A sentence for everything that failed, did not converge or does not add up."""
    return [*about_part(run), *about_method(run)]


def about_method(run: Run) -> list[str]:
    """Those of the warnings that say nothing of the part."""
    return [*_about_design(run), *_about_reference(run), *_about_indicator(run)]


def about_part(run: Compared) -> list[str]:
    """The others, which need no design."""
    theirs = run.existing.warnings if run.existing else ()
    existing = [f"The existing design: {doubt}" for doubt in theirs if doubt not in run.warnings]
    return [*about_proof(run), *_about_outline(run), *gap.doubts(run), *existing]


def about_proof(run: Proved) -> list[str]:
    """Those that any proved shape can have."""
    provisos = [proviso.text for proviso in strength.provisos(run)]
    older = []
    if run.part and 0 < run.part.check.proof.rules < RULES:
        older.append(
            "An earlier release judged this part by weaker rules. It left out the stress beside "
            "supports and loads, limited only the mean deflection, took buckling from one mesh, "
            "and knew no bolts that turn. Run it again, or use `twoscale prove` on its DXF."
        )
    return [*alarms(run), *older, *provisos, *run.warnings, *misses(run), *strength.doubts(run)]


def misses(run: Proved) -> list[str]:
    what = "misses a demand" if run.is_made else "is not proved"
    return [f"The part {what}: {remark}" for remark in (run.part.check.remarks if run.part else ())]


def alarms(run: Proved) -> list[str]:
    """The warnings that come first: there is no part, or it would fail."""
    if run.part_error:
        return [f"The part could not be {'made' if run.is_made else 'proved'}: {run.part_error}"]
    return [*strength.alarms(run)]


def in_a_word(run: Proved) -> str:
    if run.part is None:
        return "There is no part" if run.is_made else "There is no proof"
    if not (rules := run.part.check.proof.rules):
        return "The part was not checked for strength"
    holds = strength.does_hold(run)
    if strength.fails(run):
        return f"The part {'meets its limits, but ' if holds else ''}fails under its load"
    if holds is False:
        return "The part does not hold"
    only_if = ", and if ".join(proviso.clause for proviso in strength.provisos(run))
    if holds and rules < RULES:
        return "The part passed the weaker rules of an earlier release"
    if holds:
        return f"The part holds only if {only_if}" if only_if else "The part holds"
    text = "The stiffest part found; no limits were set" if run.is_made else "No limits were set"
    return f"{text}. It carries its load only if {only_if}" if only_if else text


def in_lines(run: Proved) -> list[str]:
    """The verdict and the main figures, for a terminal."""
    lines = [in_a_word(run) + ".", *(f"Warning: {alarm}" for alarm in alarms(run))]
    if run.part:
        share = run.part.check.volume_fraction
        lines.append(f"{'Mass' if run.density else 'Volume'}: {strength.mass_text(run, share)}")
        if (bulk := run.problem.bulk(share) * run.domain_share) != 1:
            lines[-1] += f", {percent(bulk)} of the solid plate"
        if (bound := run.volume_lower_bound) and not run.yardstick:
            lines[-1] += f"; no design under {percent(run.problem.bulk(bound))} meets the limits"
    for check in strength.checks(run):
        lines.append(f"{check.title}: {check.value}" + f" ({check.against})" * bool(check.against))
    return lines + about_pockets(run) + gap.gap_lines(run)


def about_pockets(run: Proved) -> list[str]:
    """What they are, and what it costs to cut them from one side."""
    if not (pockets := run.part and run.part.check.proof.pockets):
        return []
    problem, wording = run.problem, Wording(run.problem, run.units)
    floor = f"{problem.floor * problem.scale.thickness:.6g} {run.units}".rstrip()
    more, warp = pockets.one_side_softening, wording.amount("deflection", pockets.one_side_warp)
    side, cost = "both sides", f"From one side, the loads would move {percent(more)} more"
    if problem.one_sided:
        side, cost = "one side", f"The loads move {percent(more)} more than with both"
    return [
        f"Pockets: {pockets.count}, from {side}, with a floor of {floor}. "
        f"{cost}, as the plate warps by up to {warp}."
    ]


def _listed(noun: str, numbers: list[int]) -> str:
    return f"{noun}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def _about_design(run: Run) -> Iterator[str]:
    best = run.delivered
    unconverged = [step for step in run.steps if not step.convergence.converged]
    for status in dict.fromkeys(step.convergence.status for step in unconverged):
        steps = [step.index for step in unconverged if step.convergence.status == status]
        effect = (
            "The delivered design is valid as verified, but a stiffer one may exist on its mesh."
            if best.index in steps
            else "The delivered step is not affected."
        )
        yield f"The optimiser did not converge at {_listed('step', steps)} ({status}). {effect}"
    if abs(best.volume_fraction - run.problem.volume_fraction) > VOLUME_TOLERANCE:
        yield (
            f"The design has the volume fraction {best.volume_fraction:.5f}, "
            f"not the {run.problem.volume_fraction:g} that was asked for."
        )
    solid = run.problem.solid.area / run.problem.region.area
    if run.yardstick and run.yardstick.kept > solid + VOLUME_TOLERANCE:
        yield (
            "The part's rims and pads leave too little for the thinnest trusses. So the design, "
            "the optimum and lower_bound do not count them; the part's gap does."
        )
    if (change := best.compliance_verified / best.compliance - 1) > VERIFICATION_TOLERANCE:
        yield (
            f"The design is {percent(change)} more compliant on a finer mesh than on its own, "
            "so even the verified compliance may be too low. Refine further."
        )
    if run.lower_bound > best.compliance_verified * (1 + 1e-6):
        yield "The verified compliance is below the lower bound: the mesh is too coarse to trust."


def _about_reference(run: Run) -> Iterator[str]:
    limit, best = run.extrapolation, run.delivered
    if levels := [grid.level for grid in run.grids if not grid.convergence.converged]:
        yield f"The laminate reference did not converge on the grid of {_listed('level', levels)}."
    if not limit.asymptotic:
        yield (
            "The laminate optimum is only a rough estimate, as its series is not yet asymptotic: "
            f"{limit.remark.rstrip('.')}."
        )
    gap = best.compliance_verified - limit.compliance
    slack = limit.uncertainty + 1e-3 * limit.compliance
    if gap < -slack:
        yield "The design is stiffer than the extrapolated optimum, so that optimum is too high."
    elif limit.asymptotic and not (gap - slack) / 2 <= best.gap.estimate <= 2 * (gap + slack):
        yield (
            "The gap estimate and the distance to the laminate optimum differ by more than a "
            "factor of two. Go by the larger."
        )
    if run.laminate and not run.laminate.converged:
        yield "The adaptively refined laminate did not converge. Only its own figure is affected."


def _about_indicator(run: Run) -> Iterator[str]:
    if steps := [step.index for step in run.steps if step.corrects_earlier]:
        yield (
            f"The finer mesh of {_listed('step', steps)} showed that the verified compliance "
            "before it was too low, as happens near narrow loads and supports."
        )
    # The default method uses the indicator for nothing; steps.csv has the count all the same.
    steps = [step.index for step in run.steps if step.indicators.newton_failures]
    if steps and run.plan.method == "paper":
        points = sum(step.indicators.newton_failures for step in run.steps)
        yield (
            f"Newton's method found no laminate nearby at {points:,} points of "
            f"{_listed('step', steps)}. There η, and so the marking, uses the sweeps' laminate."
        )


def _about_outline(run: Proved) -> Iterator[str]:
    if run.part:
        check = run.part.check
        if lost := [hole.text(run.problem.scale) for hole in check.lost_holes]:
            yield (
                f"The part does not keep {some(lost, 12)}. A hole stays closed if it is held or "
                "loaded, has a `solid` rim, or is in the drawing and part.keep_holes covers it."
            )
        yield from check.warnings
        if abs(change := check.proof.mesh_change) >= MOTION_TOLERANCE:
            yield (
                f"The part's compliance still changed by {percent(abs(change))} "
                "between the last two meshes of its check."
            )
