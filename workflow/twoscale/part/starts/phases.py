"""Two phase fields on a regular grid, whose level lines run along the design's trusses."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage, sparse
from scipy.sparse import csgraph
from shapely.geometry.base import BaseGeometry

from twoscale.macro.solver import solve_once
from twoscale.optimize.results import Design
from twoscale.problem.scaled import Bools, Floats

# How much more a wrong direction costs than a wrong spacing.
_DIRECTION = 300.0
_IDLE = 1e-4
_QUARTER = np.pi / 2


@dataclass(frozen=True)
class Phases:
    """On square cells of side `size` from the origin, indexed [x, y].

    `phases` (2, nx + 1, ny + 1) are at the nodes and rise by about 1 per unit length. `widths`
    (2, nx, ny) belong to the same two families. Along the `seam` (nx, ny), which runs from each
    singular point of the angles, the families swap and their bars do not meet.
    """

    size: float
    phases: Floats
    widths: Floats
    seam: Bools


def fit_phases(region: BaseGeometry, design: Design, size: float) -> Phases:
    shape = tuple(np.ceil(np.array(region.bounds[2:]) / size - 1e-9).astype(int))
    points = (np.indices(shape).reshape(2, -1).T + 0.5) * size
    cell = design.tree.locate(points).reshape(shape)
    inside = shapely.contains_xy(region, *points.T).reshape(shape) & (cell >= 0)
    cell = cell[tuple(ndimage.distance_transform_edt(~inside, return_indices=True)[1])]
    alpha, widths, density = design.alpha[cell], design.widths[cell], design.density[cell]
    # Angles mean something only where there are both bars and holes.
    weight = inside * np.clip(np.minimum(density - 0.03, 0.97 - density) / 0.1, 0, 1) + _IDLE

    cross = weight * np.exp(4j * alpha)
    smooth = np.angle(sum(ndimage.gaussian_filter(cross, r) / r**3 for r in (1, 4, 16))) / 4
    angle = _comb(smooth, weight)
    swapped = np.rint((angle - alpha) / _QUARTER) % 2 == 1
    widths = np.moveaxis(np.where(swapped[..., None], widths[..., ::-1], widths), -1, 0)
    seam = ndimage.maximum_filter(angle, 3) - ndimage.minimum_filter(angle, 3) > 0.8 * _QUARTER
    weight = np.where(seam, _IDLE**2, weight)
    phases = [size * _phase(angle + turn, weight) for turn in (0, _QUARTER)]
    return Phases(size, np.array(phases), widths, seam & inside & (density > 0.03))


def _comb(angle: Floats, weight: Floats) -> Floats:
    """Add quarter turns so that neighbours agree, along a tree that avoids doubtful cells."""
    number = np.arange(angle.size).reshape(angle.shape)
    first = np.r_[number[:-1].ravel(), number[:, :-1].ravel()]
    second = np.r_[number[1:].ravel(), number[:, 1:].ravel()]
    combed, trust = angle.ravel().copy(), weight.ravel()
    doubt = (
        2.01
        - np.cos(4 * (combed[first] - combed[second]))
        - np.minimum(trust[first], trust[second])
    )
    ends = np.array([first, second], dtype=np.int32)  # as older scipy needs them
    tree = csgraph.minimum_spanning_tree(sparse.coo_array((doubt, ends), (angle.size,) * 2))
    order, parent = csgraph.breadth_first_order(tree, int(trust.argmax()), directed=False)
    for cell in order[1:]:
        combed[cell] += _QUARTER * round((combed[parent[cell]] - combed[cell]) / _QUARTER)
    return combed.reshape(angle.shape)


def _phase(angle: Floats, weight: Floats) -> Floats:
    """The bilinear φ with the least Σ weight · [(∇φ·n − 1)² + _DIRECTION · (∇φ·t)²]."""
    nx, ny = angle.shape

    def at_centres(count: int, *stencil: float) -> sparse.sparray:
        return sparse.diags_array(stencil, offsets=(0, 1), shape=(count, count + 1))

    dx = sparse.kron(at_centres(nx, -1.0, 1.0), at_centres(ny, 0.5, 0.5))
    dy = sparse.kron(at_centres(nx, 0.5, 0.5), at_centres(ny, -1.0, 1.0))
    twist = sparse.kron(at_centres(nx, -1.0, 1.0), at_centres(ny, -1.0, 1.0))
    cos, sin, mass = (sparse.diags_array(f.ravel()) for f in (np.cos(angle), np.sin(angle), weight))
    across, along = cos @ dx + sin @ dy, cos @ dy - sin @ dx
    strict = sparse.diags_array((weight * (1 + _DIRECTION * weight)).ravel())
    matrix = across.T @ mass @ across + along.T @ strict @ along + twist.T @ mass @ twist
    phase = solve_once(
        matrix + 1e-11 * sparse.eye_array(matrix.shape[0]), across.T @ weight.ravel()
    )
    phase /= np.average(across @ phase, weights=weight.ravel())
    phase = phase.reshape(nx + 1, ny + 1)
    return phase - np.average(phase[:-1, :-1], weights=weight)
