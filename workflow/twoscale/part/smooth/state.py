"""A sketch measured, and its best next step.

Moving the outline outward by d changes the compliance by about ∫ −e·d + c·e·d²/(2t), where e is
A⁻¹σ:σ and t the thickness. A step minimises that at the right volume, within the linearised
demands. Those that it cannot meet, it misses at a high price. For the lightest part, the area
takes the place of the first term.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import piqp
import shapely
from scipy import sparse

from twoscale.part.contour import Thickness
from twoscale.part.rough import Rough
from twoscale.part.smooth.bounds import (
    Rules,
    all_bounds,
    proportions,
    rates_along,
    straights,
    wall_directions,
)
from twoscale.part.smooth.samples import Samples
from twoscale.part.smooth.sketch import Sketch
from twoscale.part.smooth.walls import as_pairs
from twoscale.problem.scaled import Bools, Floats, Ints

# c, which is 4 for a bar's width, and more for a wave along it.
_STIFFNESS = 5.0
# Against the worth of material: the cost of missing a bound, the volume, and of moving at all.
_MISSING, _OFF_VOLUME, _DRAG = 300.0, 10.0, 0.01
# In units of the detail: a line this short between two arcs goes.
_SHORT = 0.3
# In least widths: the length of outline that moves to mend a bound.
_MENDED = 3.0
_VOLUME_STEP = 0.03
# With more entries in the rates than this share of a square matrix, dense algebra is faster.
_DENSE = 0.15


@dataclass(frozen=True)
class Strains:
    """Limits to first order: excess + rates · step ≤ 0, in logarithms. The worst miss of each
    `group` costs the `price` times the area. No node goes further than `stride` details."""

    excess: Floats
    rates: Floats
    group: Ints
    price: float = 1.0
    stride: float = 1.0


class State:
    """The sketch has `missed` its worst bound by so many least widths, and has the share `excess`
    too much volume. `fault` is about the share of the volume that mending both would move.

    When `joining`, the edges that are hardly longer than their arcs need are `joined`.
    """

    def __init__(self, rules: Rules, sketch: Sketch, joining: bool) -> None:
        demands = rules.demands
        self._demands, self._sketch = demands, sketch
        detail, volume = demands.detail, demands.problem.volume
        shape = sketch.shape(demands.chord_error)
        near = demands.near_half(shape)
        shapely.prepare(shape)
        self.samples = samples = Samples(sketch, detail / 2)
        self._bounds = all_bounds(rules, sketch, samples, shape, near)

        shortfall = np.zeros(len(sketch.points))
        np.maximum.at(shortfall, self._bounds.node, -self._bounds.room)
        self.area, self.missed = shape.area, shortfall.max(initial=0) / demands.width
        self.excess = 0.0 if demands.request.lightest else shape.area / volume - 1
        lacking = _MENDED * demands.width * shortfall.sum() * len(demands.mirrors.signs)
        self.fault = lacking / volume + abs(self.excess)

        has_arc = (sketch.wall < 0) | (sketch.wall[sketch.after] < 0)
        is_short = sketch.straight < _SHORT * detail
        self.joined: Bools = is_short & has_arc & ~sketch.arrives & joining
        # A tight arc, or a short piece, stiffens as a thin bar does.
        size = np.minimum(
            1.5 / (abs(samples.curvature) + 1e-9), abs(sketch.edge[samples.node]) + detail
        )
        self._thickness = np.minimum(
            Thickness(near, demands.width).at(as_pairs(samples.points)), size
        )

    def solved(self) -> tuple[float, Floats, float]:
        """The compliance, e over its mean at each sample, and that mean."""
        demands = self._demands
        solid = Rough(demands, self._sketch.shape(demands.detail / 80))
        return solid.compliance, *self.samples.relative_energy(solid, demands.detail)

    def step(
        self, energy: Floats, drift: Floats, boldness: float, strains: Strains | None = None
    ) -> tuple[Floats, float]:
        """The step (nodes, 3) that goes on from `drift`, and the price of material in terms of
        `energy`. The unknowns are the step; and what is missed of each node's bounds, of the
        volume either way, and of each limit."""
        demands, samples, bounds = self._demands, self.samples, self._bounds
        unit, count, motion = demands.detail, len(drift), samples.motion
        weight = _STIFFNESS * samples.length * np.maximum(energy, 0.5) / self._thickness
        metric = motion.T @ sparse.diags_array(weight) @ motion + _DRAG * sparse.eye_array(
            3 * count
        )
        metric /= boldness
        length = samples.length * samples.is_inside / unit
        is_fixed = not demands.request.lightest
        slope = (length * (1 - is_fixed * energy)) @ motion - metric @ drift.ravel() / unit

        level, levels = self._equalities()
        area = sparse.csr_array((is_fixed * length @ motion)[None])
        volume = (demands.problem.volume if is_fixed else self.area) / (
            len(demands.mirrors.signs) * unit**2
        )
        wanted = -np.clip(self.excess, -_VOLUME_STEP, _VOLUME_STEP) * volume
        prices = np.r_[np.full(count, _MISSING), _OFF_VOLUME, _OFF_VOLUME]
        rates, room, slack, reach = bounds.rates, bounds.room / unit, bounds.node, self._reach()
        if strains:
            # The demands and the volume come before the limits.
            prices = np.r_[
                prices * volume / 10,
                np.full(strains.group.max(initial=0) + 1, strains.price * volume),
            ]
            even = proportions(self._sketch, strains.stride, unit)
            rates = sparse.vstack(
                [rates, even.rates, sparse.csr_array(-unit * strains.rates)], "csr"
            )
            room = np.r_[room, even.room / unit, -strains.excess]
            slack = np.r_[slack, even.node, count + 2 + strains.group]
            reach = np.tile(strains.stride * np.array([1, 1, 3]), count)
            can_bind = abs(rates) @ reach > room
            rates, room, slack = rates[can_bind], room[can_bind], slack[can_bind]
        slacks = sparse.eye_array(len(prices), format="csr")
        result = _minimised(
            is_dense=bool(strains) and rates.nnz > _DENSE * (3 * count) ** 2,
            P=sparse.block_diag([metric, slacks]),
            c=np.r_[slope, prices],
            A=sparse.block_array([[level, None], [area, slacks[[count]] - slacks[[count + 1]]]]),
            b=np.r_[levels / unit, wanted],
            G=sparse.hstack([rates, slacks[slack]]),
            h_l=-room,
            x_l=np.r_[-reach, np.zeros(len(prices))],
            x_u=np.r_[reach, np.full(len(prices), np.inf)],
        )
        step = np.nan_to_num(result.x[: 3 * count]).clip(-reach, reach)
        price = np.clip(1 + np.nan_to_num(result.y[-1]), 0.2, _OFF_VOLUME)
        return unit * step.reshape(-1, 3), float(price)

    def _reach(self) -> Floats:
        """How far each unknown may go, in units of the detail, and the angles stay near linear."""
        sketch = self._sketch
        length = np.where(sketch.arrives, np.inf, abs(sketch.edge)) / self._demands.detail
        reach = np.clip(np.minimum(length, length[sketch.before]) / 4, 0.05, 1.0)
        return (reach[:, None] * [1, 1, 2]).ravel()

    def _equalities(self) -> tuple[sparse.csr_array, Floats]:
        """Ends slide along their walls, square ones stay square, and joined arcs meet."""
        sketch = self._sketch
        ends, square = np.flatnonzero(sketch.wall >= 0), np.flatnonzero(sketch.square)
        inner = np.where(sketch.arrives, sketch.before, sketch.after)[square]
        off_wall = 1j * wall_directions(sketch, ends, 0.01 * self._demands.detail)
        aside, joined = 1j * sketch.square[square], straights(sketch).only(self.joined)
        rates = [
            rates_along(sketch, ends, off_wall),
            rates_along(sketch, ends, 0 * off_wall, 1.0),
            rates_along(sketch, square, aside) - rates_along(sketch, inner, aside),
            joined.rates,
        ]
        levels = np.r_[np.zeros(2 * len(ends) + len(square)), -joined.room]
        return sparse.vstack(rates, "csr"), levels


def _minimised(is_dense: bool, **programme: Any) -> piqp.Result:
    """A step that did not converge is still tried: every outline is measured afterwards."""
    solver = piqp.DenseSolver() if is_dense else piqp.SparseSolver()
    for key in "PAG":
        matrix = sparse.csc_matrix(programme[key])
        programme[key] = matrix.toarray("F") if is_dense else matrix
    solver.setup(**programme)
    solver.solve()
    return solver.result
