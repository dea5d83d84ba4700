"""A short penalised density run, which turns a grey or a rough layout into bars and holes."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.pixels import Pixels
from twoscale.part.starts.fields import where_positive
from twoscale.problem.scaled import Floats, areas_only

# The penalty and the threshold's sharpness at each iteration.
FROM_GREY = ((2, 1),) * 4 + ((3, 1),) * 7 + ((3, 2),) * 7 + ((3, 4),) * 6 + ((3, 8),) * 3
FROM_BARS = ((3, 2),) * 6 + ((3, 4),) * 5 + ((3, 8),) * 2
_VOID = 1e-6
# The share of a pixel's last relative change that it goes on with. It saves half of the solves.
_MOMENTUM = 0.7


@dataclass(frozen=True)
class Grain:
    """How fine a run's bars get. The layout is smoothed by a Gaussian of this `spread`, and only
    what is then above the `level` carries load: above 0.5, thin bars do not pay."""

    spread: float
    level: float


def penalised(
    demands: Demands,
    pixels: Pixels,
    seed: Floats,
    grain: Grain,
    schedule: tuple[tuple[int, int], ...],
) -> BaseGeometry:
    """By optimality criteria. The outline may still have bars that are too thin."""
    is_in = 1.0 * (pixels.inside > 0)
    free = 1 - np.minimum(pixels.cover(demands.kept) / np.maximum(pixels.inside, 1e-9), 1)
    volume = demands.problem.volume / pixels.size**2

    def blurred(field: Floats) -> Floats:
        return ndimage.gaussian_filter(
            field, grain.spread / pixels.size, mode="constant", truncate=3
        )

    def cut(field: Floats, sharpness: float, level: float) -> tuple[Floats, Floats]:
        """The density, and its slope."""
        low, high, step = (np.tanh(sharpness * (at - level)) for at in (0, 1, field))
        scale = free / (high - low)
        return 1 - free + scale * (step - low), scale * sharpness * (1 - step**2)

    layout, weights = np.maximum(seed, 1e-3) * is_in, np.maximum(blurred(is_in), 1e-9)
    before = layout
    # The seed knew nothing of rims, and so has further to go where there are any.
    for penalty, sharpness in sorted(schedule * (2 if demands.eyes else 1)):
        field = blurred(layout) / weights
        bearing, rate = cut(field, sharpness, grain.level)
        density, growth = cut(field, sharpness, 0.5)
        energy = pixels.energy(_VOID + demands.problem.bulk(bearing**penalty))
        gain = blurred(energy * bearing ** (penalty - 1) * rate / weights)
        price = blurred(pixels.inside * cut(field, sharpness, 1 - grain.level)[1] / weights)
        spare = volume - (density * pixels.inside).sum()
        worth = np.sqrt(np.maximum(gain, 0) / (price + 1e-12))
        worth, before = worth * (layout / before.clip(1e-3)) ** _MOMENTUM, layout
        bulk = blurred(pixels.inside * growth / weights)
        layout = _updated(layout, worth, bulk, spare, min(0.25, 1 / sharpness)) * is_in

    # The field goes on beyond the domain, so that the outline reaches its edge.
    outside = np.pad(is_in == 0, 1, constant_values=True)
    field = np.pad(np.maximum(blurred(layout) / weights, 1 - free), 1)
    field = field[tuple(ndimage.distance_transform_edt(outside, return_indices=True)[1])]
    x, y = (np.r_[at[0] - pixels.size, at, at[-1] + pixels.size] for at in (pixels.x, pixels.y))
    shape = where_positive(x, y, field - 0.5).simplify(demands.width / 50)
    return areas_only(shape.intersection(demands.problem.region))


def _updated(layout: Floats, worth: Floats, bulk: Floats, spare: float, move: float) -> Floats:
    """The layout times its worth, scaled so that it takes up the spare volume."""
    wanted = layout * worth / (np.average(worth, weights=layout) + 1e-300)
    least, most = np.maximum(layout - move, 1e-3), np.minimum(layout + move, 1)
    low, high = -6.0, 6.0
    for _ in range(18):
        middle = (low + high) / 2
        updated = np.clip(wanted * np.exp(middle), least, most)
        low, high = (low, middle) if np.vdot(bulk, updated - layout) > spare else (middle, high)
    return updated
