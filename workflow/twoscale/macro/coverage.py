"""How much of each cell a shape covers, and quadrature over exactly that part."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from skfem.quadrature import get_quadrature_tri

from twoscale.macro.clipping import clip, polygons
from twoscale.macro.element import GAUSS_POINTS, GAUSS_WEIGHTS, evaluate, gauss_interpolation
from twoscale.macro.quadtree import Quadtree
from twoscale.problem.scaled import Floats, Ints


@dataclass(frozen=True)
class Samples:
    """Quadrature points: their cell (n,), place in the unit square (n, 2) and weight (n,)."""

    cell: Ints
    local: Floats
    weight: Floats

    def of(self, field: Floats) -> Floats:
        """A field (cases, cells, 9, k) at Gauss points, taken at the samples -> (cases, n, k)."""
        return evaluate(field, gauss_interpolation, self.cell, self.local)

    def moments(self, field: Floats) -> Floats:
        """Σ f⊗f over the cases, at the samples -> (n, k, k)."""
        values = self.of(field)
        return np.einsum("lni,lnj->nij", values, values)

    def batches(self, size: int = 100_000) -> Iterator["Samples"]:
        """The samples a few at a time, which bounds the memory of work at each point."""
        for start in range(0, len(self.cell), size):
            part = slice(start, start + size)
            yield Samples(self.cell[part], self.local[part], self.weight[part])

    def integrate(self, values: Floats, cells: int) -> Floats:
        return np.bincount(self.cell, self.weight * values, minlength=cells).astype(float)


class Coverage:
    """A shape on a quadtree: `area` (cells,), the `full` cells, and the `cut` ones.

    In a cell that the shape misses, means are taken over the whole square.

    For a cut cell, gram[a, b] = ∫ φa φb over its piece of the unit square, where the φ interpolate
    at the Gauss points. Any product of two Q2 strains is integrated exactly with it.
    """

    def __init__(self, tree: Quadtree, shape: BaseGeometry) -> None:
        self.tree = tree
        self.full, self.cut, self.pieces = clip(tree, shape)
        parts, piece = polygons(self.pieces)
        triangles, part = shapely.get_parts(
            shapely.constrained_delaunay_triangles(parts), return_index=True
        )
        owner = piece[part]
        cell = self.cut[owner]
        size = tree.size[cell]
        corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
        corners = (corners - tree.corner[cell, None]) / size[:, None, None]
        points, weights = get_quadrature_tri(8)
        local = corners[:, :1] + points.T @ (corners[:, 1:] - corners[:, :1])
        share = np.outer(shapely.area(triangles) / size**2, weights / weights.sum())
        basis = gauss_interpolation(local.reshape(-1, 2)).reshape(*share.shape, 9)
        self.gram = np.zeros((len(self.cut), 9, 9))
        np.add.at(self.gram, owner, (basis * share[..., None]).swapaxes(1, 2) @ basis)
        self._cut_samples = Samples(
            cell.repeat(len(weights)), local.reshape(-1, 2), (share * size[:, None] ** 2).ravel()
        )
        self.area = self.full * tree.size**2
        self.area[self.cut] = self.gram.sum(axis=(1, 2)) * tree.size[self.cut] ** 2
        self._mean_gram = self.gram / self.gram.sum(axis=(1, 2), keepdims=True)

    def mean(self, field: Floats) -> Floats:
        """Cell means (cases, cells, k) of a field (cases, cells, 9, k) at the Gauss points."""
        means = GAUSS_WEIGHTS @ field
        means[:, self.cut] = np.einsum("cab,lcbk->lck", self._mean_gram, field[:, self.cut])
        return means

    def moments(self, field: Floats) -> Floats:
        """Cell means of Σ f⊗f over the cases -> (cells, k, k)."""
        weighted = field * GAUSS_WEIGHTS[:, None]
        weighted[:, self.cut] = self._mean_gram @ field[:, self.cut]
        return (field.swapaxes(2, 3) @ weighted).sum(axis=0)

    def samples(self) -> Samples:
        """Points inside the shape with positive weights: 3 × 3 Gauss points in a full cell."""
        full, cut = np.flatnonzero(self.full), self._cut_samples
        weights = np.outer(self.tree.size[full] ** 2, GAUSS_WEIGHTS).ravel()
        return Samples(
            np.concatenate([full.repeat(9), cut.cell]),
            np.concatenate([np.tile(GAUSS_POINTS, (len(full), 1)), cut.local]),
            np.concatenate([weights, cut.weight]),
        )
