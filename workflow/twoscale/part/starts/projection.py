"""A lattice: bars cut from the phase fields."""

import numpy as np
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.starts.phases import Phases
from twoscale.part.starts.pixels import where_positive
from twoscale.problem.scaled import Floats, areas_only

_PIXELS_PER_WIDTH = 3


def project(demands: Demands, fields: Phases, spacing: float) -> BaseGeometry:
    """Bars of the least width or more, inside a rim that ties their ends together."""
    region, mirrors, width = demands.problem.region, demands.mirrors, demands.width
    pixel = width / _PIXELS_PER_WIDTH
    ends = mirrors.half(region).bounds[2:]
    x, y = (np.arange(-2 * pixel, end + 3 * pixel, pixel) for end in ends)
    place = np.array(np.meshgrid(x, y, indexing="ij")) / fields.size

    def sampled(values: Floats, shift: float) -> Floats:
        return ndimage.map_coordinates(values, place - shift, order=1, mode="nearest")

    def area_of(level: Floats) -> BaseGeometry:
        return mirrors.symmetric(where_positive(x, y, level).simplify(width / 50))

    # Where the design has under half of what a bar would take, the lattice ends.
    present = (fields.widths.max(axis=0) > width / spacing / 2).astype(float)
    depth = sampled(ndimage.gaussian_filter(fields.seam * 1.0, 0.7), 0.5) * width - 0.6 * width
    for phase, widths in zip(fields.phases, fields.widths, strict=True):
        # Void does not thin the bars next to it: the rim ends them.
        total, weight = (ndimage.gaussian_filter(f, 0.6) for f in (widths * present, present))
        share = sampled(total / (weight + 1e-9), 0.5)
        period = spacing / sampled(np.hypot(*np.gradient(phase, fields.size)), 0).clip(0.1)
        turns = sampled(phase, 0) / spacing
        half = np.maximum(np.where(share > 0.95, 1.1, share) * period, width) / 2
        depth = np.maximum(depth, half - abs(turns - np.rint(turns)) * period)
    body = area_of(sampled(ndimage.gaussian_filter(present, 1.0), 0.5) - 0.5)
    body = areas_only(body.intersection(region))
    return areas_only(body.difference(body.buffer(-width).difference(area_of(depth))))
