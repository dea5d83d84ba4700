"""What to tell the user when no outline meets the demands."""

import shapely
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.measures import VOLUME_TOLERANCE, shortcomings
from twoscale.part.results import PartError
from twoscale.problem.errors import some


def nearest_miss(demands: Demands, shapes: list[BaseGeometry]) -> PartError:
    scale, volume = demands.problem.scale, demands.problem.volume
    shape, missed = min(
        ((shape, shortcomings(demands, shape)) for shape in shapes),
        key=lambda pair: (len(pair[1]), abs(pair[0].area - volume)),
    )
    causes = []
    for complaint, place in missed.items():
        points = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(place)))
        where = some([scale.text(point) for point in points], 3)
        causes.append(f"{complaint}, at {where}" if where else complaint)
    place = shapely.union_all(list(missed.values()))
    remedy = "Change part.min_width a little, or give the domain more room there"
    if place.is_empty and shape.area > volume:
        causes = [
            "part.min_width is too large for this volume: the lightest outline found that joins "
            "the loads, supports and holes with such bars takes "
            f"{shape.area / demands.problem.region.area:.1%} of the domain"
        ]
        place, remedy = demands.kept, demands.volume_advice(shape.area)
    elif place.is_empty:
        place = demands.problem.region.difference(shape)
        remedy = "Lower volume_fraction: the rest of the domain is too narrow or too far to fill"
    elif shape.area > (1 + VOLUME_TOLERANCE) * volume:
        remedy = demands.volume_advice(shape.area)
    return PartError("; ".join(causes), remedy, place, shape)
