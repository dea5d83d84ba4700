"""The one density run: it turns a grey or a rough layout into bars and holes."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.optimize import brentq
from shapely.geometry.base import BaseGeometry

from twoscale.part.demands import Demands
from twoscale.part.starts.aims import Aims
from twoscale.part.starts.pixels import Pixels, where_positive
from twoscale.problem.scaled import TINY, Floats, areas_only

# For stiffness alone. Limits, whose gradients swing, take twice as many, of half the move.
SWEEPS = 40
_MOVE, _SHARPEST, _THINNEST = 0.25, 8, 1e-3
# For stiffness: the share of a pixel's last relative change that it goes on with. It saves half
# of the solves. Under limits: the factors on its move as it swings back, and as it goes on.
_MOMENTUM, _SWUNG, _STEADY = 0.7, 0.6, 1.2


@dataclass(frozen=True)
class Grain:
    """How fine a run's bars get. The layout is smoothed by a Gaussian of this `spread`, and only
    what is then above the `level` carries load: above a half, thin bars do not pay."""

    spread: float
    level: float


def penalised(
    demands: Demands, pixels: Pixels, seed: Floats, grain: Grain, start: float = 0.0
) -> BaseGeometry:
    """By optimality criteria, from this share of the way on. The lightest part's volume follows
    its limits. The outline may still have bars that are too thin."""
    is_in, aims, area = pixels.inside > 0, Aims(demands, pixels), pixels.inside * pixels.size**2
    free = 1 - np.minimum(pixels.cover(demands.kept) / (pixels.inside + TINY), 1)
    has_limits, volume = bool(demands.request.limits), demands.problem.volume

    def blurred(field: Floats) -> Floats:
        spread = grain.spread / pixels.size
        return ndimage.gaussian_filter(field, spread, mode="constant", truncate=3)

    def cut(field: Floats, sharpness: float, level: float) -> tuple[Floats, Floats]:
        """The density that is not kept, and its slope."""
        low, high, step = (np.tanh(sharpness * (at - level)) for at in (0, 1, field))
        scale = free / (high - low)
        return scale * (step - low).clip(0), scale * sharpness * (1 - step**2)

    layout = before = np.maximum(seed, _THINNEST) * is_in
    weights, daring = np.where(is_in, blurred(1.0 * is_in), 1), np.ones(pixels.shape)
    kept, least = np.vdot(area, 1 - free), demands.least_area() if demands.request.lightest else 0
    for way in np.linspace(start, 1, round((1 + has_limits) * SWEEPS * (1 - start))):
        # The penalty rises in the first sixth of the way, and the sharpness after a third.
        penalty, sharpness = min(2 + 2 * 3 * way, 3), _SHARPEST ** max((3 * way - 1) / 2, 0)
        field = blurred(layout) / weights * is_in
        bearing, rate = cut(field, sharpness, grain.level)
        density, growth = cut(field, sharpness, 1 / 2)
        gain = blurred(aims.gain(1 - free + bearing, penalty) * rate / weights)
        price = blurred(area * cut(field, sharpness, 1 - grain.level)[1] / weights)
        worth, own = np.sqrt(gain.clip(0) / (price + TINY)), np.vdot(area, density)
        if not has_limits:
            worth *= (layout / before.clip(_THINNEST)) ** _MOMENTUM
        elif demands.request.lightest and way > 1 / 2:
            # In the end the bars will bear with all their width.
            used = np.clip(aims.most_used * np.vdot(area, bearing) / (own + TINY), 1 / 2, 2)
            volume = max((kept + own) * used**_MOVE, least)
        move = daring * min(_MOVE, 1 / sharpness) / (1 + has_limits)
        bulk = blurred(area * growth / weights)
        moved = _updated(layout, worth, bulk, volume - kept - own, move) * is_in
        if has_limits:
            swings = (moved - layout) * (layout - before) < 0
            daring = np.minimum(daring * np.where(swings, _SWUNG, _STEADY) + _THINNEST, 1)
        layout, before = moved, layout

    # The field goes on beyond the domain, so that the outline reaches its edge.
    field = np.pad(np.maximum(blurred(layout) / weights, 1 - free), 1)
    nearest = ndimage.distance_transform_edt(~np.pad(is_in, 1), return_indices=True)[1]
    x, y = (np.r_[at[0] - pixels.size, at, at[-1] + pixels.size] for at in (pixels.x, pixels.y))
    shape = where_positive(x, y, field[tuple(nearest)] - 1 / 2)
    return areas_only(shape.intersection(demands.problem.region))


def _updated(layout: Floats, worth: Floats, bulk: Floats, spare: float, move: Floats) -> Floats:
    """The layout times its worth, scaled so that it takes up the spare volume."""
    wanted = layout * worth / (np.average(worth, weights=layout) + TINY)
    least, most = np.maximum(layout - move, _THINNEST), np.minimum(layout + move, 1)

    def scaled(power: float) -> Floats:
        return np.clip(wanted * _THINNEST**power, least, most)

    def taken(power: float) -> float:
        return float(np.vdot(bulk, scaled(power) - layout))

    spare = np.clip(spare, taken(1), taken(-1))
    return scaled(brentq(lambda power: taken(power) - spare, -1, 1, xtol=_THINNEST**2))
