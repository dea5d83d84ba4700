"""An outline as polygons with rounded corners, which run in loops or from wall to wall."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely.errors import GEOSException
from shapely.geometry.base import BaseGeometry

from twoscale.part.smooth.fitting import Points
from twoscale.part.smooth.walls import Walls, as_complex, as_pairs
from twoscale.problem.drawing.curves import FULL_TURN_SIDES
from twoscale.problem.profile import nested_area, shares
from twoscale.problem.scaled import Arc, Bools, Floats, Ints, areas_only

_SETTLING = 30
# As a share of the area. A toe that the outline has pinched off along a wall is no piece.
_CRUMB = 2e-4


def on_arc(before: Points, corner: Points, after: Points, setback: Floats, share: Floats) -> Points:
    """The points at a share of the way along the arcs that round these corners."""
    inward = np.exp(1j * np.angle(corner - before))
    turn = np.angle((after - corner) / inward)
    chord = share * arc_length(setback, turn) * np.sinc(share * turn / (2 * np.pi))
    return corner + inward * (chord * np.exp(0.5j * share * turn) - setback)


def arc_length(setback: Floats, turn: Floats) -> Floats:
    return 2 * setback * np.cos(turn / 2) / np.sinc(turn / (2 * np.pi))


@dataclass(frozen=True)
class Sketch:
    """Nodes, ring after ring, in the half that stands for the whole. The material is on the left.

    A node is a corner, rounded by an arc that begins its `setback` before it. Or it is an end, on
    the wall number `wall` (else −1) at the place `along`. From an end that `arrives`, the ring
    follows that wall to its next node. `square` ends meet a mirror line, and hold the direction
    into the half. `whole` are the walls that the outline follows all round.
    """

    walls: Walls
    points: Points
    setback: Floats
    ring: Ints
    wall: Ints
    along: Floats
    arrives: Bools
    square: Points
    whole: tuple[int, ...]

    @cached_property
    def after(self) -> Ints:
        following = np.arange(len(self.ring)) + 1
        is_last = following == np.searchsorted(self.ring, self.ring, "right")
        return np.where(is_last, np.searchsorted(self.ring, self.ring), following)

    @cached_property
    def before(self) -> Ints:
        return np.argsort(self.after)

    @cached_property
    def edge(self) -> Points:
        """From each node to the next."""
        return self.points[self.after] - self.points + 1e-15

    @cached_property
    def turn(self) -> Floats:
        return np.where(self.wall < 0, np.angle(self.edge / self.edge[self.before]), 0.0)

    @cached_property
    def straight(self) -> Floats:
        """What the arcs leave of the edge that follows each node."""
        return (abs(self.edge) - self.setback - self.setback[self.after]) * ~self.arrives

    @cached_property
    def sliding(self) -> Points:
        """The direction of each end's wall; 0 for corners."""
        ends, direction = self.wall >= 0, np.zeros(len(self.wall), complex)
        ahead, behind = (
            self.walls.at(self.wall[ends], self.along[ends] + d) for d in (_CRUMB, -_CRUMB)
        )
        direction[ends] = (ahead - behind) / abs(ahead - behind)
        return direction

    def neighbours(self, node: Ints) -> tuple[Points, Points, Points, Floats]:
        """What `on_arc` needs of these corners."""
        points = self.points
        return points[self.before[node]], points[node], points[self.after[node]], self.setback[node]

    def moved(self, step: Floats, joined: Bools) -> "Sketch":
        """By (nodes, 3) in x, y and setback. On `joined` edges, the two arcs still meet."""
        points, along = self.points + step[:, 0] + 1j * step[:, 1], self.along.copy()
        ends = np.flatnonzero(self.wall >= 0)
        for chosen in (ends, np.flatnonzero(self.square)):
            inner = points[np.where(self.arrives, self.before, self.after)[chosen]]
            direction = self.square[chosen]
            wanted = inner + direction * ((points[chosen] - inner) * direction.conj()).real
            wanted = np.where(direction, wanted, points[chosen])
            along[chosen] = self.walls.follow(self.wall[chosen], along[chosen], wanted)
            points[chosen] = self.walls.at(self.wall[chosen], along[chosen])
        moved = replace(self, points=points, along=along)
        setback = moved._fitting_in(self.setback + step[:, 2], joined)
        return replace(moved, setback=setback)

    def split(self, corners: Bools) -> "Sketch":
        """The same outline, with each of these corners as two whose arcs meet."""
        node, share = shares(1 + corners)
        is_split, quarter = corners[node], abs(self.turn[node]) / 4
        setback = self.setback[node] / np.where(is_split, 2 / (1 - np.tan(quarter) ** 2), 1)
        edge = np.where(share, self.edge[node], -self.edge[self.before[node]])
        points = self.points[node] + (self.setback[node] - setback) * edge / abs(edge)
        same = {
            key: getattr(self, key)[node] for key in ("ring", "wall", "along", "arrives", "square")
        }
        return replace(self, points=points, setback=setback, **same)

    def _fitting_in(self, setback: Floats, joined: Bools) -> Floats:
        is_corner, length = self.wall < 0, np.where(self.arrives, 9.0, abs(self.edge))
        arcs = np.maximum(1.0 * is_corner + is_corner[self.after], 1)
        for _ in range(_SETTLING):
            setback = np.maximum(setback, 1e-9) * is_corner
            excess = (setback + setback[self.after] - length) / arcs
            excess = np.where(joined, excess, np.maximum(excess, 0))
            setback = setback - 0.9 * (excess + excess[self.before])
        setback = np.maximum(setback, 1e-9) * is_corner
        crowding = np.maximum((setback + setback[self.after]) / length, 1)
        return setback / np.maximum(crowding, crowding[self.before])

    def shape(self, error: float, turn: float = 0.6) -> BaseGeometry:
        """The whole area. Its arcs' chords are at most this far off, and turn at most so much."""
        bent = arc_length(self.setback, self.turn) * abs(self.turn)
        sides = np.ceil(np.maximum(np.sqrt(bent / (8 * error)), abs(self.turn) / turn))
        sides = np.maximum(sides, 1).astype(int)
        node, share = shares(np.where(self.wall < 0, sides + 1, 1))
        points = self.points[node]
        rounded = self.wall[node] < 0
        share = share * (sides[node] + 1) / sides[node]
        points[rounded] = on_arc(*self.neighbours(node[rounded]), share[rounded])
        pieces = np.split(points, np.flatnonzero(np.diff(node)) + 1)
        for end in np.flatnonzero(self.arrives):
            passed = self.walls.between(self.wall[end], *self.along[[end, self.after[end]]])
            pieces[end] = np.r_[pieces[end], passed]
        rings = list(self.walls.rings[list(self.whole)])
        for nodes in np.split(np.arange(len(self.ring)), np.flatnonzero(np.diff(self.ring)) + 1):
            corners = np.concatenate([pieces[n] for n in nodes]) if len(nodes) else np.zeros(0)
            corners = corners[abs(corners - np.roll(corners, 1)) > 1e-8]
            rings += [shapely.linearrings(as_pairs(corners))] if len(corners) > 2 else []
        half = _within(np.array(rings, dtype=object)).intersection(self.walls.area)
        if not half.area:
            raise GEOSException("the sketch has no area")
        return areas_only(self.walls.mirrors.with_images(areas_only(half, _CRUMB * half.area)))

    def exact(self) -> tuple[BaseGeometry, list[Arc]]:
        """The area with arcs as finely divided as a drawing's, and those arcs."""
        node = np.flatnonzero(abs(self.turn) > 1e-6)
        turn, inward = self.turn[node], (self.edge / abs(self.edge))[self.before[node]]
        to_centre = 1j * inward * self.setback[node] / np.tan(turn / 2)
        centres = as_pairs(self.points[node] - inward * self.setback[node] + to_centre)
        middles = as_pairs(-to_centre * np.exp(0.5j * turn))
        mirrors = self.walls.mirrors
        arcs = [
            Arc((x, y), np.hypot(*out), np.arctan2(out[1], out[0]) - sweep / 2, sweep)
            for sign in mirrors.signs
            for (x, y), out, sweep in zip(
                mirrors.image(centres, sign), middles * sign, abs(turn), strict=True
            )
        ]
        return self.shape(1e-6, 2 * np.pi / FULL_TURN_SIDES), arcs


def _within(rings: np.ndarray) -> BaseGeometry:
    """The area to the left of the rings."""
    areas = shapely.make_valid(shapely.polygons(rings), method="structure", keep_collapsed=False)
    # By signed area, since a ring may cross itself.
    corners = [as_complex(shapely.get_coordinates(ring)) for ring in rings]
    is_shell = np.array([np.vdot(ring[:-1], ring[1:]).imag > 0 for ring in corners], dtype=bool)
    return nested_area(areas, is_shell)
