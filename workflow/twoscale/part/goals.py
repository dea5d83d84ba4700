"""The objectives."""

from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.repairs import ROUGH
from twoscale.part.rough import Rough
from twoscale.part.smooth.response import Response
from twoscale.part.smooth.samples import Samples
from twoscale.part.smooth.sketch import Sketch
from twoscale.part.smooth.walls import as_pairs


def objective(
    demands: Demands, _: Sketch, shape: BaseGeometry, samples: Samples, __: Any = None
) -> Response:
    """The area of the lightest part; else the compliance, whose slope is −A⁻¹σ:σ beside void."""
    if demands.request.lightest:
        return Response(shape.area, np.ones(len(samples.points)))
    solid, depth = Rough(demands, shape), 3 * ROUGH * demands.detail * samples.normal
    gain = solid.gain(as_pairs(samples.points - depth), as_pairs(samples.points + depth))
    return Response(solid.compliance, -gain)
