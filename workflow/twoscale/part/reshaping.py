"""A layout on its way to a part. In each round it may lose idle material; then it is fitted with
lines and arcs anew, and optimised. So it drops bars and stubs, and opens holes."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.bracing import braced
from twoscale.part.breakdowns import surviving
from twoscale.part.demands import Demands
from twoscale.part.narrows import stretches
from twoscale.part.repairs import ROUGH, opened, repaired
from twoscale.part.rough import Rough
from twoscale.part.smooth.bounds import Rules
from twoscale.part.smooth.optimiser import CHEAP, ROUGHEST, Trial, optimised
from twoscale.part.smooth.response import Goal
from twoscale.part.smooth.sketching import sketch_of
from twoscale.problem.scaled import areas_only

# Material is idle if it stores less than this share of the part's median energy.
_IDLE = 0.25
# In least widths: a bar this thin may be there only because it cannot get thinner.
_THIN = 1.2
# A cut that costs more than this factor at first is not worth the steps.
_SETBACK = 1.04
# Each round's fit and forecasts are finer than the last by this factor.
_FINER = 0.65
# The least that a corner must be worth, as `sketch_of` counts.
_CORNER = 0.03


class Layout:
    """`best` is its best trial after so many `rounds`."""

    def __init__(self, rules: Rules, goal: Goal, shape: BaseGeometry) -> None:
        self._rules, self._goal, self.rounds = rules, goal, 0
        self.best, self._price = self._fitted(shape), float(CHEAP)
        # What has been cut in vain.
        self._needed: BaseGeometry = shapely.Polygon()

    @property
    def merit(self) -> float:
        return self.best.merit(self._price)

    @property
    def _error(self) -> float:
        return ROUGHEST * _FINER**self.rounds

    def advance(self, steps: int) -> None:
        before, cut = self.best, shapely.Polygon()
        with surviving("a layout's round"):
            trial, cut = self._lightened() if self.rounds else (before, cut)
            trial, self._price = optimised(trial, steps, self._price, self._error)
            self.best = min(trial, before, key=lambda one: one.merit(self._price))
        if self.best is before:
            self._needed = self._needed.union(cut)
        self.rounds += 1

    def _lightened(self) -> tuple[Trial, BaseGeometry]:
        """The best trial fitted anew, after the first of a few cuts that does it little harm; and
        that cut."""
        mirrors, shape = self._rules.demands.mirrors, self.best.shape
        for cut in islice(self._cuts(), 3):
            with surviving("a cut"):
                trial = self._fitted(shape.difference(mirrors.with_images(cut)))
                is_gone = trial.shape.intersection(cut).area < cut.area / 2
                if is_gone and trial.hope < _SETBACK * self.best.hope:
                    return trial.freed(), cut
            if shapely.get_num_geometries(cut) == 1:
                self._needed = self._needed.union(cut)
        return self._fitted(shape).freed(), shapely.Polygon()

    def _cuts(self) -> Iterator[BaseGeometry]:
        """All that is idle at once, then its idler half, and then single pieces that bear less
        than most of the part."""
        pieces, shares = spare_pieces(self._rules.demands, self.best.shape)
        is_open = shapely.area(shapely.difference(pieces, self._needed)) > shapely.area(pieces) / 2
        pieces, count = pieces[is_open], int((shares[is_open] < _IDLE).sum())
        yield from (shapely.union_all(pieces[:n]) for n in (count, count // 2) if n > 2)
        yield from pieces[shares[is_open] < 1]

    def _fitted(self, shape: BaseGeometry) -> Trial:
        demands = self._rules.demands
        shape = repaired(demands, shape)
        shape = braced(demands, shape) if self._rules.bracing else shape
        # Limits need more corners: a fillet that spreads the stress is no single arc.
        price = max(self._error, _CORNER) / (2 if demands.request.limits else 1)
        return Trial(self._rules, self._goal, sketch_of(demands, shape, price))


def spare_pieces(demands: Demands, shape: BaseGeometry) -> tuple[np.ndarray, np.ndarray]:
    """What might be cut from the shape's half, the idlest first: thin bars, and idle bars, stubs
    and windows. And the energy of each, over the part's median."""
    triangles, energy = Rough(demands, shape).triangles()
    areas, width, play = shapely.area(triangles), demands.width, 3 * ROUGH * demands.width
    energy /= np.quantile(energy, 1 / 2, weights=areas, method="inverted_cdf")
    idle = shapely.union_all(shapely.buffer(triangles[energy < _IDLE], play, quad_segs=1))
    idle, kept = demands.mirrors.with_images(idle) & shape, demands.kept.buffer(play, 2)

    def bars(area: BaseGeometry) -> np.ndarray:
        """Its pieces that are mostly free. Of a mere skin, only the optimiser takes anything."""
        pieces = shapely.get_parts(areas_only((area & shape) - kept, width**2))
        free = shapely.intersection(shapely.boundary(pieces), shape.boundary.buffer(play, 1))
        is_free = 2 * shapely.length(free) > shapely.length(pieces) + width
        return shapely.buffer(pieces[is_free], play, quad_segs=1)

    loose = shapely.union_all([*bars(idle), *bars(idle - opened(shape, 3 * width))])
    thin = shapely.union_all(stretches(demands.necks(shape, _THIN * width), 2 * width))
    windows = opened((idle - loose - kept) & shape.buffer(-width), 2 * demands.hole)
    pieces = [loose, windows, *bars(thin - loose)]
    pieces = shapely.get_parts([demands.mirrors.half(areas_only(piece)) for piece in pieces])
    piece, triangle = shapely.STRtree(triangles).query(pieces, "intersects")
    shared = shapely.area(shapely.intersection(pieces[piece], triangles[triangle]))
    stored, area = (np.bincount(piece, shared * f, len(pieces)) for f in (energy[triangle], 1))
    order = np.argsort(shares := stored[area > 0] / area[area > 0])
    return pieces[area > 0][order], shares[order]
