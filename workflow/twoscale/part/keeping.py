"""The material that every part of a problem has: solid regions, rims and pads."""

from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.results import PartRequest
from twoscale.problem.mirrors import Mirrors
from twoscale.problem.scaled import Problem, areas_only, lengths

# A support shorter than this share of the longest side is in contact all along.
_SHORT_SUPPORT = 0.15


class Keeping:
    """The lines that are `loaded`, `held`, and `watched` by a limit of their own. The holes that
    they touch are `rimmed`, and so are the `idle` ones that are to stay.

    `kept` has the solid regions, the rims, and the pads under all these lines but long supports.
    """

    def __init__(self, problem: Problem, request: PartRequest) -> None:
        self.loaded = shapely.multilinestrings(np.concatenate([q.segments for q in problem.loads]))
        lines = [shapely.multilinestrings(support.segments) for support in problem.supports]
        # Merged, since buffering a circle's segments one by one is slow.
        self.held = shapely.line_merge(shapely.union_all(lines))
        self.watched = shapely.union_all([*map(shapely.multilinestrings, problem.watched)])
        acting = [self.loaded, self.held, self.watched]
        is_used = [shapely.dwithin(hole.area, acting, 1e-9).any() for hole in problem.holes]
        holes = list(enumerate(problem.holes))
        self.idle = [hole for n, hole in holes if request.keeps(n, hole) and not is_used[n]]
        self.rimmed = [hole for n, hole in holes if is_used[n]] + self.idle

        short = [
            line
            for line, support in zip(lines, problem.supports, strict=True)
            if lengths(support.segments).sum() < _SHORT_SUPPORT
            or shapely.line_merge(line).is_closed
        ]
        padded = shapely.line_merge(shapely.union_all([self.loaded, *short, self.watched]))
        width, edges = request.min_width, [hole.area for hole in self.rimmed]
        # A pad that went on beyond its line's end would jut out as a toe.
        pads = [
            line.buffer(width, cap_style="flat" if line.length > width else "round")
            for line in shapely.get_parts(padded)
        ]
        rims = shapely.buffer(shapely.simplify(edges, request.chord_error), width)
        pieces = shapely.get_parts(areas_only(shapely.union_all([*pads, *rims]) & problem.region))
        # What reaches across a narrow slot is no part of a rim or a pad.
        own = np.unique(shapely.STRtree(pieces).query([padded, *edges], "dwithin", 1e-9)[1])
        self.kept: BaseGeometry = areas_only(shapely.union_all([*pieces[own], problem.solid]))


def with_kept(problem: Problem, request: PartRequest) -> Problem:
    """The problem whose solid regions are all that its part must keep."""
    mirrors = Mirrors.about(problem.region, request.symmetry)
    kept = mirrors.with_images(Keeping(problem, request).kept)
    return replace(problem, solid=areas_only(kept & problem.region))
