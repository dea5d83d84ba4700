"""The places whose movement is limited, and the pulls that measure the worst of it."""

import numpy as np
import shapely

from twoscale.macro.boundary import stretches
from twoscale.macro.element import evaluate, shapes
from twoscale.problem.scaled import Floats, Problem, lengths, segments_of
from twoscale.proof.findings import Limits
from twoscale.yardstick.plate import Plate

# Movements are means over stretches of at most this length.
_STRETCH = 0.01
# A segment's share changes by a power of its movement over the others'. That must be low on a soft
# edge and high on a rim, so it grows until the share swings back. A step is at most e^½.
_FIRST_POWER, _MOST_POWER, _GROWTH, _MOST_STEP = 2.0, 10.0, 1.2, 0.5
# Of an even share. None falls too far to come back.
_LEAST_SHARE = 1e-3


def _limited_places(problem: Problem, limits: Limits) -> tuple[Floats, Floats]:
    """Short segments (n, 2, 2), and the limit on each.

    A laminate can tie an unloaded rim to a support by hairs that weigh nothing. So `deflection`
    counts only on the loads, and on the pieces of kept material that they act on.
    """
    places = list(zip(map(shapely.multilinestrings, problem.watched), limits.places, strict=True))
    if limits.deflection:
        loaded = shapely.multilinestrings(np.concatenate([q.segments for q in problem.loads]))
        pieces = shapely.get_parts(problem.solid)
        edges = shapely.boundary(pieces[shapely.dwithin(pieces, loaded, 1e-9)])
        places += [(line, limits.deflection) for line in (loaded, *edges)]
    cut = [segments_of(shapely.segmentize(line, _STRETCH)) for line, _ in places]
    most = np.repeat([limit for _, limit in places], [len(segments) for segments in cut])
    return np.concatenate([np.zeros((0, 2, 2)), *cut]), most


class Movements:
    """Each case pulls on the `segments` as they move, in shares that gather on the worst."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.segments, self._most = _limited_places(problem, limits)
        shape = len(problem.case_names), len(self.segments)
        self._shares: Floats = np.ones(shape) / max(shape[1], 1)
        self._powers: Floats = np.full(shape, _FIRST_POWER)
        self._lead: Floats = np.zeros(shape)

    def place_on(self, plate: Plate) -> None:
        """Its cases are the problem's, and then as many for the pulls."""
        cut = stretches(plate.tree, self.segments)
        self._plate, self._at = plate, cut.samples(plate.tree)
        self._segment = cut.segment.repeat(len(self._at.cell) // len(cut.cell))
        over = (lengths(self.segments) * self._most)[self._segment]
        self._weights = (self._at.weight / over)[:, None]

    def pull(self, displacement: Floats) -> tuple[Floats, float]:
        """Load the plate. Returns the share of the limits that each case takes where it is pulled,
        and the highest share anywhere."""
        cases, at = len(self._shares), self._at
        values = evaluate(displacement[:cases], shapes, at.cell, at.local) * self._weights
        moves = np.add.reduceat(values, np.unique(self._segment, return_index=True)[1], axis=1)
        usages = np.linalg.norm(moves, axis=2) + 1e-300
        self._shift_shares(usages)
        for case, pulls in enumerate((self._shares / usages)[..., None] * moves, cases):
            self._plate.reload(case, at, pulls[self._segment] * self._weights)
        return (self._shares * usages).sum(axis=1), float(usages.max())

    def _shift_shares(self, usages: Floats) -> None:
        lead = np.log(usages / (self._shares * usages).sum(axis=1, keepdims=True))
        grown = np.minimum(_GROWTH * self._powers, _MOST_POWER)
        self._powers, self._lead = np.where(lead * self._lead < 0, self._powers / 2, grown), lead
        shares = self._shares * np.exp((self._powers * lead).clip(-_MOST_STEP, _MOST_STEP))
        shares = np.maximum(shares, _LEAST_SHARE / usages.shape[1])
        self._shares = shares / shares.sum(axis=1, keepdims=True)
