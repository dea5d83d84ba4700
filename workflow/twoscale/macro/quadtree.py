"""A balanced quadtree of square cells, kept as the arrays of its leaves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from twoscale.problem.scaled import Bools, Floats, Ints

MAX_LEVEL = 14
_INDEX_BITS = 28
CHILD_OFFSETS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
SIDE_NORMALS = np.array([[-1, 0], [1, 0], [0, -1], [0, 1]])


@dataclass(frozen=True)
class Quadtree:
    """Leaf k has the side root_size / 2^level[k] and its corner at origin + index[k] · side."""

    origin: tuple[float, float]
    root_size: float
    level: Ints
    index: Ints

    def __len__(self) -> int:
        return len(self.level)

    @cached_property
    def size(self) -> Floats:
        return self.root_size / 2.0**self.level

    @cached_property
    def corner(self) -> Floats:
        """Lower left corners (cells, 2)."""
        return np.asarray(self.origin) + self.index * self.size[:, None]

    @property
    def centre(self) -> Floats:
        return self.corner + self.size[:, None] / 2

    def squares(self) -> np.ndarray:
        """The cells as polygons."""
        return shapely.box(*self.corner.T, *(self.corner + self.size[:, None]).T)

    def select(self, cells: Bools | Ints) -> "Quadtree":
        return replace(self, level=self.level[cells], index=self.index[cells])

    def covering(self, level: Ints, index: Ints) -> Ints:
        """The leaf that equals or contains each given square, or -1 where there is none."""
        keys = _keys(self.level, self.index)
        order = np.argsort(keys)
        keys = keys[order]
        found = np.full(len(level), -1)
        pending = np.flatnonzero((index >= 0).all(axis=1))
        for up in range(int(level.max(initial=0)) + 1):
            pending = pending[level[pending] >= up]
            wanted = _keys(level[pending] - up, index[pending] >> up)
            place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            hit = keys[place] == wanted
            found[pending[hit]] = order[place[hit]]
            pending = pending[~hit]
        return found

    def parents_of(self, finer: "Quadtree") -> Ints:
        """For each leaf of a refinement of this tree, the leaf here that it came from."""
        return self.covering(finer.level, finer.index)

    def neighbours(self, side: int) -> Ints:
        """The leaf of equal or larger size across a side (left, right, bottom, top), or -1."""
        return self._across[:, side]

    def locate(self, points: Floats) -> Ints:
        """The leaf that holds each point (n, 2), or -1. Cells count as closed."""
        depth = int(self.level.max())
        position = (points - np.asarray(self.origin)) * 2.0**depth / self.root_size
        found = np.full(len(points), -1)
        for nudge in (1 - 2 * CHILD_OFFSETS) * 1e-9 * 2.0**depth / self.root_size:
            missing = np.flatnonzero(found < 0)
            index = np.floor(position[missing] + nudge).astype(np.int64)
            found[missing] = self.covering(np.full(len(missing), depth), index)
        return found

    @cached_property
    def _across(self) -> Ints:
        return np.stack([self.covering(self.level, self.index + n) for n in SIDE_NORMALS], axis=1)

    def balanced(self, marked: Bools) -> Bools:
        """The marked leaves, and as many others as keep neighbours within one level."""
        marked, across = marked & (self.level < MAX_LEVEL + 1), self._across
        coarser = (across >= 0) & (self.level[across] < self.level[:, None])
        while True:
            forced = across[marked][coarser[marked]]
            if marked[forced].all():
                return marked
            marked[forced] = True

    def split(self, marked: Bools) -> "Quadtree":
        """Split the marked leaves, and those that the balance needs."""
        marked = self.balanced(marked)
        parent = np.repeat(np.arange(len(self)), np.where(marked, 4, 1))
        is_child = marked[parent]
        index = self.index[parent]
        index[is_child] = 2 * index[is_child] + np.tile(CHILD_OFFSETS, (int(marked.sum()), 1))
        return replace(self, level=self.level[parent] + is_child, index=index)


def _keys(level: Ints, index: Ints) -> Ints:
    return (level << (2 * _INDEX_BITS)) | (index[:, 0] << _INDEX_BITS) | index[:, 1]
