"""An outline proved, and measured against what was asked of it."""

from collections.abc import Iterator
from contextlib import contextmanager

import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.bracing import STOUT, stalks
from twoscale.part.demands import Demands
from twoscale.part.measures import (
    lost_holes,
    shortcomings,
    smallest_hole,
    symmetry_of,
    thinnest_bar,
)
from twoscale.part.results import PartCheck, PartError, PartRequest, body_of
from twoscale.problem.errors import some
from twoscale.problem.holes import holes_of
from twoscale.problem.profile import Profile
from twoscale.problem.scaled import Problem
from twoscale.proof.plate.plane import BREAKDOWNS
from twoscale.proof.plate.prove import prove


@contextmanager
def solving(outline: BaseGeometry) -> Iterator[None]:
    """A breakdown within the block is a PartError."""
    try:
        yield
    except BREAKDOWNS as error:
        advice = "Try another part.min_width or spacing"
        cause = f"its outline could not be solved ({error})"
        raise PartError(cause, advice, outline=outline) from error


def check_part(problem: Problem, profile: Profile, request: PartRequest) -> PartCheck:
    with solving(outline := profile.polygon(request.chord_error)):
        demands, body = Demands(problem, request), body_of(problem, outline)
        proof = prove(problem, profile, request.brief)
        return PartCheck(
            proof=proof,
            volume_fraction=outline.area / problem.region.area,
            thinnest_bar=thinnest_bar(demands, outline),
            smallest_hole=smallest_hole(demands, outline),
            pieces=int(shapely.get_num_geometries(body)),
            holes=len(holes_of(body)),
            remarks=(*shortcomings(demands, outline), *proof.faults),
            lost_holes=tuple(lost_holes(demands, body)),
            warnings=(*demands.warnings(), *_about_stalks(demands, outline)),
            symmetry=symmetry_of(demands, outline),
        )


def _about_stalks(demands: Demands, outline: BaseGeometry) -> list[str]:
    holes = [hole.text(demands.problem.scale) for s in stalks(demands, outline) for hole in s.holes]
    warning = (
        f"A single bar under {STOUT:g} times min_width holds {some(list(dict.fromkeys(holes)))}: "
        "the volume or the domain left no room for a second."
    )
    return [warning] if holes else []
