"""What a round cutter reaches of the pockets between ribs. It may run off the plate's edge."""

import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.narrows import narrows
from twoscale.problem.scaled import Floats, areas_only

# As shares of the cutter's diameter: how much smaller it may be, and how much it may leave.
_PLAY, _LEFT = 0.004, 0.004


def milled(ribs: BaseGeometry, diameter: float, sides: int = 4) -> BaseGeometry:
    """The ribs with all that the cutter cannot reach, in so many `sides` to a quarter turn."""
    return ribs.buffer(diameter / 2, quad_segs=sides).buffer(-diameter / 2, quad_segs=sides + 2)


def out_of_reach(demands: Demands, ribs: BaseGeometry) -> BaseGeometry:
    left = milled(ribs, (1 - _PLAY) * demands.hole, 16)
    left = left.difference(ribs.buffer(_LEFT * demands.hole + demands.slack))
    return areas_only(left.intersection(demands.problem.region))


def straits(demands: Demands, ribs: BaseGeometry, width: float) -> Floats:
    """Chords (n, 2 ends, 2) from rib to rib, over the floor, that are shorter than this."""
    chords = narrows(shapely.box(-1, -1, 2, 2).difference(ribs), width, demands.hole / 2)
    return chords[shapely.contains_xy(demands.problem.region, *chords.mean(axis=1).T)]
