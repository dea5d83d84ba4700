"""From loose curves, in any order and direction, to the area that they bound."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.problem.errors import ScenarioError
from twoscale.problem.scaled import Floats

# A circle becomes a polygon of this many sides, whose area is 1e-4 smaller.
FULL_TURN_SIDES = 256
MAX_BYTES = 20_000_000
MAX_ENTITIES = 20_000
MAX_NESTING = 16
MAX_POINTS = 200_000
_SIMPLER = "Export the outline alone, or name its `layer`"


def sides_for(turn: float) -> int:
    """How many straight sides stand for a curve that turns by this angle."""
    return int(np.clip(np.ceil(abs(turn) / (2 * np.pi) * FULL_TURN_SIDES - 1e-6), 2, 4096))


class Budget:
    """Counts what a drawing expands to, and refuses it at the stated limits."""

    def __init__(self) -> None:
        self._entities = self._points = 0

    def spend(self, entities: int = 0, points: int = 0, depth: int = 0) -> None:
        self._entities += entities
        self._points += points
        for used, limit, what in (
            (self._entities, MAX_ENTITIES, "entities, copies included"),
            (self._points, MAX_POINTS, "points on its curves"),
            (depth, MAX_NESTING, "levels of nested blocks or groups"),
        ):
            if used > limit:
                raise ScenarioError("", f"it has more than the limit of {limit:,} {what}", _SIMPLER)


def area_within(curves: list[Floats], gap: float = 1e-4) -> BaseGeometry:
    """The area inside polylines (n, 2), where a loop inside a loop is a hole.

    Ends closer than `gap` times the drawing's size are joined, and a curve drawn twice counts once.
    """
    curves = [curve for curve in curves if len(curve) > 1]
    if not curves:
        raise ScenarioError(
            "", "it holds no lines or curves", "Draw the outline on a visible layer"
        )
    points = np.concatenate(curves)
    if not (abs(points) < 1e50).all():
        raise ScenarioError("", "it has coordinates that are not finite", "Export it again")
    size = np.ptp(points, axis=0).max()
    lines = _join_ends(curves, gap * size)
    # Overlapping lines become one; lines that cross get a vertex there, which then branches.
    network = shapely.union_all(lines[shapely.length(lines) > 0], grid_size=_grid(size))
    loops = shapely.get_parts(shapely.line_merge(network))
    if not len(loops):
        raise ScenarioError("", "it has no area", "Check its coordinates")
    ends = np.concatenate([shapely.get_coordinates(shapely.get_point(loops, n)) for n in (0, -1)])
    places, counts = np.unique(ends, axis=0, return_counts=True)
    for faulty, cause, remedy in (
        (counts == 1, "is open", "Close it there, or name the `layer` that holds only the outline"),
        (counts > 2, "crosses or touches itself", "Trim the lines there, so that two meet"),
    ):
        if faulty.any():
            x, y = places[faulty][0]
            raise ScenarioError("", f"the outline {cause} at ({x:.6g}, {y:.6g})", remedy)
    return shapely.build_area(shapely.multilinestrings(loops)).simplify(0)


def _grid(size: float) -> float:
    return float(10.0 ** (np.floor(np.log10(max(size, 1e-100))) - 11))


def _join_ends(curves: list[Floats], gap: float) -> np.ndarray:
    """The curves as lines, with each end moved onto the first end near it."""
    lengths = np.array([len(curve) for curve in curves])
    points = np.concatenate(curves).astype(float)
    tips = np.concatenate([np.cumsum(lengths) - lengths, np.cumsum(lengths) - 1])
    ends, which = np.unique(points[tips], axis=0, return_inverse=True)
    marks = shapely.points(ends)
    tree = shapely.STRtree(marks)
    joined = np.zeros(len(ends), dtype=bool)
    for end in range(len(ends)):
        if not joined[end]:
            near = tree.query(marks[end], predicate="dwithin", distance=gap)
            near = near[~joined[near]]
            ends[near], joined[near] = ends[end], True
    points[tips] = ends[which.ravel()]
    return shapely.linestrings(points, indices=np.arange(len(curves)).repeat(lengths))
