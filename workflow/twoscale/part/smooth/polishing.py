"""Move a sketch's corners and arcs to the stiffest outline that meets the demands.

Moving the outline outward by d changes the compliance by about ∫ −e·d + c·e·d²/(2t), where e is
A⁻¹σ:σ and t the thickness. Each step minimises that at the right volume, within the linearised
demands. This model overrates the cost of moving a whole joint, which momentum makes up for.
"""

import numpy as np
import piqp
import shapely
from scipy import sparse

from twoscale.part.contour import Thickness
from twoscale.part.demands import Demands
from twoscale.part.rough import solve_roughly
from twoscale.part.smooth.bounds import (
    SPARE,
    Rules,
    all_bounds,
    rates_along,
    straights,
    wall_directions,
)
from twoscale.part.smooth.samples import Samples
from twoscale.part.smooth.sketch import Sketch
from twoscale.part.smooth.walls import as_pairs
from twoscale.problem.scaled import Bools, Floats

# c is 4 for a bar's width, and 12 for a wave along it.
_STIFFNESS, _MOMENTUM = 5.0, 0.85
# The cost of missing a bound, and of moving a node at all, against that of material.
_MISSING, _DRAG = 300.0, 0.01
# In units of the detail: a line this short between two arcs goes.
_SHORT = 0.3
_SETTLING, _SETBACK = 10, 1.001
# The end comes early if so many steps change the compliance by less than this share.
_PATIENCE, _STALLED = 5, 3e-4
# In least widths: a sketch that misses its bounds by less is judged by its compliance.
_NEARLY = 0.03


def polished(rules: Rules, sketch: Sketch, steps: int) -> tuple[Sketch, float]:
    """The stiffest of the sketches on the way, brought to meet the demands; and its compliance."""
    demands = rules.demands
    if not len(sketch.points):
        return sketch, solve_roughly(demands, sketch.shape(demands.chord_error)).compliance
    step, boldness = np.zeros((len(sketch.points), 3)), 1.0
    merits: list[float] = []
    best, joining = (np.inf, np.inf, sketch), False
    for number in range(steps + 1):
        state = _State(rules, sketch, joining)
        merit, energy = state.solved()
        fault = max(state.missed, 10 * abs(state.excess), _NEARLY)
        best = min(best, (fault, merit, sketch), key=lambda entry: entry[:2])
        if number > 1 and merit > _SETBACK * merits[-1]:
            step, boldness = 0 * step, max(boldness / 1.5, 0.1)
        else:
            boldness = min(1.1 * boldness, 1)
        merits.append(merit)
        has_stalled = number >= _PATIENCE and np.ptp(merits[-_PATIENCE:]) < _STALLED * merit
        if number == steps or has_stalled and fault == _NEARLY and joining:
            break
        step = state.step(energy, _MOMENTUM * step, boldness)
        sketch = sketch.moved(step, state.joined)
        # Arcs that have met cannot part again, so they are joined late.
        joining = joining or has_stalled or 2 * number >= steps
    return _settled(rules, best[2])


def _settled(rules: Rules, sketch: Sketch) -> tuple[Sketch, float]:
    """The nearest sketch that meets the demands, as far as a few steps get."""
    for number in range(_SETTLING + 1):
        state = _State(rules, sketch, joining=2 * number < _SETTLING)
        is_joined = (sketch.straight[state.joined] < 1e-4 * rules.demands.detail).all()
        if (
            state.missed < SPARE / 3
            and abs(state.excess) < 1e-4
            and is_joined
            or number == _SETTLING
        ):
            break
        step = state.step(np.ones(len(state.samples.points)), np.zeros((len(sketch.points), 3)), 1)
        sketch = sketch.moved(step, state.joined)
    return sketch, state.solved()[0]


class _State:
    """A sketch measured. `missed` is its worst bound in least widths, `excess` its volume's."""

    def __init__(self, rules: Rules, sketch: Sketch, joining: bool) -> None:
        demands = rules.demands
        self._demands, self._sketch, detail = demands, sketch, demands.detail
        shape = sketch.shape(demands.chord_error)
        shapely.prepare(shape)
        self.samples = samples = Samples(sketch, detail / 2)
        self._bounds = all_bounds(rules, sketch, samples, shape)
        self.missed = -self._bounds.room.min(initial=0.0) / demands.width
        self.excess = shape.area / demands.problem.volume - 1
        has_arc = (sketch.wall < 0) | (sketch.wall[sketch.after] < 0)
        is_short = sketch.straight < _SHORT * detail
        self.joined: Bools = is_short & has_arc & ~sketch.arrives & joining
        self._length = samples.length * samples.is_inside
        # A tight arc, or a short piece, stiffens as a thin bar does.
        size = np.minimum(
            1.5 / (abs(samples.curvature) + 1e-9), abs(sketch.edge[samples.node]) + detail
        )
        self._thickness = np.minimum(
            Thickness(shape, demands.width).at(as_pairs(samples.points)), size
        )

    def solved(self) -> tuple[float, Floats]:
        """The compliance as it would be at the right volume, and e over its mean."""
        demands, samples = self._demands, self.samples
        solid = solve_roughly(demands, self._sketch.shape(demands.detail / 80))
        inside = as_pairs(samples.points - 0.03 * demands.detail * samples.normal)
        mirrors = demands.mirrors
        energy = np.mean([solid.energy(mirrors.image(inside, s)) for s in mirrors.signs], axis=0)
        usual = (energy @ samples.length) / samples.length.sum()
        return solid.compliance + usual * self.excess * demands.problem.volume, energy / usual

    def step(self, energy: Floats, drift: Floats, boldness: float) -> Floats:
        """(nodes, 3). The unknowns are those, each node's shortfall, and the volume's two."""
        demands, sketch, motion, bounds = (
            self._demands,
            self._sketch,
            self.samples.motion,
            self._bounds,
        )
        unit, count = demands.detail, len(sketch.points)
        weight = _STIFFNESS * self.samples.length * np.maximum(energy, 0.5) / self._thickness
        metric = (
            motion.T @ sparse.diags_array(weight) @ motion + _DRAG * sparse.eye_array(3 * count)
        ) / boldness
        slope = -(self._length * (energy - 1)) @ motion / unit - metric @ drift.ravel() / unit

        level, levels = self._equalities()
        area = sparse.csr_array((self._length @ motion)[None] / unit)
        wanted = -self.excess * demands.problem.volume / len(demands.mirrors.signs) / unit**2
        charged = sparse.csr_array(
            (np.ones(len(bounds.node)), (np.arange(len(bounds.node)), bounds.node)),
            (len(bounds.node), count + 2),
        )
        either_way = sparse.csr_array(([1.0, -1.0], ([0, 0], [count, count + 1])))
        reach = np.minimum(abs(sketch.edge), abs(sketch.edge[sketch.before]))
        reach = np.where(
            sketch.wall < 0,
            reach,
            abs(sketch.edge[np.where(sketch.arrives, sketch.before, np.arange(count))]),
        )
        reach = (np.clip(0.25 * reach / unit, 0.05, 1.0)[:, None] * [1, 1, 2]).ravel()

        solver = piqp.SparseSolver()
        solver.setup(
            P=sparse.csc_matrix(sparse.block_diag([metric, sparse.eye_array(count + 2)])),
            c=np.r_[slope, np.full(count, _MISSING), 10, 10],
            A=sparse.csc_matrix(sparse.block_array([[level, None], [area, either_way]])),
            b=np.r_[levels / unit, wanted],
            G=sparse.csc_matrix(sparse.hstack([bounds.rates, charged])),
            h_l=-bounds.room / unit,
            x_l=np.r_[-reach, np.zeros(count + 2)],
            x_u=np.r_[reach, np.full(count + 2, np.inf)],
        )
        solver.solve()
        step = np.nan_to_num(solver.result.x[: 3 * count]).clip(-reach, reach)
        return unit * step.reshape(-1, 3)

    def _equalities(self) -> tuple[sparse.csr_array, Floats]:
        """Ends slide along their walls, square ones stay square, and joined arcs meet."""
        sketch = self._sketch
        ends, square = np.flatnonzero(sketch.wall >= 0), np.flatnonzero(sketch.square)
        inner = np.where(sketch.arrives, sketch.before, sketch.after)[square]
        aside = 1j * sketch.square[square]
        joined = straights(sketch).only(self.joined)
        rates = [
            rates_along(
                sketch, ends, 1j * wall_directions(sketch, ends, 0.01 * self._demands.detail)
            ),
            rates_along(sketch, ends, np.zeros(len(ends), complex), 1.0),
            rates_along(sketch, square, aside) - rates_along(sketch, inner, aside),
            joined.rates,
        ]
        return sparse.vstack(rates, "csr"), np.r_[
            np.zeros(2 * len(ends) + len(square)), -joined.room
        ]
