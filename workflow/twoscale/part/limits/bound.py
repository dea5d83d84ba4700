"""The bound on a part's volume, and the refusal that follows from it."""

from twoscale.part.keeping import with_kept
from twoscale.part.results import PartError, PartRequest
from twoscale.problem.scaled import Problem
from twoscale.yardstick.volume_bound import least_volume


def volume_bound(problem: Problem, request: PartRequest) -> float | None:
    """The volume fraction that no design gets under, with all that the part must keep. It is
    infinite if none meets the limits, and None without limits."""
    return least_volume(with_kept(problem, request), request.limits) if request.limits else None


def check_bound(problem: Problem, request: PartRequest, bound: float) -> None:
    """Raises a PartError if there is less material than the limits need."""
    if bound > 1:
        cause = "no design within this domain meets the limits together, by the bound on its volume"
        raise PartError(cause, "Take a thicker plate, or less load")
    if not request.lightest and bound > problem.volume_fraction:
        cause = (
            f"no design with less than {bound:.1%} of the domain meets the limits, "
            f"and volume_fraction is {problem.volume_fraction:.1%}"
        )
        raise PartError(cause, "Raise it, or leave it out to get the lightest part that holds")
