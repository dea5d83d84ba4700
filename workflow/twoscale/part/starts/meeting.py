"""Where to lay a lattice, so that its bars meet on the loads, and meet their mirror images."""

from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage

from twoscale.part.demands import Demands
from twoscale.part.starts.phases import Phases
from twoscale.problem.mirrors import Mirrors
from twoscale.problem.scaled import Floats

_SHIFTS = np.arange(16) / 16
# Against bars that miss their images: the worth of joints on the loads, and the cost of straying.
_ON_LOADS, _STRAYING = 0.05, 0.01


def laid_to_meet(
    fields: Phases, demands: Demands, spacing: float, play: float
) -> tuple[Phases, float]:
    """Shifted phases, and a spacing that strays by at most the share `play`.

    The pattern Σ cos(2π φ/spacing) goes smoothly into its image if it has no slope across the
    mirror line. Otherwise the bars would meet there in kinks, which bend.
    """
    on_mirrors, slope = _across_mirrors(fields, demands.mirrors)
    loaded = shapely.get_coordinates(shapely.segmentize(demands.loaded, fields.size))
    place = demands.mirrors.folded(loaded).T / fields.size
    on_loads = np.array(
        [ndimage.map_coordinates(f, place, order=1, mode="nearest") for f in fields.phases]
    )
    periods = spacing * (1 + play * (changes := np.linspace(-1, 1, 15)))
    kinks, joints = [], []
    for period in periods:
        first, second = slope[:, None] * np.sin(_angles(on_mirrors, period))
        kinks.append(((first[:, None] + second) ** 2).sum(axis=2))
        first, second = (1 + np.cos(_angles(on_loads, period))) ** 2
        joints.append(first @ second.T)
    cost = np.array(kinks) - _ON_LOADS * np.array(joints) / np.max(joints)
    cost += _STRAYING * changes[:, None, None] ** 2
    best, *shifts = np.unravel_index(cost.argmin(), cost.shape)
    shifted = fields.phases + periods[best] * _SHIFTS[shifts, None, None]
    return replace(fields, phases=shifted), float(periods[best])


def _angles(phases: Floats, period: float) -> Floats:
    """(2 families, shifts, points)."""
    return 2 * np.pi * (phases[:, None] / period + _SHIFTS[:, None])


def _across_mirrors(fields: Phases, mirrors: Mirrors) -> tuple[Floats, Floats]:
    """The phases (2, n) along the mirror lines, and their slopes across, where there are bars."""
    phases, slopes = [np.zeros((2, 0))], [np.zeros((2, 0))]
    middle = np.array(mirrors.middle) / fields.size
    for axis in mirrors.axes:
        # From nodes that lie wholly in the half, since a seam may run along the mirror line.
        row = int(middle[axis]) - 1
        along = slice(int(middle[1 - axis]) if 1 - axis in mirrors.axes else None)
        last, inner = (
            np.take(fields.phases, [n], axis + 1).reshape(2, -1)[:, :-1][:, along]
            for n in (row, row - 1)
        )
        widths = np.take(fields.widths, [row], axis + 1).reshape(2, -1)[:, along]
        phases.append(last + (middle[axis] - row) * (last - inner))
        slopes.append((last - inner) * (widths * (1 - widths.max(axis=0))).clip(0.0, 0.1))
    slope = np.concatenate(slopes, axis=1)
    return np.concatenate(phases, axis=1), slope / (np.linalg.norm(slope) + 1e-300)
