"""Whether a part holds: its checks for people, its alarms, and what the verdict relies on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from twoscale.problem.errors import significant, some
from twoscale.problem.joints import turning
from twoscale.proof.convergence import BUCKLING_TOLERANCE, MOTION_TOLERANCE, STRESS_TOLERANCE
from twoscale.proof.findings import Finding, Limits, findings, stress_of
from twoscale.proof.results import Proof
from twoscale.proof.wording import Wording
from twoscale.results.run import Proved

_TITLES = {
    "deflection": "Deflection",
    "mean_deflection": "Mean deflection",
    "place": "Deflection of limits.places[{}]",
    "stress": "Peak stress",
    "buckling_in_plane": "Buckling in the plane",
    "buckling_out_of_plane": "Buckling sideways",
}
_WEAKER = {"bolt": "bolts that turn", "pin": "supports that tilt", "mirror": "a line of symmetry"}


def percent(share: float) -> str:
    return f"{100 * share:.{2 if abs(share) < 0.00995 else 1}f} %"


def does_hold(run: Proved) -> bool | None:
    if run.limits is None:
        return None
    return run.part is not None and run.part.check.holds(run.problem, run.limits)


def is_sound(run: Proved) -> bool:
    """Whether nothing speaks against the part, with limits or without."""
    has_faults = run.part is None or bool(run.part.check.remarks)
    return does_hold(run) is not False and not has_faults and not fails(run)


def mass_of(run: Proved, volume_fraction: float | None = None) -> float | None:
    """Without a share, that of the solid domain."""
    return run.density and run.density * _volume(run, volume_fraction)


def mass_text(run: Proved, volume_fraction: float | None = None) -> str:
    """Without a density, the volume."""
    if (mass := mass_of(run, volume_fraction)) is None:
        volume = _volume(run, volume_fraction)
        return f"{significant(volume, 4)} {run.units}{'³' * bool(run.units)}".rstrip()
    if run.units and (mass_of(run) or 0) < 1:
        return f"{significant(1000 * mass, 3)} g"
    return significant(mass, 3) + " kg" * bool(run.units)


def _volume(run: Proved, share: float | None) -> float:
    return (
        run.problem.material(1) / run.domain_share if share is None else run.problem.material(share)
    )


@dataclass(frozen=True)
class Check:
    """One line for people. Without a limit it is set against failure: yielding, or a load factor
    of 1. Its `usage` is None if there is nothing to set it against."""

    title: str
    value: str
    against: str
    usage: float | None


def checks(run: Proved) -> list[Check]:
    wording, rows = Wording(run.problem, run.units), []
    for finding, failing in _paired(run):
        kind, value = finding.kind, finding.found.value
        text = wording.amount(kind, value)
        if value == math.inf:
            text = "none" if finding.buckles else "sharp corner"
        elif finding.buckles:
            text += " × the load"
        used, against = finding if finding.limit else failing, ""
        if used.limit:
            word = "at least" if finding.buckles else "at most" if finding.limit else "yields at"
            against = f"{word} {wording.amount(kind, used.limit)}"
        if kind == "stress" and failing.limit and 0 < value < math.inf:
            against += f"; safety factor {significant(failing.limit / value, 3)}"
        if used.limit or not finding.buckles:
            title = _TITLES[kind].format(finding.number)
            rows.append(Check(title, text, against, used.usage if used.limit else None))
    return rows


def alarms(run: Proved) -> Iterator[str]:
    """A sentence for each limit that the part passes, and each way in which it fails."""
    if not (run.part and run.part.request.judged):
        return
    wording, proof = Wording(run.problem, run.units), run.part.check.proof
    for finding, failing in _paired(run):
        remedy = ""
        if finding.kind == "buckling_out_of_plane" and proof.thickness:
            aim = "meets the limit" if (finding.limit or 0) > 1 else "just carries the load"
            thickness = wording.thickness(proof.thickness)
            remedy = f" Under the same forces, this outline {aim} if it is {thickness} thick"
            remedy += ", and its floor thicker in proportion." if run.problem.floor else "."
        if run.limits and finding.usage > 1:
            if run.is_made and not run.part.request.lightest and finding.found.value < math.inf:
                remedy += " Raise volume_fraction, or leave it out to get the lightest that holds."
            yield f"The part does not hold: {wording.passed(finding, run.limits)}.{remedy}"
        if finding.kind == "stress" and (found := _yielding(run, proof)):
            advice = f" {'Lower' if finding.limit else 'Set'} limits.stress." * run.is_made
            yield (
                f"The part yields under its load: {wording.reached(found)}, and the yield strength "
                f"is {wording.amount('stress', found.limit or 0)}.{advice}"
            )
        elif finding.buckles and failing.usage > 1 >= finding.usage:
            yield f"The part buckles under its load: {wording.reached(failing)}.{remedy}"
    corners = [run.problem.scale.text(corner) for case in proof.cases for corner in case.corners]
    can_leave = run.is_made and not run.problem.floor
    other_way = ", or set limits.stress so that the part leaves it" if can_leave else ""
    if corners := list(dict.fromkeys(corners)):
        yield (
            f"The part has a sharp inner corner at {some(corners)}, where the stress has no finite "
            f"peak. Round it in the drawing{other_way}."
        )


def doubts(run: Proved) -> Iterator[str]:
    """A sentence for each figure that has not converged, where that could matter."""
    for finding, failing in _paired(run) if run.part and run.part.request.judged else ():
        tolerance = STRESS_TOLERANCE if finding.kind == "stress" else MOTION_TOLERANCE
        tolerance = BUCKLING_TOLERANCE if finding.buckles else tolerance
        if finding.found.error >= tolerance and max(finding.usage, failing.usage) > 0.5:
            title = _TITLES[finding.kind].format(finding.number)
            yield (
                f"{title} has not converged with the mesh. A doubt of {finding.found.error:.1%} "
                "counts against the part."
            )


def fails(run: Proved) -> bool:
    """Whether the part buckles under its load, or yields elsewhere than in sharp corners."""
    return bool(run.part and _failing(run, run.part.check.proof))


@dataclass(frozen=True)
class Proviso:
    """What the verdict relies on: as a `clause` for the banner, and in full."""

    clause: str
    text: str


def provisos(run: Proved) -> list[Proviso]:
    if not (run.part and run.part.request.judged and is_sound(run)):
        return []
    proof, found = run.part.check.proof, []
    if (turned := turning(run.problem)) and (outcome := _if_turned(run, proof)):
        pairs = enumerate(zip(run.problem.supports, turned.supports, strict=True))
        changed = {n: new.joint for n, (old, new) in pairs if new.joint != old.joint}
        weaker = " and ".join(dict.fromkeys(_WEAKER[str(joint)] for joint in changed.values()))
        names = some([f"supports[{number}]" for number in changed])
        text = (
            f"No `joint` is named for {names}, so the proof takes that to be rigid: welded, and "
            f"clamped sideways. With {weaker}, {outcome}. Name the joints as they will be made."
        )
        found.append(Proviso(f"its joints are rigid: with {weaker}, {outcome}", text))
    if any(case.tips for case in proof.cases):
        text = (
            "The supports leave the part free to tip over as a whole, and its loads would tip it. "
            "The buckling factors take it to be held against that where the loads act."
        )
        found.append(Proviso("it is kept from tipping over on its supports", text))
    return found


def _if_turned(run: Proved, proof: Proof) -> str:
    """What would go wrong with joints that turn, if anything."""
    if not (other := proof.turned and proof.turned.proof):
        return "it is a mechanism" if proof.turned else ""
    passed = [f for f in findings(run.problem, other, run.limits) if f.usage > 1]
    worst = {finding.kind: finding for finding in (*_failing(run, other), *passed)}
    return " and ".join(map(Wording(run.problem, run.units).briefly, worst.values()))


def _failing(run: Proved, proof: Proof) -> list[Finding]:
    found = [f for f in findings(run.problem, proof, _failure(run)) if f.buckles and f.usage > 1]
    return [*filter(None, [_yielding(run, proof)]), *found]


def _yielding(run: Proved, proof: Proof) -> Finding | None:
    found = [
        stress_of(number, case, _failure(run).stress) for number, case in enumerate(proof.cases)
    ]
    return max((f for f in found if f.usage > 1), key=lambda f: f.usage, default=None)


def _failure(run: Proved) -> Limits:
    is_judged = run.part and run.part.request.judged
    strength = run.strength and run.strength / run.problem.scale.stress
    return Limits(stress=strength, buckling=1.0 if is_judged else None)


def _paired(run: Proved) -> list[tuple[Finding, Finding]]:
    """Each finding against its limit, and against failure."""
    if run.part is None:
        return []
    failure, pairs = _failure(run), []
    for finding in findings(run.problem, run.part.check.proof, run.limits):
        limit = failure.stress if finding.kind == "stress" else None
        pairs.append(
            (finding, replace(finding, limit=failure.buckling if finding.buckles else limit))
        )
    return pairs
