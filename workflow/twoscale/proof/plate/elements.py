"""A mesh of quadratic triangles, whose sides along the outline may be curved."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely
import skfem
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from twoscale.macro.element import line_rule
from twoscale.problem.profile import SHARP, Curves, shares
from twoscale.problem.scaled import Bools, Floats, Ints, lengths
from twoscale.proof.plate.assembly import Assembly
from twoscale.proof.plate.triangles import (
    ALONG_SIDE,
    CORNERS,
    GAUSS,
    OPPOSITE,
    SIDES,
    Triangles,
    inverted,
    shape_values,
)

# In mesh sizes. A support and the outline may follow one arc with different chords.
_TOUCHING = 0.02
POCKETS = "pockets"


def bulk(amounts: Floats, share: float) -> Bools:
    """The fewest cells that have this share of the sum."""
    order, marked = np.argsort(-amounts, kind="stable"), np.zeros(len(amounts), bool)
    marked[order[: 1 + np.searchsorted(np.cumsum(amounts[order]), share * amounts.sum())]] = True
    return marked


class Elements:
    """`nodes` (cells, 6) number the `points`, the mesh's vertices first. `size` is the mesh size
    along the outline. With `curves`, the nodes on the outline lie on those, and `held` has the
    sides along each support.

    The mesh's subdomain POCKETS has the `height` of the `floor`. A side is an edge if it is outer,
    or a step from a rib to the floor.
    """

    def __init__(
        self, mesh: skfem.MeshTri, size: float, curves: Curves | None = None, floor: float = 0.0
    ) -> None:
        self.mesh, self.size, self.curves, self.floor = mesh, size, curves, floor
        self.held: list[Ints] = []
        self._lines: dict[bytes, tuple[sparse.csr_array, Floats, Bools, Ints]] = {}
        # The mesh would number its sides itself, but more slowly.
        corners, count = mesh.t.T.astype(np.int64), mesh.nvertices
        ends = np.sort(corners[:, SIDES], axis=2)
        keys, side = np.unique(count * ends[..., 0] + ends[..., 1], return_inverse=True)
        self.sides: Ints = np.column_stack(np.divmod(keys, count))
        self.nodes: Ints = np.hstack([corners, count + side.reshape(-1, 3)])
        self.points: Floats = np.concatenate([mesh.p.T, mesh.p.T[self.sides.T].mean(axis=0)])
        self.cells: Ints = np.arange(mesh.nelements)
        self.is_outer_side: Bools = np.bincount(side.ravel()) == 1
        self.is_outer: Bools = self.is_outer_side[side.reshape(-1, 3)]
        self.height: Floats = np.ones(mesh.nelements)
        self.height[(mesh.subdomains or {}).get(POCKETS, [])] = floor
        in_ribs = np.bincount(side.ravel(), self.height.repeat(3) == 1)
        self.side_heights: Floats = np.where(in_ribs, 1.0, floor)
        self.is_edge: Bools = self.is_outer | (in_ribs == 1)[side.reshape(-1, 3)]
        self._corners = self.points[self.nodes[:, :3]]
        self._inverse, self._twice = inverted(self._corners[:, 1:] - self._corners[:, :1])
        self.areas: Floats = abs(self._twice) / 2
        self.centres: Floats = self._corners.mean(axis=1)
        self._search = cKDTree(self.centres, balanced_tree=False, compact_nodes=False)
        if curves:
            self._bend(curves)

    def _bend(self, curves: Curves) -> None:
        cell, side = np.nonzero(self.is_edge)
        middle = self.nodes[cell, 3 + side]
        straight = self.points[middle]
        self.points[middle] = curves.nearest(straight)
        # A sliver has no room for a curved side.
        kept = [inverted(self.triangles(cell).tangents(c[None]))[1] for c in CORNERS]
        is_folded = np.min(kept / self._twice[cell], axis=0) < 0.3
        self.points[middle[is_folded]] = straight[is_folded]

    def refined(self, marked: Bools | None = None) -> "Elements":
        """With these triangles split in four, or all."""
        mesh = self.mesh.refined() if marked is None else self.mesh.refined(np.flatnonzero(marked))
        old, points = self.mesh.nvertices, mesh.p.T.copy()
        middles = self.mesh.p.T[self.sides.T].mean(axis=0)
        split = cKDTree(middles).query(points[old:])[1]
        points[old:] = self.points[old + split]
        finer = skfem.MeshTri(np.ascontiguousarray(points.T), mesh.t)
        finer = finer.with_subdomains(mesh.subdomains) if mesh.subdomains else finer
        elements = Elements(finer, self.size / (1 + (marked is None)), self.curves, self.floor)
        # They are handed down, as tiny sides beside a support could be taken for its own.
        vertex = np.full(len(self.sides), -1)
        vertex[split] = np.arange(old, len(points))
        keys = elements.sides @ [len(points), 1]
        for side in self.held:
            ends, middle = self.sides[side], vertex[side, None]
            halves = np.where(middle < 0, ends @ [[len(points)], [1]], ends * len(points) + middle)
            elements.held.append(keys.searchsorted(np.unique(halves)))
        return elements

    def triangles(self, cell: Ints | slice | None = None) -> Triangles:
        cell = slice(None) if cell is None else cell
        return Triangles(self.points[self.nodes[cell]], self.height[cell])

    def area(self) -> float:
        """Along the curved sides. A floor counts by its height."""
        triangles = self.triangles()
        twice = sum(abs(inverted(triangles.tangents(at))[1]) for at in GAUSS[:, None]) / 3
        return float(np.sum(self.height * twice) / 2)

    def at(self, cell: Ints, local: Floats) -> Floats:
        return (shape_values(local)[:, None] @ self.points[self.nodes[cell]])[:, 0]

    def ends(self, chosen: Bools) -> Ints:
        """The vertices (n, 2) of these sides (cells, 3)."""
        return self.sides[self.nodes[:, 3:][chosen] - self.mesh.nvertices]

    @property
    def step_ends(self) -> Ints:
        """The vertices at which a step meets the outline."""
        return np.intersect1d(self.ends(self.is_outer), self.ends(self.is_edge & ~self.is_outer))

    def on_outline(self, discs: Floats) -> tuple[Ints, Floats, Ints, Floats, Floats]:
        """Two Gauss points on each edge, and where the circles (n, x y r) around vertices cross
        one: cells, places in them, the sides' middle nodes, the outer ones' directions in the unit
        triangle, and the circles' radii."""
        cell, side = np.nonzero(self.is_edge)
        start, end = (self._corners[cell[:, None], SIDES[side]] @ [1, 1j]).T
        local = ((discs[:, :2] @ [1, 1j])[:, None] - start) / (end - start)
        reach = (discs[:, 2:] / abs(end - start)) ** 2 - local.imag**2
        shares = local.real + np.sqrt(reach.clip(0)) * np.array([-1, 1])[:, None, None]
        _, disc, edge = crossing = np.nonzero((reach > 0) & (shares >= 0) & (shares < 1))
        share = np.r_[np.tile(ALONG_SIDE, len(cell)), shares[crossing]]
        radius = np.r_[np.full(2 * len(cell), np.inf), discs[disc, 2]]
        edge = np.r_[np.arange(len(cell)).repeat(2), edge]
        cell, side, ends = cell[edge], side[edge], CORNERS[SIDES[side[edge]]]
        along = ends[:, 1] - ends[:, 0]
        local, middle = ends[:, 0] + share[:, None] * along, self.nodes[cell, 3 + side]
        return cell, local, middle, along * self.is_outer[cell, side, None], radius

    def sides_along(self, segments: Floats, slack: float) -> Ints:
        """The sides that lie on these segments, and run along them."""
        line = shapely.line_merge(shapely.multilinestrings(segments))
        shapely.prepare(line)
        middles = self.points[self.mesh.nvertices :]
        low, high = np.reshape(line.bounds, (2, 2)) + [[-slack], [slack]]
        side = np.flatnonzero(((middles > low) & (middles < high)).all(axis=1))
        side = side[shapely.dwithin(line, shapely.points(middles[side]), slack)]
        ends = self.points[self.sides[side]]
        first, second = shapely.distance(line, shapely.points(ends)).T
        return side[abs(first - second) < SHARP * lengths(ends)]

    def on_sides(self, side: Ints) -> tuple[sparse.csr_array, Floats]:
        """Shape values (n, points) and weights of points on these sides: their own nodes."""
        nodes = np.column_stack([self.sides[side], self.mesh.nvertices + side]).ravel()
        weights = np.outer(lengths(self.points[self.sides[side]]), [1 / 6, 1 / 6, 2 / 3]).ravel()
        return sparse.eye_array(len(self.points), format="csr")[nodes], weights

    @cached_property
    def angles(self) -> Floats:
        """The angle that the material fills at each vertex."""
        triangles, angles = self.triangles(), np.zeros(self.mesh.nvertices)
        for number, corner in enumerate(CORNERS):
            ways = np.delete(CORNERS, number, 0) - corner
            first, second = (ways @ triangles.tangents(corner[None]) @ [1, 1j]).T
            np.add.at(angles, self.nodes[:, number], abs(np.angle(first / second)))
        return angles

    def corners_among(self, side: Ints) -> Ints:
        """The vertices at which two of these sides meet in a corner that points into material."""
        ends, inner = self.sides[side], np.zeros(self.mesh.nvertices, complex)
        start, end = (self.points[ends] @ [1, 1j]).T
        middle = self.points[self.mesh.nvertices + side] @ [1, 1j]
        leaving = np.column_stack([4 * middle - 3 * start - end, 4 * middle - 3 * end - start])
        np.add.at(inner, ends, leaving / abs(leaving))
        is_bent = (np.bincount(ends.ravel(), minlength=len(inner)) > 1) & (abs(inner) > SHARP)
        return np.flatnonzero(is_bent & (self.angles > np.pi))

    def depths(self, points: Floats) -> Floats:
        """About how far points lie from the nearest edge."""
        nodes = np.r_[self.ends(self.is_edge).ravel(), self.nodes[:, 3:][self.is_edge]]
        return cKDTree(self.points[nodes]).query(points)[0]

    @cached_property
    def pieces(self) -> list[Ints]:
        """The cells of each. Triangles that share only a corner can turn, so they are apart."""
        return self.connected(self.cells)

    def connected(self, cell: Ints) -> list[Ints]:
        """These cells, in the groups that share sides."""
        order = np.argsort(middles := self.nodes[cell, 3:].ravel())
        shared = np.flatnonzero(np.diff(middles[order]) == 0)
        pairs = order[shared] // 3, order[shared + 1] // 3
        links = sparse.coo_array((np.ones(len(shared)), pairs), (len(cell),) * 2)
        count, piece = connected_components(links, directed=False)
        return [cell[piece == number] for number in range(count)]

    def unknowns(self, cell: Ints, fields: int = 2) -> Ints:
        return (fields * self.nodes[cell, :, None] + np.arange(fields)).reshape(-1, 6 * fields)

    @cached_property
    def assembly(self) -> Assembly:
        return Assembly(self.nodes, self.sides)

    def matrix(
        self, blocks: Callable[[Triangles], Floats], fields: int = 2, upper: bool = False
    ) -> sparse.csr_array:
        """The sum of the triangles' matrices."""
        return self.assembly.matrix(lambda cells: blocks(self.triangles(cells)), fields, upper)

    def rows(self, cell: Ints, values: Floats) -> sparse.csr_array:
        """A row for each cell, with these values at its unknowns."""
        count = values.shape[1]
        where = np.arange(len(cell)).repeat(count), self.unknowns(cell, count // 6).ravel()
        return sparse.csr_array((values.ravel(), where), (len(cell), count // 6 * len(self.points)))

    def locate(self, points: Floats) -> tuple[Ints, Floats, Floats]:
        """The nearest triangle, the place in it, and how far that is from the point."""
        if not len(points):
            return np.zeros(0, int), points, np.zeros(0)
        cell, local = self._among_nearest(points, 3)
        if (is_lost := (local.min(axis=1) < -1e-9) | (local.sum(axis=1) > 1 + 1e-9)).any():
            cell[is_lost], local[is_lost] = self._among_nearest(points[is_lost], 16)
        if self.curves:
            for _ in range(2):
                miss = points - self.at(cell, local.clip(-0.2, 1.2))
                local = local.clip(-0.2, 1.2) + np.einsum("ni,nij->nj", miss, self._inverse[cell])
        local = local.clip(0)
        local /= np.maximum(local.sum(axis=1, keepdims=True), 1)
        return cell, local, np.hypot(*(self.at(cell, local) - points).T)

    def _among_nearest(self, points: Floats, count: int) -> tuple[Ints, Floats]:
        near = self._search.query(points, min(count, len(self.cells)))[1].reshape(len(points), -1)
        offset, inverse = points[:, None] - self._corners[near, 0], self._inverse[near]
        local = offset[..., :1] * inverse[..., 0, :] + offset[..., 1:] * inverse[..., 1, :]
        r, s = local[..., 0], local[..., 1]
        best = np.arange(len(points)), np.maximum(-np.minimum(r, s), r + s - 1).argmin(axis=1)
        return near[best], local[best]

    def on_line(self, segments: Floats) -> tuple[sparse.csr_array, Floats, Bools, Ints]:
        """Shape values (n, points), weights, contact with material, and segment of points on it."""
        if (key := segments.tobytes()) not in self._lines:
            self._lines[key] = self._on_line(segments)
        return self._lines[key]

    def _on_line(self, segments: Floats) -> tuple[sparse.csr_array, Floats, Bools, Ints]:
        segment, starts, spans = self._stretches(segments)
        gauss, weights = line_rule(5)
        segment, along = segment.repeat(3), (starts[:, None] + spans[:, None] * gauss).ravel()
        points = segments[segment, 0] + along[:, None] * np.diff(segments, axis=1)[segment, 0]
        cell, local, outside = self.locate(points)
        if self.curves:
            local = self._onto_outline(cell, local)
        return (
            self.rows(cell, shape_values(local)),
            np.outer(spans, weights).ravel() * lengths(segments)[segment],
            outside < _TOUCHING * self.size,
            segment,
        )

    def _onto_outline(self, cell: Ints, local: Floats) -> Floats:
        """A chord of a drawn arc passes just inside the side that follows that arc."""
        weights = np.column_stack([1 - local.sum(axis=1), local])
        is_outer = self.is_outer[cell][:, np.argsort(OPPOSITE)]
        weights[is_outer & (weights < _TOUCHING)] = 0
        return weights[:, 1:] / weights.sum(axis=1, keepdims=True)

    def _stretches(self, segments: Floats) -> tuple[Ints, Floats, Floats]:
        """Each one's segment, and the shares of that at which it starts and which it spans. Long
        segments are cut at the mesh's corners too."""
        sizes = lengths(segments) / self.size
        counts, is_long = np.ceil(4 * sizes), sizes >= 0.5
        if self.curves:
            around = np.sqrt(2 * self.areas[self._search.query(segments.mean(axis=1))[1]])
            finest = np.minimum(np.ceil(2 * lengths(segments) / around), 32)
            counts = np.maximum(counts, finest * ~is_long)
        cuts = [np.add(*shares(counts.astype(int))), np.arange(len(segments) + 1)]
        for number in np.flatnonzero(is_long):
            start, end = segments[number] @ [1, 1j]
            local = ([1, 1j] @ self.mesh.p - start) / (end - start)
            cuts.append(number + local.real[abs(local.imag) * sizes[number] < _TOUCHING].clip(0, 1))
        places = np.unique(np.concatenate(cuts).round(9))
        return places[:-1].astype(int), places[:-1] % 1, np.diff(places)
