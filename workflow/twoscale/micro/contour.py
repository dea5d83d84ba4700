"""The graded boundary mesh of a quarter cell.

The trusses cross at the origin, and the cell is [−½, ½]². The axes are mirror lines and need no
elements, so the contour has four sides: the end of the x truss, the hole's lower edge, its left
edge, and the end of the y truss. A weak phase in the hole adds the rest of the cell's two sides.
"""

from dataclasses import dataclass

import numpy as np

GRADING = 4  # the corner's displacement goes like r^0.544; this power restores the order h²
_PER_WIDTH = 2  # thin trusses bend too stiffly until elements are a quarter of their width
# A weak phase of stiffness β hides the bending of trusses that are thinner than this times √β.
_EMBEDDED = 0.4


@dataclass(frozen=True)
class Contour:
    """Vertices (n, 2), counter-clockwise, and the slice of them that each side takes.

    Those of a weak phase come last. `weak_ends` number them on x = ½ and on y = ½, from the
    trusses' ends to the cell's corner.
    """

    vertices: np.ndarray
    ends: tuple[slice, slice]
    edges: tuple[slice, slice]
    weak_ends: tuple[np.ndarray, ...] = ()


def _distances(length: float, near: float, far: float, power: int, density: int) -> np.ndarray:
    """Distances of a side's vertices from its graded end, from 0 to `length`.

    They grow like k^power up to `near`, then geometrically, then in even steps set by `far`.
    A multiple of `density` gives nested meshes, as Richardson's extrapolation needs.
    """
    parameter = np.linspace(0, 1, 2001)
    samples = length * parameter**power
    count = power * np.log1p((samples / near) ** (1 / power)) + _PER_WIDTH * samples / far
    steps = np.linspace(0, count[-1], density * int(np.ceil(count[-1])) + 1)
    return length * np.interp(steps, count, parameter) ** power


def quarter_contour(delta1: float, delta2: float, density: int, floor: float = 0.0) -> Contour:
    """The contour for these widths; its number of elements is proportional to `density`."""
    p, q = delta1 / 2, delta2 / 2
    a, b = 0.5 - p, 0.5 - q
    near, felt = min(p, q, a, b), _EMBEDDED * np.sqrt(floor)
    sides: list[tuple[float | np.ndarray, ...]] = [
        (0.5, q - _distances(q, min(a, q), q, 1, density)[::-1]),
        (p + _distances(a, near, min(max(delta2, felt), a), GRADING, density)[::-1], q),
        (p, q + _distances(b, near, min(max(delta1, felt), b), GRADING, density)),
        (p - _distances(p, min(b, p), p, 1, density), 0.5),
    ]
    points = [np.column_stack(np.broadcast_arrays(*side)) for side in sides]
    vertices = np.concatenate([points[0]] + [side[1:] for side in points[1:]])
    corners = np.cumsum([0] + [len(side) - 1 for side in points])
    vertices[corners] = (0.5, 0), (0.5, q), (p, q), (p, 0.5), (0, 0.5)
    first, lower, left, last = (slice(corners[k], corners[k + 1] + 1) for k in range(4))
    if not floor:
        return Contour(vertices, (first, last), (lower, left))
    up = q + _distances(b, min(a, b) / 4, b, 1, density)[1:-1]
    across = p + _distances(a, min(a, b) / 4, a, 1, density)[1:-1]
    added = np.column_stack([np.r_[0.5 + 0 * up, across, 0.5], np.r_[up, 0.5 + 0 * across, 0.5]])
    on_x, on_y, corner = np.split(len(vertices) + np.arange(len(added)), [len(up), -1])
    weak_ends = np.r_[corners[1], on_x, corner], np.r_[corners[3], on_y, corner]
    return Contour(np.concatenate([vertices, added]), (first, last), (lower, left), weak_ends)
