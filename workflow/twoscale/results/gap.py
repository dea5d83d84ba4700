"""How far a part is above the best design that keeps the same rims and pads, and why."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from twoscale.problem.errors import significant
from twoscale.problem.quantities import unit_name
from twoscale.proof.findings import findings
from twoscale.results.run import Part, Proved
from twoscale.results.strength import mass_text, percent
from twoscale.yardstick.results import Yardstick

# Below this share, a gap is not worth another run.
NEGLIGIBLE_GAP = 0.01
# A limit of which the part takes this share has shaped it.
_NEAR = 0.9


@dataclass(frozen=True)
class Cause:
    """What the gap is `owed_to`, and the `remedy` if the scenario has one."""

    key: str
    owed_to: str
    remedy: str = ""


@dataclass(frozen=True)
class PartGap:
    """The `share` by which the part is above the `best`, give or take `uncertainty`. That is a
    volume fraction, or a compliance in the user's units; `against` names it for people."""

    share: float
    uncertainty: float
    of: Literal["mass", "compliance"]
    best: float
    against: str
    causes: tuple[Cause, ...]

    @property
    def figure(self) -> str:
        words = ("heavier", "lighter") if self.of == "mass" else ("more compliant", "stiffer")
        return f"{percent(abs(self.share))} {words[self.share < 0]}"

    @property
    def reason(self) -> str:
        owed = [cause.owed_to for cause in self.causes]
        listed = ", and to ".join(filter(None, [", to ".join(owed[:-1]), *owed[-1:]]))
        return f"The gap is owed to {listed}." if owed else ""

    @property
    def advice(self) -> str:
        remedies = [cause.remedy for cause in self.causes if cause.remedy]
        if self.share < NEGLIGIBLE_GAP or not remedies:
            other = "wider limits" if self.of == "mass" else "more material"
            return f"Only {other}, more room or other supports would make a real difference."
        return f"To narrow it, {', or '.join(remedies)}."


def gap_of(run: Proved) -> PartGap | None:
    if not (run.part and (stick := run.yardstick)):
        return None
    problem, check = run.problem, run.part.check
    keeping = "with the same rims and pads"
    of: Literal["mass", "compliance"]
    if run.part.request.lightest:
        of, best = "mass", max(stick.least, run.volume_lower_bound or 0, stick.kept)
        ratio = problem.bulk(check.volume_fraction) / problem.bulk(best)
        doubt = (1 - problem.floor) * stick.uncertainty / problem.bulk(best)
        against = f"the lightest laminate within the limits, {keeping}: {mass_text(run, best)}"
    else:
        of, best = "compliance", problem.scale.compliance * stick.least
        ratio, doubt = check.compliance / stick.least, stick.uncertainty / stick.least
        amount = f"{significant(best, 4)} {unit_name('moment', run.units)}".rstrip()
        against = f"the stiffest laminate of its mass, {keeping}: {amount}"
    causes = tuple(_causes(run, run.part, stick)) if ratio - 1 >= NEGLIGIBLE_GAP else ()
    return PartGap(ratio - 1, ratio * doubt, of, best, against, causes)


def gap_facts(run: Proved) -> dict[str, Any]:
    """The keys of summary.json's `part`."""
    if not ((gap := gap_of(run)) and run.yardstick):
        return {"gap": None, "gap_details": None}
    details = {
        "of": gap.of,
        "best": gap.best,
        "uncertainty": gap.uncertainty,
        "converged": run.yardstick.converged,
        "kept": run.yardstick.kept,
        "owed_to": [cause.key for cause in gap.causes],
    }
    return {"gap": gap.share, "gap_details": details}


def gap_lines(run: Proved) -> list[str]:
    """For a terminal."""
    if not (gap := gap_of(run)):
        return []
    return [f"Gap: {gap.figure} than {gap.against}", f"{gap.reason} {gap.advice}".strip()]


def doubts(run: Proved) -> Iterator[str]:
    if not ((gap := gap_of(run)) and run.yardstick):
        return
    if not run.yardstick.converged:
        yield "The laminate for the part's gap did not converge, so the gap is only rough."
    elif gap.uncertainty == math.inf:
        yield "The laminate for the part's gap was found on one mesh alone, so the gap is rough."
    elif gap.share < -max(gap.uncertainty, NEGLIGIBLE_GAP):
        yield "The part beats the laminate for its gap, so that laminate is not the best."


def _causes(run: Proved, part: Part, stick: Yardstick) -> Iterator[Cause]:
    request, proof = part.request, part.check.proof
    near = {f.kind for f in findings(run.problem, proof, request.limits) if f.usage > _NEAR}
    narrower = "lower part.min_width"
    if is_governed := stick.slender > 0.5 or (request.lightest and not near):
        how = f"{100 * stick.slender:.0f} % of the bars' mass is at it"
        how = how if stick.slender > 0.5 else "no limit is reached"
        yield Cause("min_width", f"the least width, which governs ({how})", narrower)
    if "buckling_out_of_plane" in near:
        yield Cause("buckling", "the limit on buckling sideways", "take a thicker plate")
    elif "buckling_in_plane" in near:
        yield Cause("buckling", "the limit on buckling")
    if request.lightest and "stress" in near:
        yield Cause("stress_peaks", "peaks of stress")
    elif not request.lightest and any(not kind.startswith("buckling") for kind in near):
        yield Cause("limits", "the limits on stress or movement")
    if stick.idle_holes and not run.problem.floor:
        remedy = "list holes that you do not need in part.drop_holes"
        yield Cause("idle_holes", "the bars that tie in unloaded holes", remedy)
    if request.symmetry not in ("auto", "none"):
        yield Cause("symmetry", "the symmetry that was asked for", "leave part.symmetry out")
    if run.problem.one_sided:
        yield Cause("one_sided", "the warping of pockets cut from one side", "cut them from both")
    if not is_governed:
        # Bars that buckle or meet in peaks gain nothing by being finer.
        gains = not any(kind.startswith(("buckling", "stress")) for kind in near)
        yield Cause("bars", "having a few bars in the place of a fine net", narrower * gains)
