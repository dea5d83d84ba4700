"""pyMOTO's SIMP in the robust formulation, with its filter tuned to a part's least width.

The eroded design (threshold 0.75) carries the load. The dilated one (0.25) is limited, so that the
one between them has the volume. It keeps the same pads, rims and solid regions as our part.

The filter either takes its mean over the domain alone, which thins the bars along the edge, or is
`padded` with void beyond it, which keeps them off the edge. Neither is always the better.
"""

import sys
from pathlib import Path

import numpy as np
import pymoto
import shapely
from scipy import ndimage, sparse
from scipy.optimize import brentq
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.measures import thinnest_bar
from twoscale.part.rough import Rough
from twoscale.part.starts.pixels import where_positive
from twoscale.pipeline.preflight import part_request
from twoscale.problem.reading import read_scenario
from twoscale.problem.scaled import Bools, Floats, Problem, areas_only, lengths

SHARPNESS, ITERATIONS = (1, 2, 4, 8, 16, 32), 40
TUNINGS = 4
# A width this close to the one asked for ends the tuning.
CLOSE = 0.05


def tuned_outline(demands: Demands, padded: bool) -> BaseGeometry:
    """The stiffest outline whose bars are wide enough, or else the nearest."""
    runs, radius, too_thin, too_thick = [], demands.width, 0.0, np.inf
    for _ in range(TUNINGS):
        outline = simp_outline(demands, radius, padded)
        width = thinnest_bar(demands, outline) / demands.width
        compliance = Rough(demands, outline).compliance
        runs.append((max(1 - CLOSE - width, 0), compliance, outline))
        print(
            f"  SIMP with a filter of {radius / demands.width:.2f} widths has {width:.2f}",
            flush=True,
        )
        if abs(width - 1) < CLOSE:
            break
        too_thin, too_thick = (radius, too_thick) if width < 1 else (too_thin, radius)
        radius /= np.clip(width, 0.7, 1.5)
        if not too_thin < radius < too_thick:
            radius = (too_thin + too_thick) / 2
    return min(runs, key=lambda run: run[:2])[2]


def simp_outline(demands: Demands, radius: float, padded: bool) -> BaseGeometry:
    problem = demands.problem
    size = 1 / max(200, round(3 / demands.width))
    counts = np.ceil(np.array(problem.region.bounds[2:]) / size - 1e-6).astype(int)
    grid = pymoto.VoxelDomain(*counts, unitx=size, unity=size)
    x, y = (size * (np.arange(count) + 0.5) for count in counts)
    inside, kept = (
        shapely.contains_xy(shape, x, y[:, None]).ravel()
        for shape in (problem.region, demands.kept)
    )
    start = (problem.volume - demands.kept.area) / (problem.region.area - demands.kept.area)
    design = pymoto.Signal("design", np.full((inside & ~kept).sum(), start))
    forces, held = _loads_and_supports(problem, grid, size, inside)
    reach = int(radius / size) + 1
    around = [size * (np.arange(-reach, count + reach) + 0.5) for count in counts]
    counted = np.pad(inside.reshape(len(y), -1), reach)
    if padded:
        # Behind supports and loads there is no void.
        places = shapely.points(*np.broadcast_arrays(around[0], around[1][:, None]))
        counted |= ~shapely.dwithin(demands.held.union(demands.loaded), places, radius)
    with pymoto.Network() as network:
        smooth: pymoto.Signal = Spread(radius / size, counted, inside, kept)(design)
        steps = [Threshold(level, inside, kept) for level in (0.75, 0.5, 0.25)]
        matrix = pymoto.AssembleStiffness(
            grid,
            bc=held if len(held) else None,
            poisson_ratio=problem.lame / (2 * problem.lame + 2),
            plane="strain",
            add_constant=1e-12 * sparse.identity(len(forces), format="csr"),
        )(pymoto.MathExpression("1e-6 + inp0^3")(steps[0](smooth)))
        solved = pymoto.LinSolve(symmetric=True, positive_definite=True)(matrix, forces)
        compliance = pymoto.EinSum("ij,ij->")(solved, forces)
        dilated = pymoto.EinSum("i->")(steps[2](smooth))
    mma = pymoto.MMA(
        design, [compliance, dilated], network, move=0.2, verbosity=0, asyinit=0.2, epsimin=1e-7
    )
    for sharpness in np.repeat(SHARPNESS, ITERATIONS):
        for step in steps:
            step.sharpness = sharpness
        network.response()
        mma.response_is_uptodate = True
        if mma.iter % 10 == 0:
            limit = dilated.state * problem.volume / size**2 / steps[1].cut(smooth.state)[0].sum()
        slopes = mma.calculate_dg() * [[10 / compliance.state], [10 / limit]]
        mma.x = mma.step(mma.x, np.array([10, 10 * (dilated.state / limit - 1)]), slopes)[0]
        mma.iter += 1
    # Beyond the domain the field goes on, so that the outline reaches its edge.
    outside = np.pad(~inside.reshape(len(y), -1).T, 1, constant_values=True)
    field = np.pad(smooth.state.reshape(len(y), -1).T, 1)
    field = field[tuple(ndimage.distance_transform_edt(outside, return_indices=True)[1])]
    x, y = (size * (np.arange(count + 2) - 0.5) for count in counts)

    def cut(level: float) -> BaseGeometry:
        shape = where_positive(x, y, field - level).simplify(size / 50).union(demands.kept)
        return areas_only(shape.intersection(problem.region), size**2)

    return cut(brentq(lambda level: cut(level).area - problem.volume, 0.1, 0.9, xtol=1e-4))


class Spread(pymoto.Module):
    """The cone filter's mean over the `counted` pixels, which go on for over a radius beyond the
    grid. What is kept counts as solid."""

    def __init__(self, radius: float, counted: Bools, inside: Bools, kept: Bools) -> None:
        reach, own = (
            np.arange(-int(radius), int(radius) + 1),
            slice(int(radius) + 1, -int(radius) - 1),
        )
        self._cone = np.maximum(radius - np.hypot(reach, reach[:, None]), 0)
        weights = ndimage.convolve(1.0 * counted, self._cone, mode="constant")[own, own]
        self._columns, self._kept, self._free = weights.shape[1], kept, inside & ~kept
        self._weights = weights.ravel() + 1e-9

    def _summed(self, field: Floats) -> Floats:
        return ndimage.convolve(
            field.reshape(-1, self._columns), self._cone, mode="constant"
        ).ravel()

    def __call__(self, design: Floats) -> Floats:
        field = 1.0 * self._kept
        field[self._free] = design
        return self._summed(field) / self._weights

    def _sensitivity(self, slope: Floats) -> Floats:
        return self._summed(slope / self._weights)[self._free]


class Threshold(pymoto.Module):
    def __init__(self, level: float, inside: Bools, kept: Bools) -> None:
        self.sharpness, self._level, self._kept, self._free = 1.0, level, kept, inside & ~kept

    def cut(self, field: Floats) -> tuple[Floats, Floats]:
        """The smoothed step, and its slope."""
        low, high, step = (np.tanh(self.sharpness * (at - self._level)) for at in (0, 1, field))
        scale = self._free / (high - low)
        return self._kept + scale * (step - low), scale * self.sharpness * (1 - step**2)

    def __call__(self, field: Floats) -> Floats:
        density, self._slope = self.cut(field)
        return density

    def _sensitivity(self, slope: Floats) -> Floats:
        return slope * self._slope


def _loads_and_supports(
    problem: Problem, grid: pymoto.VoxelDomain, size: float, inside: Bools
) -> tuple[Floats, np.ndarray]:
    """Forces (unknowns, cases) and the unknowns that are held, at the domain's nearest nodes."""
    nodes = np.unique(grid.conn[inside])
    search = cKDTree(size * grid.get_node_indices(nodes).T)

    def along(segments: Floats) -> Floats:
        shares = (
            np.arange(parts := int(20 * lengths(segments).max() / size) + 1)[:, None] + 0.5
        ) / parts
        return segments[:, :1] + shares * (segments[:, 1:] - segments[:, :1])

    forces = np.zeros((grid.nnodes, 2, len(problem.case_names)))
    for load in problem.loads:
        at = nodes[search.query(along(load.segments))[1]]
        pull = load.tractions * lengths(load.segments)[:, None] / at.shape[1]
        np.add.at(forces[:, :, load.case], at, pull[:, None])
    held = [np.zeros(0, int)]
    for support in problem.supports:
        points = along(support.segments).reshape(-1, 2)
        at = nodes[
            search.query(points.mean(axis=0, keepdims=True) if support.pinned else points)[1]
        ]
        held += [2 * at + axis for axis in (0, 1) if support.fix[axis]]
    forces = forces.reshape(2 * grid.nnodes, -1) * np.sqrt(problem.case_weights)
    forces[np.concatenate(held)] = 0
    return forces, np.unique(np.concatenate(held))


if __name__ == "__main__":
    # One run with the filter at the least width, untuned, as `speed.py` times it.
    scenario = read_scenario(sys.argv[1])
    assert (request := part_request(scenario))
    outline = simp_outline(Demands(scenario.problem, request), request.min_width, True)
    Path(sys.argv[2]).write_bytes(outline.wkb)
