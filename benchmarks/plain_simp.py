"""pyMOTO's plain SIMP on the paper's cantilever, as the short script that an engineer would run.

    .venv/bin/python benchmarks/plain_simp.py OUTLINE.wkb

480 × 240 elements, penalty 3, a density filter as wide as the least bar, and pyMOTO's own stopping
rule. It imports nothing of twoscale, so that its time is its own.
"""

import sys
from pathlib import Path

import contourpy
import numpy as np
import pymoto
import shapely
from scipy.optimize import brentq

NX, NY = 480, 240
MIN_WIDTH, VOLUME_FRACTION, POISSON, LOADED = 0.005, 0.5, 0.25, (0.1875, 0.3125)


def densities() -> np.ndarray:
    """Indexed [y, x]."""
    grid = pymoto.VoxelDomain(NX, NY, unitx=1 / NX, unity=1 / NX)
    left, right = (grid.get_nodenumber(side, np.arange(NY + 1)) for side in (0, NX))
    low, high = NX * np.array(LOADED)
    share = np.clip(np.minimum(np.arange(NY + 1) - low, high - np.arange(NY + 1)) + 0.5, 0, 1)
    force = np.zeros(2 * grid.nnodes)
    force[2 * right + 1] = -share / share.sum()

    design = pymoto.Signal("design", np.full(grid.nel, VOLUME_FRACTION))
    with pymoto.Network() as network:
        density = pymoto.DensityFilter(grid, radius=MIN_WIDTH * NX)(design)
        modulus = pymoto.MathExpression("1e-9 + inp0^3")(density)
        matrix = pymoto.AssembleStiffness(
            grid, bc=np.r_[2 * left, 2 * left + 1], poisson_ratio=POISSON, plane="strain"
        )(modulus)
        solve = pymoto.LinSolve(symmetric=True, positive_definite=True)
        compliance = pymoto.EinSum("i,i->")(solve(matrix, force), force)
    pymoto.minimize_oc(design, compliance, network, maxit=300)
    return density.state.reshape(NY, NX)


def outline(field: np.ndarray) -> shapely.Geometry:
    x, y = ((np.arange(count + 2) - 0.5) / NX for count in (NX, NY))
    contours = contourpy.contour_generator(x, y, np.pad(field, 1, "edge"), fill_type="OuterOffset")
    domain = shapely.box(0, 0, 1, NY / NX)

    def cut(level: float) -> shapely.Geometry:
        filled = zip(*contours.filled(level, 2), strict=True)
        rings = [np.split(points, offsets[1:-1]) for points, offsets in filled]
        areas = [shapely.Polygon(outer, holes).buffer(0) for outer, *holes in rings]
        return shapely.union_all(areas).simplify(1e-4).intersection(domain)

    volume = VOLUME_FRACTION * domain.area
    return cut(brentq(lambda level: cut(level).area - volume, 0.05, 0.95, xtol=1e-4))


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(outline(densities()).wkb)
