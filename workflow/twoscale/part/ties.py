"""The shortest bars that join two pieces within the domain, around whatever lies between."""

from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay
from shapely.geometry.base import BaseGeometry

from twoscale.problem.scaled import Floats, lengths

# A way too narrow for a bar is taken only where the other is this many times as long.
_DETOUR = 20.0
# In widths: how far from the narrowest gap a bar may end.
_AROUND = 4.0


class Ties:
    """Bars of `width` in a region. `room` is where their axes may run; `webs` (n, 2) are points
    along the region's passages that are narrower than that."""

    def __init__(self, region: BaseGeometry, width: float, webs: Floats) -> None:
        self._region, self._width, self._webs = region, width, webs
        self.room = region.buffer(-width / 2)
        self._clear = region.buffer(-0.49 * width)
        shapely.prepare([self._clear, self._region])

    def joining(self, body: BaseGeometry, pieces: list[BaseGeometry]) -> list[BaseGeometry]:
        """Bars that tie each piece to the body or to what is tied already, the nearest first."""
        loose = np.array(pieces, dtype=object)
        hosts, gaps, bars = np.full(len(loose), body), shapely.distance(body, loose), []
        while len(loose):
            next_ = int(gaps.argmin())
            bars.append(self._between(hosts[next_], loose[next_]))
            tied = loose[next_].union(bars[-1])
            loose, hosts, gaps = (np.delete(values, next_) for values in (loose, hosts, gaps))
            maybe = np.flatnonzero(shapely.distance(tied.envelope, shapely.envelope(loose)) < gaps)
            new = shapely.distance(tied, loose[maybe])
            hosts[maybe[new < gaps[maybe]]] = tied
            gaps[maybe] = np.minimum(new, gaps[maybe])
        return bars

    def _between(self, first: BaseGeometry, second: BaseGeometry) -> BaseGeometry:
        """The bar's area, which is empty if the region has no way."""
        # The body may be huge, and only what lies around the gap matters.
        window = shapely.shortest_line(first, second).buffer(_AROUND * self._width, 1).bounds
        room, *near = (
            shapely.make_valid(shapely.clip_by_rect(s, *window)) for s in (self.room, first, second)
        )
        anchors = [self._anchor(piece, room) for piece in near]
        axis = shapely.shortest_line(*anchors)
        if not self._clear.covers(axis):
            axis = self._way(first, second)
        return axis.buffer(self._width / 2).intersection(self._region)

    def _anchor(self, piece: BaseGeometry, room: BaseGeometry) -> BaseGeometry:
        """Where a bar may end, so that it merges with the piece at its full width."""
        core = piece.simplify(self._width / 50).buffer(-0.42 * self._width, quad_segs=3)
        core = core.intersection(room)
        return piece if core.is_empty else core

    def _way(self, first: BaseGeometry, second: BaseGeometry) -> BaseGeometry:
        points, graph = self._roads
        marks = shapely.points(points)
        first, second = (self._anchor(piece, self.room) for piece in (first, second))
        gaps = [shapely.distance(piece, marks) for piece in (first, second)]
        sources, targets = (np.flatnonzero(gap <= gap.min() + 0.1 * self._width) for gap in gaps)
        cost, before, _ = dijkstra(graph, False, sources, return_predecessors=True, min_only=True)
        way = [targets[cost[targets].argmin()]]
        if not np.isfinite(cost[way[0]]):
            return shapely.LineString()
        while before[way[-1]] >= 0:
            way.append(before[way[-1]])
        ends = [
            shapely.get_coordinates(shapely.shortest_line(piece, marks[node]))[:1]
            for piece, node in ((second, way[0]), (first, way[-1]))
        ]
        return shapely.LineString(
            self._pulled_tight(np.concatenate([ends[0], points[way], ends[1]]))
        )

    def _pulled_tight(self, way: Floats) -> Floats:
        kept = [0]
        while kept[-1] < len(way) - 1:
            ahead = way[kept[-1] + 1 :]
            sights = shapely.linestrings(
                np.stack(np.broadcast_arrays(way[kept[-1]], ahead), axis=1)
            )
            kept.append(
                kept[-1] + 1 + np.flatnonzero(shapely.covers(self._clear, sights)).max(initial=0)
            )
        return way[kept]

    @cached_property
    def _roads(self) -> tuple[Floats, sparse.csr_array]:
        """Points over the room, along its edge and through the webs, linked to their neighbours."""
        pitch = max(self._width, 0.01)
        grid = np.mgrid[0:1:pitch, 0:1:pitch].reshape(2, -1).T
        grid = grid[shapely.contains_xy(self.room, *grid.T)]
        edge = shapely.segmentize(self.room.simplify(self._width / 200), self._width / 2)
        points = np.unique(
            np.concatenate([grid, shapely.get_coordinates(edge), self._webs]), axis=0
        )
        corners = Delaunay(points, qhull_options="QJ").simplices
        links = np.unique(
            np.sort(np.stack([corners, np.roll(corners, 1, 1)], -1).reshape(-1, 2)), axis=0
        )
        lines = shapely.linestrings(points[links])
        clear = shapely.covers(self._clear, lines)
        usable = clear.copy()
        usable[~clear] = shapely.covers(self._region, lines[~clear])
        cost = (lengths(points[links]) + 1e-12) * np.where(clear, 1, _DETOUR)
        return points, sparse.csr_array((cost[usable], links[usable].T), (len(points),) * 2)
