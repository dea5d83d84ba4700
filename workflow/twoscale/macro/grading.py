"""Smaller cells from the start, where a root cell would hide much of the compliance.

A cell spreads a narrow force over itself, and a support that ends inside a cell holds all of it.
"""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.macro.clipping import THINNEST
from twoscale.macro.meshing import FINEST_FEATURE_CELL, first_mesh, refine
from twoscale.macro.quadtree import MAX_LEVEL, Quadtree
from twoscale.problem.errors import ScenarioError
from twoscale.problem.plan import Plan
from twoscale.problem.scaled import Floats, Problem, Support, lengths

_CRACK_LEVELS = 5


def starting_mesh(problem: Problem, plan: Plan) -> Quadtree:
    """Step 0's mesh. Uniform refinement and the paper's method start from the plain one."""
    if (plan.method, plan.strategy) == ("default", "adaptive"):
        tree = graded_mesh(problem)
        if len(tree) <= plan.max_cells:
            return tree
    tree = first_mesh(problem)
    if len(tree) > plan.max_cells:
        cause = f"the first mesh already has {len(tree):,} cells"
        raise ScenarioError("refinement.max_cells", cause, "Raise it, or `domain.cell_size`")
    return tree


def graded_mesh(problem: Problem) -> Quadtree:
    tree = first_mesh(problem)
    for place, size in _wanted_sizes(problem):
        tree = _graded(problem, tree, place, max(size, 2 * FINEST_FEATURE_CELL), MAX_LEVEL + 1)
    return tree


def graded_to_cracks(problem: Problem, tree: Quadtree) -> Quadtree:
    """Where a support ends on an edge that goes on, the stress is a crack's. A uniform grid is too
    stiff there by the order of h, while one material a cell makes it too soft by less. The sum of
    the two changes direction, and fits no rate."""
    ends = [_free_ends(problem, support) for support in problem.supports if not support.pinned]
    tips = shapely.multipoints(np.concatenate([np.zeros((0, 2)), *ends]))
    return _graded(problem, tree, tips, tree.root_size / 2**MAX_LEVEL, _CRACK_LEVELS)


def _graded(
    problem: Problem, tree: Quadtree, place: BaseGeometry, size: float, levels: int
) -> Quadtree:
    """With the cells at a place split down to this size, but by at most so many levels."""
    for _ in range(levels):
        marked = shapely.dwithin(place, tree.squares(), THINNEST) & (tree.size > size + THINNEST)
        if not marked.any():
            break
        tree = refine(tree, marked, problem.region)
    return tree


def _wanted_sizes(problem: Problem) -> Iterator[tuple[BaseGeometry, float]]:
    root = problem.cell_size
    forces = [load.segments for load in problem.loads]
    for support in problem.supports:
        length = float(lengths(support.segments).sum())
        if support.pinned:
            forces.append(support.segments)
            continue
        if length < root - THINNEST:
            yield shapely.multilinestrings(support.segments), 0.35 * length
        ends = _free_ends(problem, support)
        places = (ends - problem.grid_origin) / root
        for end in ends[abs(places - np.rint(places)).max(axis=1) > 1e-6]:
            yield shapely.Point(end), root / 8
    for segments in forces:
        if (length := float(lengths(segments).sum())) < root / 4 - THINNEST:
            yield shapely.multilinestrings(segments), 2 * length


def _free_ends(problem: Problem, support: Support) -> Floats:
    """Those beyond which the domain goes on."""
    ends, others = support.segments.reshape(-1, 2), support.segments[:, ::-1].reshape(-1, 2)
    onward = (ends - others) / lengths(support.segments).repeat(2)[:, None]
    step = problem.cell_size / 20
    beyond = shapely.points(ends + step * onward)
    free = ~shapely.dwithin(shapely.multilinestrings(support.segments), beyond, 0.9 * step)
    free &= shapely.dwithin(problem.region, beyond, step / 10)
    return ends[free]
