"""Which cells to split."""

import numpy as np

from twoscale.macro.quadtree import MAX_LEVEL, Quadtree
from twoscale.problem.scaled import Bools, Floats, Ints

# Values this close count as equal, so that rounding does not tell mirror images apart.
_TIE = 1e-5
# A step that the cell limit cuts down to less than this is not worth taking.
_LEAST_GROWTH = 1.05


def doerfler(values: Floats, share: float) -> Bools:
    """The fewest cells that hold this share of the sum, and any that tie with the last."""
    ranked = np.sort(values)[::-1]
    last = np.searchsorted(np.cumsum(ranked), share * ranked.sum())
    return (values >= ranked[min(last, len(ranked) - 1)] * (1 - _TIE)) & (values > 0)


def cells_added(tree: Quadtree, split: Quadtree) -> Ints:
    """What splitting each cell adds, given the mesh with all `split`: fewer on the outline."""
    return np.bincount(tree.parents_of(split), minlength=len(tree)) - 1


def mark(tree: Quadtree, added: Ints, values: Floats, share: float, max_cells: int) -> Bools:
    """Dörfler's marking, at the largest share up to `share` that stays within `max_cells`."""
    values = np.where(tree.level < MAX_LEVEL, values, 0)

    def count(marked: Bools) -> int:
        return len(tree) + int(added[tree.balanced(marked)].sum())

    def fits(marked: Bools) -> bool:
        return count(marked) <= max_cells

    marked = doerfler(values, share)
    if fits(marked):
        return marked
    nothing = np.zeros(len(tree), dtype=bool)
    best, low, high = nothing, 0.0, share
    for _ in range(10):
        middle = (low + high) / 2
        marked = doerfler(values, middle)
        if fits(marked):
            best, low = marked, middle
        else:
            high = middle
    return best if count(best) > _LEAST_GROWTH * len(tree) else nothing
