"""The demands on a sketch, as linear bounds on the next step of its nodes. All are lengths."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from shapely.geometry.base import BaseGeometry

from twoscale.part.bracing import STOUT, stalks
from twoscale.part.cutter import straits
from twoscale.part.demands import Demands
from twoscale.part.measures import hole_radii, made_holes
from twoscale.part.smooth.fitting import MOST_TURN, Points
from twoscale.part.smooth.samples import Samples
from twoscale.part.smooth.sketch import Sketch
from twoscale.part.smooth.walls import as_pairs
from twoscale.problem.scaled import TINY, Floats, Ints, lengths

# Sizes are kept this share above their least, since they are measured on chords.
SPARE = 0.008
# In least widths: how far ahead a bound is seen, and the shortest contact with a wall.
_AHEAD, _CONTACT = 0.4, 0.05
# A short neck's measured width jumps by a few per cent from step to step.
_STALK = 1.03 * STOUT
# In units of the detail: more than would count as touching, and the least setback of a corner.
_CLEAR, _BLEND = 0.08, 0.15


@dataclass(frozen=True)
class Bounds:
    """rates · step + room ≥ 0. A bound that is missed is charged to its `node`."""

    rates: sparse.csr_array
    room: Floats
    node: Ints

    def __add__(self, other: "Bounds") -> "Bounds":
        return _together([self, other])

    def only(self, rows: np.ndarray) -> "Bounds":
        return Bounds(self.rates[rows], self.room[rows], self.node[rows])


class Rules:
    """The demands as a sketch must meet them. With `bracing`, a lone bar to a hole is stout."""

    def __init__(self, demands: Demands, bracing: bool) -> None:
        self.demands, self.bracing = demands, bracing
        edge = demands.mirrors.half(demands.kept).boundary.segmentize(demands.detail / 12)
        self.covered: Floats = shapely.get_coordinates(edge)


def all_bounds(
    rules: Rules, sketch: Sketch, samples: Samples, shape: BaseGeometry, near: BaseGeometry
) -> Bounds:
    """`near` is as much of a symmetric shape as decides what happens to its half."""
    demands = rules.demands
    shapely.prepare(shape)
    # Stricter than the measure, or a tip would taper until that takes it for a thin bar.
    necks = demands.necks(near, (1 + _AHEAD) * demands.width, 3)
    lone = stalks(demands, shape, STOUT + _AHEAD) if rules.bracing else []
    parts = [
        _widths(demands, samples, necks[demands.mirrors.holds(necks).any(axis=1)], demands.width),
        *(_widths(demands, samples, stalk.chords, _STALK * demands.width) for stalk in lone),
        _covering(demands, samples, shape, rules.covered),
        _holes(demands, samples, shape),
        _clearing(demands, samples),
        _corners(demands, sketch),
        straights(sketch).only(~sketch.arrives),
        _contacts(sketch, demands.width),
        _feet(demands, sketch, shape),
        _blends(sketch, demands.detail),
    ]
    if demands.problem.floor:
        gaps = straits(demands, near, demands.hole + _AHEAD * demands.width)
        gaps = gaps[demands.mirrors.holds(gaps).any(axis=1)]
        parts.append(_widths(demands, samples, gaps, demands.hole, side=-1))
    return _together(parts)


def proportions(sketch: Sketch, stride: float, detail: float) -> Bounds:
    """No edge turns or stretches, and no arc grows or shrinks, by more than a share of its size.
    The stress depends on these shares, and is far from linear beyond that."""
    free, corner = np.flatnonzero(~sketch.arrives), np.flatnonzero(sketch.wall < 0)
    edge = sketch.edge[free, None]
    along, free = (edge / abs(edge) * [1, 1j, -1, -1j]).ravel(), free.repeat(4)
    signs, corner = np.tile([1, -1], len(corner)), corner.repeat(2)
    least = _BLEND * detail
    edges = rates_of(sketch, (sketch.after[free], along, 0), (free, -along, 0))
    arcs, size = rates_of(sketch, (corner, 0, signs)), sketch.setback[corner] + least
    along_edges = Bounds(edges, stride * (abs(sketch.edge[free]) + least) / 4, free)
    return along_edges + Bounds(arcs, stride * size / 2, corner)


def _blends(sketch: Sketch, detail: float) -> Bounds:
    """A slight corner has an arc of some length, or it would be a notch for all its radius."""
    node = np.flatnonzero(sketch.wall < 0)
    room = sketch.setback[node] - _BLEND * detail
    return Bounds(rates_of(sketch, (node, 0, 1)), room, node)


def _together(parts: list[Bounds]) -> Bounds:
    return Bounds(
        sparse.vstack([part.rates for part in parts], "csr"),
        np.concatenate([part.room for part in parts]),
        np.concatenate([part.node for part in parts]),
    )


def rates_of(
    sketch: Sketch, *terms: tuple[Ints, Points | float, Floats | float]
) -> sparse.csr_array:
    """Rows that sum over the terms: a node's step along a direction, plus a multiple of its
    setback's."""
    count = len(terms[0][0])
    values, columns = np.zeros((count, len(terms), 3)), np.zeros((count, len(terms), 3), np.int32)
    for n, (node, direction, setback) in enumerate(terms):
        values[:, n, :2], values[:, n, 2] = as_pairs(np.asarray(direction)), setback
        columns[:, n] = 3 * node[:, None] + np.arange(3)
    starts = 3 * len(terms) * np.arange(count + 1, dtype=np.int32)
    size = count, 3 * len(sketch.points)
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), size)


def straights(sketch: Sketch) -> Bounds:
    """The two arcs on each edge do not overlap."""
    node, along = np.arange(len(sketch.points)), sketch.edge / abs(sketch.edge)
    rates = rates_of(sketch, (sketch.after, along, -1), (node, -along, -1))
    return Bounds(rates, sketch.straight, node)


def _tightest(samples: Samples, sample: Ints, room: Floats, ahead: float) -> Ints:
    """Of the bounds that are near to binding, the tightest at each sample."""
    rows = np.flatnonzero(room < ahead)
    rows = rows[np.argsort(room[rows], kind="stable")]
    return rows[np.unique(sample[rows], return_index=True)[1]]


def _widths(
    demands: Demands, samples: Samples, chords: Floats, least: float, side: int = 1
) -> Bounds:
    """The chords through material (side 1) or across a pocket (side −1) are at least so long."""
    width = demands.width
    ends = samples.folded(chords).T
    sample = samples.nearest(ends.ravel()).reshape(ends.shape)
    is_free = samples.is_on(ends, sample)
    # Only the share of a move that goes along the chord lengthens it.
    outward = (chords - chords[:, ::-1]) * demands.mirrors.sides(chords) @ [1, 1j]
    slant = (samples.normal[sample] * outward.T.conj()).real / (lengths(chords) + TINY)
    slant = side * np.maximum(side * slant, 0.3) * is_free
    room = np.where(is_free.any(axis=0), lengths(chords) - (1 + SPARE) * least, np.inf)
    owner = np.where(is_free[0], sample[0], sample[1])
    rows = _tightest(samples, owner, room, _AHEAD * width)
    rates = sum(
        sparse.diags_array(slant[n, rows]) @ samples.motion[sample[n, rows]] for n in (0, 1)
    )
    return Bounds(sparse.csr_array(rates), room[rows], samples.node[owner[rows]])


def _covering(demands: Demands, samples: Samples, shape: BaseGeometry, kept: Floats) -> Bounds:
    points = samples.folded(kept)
    sample = samples.nearest(points)
    depth = -samples.height(points, sample)
    # Beyond a slit, a point can face the outline from outside and yet be covered.
    depth[(depth < -SPARE * demands.width) & shapely.intersects_xy(shape, *kept.T)] = np.inf
    room = depth - SPARE * demands.width / 2
    rows = _tightest(samples, sample, room, _AHEAD * demands.width)
    return Bounds(samples.motion[sample[rows]], room[rows], samples.node[sample[rows]])


def _holes(demands: Demands, samples: Samples, shape: BaseGeometry) -> Bounds:
    """The outline keeps off the largest circle in each small hole."""
    least, holes = (1 + SPARE) * demands.hole / 2, made_holes(demands, shape)
    holes = holes[demands.mirrors.holds(shapely.bounds(holes)[:, :2])]
    radii = hole_radii(demands, holes, reach := least + _AHEAD * demands.width)
    centres = shapely.get_coordinates(shapely.get_point(radii[shapely.length(radii) < reach], 0))
    points = samples.folded(centres)
    point, sample = samples.around(points, reach)
    height = samples.height(points[point], sample)
    sample, height = sample[height > 0], height[height > 0]
    return Bounds(-samples.motion[sample], height - least, samples.node[sample])


def _clearing(demands: Demands, samples: Samples) -> Bounds:
    """The outline stays clear of the domain's edge where it avoids that."""
    points = samples.folded(demands.avoided)
    point, sample = samples.around(points, demands.width)
    room = samples.height(points[point], sample) - _CLEAR * demands.detail
    room = np.where(room >= -demands.width / 3, room, np.inf)
    rows = _tightest(samples, sample, room, demands.width)
    return Bounds(-samples.motion[sample[rows]], room[rows], samples.node[sample[rows]])


def _corners(demands: Demands, sketch: Sketch) -> Bounds:
    """No arc is too tight, and no corner turns back on itself."""
    node, fillet = np.flatnonzero(sketch.wall < 0), demands.fillet
    radius = np.where(sketch.turn[node] < 0, demands.notch, fillet)
    turn, setback = abs(sketch.turn[node]), sketch.setback[node]
    side = np.where(sketch.turn[node] < 0, -1j, 1j)
    inward, onward = side / sketch.edge[sketch.before[node]].conj(), side / sketch.edge[node].conj()

    def turning(factor: Floats | float, setback: Floats | float) -> sparse.csr_array:
        """That multiple of the turn's change, and of the setback's."""
        middle = node, -factor * (onward + inward), setback
        after, before = sketch.after[node], sketch.before[node]
        return rates_of(sketch, (after, factor * onward, 0), middle, (before, factor * inward, 0))

    cos, sin = np.cos(turn / 2), np.sin(turn / 2)
    rounding = turning(-(setback * sin + radius * cos) / 2, cos)
    ahead = Bounds(turning(-fillet, 0), fillet * (MOST_TURN - turn), node)
    return Bounds(rounding, setback * cos - radius * sin, node) + ahead


def _contacts(sketch: Sketch, width: float) -> Bounds:
    """The two ends of a contact with a wall do not pass each other."""
    start = np.flatnonzero(sketch.arrives)
    end = sketch.after[start]
    rates = rates_of(sketch, (end, sketch.sliding[end], 0), (start, -sketch.sliding[start], 0))
    return Bounds(rates, sketch.along[end] - sketch.along[start] - _CONTACT * width, start)


def _feet(demands: Demands, sketch: Sketch, shape: BaseGeometry) -> Bounds:
    """A foot covers a least width of its support. As a tip, it could taper and let go."""
    ends = np.flatnonzero((sketch.wall >= 0) & (sketch.square == 0))
    places = shapely.points(as_pairs(sketch.points[ends]))
    is_held = shapely.dwithin(demands.held, places, demands.slack)
    ends, around = ends[is_held], shapely.buffer(places[is_held], 2 * demands.width, quad_segs=2)
    near = shapely.buffer(shapely.intersection(shape, around), demands.slack, quad_segs=1)
    covered = shapely.length(shapely.intersection(demands.held, near))
    outward = sketch.sliding[ends] * np.where(sketch.arrives[ends], -1, 1)
    # Its other end may use the other half of the room.
    return Bounds(rates_of(sketch, (ends, outward, 0)), (covered - demands.width) / 2, ends)
