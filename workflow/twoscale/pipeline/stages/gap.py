"""What a part's gap is measured against. It waits for the part alone."""

from dataclasses import replace

from twoscale.part.keeping import Keeping, with_kept
from twoscale.part.results import PartOutcome, PartRequest
from twoscale.problem.scaled import Problem
from twoscale.yardstick.measure import measure
from twoscale.yardstick.results import Measured


def measure_gap(problem: Problem, part: PartOutcome, request: PartRequest) -> Measured:
    """A lightest part that does not hold has no yardstick: its mass says nothing."""
    limits = request.limits if request.lightest else None
    if not (check := part.check) or (limits and not check.holds(problem, limits)):
        return Measured()
    kept = replace(with_kept(problem, request), volume_fraction=check.volume_fraction)
    yardstick = measure(kept, part.outline, check.proof, request.min_width, limits)
    return Measured(replace(yardstick, idle_holes=len(Keeping(problem, request).idle)))
