"""The part as a closed surface of triangles."""

from pathlib import Path

import numpy as np
from shapely.geometry.base import BaseGeometry

from twoscale.output.cad.placing import slabs
from twoscale.problem.overlay import Overlay, Rings
from twoscale.problem.profile import Profile
from twoscale.problem.scaled import Floats, Problem
from twoscale.results.files import atomic

# STL readers work in single precision, and would merge vertices closer than this.
_RESOLUTION = 2e-6
_CHORD_ERROR = 1e-5


def write_stl(outline: BaseGeometry, overlay: Overlay | None, problem: Problem, path: Path) -> None:
    import meshio  # the DXF does not wait for it

    if overlay:
        areas, walls = slabs(overlay.flattened(_CHORD_ERROR), problem)
    else:
        rings = Profile.of_polygon(outline.simplify(_RESOLUTION)).rings
        areas = walls = [(rings, 0.0, problem.scale.thickness)]
    faces = [_caps(*area) for area in areas] + [_walls(*wall) for wall in walls]
    corners = np.concatenate(faces).reshape(-1, 3)
    corners[:, :2] = np.reshape(problem.scale.rounded(corners[:, :2]), (-1, 2))
    mesh = meshio.Mesh(corners, [("triangle", np.arange(len(corners)).reshape(-1, 3))])
    # Text keeps double precision, which a part far from the origin needs.
    binary = abs(corners[:, :2]).max() < 4 * np.ptp(corners[:, :2], axis=0).max()
    with atomic(path) as scratch, np.errstate(invalid="ignore"):
        meshio.stl.write(scratch, mesh, binary=binary)


def _at(points: Floats, height: float) -> Floats:
    return np.insert(points, 2, height, axis=-1)


def _caps(rings: Rings, bottom: float, top: float) -> Floats:
    """Triangles (n, 3, 3) under and over the area."""
    import manifold3d

    corners = [np.ascontiguousarray(ring[:, :2]) for ring in rings]
    cap = np.concatenate(corners)[np.asarray(manifold3d.triangulate(corners), dtype=int)]
    return np.concatenate([_at(cap[:, ::-1], bottom), _at(cap, top)])


def _walls(rings: Rings, bottom: float, top: float) -> Floats:
    sides = np.concatenate([np.stack([ring, np.roll(ring, -1, 0)], 1)[..., :2] for ring in rings])
    quads = np.concatenate([_at(sides, bottom), _at(sides[:, ::-1], top)], axis=1)
    return np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])
