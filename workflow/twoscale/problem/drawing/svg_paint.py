"""The edges that show when an SVG file's figures are painted one over the other."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from shapely.geometry.base import BaseGeometry

from twoscale.problem.drawing.outline import SAME_POINT
from twoscale.problem.drawing.svg_figures import Colour, Figure
from twoscale.problem.errors import some
from twoscale.problem.holes import filled
from twoscale.problem.scaled import Floats, point_text, segments_of

_WHITE = (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class _Patch:
    """A figure's `lines`, and the `area` that it fills, which may be empty."""

    figure: Figure
    lines: list[Floats]
    area: BaseGeometry

    @property
    def hides(self) -> bool:
        return not (self.figure.plain or self.area.is_empty)


def visible_lines(figures: list[Figure], page: BaseGeometry) -> tuple[list[Floats], list[str]]:
    """The lines that a person sees, and notes on what does not show."""
    figures = [figure for figure in figures if figure.subpaths]
    everything = [line for figure in figures for subpath in figure.subpaths for line in subpath]
    if not everything or not (abs(np.concatenate(everything)) < 1e50).all():
        return everything, []
    size = float(np.ptp(np.concatenate(everything), axis=0).max()) or 1.0
    gap, notes = SAME_POINT * size, []
    ends = Counter(end for figure in figures for end in _open_ends(figure, gap))
    patches = [_patch(figure, ends, gap) for figure in figures]
    paper = _WHITE
    if _is_background(patches, page):
        paper = patches.pop(0).figure.fill or _WHITE
        notes.append("the rectangle that fills the page was taken as its background")
    unseen = _unseen(patches, paper)
    if unseen.all():
        return everything, ["nothing in it has a visible stroke or fill, so all of it was read"]
    places = [p.lines[0][0] for p, no in zip(patches, unseen, strict=True) if no and p.lines]
    if places:
        where = some([point_text(place, size) for place in places])
        notes.append(f"shapes that do not show were left out, at {where}")
    shown = [patch for patch, no in zip(patches, unseen, strict=True) if not no]
    return [line for group in _overlapping(shown) for line in _painted(group, shown, paper)], notes


def _open_ends(figure: Figure, gap: float) -> list[tuple[float, ...]]:
    """The ends of the subpaths that do not close, on a grid."""
    ends = [(subpath[0][0], subpath[-1][-1]) for subpath in figure.subpaths]
    return [
        tuple(np.rint(p / gap)) for pair in ends if np.ptp(pair, axis=0).max() > gap for p in pair
    ]


def _patch(figure: Figure, ends: Counter, gap: float) -> _Patch:
    lines = [line for subpath in figure.subpaths for line in subpath]
    area = shapely.Polygon()
    # An open path that another continues is a stretch of an outline, whatever its fill.
    if figure.fill and all(ends[end] == 1 for end in _open_ends(figure, gap)):
        area = _filled_area(figure)
    if not area.is_empty:
        lines += [np.array([path[-1][-1], path[0][0]]) for path in figure.subpaths]
        drawn = sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in lines)
        if not figure.stroked and area.length < drawn - gap:
            lines = _polylines(area.boundary)
    for clip in figure.clips:
        window = shapely.union_all([_filled_area(shape) for shape in clip])
        roomy, whole = window.buffer(gap, join_style="mitre"), _joined(lines)
        if not roomy.covers(whole):
            area = area.intersection(window).buffer(0)
            lines = _polylines(whole.intersection(roomy) if area.is_empty else area.boundary)
    return _Patch(figure, [line for line in lines if np.ptp(line, axis=0).any()], area)


def _filled_area(figure: Figure) -> BaseGeometry:
    """By the fill rule, from each face's winding number. Mere geometry goes by even and odd."""
    paths = [
        np.concatenate([path[0][:1], *(line[1:] for line in path)]) for path in figure.subpaths
    ]
    rings = _joined([np.concatenate([path, path[:1]]) for path in paths])
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(rings)]))
    segments, kept = segments_of(rings), []
    for face in faces:
        start, end = (segments - face.point_on_surface().coords[0]).swapaxes(0, 1) @ [1, 1j]
        winding = round(np.angle(end * start.conj()).sum() / (2 * np.pi))
        if winding % 2 if figure.even_odd or figure.plain else winding:
            kept.append(face)
    return shapely.union_all(kept) if kept else shapely.Polygon()


def _is_background(patches: list[_Patch], page: BaseGeometry) -> bool:
    """A plate may fill its page too. But then it is not white, and it has only holes within it."""
    first, *others = patches
    if first.figure.stroked or not first.hides or not others or not page.area:
        return False
    if first.area.intersection(page).area < 0.99 * page.area:
        return False
    colour = first.figure.fill or _WHITE
    lines = _joined([line for patch in others for line in patch.lines])
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    if not len(faces):
        return False
    largest = faces[np.argmax(shapely.area(shapely.envelope(faces)))]
    is_large = largest.envelope.area > 0.15 * page.area
    return _same(colour, _WHITE) or (is_large and (min(colour) > 0.8 or bool(largest.interiors)))


def _unseen(patches: list[_Patch], paper: Colour) -> np.ndarray:
    """Which have no paint, lie under a later fill, or are filled like all that lies behind them."""
    fills = shapely.STRtree([patch.area if patch.hides else None for patch in patches])
    unseen = np.zeros(len(patches), dtype=bool)
    for number, patch in enumerate(patches):
        figure = patch.figure
        if not patch.lines or not (figure.stroked or figure.fill):
            unseen[number] = True
            continue
        shape = _joined(patch.lines) if patch.area.is_empty else patch.area
        touched = np.sort(fills.query(shape, "intersects"))
        over = [other for other in touched if other > number]
        behind = [other for other in touched if other < number]
        unseen[number] = any(patches[other].area.contains_properly(shape) for other in over)
        if patch.hides and not figure.stroked and figure.fill:
            covering = [other for other in behind if patches[other].area.contains_properly(shape)]
            colours = [patches[o].figure.fill for o in behind if o >= max(covering, default=0)]
            colours += [] if covering else [_behind(patches[:number], shape, paper)]
            unseen[number] |= all(_same(figure.fill, colour or paper) for colour in colours)
    return unseen


def _behind(earlier: list[_Patch], shape: BaseGeometry, paper: Colour) -> Colour | None:
    """The paper, unless a figure without a stated fill lies in between: that is drawn black."""
    plain = (patch for patch in earlier if patch.figure.plain and patch.area.intersects(shape))
    return next((patch.figure.fill for patch in plain), paper)


def _overlapping(patches: list[_Patch]) -> list[list[_Patch]]:
    """Groups of fills whose edges meet, each in the order of painting."""
    edges = [None if patch.area.is_empty else patch.area.boundary for patch in patches]
    groups = DisjointSet(range(len(patches)))
    for first, second in shapely.STRtree(edges).query(edges, "intersects").T.tolist():
        groups.merge(first, second)
    return [[patches[number] for number in sorted(group)] for group in groups.subsets()]


def _painted(group: list[_Patch], everything: list[_Patch], paper: Colour) -> list[Floats]:
    """Where fills overlap, the edges between colours show, and the strokes that stay on top."""
    if len(group) == 1:
        return group[0].lines
    whole = filled(shapely.union_all([patch.area for patch in group]))
    on_ink = any(patch.area.contains_properly(whole) for patch in everything)
    regions: dict[Colour | None, BaseGeometry] = {}
    strokes: BaseGeometry = shapely.LineString()
    for patch in group:
        colour = next((c for c in (paper, *regions) if _same(c, patch.figure.fill)), None)
        colour = colour or patch.figure.fill
        regions = {other: region.difference(patch.area) for other, region in regions.items()}
        regions[colour] = regions.get(colour, shapely.Polygon()).union(patch.area)
        strokes = strokes.difference(patch.area)
        if patch.figure.stroked:
            strokes = strokes.union(patch.area.boundary)
    edges = [area.boundary for colour, area in regions.items() if on_ink or colour != paper]
    return _polylines(shapely.union_all([strokes, *edges]))


def _same(first: Colour | None, second: Colour | None) -> bool:
    return bool(first and second and abs(np.subtract(first, second)).max() < 0.02)


def _joined(lines: list[Floats]) -> BaseGeometry:
    return shapely.MultiLineString([shapely.LineString(line) for line in lines])


def _polylines(lines: BaseGeometry | None) -> list[Floats]:
    parts = shapely.get_parts(shapely.line_merge(lines))
    return [shapely.get_coordinates(part) for part in parts if not part.is_empty]
