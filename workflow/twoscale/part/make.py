"""From a two-scale design to the stiffest outline of its volume."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from shapely.geometry.base import BaseGeometry

from twoscale.optimize.results import Design
from twoscale.part.breakdowns import surviving
from twoscale.part.demands import Demands, feasible_demands
from twoscale.part.goals import objective
from twoscale.part.measures import shortcomings
from twoscale.part.misses import nearest_miss
from twoscale.part.race import raced
from twoscale.part.results import PartError, PartOutcome, PartRequest
from twoscale.part.smooth.bounds import Rules
from twoscale.part.smooth.optimiser import settled
from twoscale.part.starts.offers import Offers, framed
from twoscale.problem.scaled import Problem, rings_of
from twoscale.problem.symmetry import symmetry_of


def make_part(problem: Problem, design: Design, request: PartRequest) -> PartOutcome:
    """An outline that meets every demand, or a PartError that says which it misses, and where."""
    demands = feasible_demands(framed(problem) if problem.one_sided else problem, request)
    return mirrored_if_possible(demands, lambda own: _stiffest(own, design))


def mirrored_if_possible(demands: Demands, make: Callable[[Demands], PartOutcome]) -> PartOutcome:
    problem, request = demands.problem, demands.request
    own = symmetry_of(replace(problem, solid=demands.kept), demands.slack)
    if request.symmetry != "auto" or own == "none":
        return make(demands)
    try:
        return make(Demands(problem, replace(request, symmetry=own), demands.avoided))
    except PartError:
        part = make(demands)
    note = "The problem is symmetric, but no symmetric part was found that meets the demands."
    return replace(part, notes=(*part.notes, note))


def _stiffest(demands: Demands, design: Design) -> PartOutcome:
    causes, misses, goal = list[str](), list[BaseGeometry](), partial(objective, demands)
    if not shortcomings(demands, region := demands.problem.region):
        return PartOutcome(region, profile=demands.profile(region, []))
    for starts in Offers(demands, design).groups():
        for layout in raced(Rules(demands, True), goal, starts, causes):
            with surviving("the last steps", causes):
                trial = settled(layout.best.rules, goal, layout.best.sketch)
                profile = demands.profile(*trial.sketch.exact())
                misses.append(outline := profile.polygon(demands.chord_error))
                if len(rings_of(outline)) == len(profile.rings) and not shortcomings(
                    demands, outline
                ):
                    return PartOutcome(outline, profile=profile)
    if misses:
        raise nearest_miss(demands, misses)
    raise PartError(
        f"its outline degenerated ({causes[-1]})", "Try another part.min_width or spacing"
    )
