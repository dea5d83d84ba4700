"""From loose curves, in any order and direction, to the area that a person sees in them."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.problem.drawing import network
from twoscale.problem.drawing.curves import true_arc
from twoscale.problem.drawing.faces import Faces, pinches
from twoscale.problem.errors import ScenarioError, some
from twoscale.problem.holes import filled, kind_of
from twoscale.problem.scaled import Arc, Floats, lengths, point_text

# Shares of the drawing's size: what counts as one point, and a loop too small to be meant.
SAME_POINT, _SPECK = 1e-4, 8e-4
# Loose ends this close, against the length of the loop that they would close, are a mistake.
_GAP_OF_LOOP = 0.05


class OpenOutline(ScenarioError):
    """`join` is the value of that key which would close the gap, if it is a small one."""

    join: float | None = None


@dataclass(frozen=True)
class _Found:
    """The `area` that was picked from all `pieces`, and the `crossings` (n, 2) of its outline.

    It is `framed` if it lies an even number of outlines deep: the outermost is then the sheet's.
    """

    area: BaseGeometry
    pieces: np.ndarray
    crossings: Floats
    framed: bool


class Outline:
    """The `area` within polylines (n, 2), where a loop inside a loop is a hole.

    Gaps up to `join` are closed, and `at` picks one piece. `arcs` are the true curves along the
    area's edge. `left_out` holds the lines that bound nothing, and `notes` say what was mended.
    """

    def __init__(
        self,
        curves: list[Floats],
        join: float | None = None,
        at: tuple[float, float] | None = None,
        same_point: float = SAME_POINT,
    ) -> None:
        curves = [curve for curve in curves if len(curve) > 1]
        if not curves:
            remedy = "Draw the outline on a visible layer"
            raise ScenarioError("", "it holds no lines or curves", remedy)
        if not (abs(np.concatenate(curves)) < 1e50).all():
            raise ScenarioError("", "it has coordinates that are not finite", "Export it again")
        self._size = network.size_of(curves)
        if not self._size > 1e-50:
            raise ScenarioError("", "it has no area", "Check its coordinates")
        self._gap, self._at = same_point * self._size, None if at is None else shapely.Point(at)
        self._join = join or 0.0
        self.notes: list[str] = []
        lines = network.with_ends_joined(curves, self._gap)
        try:
            self._read(lines)
        except ScenarioError as error:
            error.lines = shapely.multilinestrings(lines)
            raise
        self.arcs = self._arcs_on_edge(curves)

    def _read(self, lines: np.ndarray) -> None:
        bounds = shapely.bounds(lines)
        specks = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) < self._gap
        specks &= shapely.is_closed(lines)
        marks, lines = list(lines[specks]), lines[~specks]
        twice = network.repeated(lines, self._gap)
        doubles, lines = lines[twice], lines[~twice]
        idle = network.struck_through(lines)
        edges, bridges = self._edges(lines[~idle])
        found = self._found(edges)
        if len(found.crossings):
            # A pitch circle, or any figure drawn through the holes' centres, cuts them up.
            idle |= _through_centres(lines, self._gap)
            edges, bridges = self._edges(lines[~idle])
            first, found = found, self._found(edges)
            if len(found.crossings) or not filled(found.area).buffer(self._gap).covers(first.area):
                cause = f"the outline crosses or touches itself at {self._text(first.crossings[0])}"
                remedy = "Trim the lines there, so that two meet, or name the outline's `layer`"
                raise ScenarioError("", cause, remedy).at(shapely.multipoints(first.crossings))
        area = found.area
        unused = edges[~self._on_edge(area, edges)]
        self._refuse_gaps(edges, area)
        self._refuse_open_outline(edges, unused, area)
        if self._at is not None:
            self._check_pick(self._at, found)
        self.area, loops = _without_specks(
            area.simplify(1e-11 * self._size, preserve_topology=False)
        )
        self.left_out = self._nearby(np.r_[unused, lines[idle]])
        self._note(self.left_out, "lines that bound nothing were left out")
        self._note(self._nearby(np.array(marks + loops, dtype=object)), "specks were left out")
        self._note(self._nearby(doubles), "curves that are drawn twice count once")
        wide = [gap for gap in bridges if lengths(gap[None])[0] > self._gap]
        if wide:
            widest = lengths(np.array(wide)).max()
            self._note(shapely.linestrings(wide), f"gaps of up to {widest:.3g} were closed")

    def _edges(self, lines: np.ndarray) -> tuple[np.ndarray, list[Floats]]:
        edges, bridges = network.closed_gaps(network.noded(lines), self._gap, self._size)
        if self._join > self._gap:
            # A gap of 0.1 is a little over 0.1 in binary.
            edges, bridges = network.closed_gaps(edges, self._join * (1 + 1e-6), self._size)
        return edges, bridges

    def _found(self, edges: np.ndarray) -> _Found:
        faces = Faces(edges, self._gap)
        depth = 1 if self._at is None else max(faces.depth_at(self._at, self._gap), 1)
        area = whole = faces.area(depth)
        pieces = shapely.get_parts(whole)[: 0 if whole.is_empty else None]
        if self._at is not None:
            under = pieces[shapely.dwithin(pieces, self._at, self._gap)]
            area = under[0] if len(under) else shapely.Polygon()
        places = pinches(whole)
        crossings = places[shapely.dwithin(area, shapely.points(places), self._gap)]
        return _Found(area, pieces, crossings, framed=depth % 2 == 0)

    def _refuse_gaps(self, edges: np.ndarray, area: BaseGeometry) -> None:
        """Loose ends are harmless, unless closing a small gap between them changes the area."""
        gaps = _that_matter(
            network.end_to_end(edges, 4 * _GAP_OF_LOOP * self._size), edges, self._size
        )
        if not gaps:
            return
        closed = self._found(network.noded(np.r_[edges, gaps])).area
        changes = shapely.get_parts(closed.symmetric_difference(area))
        changes = changes[shapely.area(changes) > self._gap * shapely.length(changes)]
        if gaps := [gap for gap in gaps if shapely.dwithin(changes, gap.centroid, self._gap).any()]:
            raise self._open(max(gaps, key=lambda gap: gap.length), shapely.multilinestrings(gaps))

    def _refuse_open_outline(
        self, edges: np.ndarray, unused: np.ndarray, area: BaseGeometry
    ) -> None:
        """What lies within a line that does not close is a hole in an outline, and no part."""
        if self._at is not None and not area.is_empty:
            return
        inner = self._at or max(shapely.get_parts(area), key=lambda piece: piece.area)
        around = (
            unused if inner.is_empty else unused[shapely.covers(shapely.convex_hull(unused), inner)]
        )
        if len(around) and len(network.loose_ends(edges)):
            raise self._open_end(edges, around[np.argmax(shapely.length(around))])
        if inner.is_empty:
            raise ScenarioError("", "it has no area", "Check its coordinates")

    def _check_pick(self, at: BaseGeometry, found: _Found) -> None:
        where = self._text(at.coords[0])
        if found.area.is_empty:
            inside = [self._text(piece.point_on_surface().coords[0]) for piece in found.pieces]
            remedy = f"Give a point on one, such as {some(inside)}" if inside else "Close its lines"
            raise ScenarioError("at", f"no piece lies under {where}", remedy).at(at)
        if found.framed and not found.area.interiors and kind_of(found.area) != "other":
            remedy = "Give a point on the part's material"
            raise ScenarioError("at", f"{where} lies in a hole", remedy).at(at)
        if found.framed:
            self.notes.append(f"the loop around the piece at {where} was taken as a sheet's frame")

    def _open_end(self, edges: np.ndarray, edge: BaseGeometry) -> ScenarioError:
        """The refusal for an edge that leads nowhere, with the gap to whatever is nearest."""
        ends = shapely.points(network.loose_ends(edges))
        if bridges := network.closed_gaps(edges, _GAP_OF_LOOP * self._size, self._size)[1]:
            gaps = shapely.linestrings(bridges)
            gaps = gaps[shapely.dwithin(gaps, edge, self._gap)]
            if len(gaps):
                return self._open(gaps[np.argmin(shapely.length(gaps))], shapely.union_all(gaps))
        end = ends[np.argmin(shapely.distance(ends, edge))]
        remedy = "Close it there, or name the `layer` that holds only the outline"
        cause = f"the outline is open at {self._text(end.coords[0])}"
        return OpenOutline("", cause, remedy).at(shapely.multipoints(ends))

    def _open(self, gap: BaseGeometry, place: BaseGeometry) -> ScenarioError:
        step = 10 ** np.floor(np.log10(gap.length * (1 + 1e-6)))
        join = float(f"{step * np.floor(gap.length / step + 1.01):.1g}")
        cause = f"the outline is open at {self._text(gap.coords[0])}, by a gap of {gap.length:.3g}"
        error = OpenOutline("", cause, f"Close it, or add `join: {join:g}` beside `file`")
        error.join = join
        return error.at(place)

    def _on_edge(self, area: BaseGeometry, edges: np.ndarray) -> np.ndarray:
        middles = shapely.line_interpolate_point(edges, 0.5, normalized=True)
        return self._near_edge(area, middles, 1e-9 * self._size)

    def _near_edge(self, area: BaseGeometry, points: np.ndarray, reach: float) -> np.ndarray:
        rings = shapely.STRtree(shapely.get_rings(shapely.get_parts(area)))
        return np.isin(np.arange(len(points)), rings.query(points, "dwithin", reach)[0])

    def _arcs_on_edge(self, curves: list[Floats]) -> tuple[Arc, ...]:
        middles = shapely.points([curve[len(curve) // 2] for curve in curves])
        on_edge = np.flatnonzero(self._near_edge(self.area, middles, self._gap))
        return tuple(filter(None, (true_arc(curves[number]) for number in on_edge)))

    def _nearby(self, lines: np.ndarray) -> np.ndarray:
        """What lies elsewhere on a sheet is of no concern to the piece that was picked."""
        return lines if self._at is None else lines[shapely.intersects(filled(self.area), lines)]

    def _note(self, lines: np.ndarray, what: str) -> None:
        if len(lines):
            middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
            places = dict.fromkeys(map(self._text, shapely.get_coordinates(middles)))
            self.notes.append(f"{what}, at {some(list(places))}")

    def _text(self, point: Floats) -> str:
        return point_text(point, self._size)


def _that_matter(gaps: list[Floats], edges: np.ndarray, size: float) -> list[BaseGeometry]:
    """The gaps that close a loop of which gaps are only a small share; a thread's arc is none."""
    if not gaps:
        return []
    bridges = shapely.linestrings(gaps)
    faces = shapely.get_parts(shapely.polygonize(network.noded(np.r_[edges, bridges])))
    loops = shapely.get_exterior_ring(faces)
    loop, bridge = shapely.STRtree(shapely.centroid(bridges)).query(loops, "dwithin", 1e-9 * size)
    missing = np.bincount(loop, shapely.length(bridges[bridge]), len(loops))
    return list(bridges[np.unique(bridge[(missing < _GAP_OF_LOOP * shapely.length(loops))[loop]])])


def _through_centres(lines: np.ndarray, gap: float) -> np.ndarray:
    """Which lines pass through the centre of a circle. A polygon of an arc may miss it a little."""
    arcs = filter(None, (true_arc(shapely.get_coordinates(line)) for line in lines))
    centres = shapely.points(np.reshape([arc.centre for arc in arcs if arc.sweep > 3], (-1, 2)))
    return np.isin(
        np.arange(len(lines)), shapely.STRtree(lines).query(centres, "dwithin", 2 * gap)[1]
    )


def _without_specks(area: BaseGeometry) -> tuple[BaseGeometry, list[BaseGeometry]]:
    """The area without tiny pieces and holes, and their rings."""

    def extent(shape: BaseGeometry) -> float:
        return float(np.ptp(np.reshape(shape.bounds, (2, 2)), axis=0).max())

    pieces, specks = [], []
    least = _SPECK * max(map(extent, shapely.get_parts(area)))
    for piece in shapely.get_parts(area):
        rings = [piece.exterior, *piece.interiors]
        specks += [ring for ring in rings if extent(ring) < least]
        if kept := [ring for ring in rings if extent(ring) >= least]:
            pieces.append(shapely.Polygon(kept[0], kept[1:]))
    return pieces[0] if len(pieces) == 1 else shapely.MultiPolygon(pieces), specks
