"""The bound on a part's volume, and the refusal that follows from it."""

from twoscale.part.results import PartError, PartRequest, VolumeBound
from twoscale.problem.scaled import Problem
from twoscale.proof.findings import Limits
from twoscale.yardstick.volume_bound import least_volume


def volume_bound(problem: Problem, limits: Limits) -> VolumeBound:
    """It counts the problem's solid regions, so give it the problem `with_kept`."""
    return VolumeBound(least_volume(problem, limits), problem.case_weights)


def check_bound(problem: Problem, request: PartRequest, bound: VolumeBound) -> None:
    """Raises a PartError if there is less material than the limits need."""
    if bound.volume_fraction > 1:
        cause = "no design within this domain meets the limits together, by the bound on its volume"
        raise PartError(cause, "Take a thicker plate, or less load")
    if not request.lightest and bound.volume_fraction > problem.volume_fraction:
        cause = (
            f"no design with less than {bound.volume_fraction:.1%} of the domain meets the limits, "
            f"and volume_fraction is {problem.volume_fraction:.1%}"
        )
        raise PartError(cause, "Raise it, or leave it out to get the lightest part that holds")
