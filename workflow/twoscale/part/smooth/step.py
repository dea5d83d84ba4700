"""A sketch measured against the demands, and its best next step.

Moving the outline outward by d changes the objective by about ∫ s·d + c·|s|·d²/(2t), where s is
its slope and t the thickness. A step minimises that within the linearised demands and limits, and
at the right volume if one is given. What it cannot meet, it misses at a price.
"""

from collections.abc import Sequence

import numpy as np
import piqp
from scipy import sparse
from shapely.errors import GEOSException

from twoscale.part.demands import IN_SIGHT
from twoscale.part.smooth.bounds import Rules, all_bounds, proportions, rates_of, straights
from twoscale.part.smooth.contour import Thickness
from twoscale.part.smooth.response import Limit
from twoscale.part.smooth.samples import Samples
from twoscale.part.smooth.sketch import Sketch
from twoscale.part.smooth.walls import as_pairs
from twoscale.problem.scaled import Bools, Floats

# c, which is 4 for a bar's width, and more for a wave along it.
_CURVATURE = 5.0
# Against the worth of material: the cost of missing a demand, the volume, and of moving at all.
_MISSING, _OFF_VOLUME, _DRAG = 300.0, 10.0, 0.01
# In units of the detail: a line this short between two arcs goes.
_SHORT = 0.3
# The most that a step changes the volume by.
_VOLUME_STEP = 0.06


class State:
    """The sketch has `missed` its worst bound by so many least widths, and mending all of them
    would add about the share `lacking` to its `area`. It has the share `excess` too much volume.

    When `joining`, the edges that are hardly longer than their arcs need are to be `joined`.
    """

    def __init__(self, rules: Rules, sketch: Sketch, joining: bool) -> None:
        self._demands = demands = rules.demands
        self._sketch, detail, mirrors = sketch, demands.detail, demands.mirrors
        self.shape = sketch.shape(demands.chord_error)
        self._near = mirrors.half(self.shape, IN_SIGHT * demands.width)
        self.samples = Samples(sketch, detail / 2)
        if not len(self.samples.points):
            raise GEOSException("the outline is the domain's, and has nothing to move")
        self._bounds = all_bounds(rules, sketch, self.samples, self.shape, self._near)

        shortfall = np.zeros(len(sketch.points))
        np.maximum.at(shortfall, self._bounds.node, -self._bounds.room)
        self.area, self.missed = self.shape.area, shortfall.max(initial=0) / demands.width
        self.excess = 0.0 if demands.request.lightest else self.area / demands.problem.volume - 1
        # About three least widths of outline move to mend a bound.
        self.lacking = 3 * demands.width * shortfall.sum() * len(mirrors.signs) / self.area

        has_arc = (sketch.wall < 0) | (sketch.wall[sketch.after] < 0)
        is_short = sketch.straight < _SHORT * detail
        self.joined: Bools = is_short & has_arc & ~sketch.arrives & joining
        self.is_joined = bool((sketch.straight[self.joined] < demands.chord_error).all())

    def metric(self, slope: Floats) -> sparse.csr_array:
        """The model's second derivative, for a slope whose mean size is 1."""
        samples, demands = self.samples, self._demands
        bar = Thickness(self._near, demands.width).at(as_pairs(samples.points))
        # A tight arc, or a short piece, stiffens as a thin bar does.
        piece = abs(self._sketch.edge[samples.node]) + demands.detail
        thinness = np.maximum(1 / np.minimum(bar, piece), abs(samples.curvature) * 2 / 3)
        weight = _CURVATURE * samples.length * np.maximum(abs(slope), 1 / 2) * thinness
        metric = samples.motion.T @ sparse.diags_array(weight) @ samples.motion
        return metric + _DRAG * sparse.eye_array(metric.shape[0])

    def step(
        self,
        slope: Floats,
        metric: sparse.csr_array,
        drift: Floats,
        stride: float,
        limits: Sequence[Limit],
        price: float,
    ) -> Floats:
        """The step (nodes, 3) that goes on from `drift`. No node goes further than `stride`
        details. Passing a limit by a share costs `price` such shares of the objective.

        The unknowns are the step; and what is missed of each node's bounds, of the volume either
        way, and of each limit."""
        demands, samples, sketch = self._demands, self.samples, self._sketch
        unit, count, is_fixed = demands.detail, len(drift), not demands.request.lightest
        length = samples.length * samples.is_inside / unit
        volume = self.area / (len(demands.mirrors.signs) * unit**2)
        prices = np.r_[np.full(count, _MISSING), _OFF_VOLUME, _OFF_VOLUME]
        if limits:
            # The demands and the volume come before them.
            prices = volume * np.r_[prices / _OFF_VOLUME, [price] * len(limits)]
        slacks = sparse.eye_array(len(prices), format="csr")

        bounds = self._bounds + proportions(sketch, min(stride, 1), unit)
        reach = stride * np.tile([1, 1, 3], count)
        rates = sparse.vstack([bounds.rates, *(-unit * one.gradients for one in limits)], "csr")
        room = np.concatenate([bounds.room / unit, *(-one.excess[one.heeded] for one in limits)])
        own = [np.full(len(one.heeded), count + 2 + n) for n, one in enumerate(limits)]
        can_bind = abs(rates) @ reach > room
        slack = slacks[np.concatenate([bounds.node, *own])[can_bind]]
        level, levels = self._equalities()
        area = sparse.csr_array((is_fixed * length @ samples.motion)[None])
        misses = slacks[[count]] - slacks[[count + 1]]
        pushes = sparse.hstack([rates[can_bind], slack], "coo")
        # The limits' rows are full. With many of them, dense algebra is faster.
        is_dense = bool(limits) and 2 * pushes.nnz > 3 * count**2
        solver = piqp.DenseSolver() if is_dense else piqp.SparseSolver()
        form = (lambda matrix: matrix.toarray("F")) if is_dense else sparse.csc_matrix
        solver.setup(
            P=form(sparse.block_diag([metric, slacks])),
            A=form(sparse.block_array([[level, None], [area, misses]])),
            G=form(pushes),
            c=np.r_[(length * slope) @ samples.motion - metric @ drift.ravel() / unit, prices],
            b=np.r_[levels / unit, -np.clip(self.excess, -_VOLUME_STEP, _VOLUME_STEP) * volume],
            h_l=-room[can_bind],
            x_l=np.r_[-reach, np.zeros(len(prices))],
            x_u=np.r_[reach, np.full(len(prices), np.inf)],
        )
        # A step that did not converge is still tried: every outline is measured afterwards.
        solver.solve()
        return unit * np.nan_to_num(solver.result.x[: 3 * count]).clip(-reach, reach).reshape(-1, 3)

    def _equalities(self) -> tuple[sparse.csr_array, Floats]:
        """Ends slide along their walls, square ones stay square, and joined arcs meet."""
        sketch = self._sketch
        ends, square = np.flatnonzero(sketch.wall >= 0), np.flatnonzero(sketch.square)
        inner = np.where(sketch.arrives, sketch.before, sketch.after)[square]
        aside, joined = 1j * sketch.square[square], straights(sketch).only(self.joined)
        rates = [
            rates_of(sketch, (ends, 1j * sketch.sliding[ends], 0)),
            rates_of(sketch, (ends, 0, 1)),
            rates_of(sketch, (square, aside, 0), (inner, -aside, 0)),
            joined.rates,
        ]
        levels = np.r_[np.zeros(2 * len(ends) + len(square)), -joined.room]
        return sparse.vstack(rates, "csr"), levels
