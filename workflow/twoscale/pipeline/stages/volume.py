"""The problem for the design and the reference of a scenario with a part."""

from dataclasses import replace

from twoscale.part.keeping import with_kept
from twoscale.part.results import PartOutcome, PartRequest
from twoscale.problem.scaled import Problem
from twoscale.problem.statics import volume_range

# The share of the rest that a lightest part's design gets at least, beyond the thinnest trusses.
_ROOM = 0.01


def design_problem(problem: Problem, request: PartRequest | None) -> Problem:
    """With all that the part must keep, unless that leaves too little for the thinnest trusses."""
    if request is None:
        return problem
    kept = with_kept(problem, request)
    volume = 1 - _ROOM if request.lightest else problem.volume_fraction
    return kept if volume_range(kept)[0] < volume else problem


def adopt_volume(problem: Problem, part: PartOutcome) -> Problem:
    """At the volume that the lightest part turned out to have, if there is one."""
    share = part.check.volume_fraction if part.check else problem.volume_fraction
    least, most = volume_range(problem)
    return replace(problem, volume_fraction=min(max(share, least + _ROOM * (1 - least)), most))
