"""Carry fields from a mesh to a refinement of it, and cell sums back."""

import numpy as np

from twoscale.macro.element import GAUSS_POINTS, gauss_interpolation
from twoscale.macro.quadtree import CHILD_OFFSETS, Quadtree
from twoscale.problem.scaled import Floats


def prolong(field: Floats, coarse: Quadtree, fine: Quadtree) -> Floats:
    """A field (cases, cells, 9, k) at Gauss points, on a mesh refined by at most one level."""
    parent = coarse.parents_of(fine)
    result = field[:, parent]
    is_child = fine.level > coarse.level[parent]
    for offset in CHILD_OFFSETS:
        cells = np.flatnonzero(is_child & (fine.index & 1 == offset).all(axis=1))
        result[:, cells] = gauss_interpolation((GAUSS_POINTS + offset) / 2) @ result[:, cells]
    return result


def collect(values: Floats, fine: Quadtree, coarse: Quadtree) -> Floats:
    """Sum a value for each fine cell over the coarse cell that holds it."""
    return np.bincount(coarse.parents_of(fine), values, minlength=len(coarse)).astype(float)
