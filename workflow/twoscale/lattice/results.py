"""What making and checking a part return. All of it is in scaled variables."""

from dataclasses import dataclass

from shapely.errors import GEOSException

from twoscale.problem.scaled import Floats, Ints

# What a degenerate outline raises in the polygon, mesh and matrix libraries; Qhull's is the last.
BREAKDOWNS = (GEOSException, ArithmeticError, ValueError, RuntimeError)


class PartError(ValueError):
    """The part that was asked for cannot be made; the message says why, and what would help."""


@dataclass(frozen=True)
class PartRequest:
    """The least bar width and hole size, and the bars' spacing; None derives them."""

    min_width: float
    min_hole: float | None = None
    spacing: float | None = None


@dataclass(frozen=True)
class PartCheck:
    """An outline solved as plain solid material.

    `compliance` is the weighted sum of `case_compliances` (cases,). `mesh_change` is its
    relative change from a coarser mesh. `von_mises` is (cases, triangles), on the mesh `points`
    (n, 2) and `triangles` (m, 3). `remarks` name every demand that the outline misses.
    """

    compliance: float
    case_compliances: Floats
    volume_fraction: float
    mesh_change: float
    mesh_converged: bool
    thinnest_bar: float
    smallest_hole: float
    pieces: int
    holes: int
    points: Floats
    triangles: Ints
    von_mises: Floats
    remarks: tuple[str, ...]
