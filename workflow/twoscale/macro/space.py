"""Continuous Q2 functions on a balanced quadtree.

Where a cell meets a larger one, only the middle node of its side hangs. It follows from the
side's two ends and the far end of the larger side, so that far end takes its place among the
cell's nine nodes, and a fixed 9 × 9 matrix gives back the cell's own values.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from twoscale.macro.element import CENTRE, NODES, SIDE_NODES
from twoscale.macro.quadtree import Quadtree
from twoscale.problem.scaled import Floats, Ints

RIM = np.delete(np.arange(9), CENTRE)


def _side_constraint(side: int, half: int) -> Floats:
    first, middle, last = SIDE_NODES[side]
    matrix = np.eye(9)
    near, shared = (first, last) if half == 0 else (last, first)
    matrix[middle, [near, shared, middle]] = 3 / 8, 3 / 4, -1 / 8
    return matrix


class Space:
    """Each cell's eight rim `nodes` (cells, 8), numbered in nested-dissection order.

    `hanging` (cells,) picks from `constraints` (kinds, 9, 9). Centre nodes belong to one cell
    each, and get no number.
    """

    def __init__(self, tree: Quadtree) -> None:
        depth = int(tree.level.max())
        half_side = 1 << (depth - tree.level)
        steps = np.tile(np.rint(2 * NODES).astype(np.int64), (len(tree), 1, 1))
        code = np.zeros(len(tree), dtype=np.int64)
        for side in range(4):
            across = tree.neighbours(side)
            hangs = np.flatnonzero((across >= 0) & (tree.level[across] < tree.level))
            along = 1 - side // 2
            half = tree.index[hangs, along] & 1
            steps[hangs, SIDE_NODES[side, 1], along] = np.where(half == 0, 4, -2)
            code[hangs] += 3**side * (1 + half)
        codes, self.hanging = np.unique(code, return_inverse=True)
        self.constraints = np.tile(np.eye(9), (len(codes), 1, 1))
        for kind, value in enumerate(codes):
            for side in range(4):
                if state := value // 3**side % 3:
                    self.constraints[kind] @= _side_constraint(side, state - 1)

        places = (2 * tree.index[:, None] + steps[:, RIM]) * half_side[:, None, None]
        keys, nodes = np.unique((places[..., 0] << 31) | places[..., 1], return_inverse=True)
        nodes = nodes.reshape(-1, 8)
        order = _dissection_order(tree.index * half_side[:, None], nodes, len(keys))
        self.nodes: Ints = np.argsort(order)[nodes]
        places = np.stack([keys >> 31, keys & (2**31 - 1)], axis=1)[order]
        self.points: Floats = np.asarray(tree.origin) + places * tree.root_size / 2 ** (depth + 1)

    def pieces(self) -> Ints:
        """The connected piece of the mesh that each node is in."""
        first = self.nodes[:, :1].repeat(8)
        links = coo_array(
            (np.ones(len(first), dtype=bool), (first, self.nodes.ravel())),
            shape=(len(self.points),) * 2,
        )
        return connected_components(links, directed=False)[1]


def _dissection_order(corners: Ints, nodes: Ints, count: int) -> Ints:
    """Each node comes after all others in the smallest Z-order block that holds its cells."""
    code = np.zeros(len(corners), dtype=np.int64)
    for bit in range(int(corners.max()).bit_length()):
        code |= (corners[:, 0] >> bit & 1) << (2 * bit + 1) | (corners[:, 1] >> bit & 1) << 2 * bit
    lowest, highest = np.full(count, code.max()), np.zeros(count, dtype=np.int64)
    np.minimum.at(lowest, nodes.ravel(), code.repeat(8))
    np.maximum.at(highest, nodes.ravel(), code.repeat(8))
    block = lowest ^ highest
    for shift in (1, 2, 4, 8, 16, 32):
        block |= block >> shift
    return np.lexsort((block, highest | block))
