"""What a density run is after: stiffness, and each limit on movement and stress."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse

from twoscale.micro.tensors import VON_MISES
from twoscale.part.demands import Demands
from twoscale.part.starts.pixels import Pixels
from twoscale.problem.scaled import TINY, Floats, load_totals
from twoscale.proof.findings import Limits

_VOID = 1e-6
# The power of the norm that stands for a largest value. A higher one swings.
_POWER = 8
# Beside the compliance: the least weight of all limits together, and the most of one.
_LEAST, _MOST = 0.05, 8.0
# A shaped outline's peak stress over the usual stress of its bars.
_PEAK = 1.3


class _Term(NamedTuple):
    """A limit's usage in each case, and the slopes of its logarithm: by the unknowns and by each
    cell's density."""

    usage: Floats
    pull: Floats
    direct: Floats | float = 0.0


class Aims:
    """The logarithm of the compliance, plus that of each limit's usage in each case, with a weight
    that grows while that limit governs. `most_used` is the greatest usage at the last call.

    Only what is kept has its movement limited, and only the rest its stress: pixels cannot show
    the stress at a hole.
    """

    def __init__(self, demands: Demands, pixels: Pixels) -> None:
        self._pixels, self._is_lightest = pixels, demands.request.lightest
        self._limits = limits = demands.request.limits or Limits()
        places = [(limits.deflection, shapely.get_coordinates(demands.kept))]
        places += zip(limits.places, (line[:, 0] for line in demands.problem.watched), strict=True)
        self._moving = [
            (limit, sparse.kron(pixels.values_at(points), np.eye(2), "csr"))
            for limit, points in places
            if limit
        ]
        self._is_free = (pixels.cover(demands.kept) == 0)[pixels.cells]
        self._weights: Floats = np.array(_MOST if self._is_lightest else 1.0)
        self.most_used = 1.0

    def gain(self, density: Floats, penalty: float) -> Floats:
        """What the sum falls by as each pixel's density grows."""
        pixels, problem, limits = self._pixels, self._pixels.problem, self._limits
        moved = pixels.solve(_VOID + problem.bulk(density**penalty))
        own, works = density[pixels.cells], (pixels.forces * moved).sum(axis=0)
        adjoint = moved * problem.case_weights / (works @ problem.case_weights)
        terms, direct = [_movement(moved, *limited) for limited in self._moving], 0 * own
        if mean := limits.mean_deflection:
            terms.append(_Term(works / load_totals(problem) / mean, pixels.forces / works))
        if limits.stress:
            terms.append(self._stress(moved, problem.bulk(own) + _VOID, limits.stress))
        if terms:
            usage = np.array([term.usage for term in terms])
            self.most_used = float(usage.max())
            growth = usage / (self.most_used if self._is_lightest else 1)
            self._weights = np.clip(self._weights * growth, _LEAST / usage.size, _MOST)
            pairs = list(zip(self._weights, terms, strict=True))
            adjoint += pixels.moved_by(np.sum([w * term.pull for w, term in pairs], axis=0))
            direct += sum((w * term.direct).sum(axis=-1) for w, term in pairs)
        stiffening = penalty * own ** (penalty - 1) * pixels.mutual(adjoint, moved)
        return pixels.spread((1 - problem.floor) * (stiffening - direct))

    def _stress(self, moved: Floats, density: Floats, limit: float) -> _Term:
        """Times the root of the density, so that void has none and grey does not pay."""
        operator, cases = self._pixels.stress, moved.shape[1]
        stress = (operator @ moved).reshape(-1, 3, cases)
        squares = ((conjugate := VON_MISES @ stress) * stress).sum(axis=1) + TINY
        shares = _shares(read := squares * (density * self._is_free)[:, None])
        usual = np.sqrt((read**2).sum(axis=0) / (read.sum(axis=0) + TINY))
        pull = operator.T @ (conjugate * (shares / squares)[:, None]).reshape(-1, cases)
        return _Term(_PEAK * usual / limit, pull, shares / (2 * density[:, None]))


def _movement(moved: Floats, limit: float, following: sparse.csr_array) -> _Term:
    vectors = (following @ moved).reshape(-1, 2, moved.shape[1])
    squares = (vectors**2).sum(axis=1) + TINY
    pull = (vectors * (_shares(squares) / squares)[:, None]).reshape(-1, moved.shape[1])
    return _Term(np.sqrt(squares.max(axis=0)) / limit, following.T @ pull)


def _shares(squares: Floats) -> Floats:
    """Each place's share in the norm, for each case."""
    powers = (squares / (squares.max(axis=0) + TINY)) ** (_POWER / 2)
    return powers / (powers.sum(axis=0) + TINY)
