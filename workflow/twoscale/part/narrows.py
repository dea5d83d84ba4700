"""Where a shape is thin: two points of its outline that are close across it, but far along it."""

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from twoscale.problem.scaled import TINY, Floats, lengths, rings_of

# In widths along the outline. So the tip of a corner above 33° is not thin, but a blade is.
FAR_ALONG = 3.5
# The outline is followed to this share of the width.
ACCURACY = 2e-3


def narrows(
    shape: BaseGeometry, width: float, least: float | None = None, far: float = FAR_ALONG
) -> Floats:
    """Chords (n, 2 ends, 2) through the shape that are shorter than `width`.

    They stand at most a quarter of it apart. `least` scales what counts as far for short chords.
    """
    if shape.is_empty:
        return np.zeros((0, 2, 2))
    least = least or width
    rings = shapely.simplify(rings_of(shape), ACCURACY * width, preserve_topology=False)
    rings = shapely.segmentize(rings, width / 4)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    start, step = corners[:-1][np.diff(ring) == 0], np.diff(corners, axis=0)[np.diff(ring) == 0]
    ring, size = ring[1:][np.diff(ring) == 0], np.hypot(*step.T) + TINY
    along, around = np.cumsum(size) - size, shapely.length(rings)[ring]

    pairs = cKDTree(start).query_pairs(1.25 * width, output_type="ndarray")
    # Most pairs are mere neighbours along the outline.
    near = abs(np.diff(along[pairs]))[:, 0] < far * least - width / 4
    pairs = pairs[~near | (np.diff(ring[pairs])[:, 0] != 0)]
    point, side = np.concatenate([pairs, pairs[:, ::-1]]).T
    offset = start[point] - start[side]
    share = np.clip((offset * step[side]).sum(axis=1) / size[side] ** 2, 0, 1)
    chord = offset - share[:, None] * step[side]
    span = np.hypot(*chord.T)
    apart = abs(along[side] + share * size[side] - along[point])
    is_far = np.minimum(apart, around[point] - apart) > far * np.maximum(span, least)
    inward = step[side, 0] * chord[:, 1] - step[side, 1] * chord[:, 0] >= 0.1 * span * size[side]
    found = np.flatnonzero((span < width) & (is_far | (ring[point] != ring[side])) & inward)
    found = found[np.argsort(span[found], kind="stable")]
    found = found[np.unique(point[found], return_index=True)[1]]
    chords = np.stack([start[point[found]], start[point[found]] - chord[found]], axis=1)
    shapely.prepare(shape)
    inner = shapely.linestrings(0.9 * chords + 0.1 * chords[:, ::-1])
    return chords[shapely.covers(shape, inner) | (lengths(chords) < 20 * ACCURACY * width)]


def stretches(chords: Floats, width: float) -> np.ndarray:
    """The thin stretches that the chords cross, as areas."""
    bands = shapely.buffer(shapely.linestrings(chords), width / 5, quad_segs=2)
    return shapely.get_parts(shapely.union_all(bands))


def thinnest_places(shape: BaseGeometry, chords: Floats, width: float) -> Floats:
    """The shortest chord (n, 2 ends, 2) of each stretch, thinnest first."""
    places = []
    middles = chords.mean(axis=1)
    walls = shapely.get_rings(shapely.get_parts(shape))
    for stretch in stretches(chords, width):
        own = chords[shapely.contains_xy(stretch, *middles.T)]
        own = own[lengths(own) <= lengths(own).min() + 1e-9]
        chord = own[np.argmin(np.hypot(*(own.mean(axis=1) - own.mean(axis=(0, 1))).T))]
        # The chords were found on a simplified outline.
        length, ends = float(lengths(chord[None])[0]), shapely.points(chord)
        near = [walls[np.argmin(shapely.distance(walls, end))] for end in ends]
        exact = shapely.shortest_line(
            *shapely.intersection(near, shapely.buffer(ends, 0.4 * length))
        )
        is_better = exact is not None and exact.length < length - 1e-9
        places.append(shapely.get_coordinates(exact) if is_better else chord)
    return np.reshape(sorted(places, key=lambda chord: lengths(chord[None])[0]), (-1, 2, 2))
