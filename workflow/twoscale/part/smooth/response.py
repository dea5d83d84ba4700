"""What the optimiser is told of an outline: values, each beside its gradient."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from twoscale.part.smooth.samples import Samples
from twoscale.part.smooth.sketch import Sketch
from twoscale.problem.scaled import Floats, Ints

# A place that is this near its limit is heeded at once; and at most so many at a time.
NEARLY, _MOST = 0.85, 80


class Limit:
    """One `kind` of limit, at what may be thousands of places, of which a step heeds a few.

    `excess` is the logarithm of each place's value over the limit, and `rates` its derivative by
    a step of the nodes. One of the `places` (n, x y case) stands for those within its size.
    """

    def __init__(
        self, kind: str, excess: Floats, rates: LinearOperator, places: Floats, sizes: Floats
    ) -> None:
        self.kind, self.excess, self.places = kind, excess, places
        self.rates, self._sizes = rates, sizes
        self.heeded: Ints = np.zeros(0, int)
        self.gradients: Floats = np.zeros((0, rates.shape[1]))

    def heed(self, step: Floats | None = None, overlooked: float = 0.0) -> bool:
        """Take up the places with the highest values; or those that this step would raise above
        the heeded ones by more than may be `overlooked`. Returns whether there were any."""
        if step is None:
            values, level = self.excess, min(self.excess.max(), 0) + np.log(NEARLY)
        else:
            values = self.excess + self.rates @ step.ravel()
            level = values[self.heeded].max(initial=0) + overlooked
        if len(high := np.flatnonzero(values > level)):
            new = high[self._spaced(high, values[high])]
            rows = self.rates.rmatmat(1.0 * (np.arange(len(values))[:, None] == new)).T
            self.heeded, self.gradients = np.r_[self.heeded, new], np.r_[self.gradients, rows]
        return bool(len(high))

    def _spaced(self, high: Ints, values: Floats) -> Ints:
        """The highest, each standing for those around it; further around, if they are many."""
        places, reach = self.places[high], self._sizes[high]
        search, order = cKDTree(places), np.argsort(-values, kind="stable")
        while True:
            is_open, chosen = np.ones(len(places), bool), []
            for place in order:
                if is_open[place]:
                    chosen.append(place)
                    is_open[search.query_ball_point(places[place], reach[place])] = False
            if len(chosen) <= _MOST:
                return np.array(chosen)
            reach = reach * (len(chosen) + 1) / _MOST


@dataclass(frozen=True)
class Response:
    """The objective's `value`, and its `slope` at each sample: what it gains for each area by
    which the outline moves outward there. `memo` is handed to the goal at the next step."""

    value: float
    slope: Floats
    limits: Sequence[Limit] = ()
    memo: Any = None


# Of a sketch, its area and its samples; and the memo of the step before.
Goal = Callable[[Sketch, BaseGeometry, Samples, Any], Response]
