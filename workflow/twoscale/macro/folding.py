"""Between a symmetric mesh and its half."""

import numpy as np

from twoscale.macro.clipping import THINNEST
from twoscale.macro.quadtree import Quadtree
from twoscale.problem.halving import halved
from twoscale.problem.mirrors import Mirrors
from twoscale.problem.scaled import Floats, Problem


class Fold:
    """The least `problem` and `tree` that stand for the given ones, with so many `images`.

    `source` is the image there of each cell of the `whole` tree, mirrored in the `axes`.
    """

    def __init__(self, problem: Problem, tree: Quadtree, axes: tuple[int, ...] = (0, 1)) -> None:
        middle = Mirrors.about(problem.region, "").middle
        half = halved(problem, [n for n in axes if _is_mirrored(tree, Mirrors(middle, (n,)))])
        self.problem, self.images, self.whole = half.problem, half.images, tree
        self.axes = half.mirrors.axes
        self._sides, self._parity = half.mirrors.sides(tree.centre), half.parity
        self.tree = tree.select(half.mirrors.holds(tree.centre))
        self.source = self.tree.locate(half.mirrors.folded(tree.centre))

    def angles(self, alpha: Floats) -> Floats:
        return alpha[self.source] * self._sides.prod(axis=1) + 0.0

    def displacements(self, vectors: Floats) -> Floats:
        """Of (cases, cells, 2)."""
        parity = np.where(self._sides < 0, self._parity, 1).prod(axis=1, keepdims=True)
        return vectors[:, self.source] * self._sides * parity


def _is_mirrored(tree: Quadtree, mirror: Mirrors) -> bool:
    """Whether each cell's image is another cell."""
    centres = mirror.image(tree.centre, mirror.signs[-1])
    image = tree.locate(centres)
    is_other = (image >= 0) & (image != np.arange(len(tree)))
    return bool(is_other.all() and abs(tree.centre[image] - centres).max() < THINNEST)
