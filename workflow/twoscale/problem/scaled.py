"""The problem in scaled variables, which is all that the numerics see.

The domain's bounding box starts at the origin and its longest side is 1, the shear modulus is 1,
and the largest load case has ∫|g| = 1. No tolerance or regularisation then depends on units.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

Floats = NDArray[np.floating]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True)
class Scale:
    """What one scaled unit is in the user's units."""

    origin: tuple[float, float] = (0.0, 0.0)
    length: float = 1.0
    modulus: float = 1.0
    stress: float = 1.0
    thickness: float = 1.0

    @property
    def displacement(self) -> float:
        return self.stress * self.length / self.modulus

    @property
    def force(self) -> float:
        return self.stress * self.length * self.thickness

    @property
    def compliance(self) -> float:
        return self.force * self.displacement

    def to_user(self, points: Floats) -> Floats:
        """Scaled points (..., 2) in the scenario's coordinates."""
        return np.asarray(points) * self.length + np.asarray(self.origin)


@dataclass(frozen=True)
class Support:
    """Segments (n, 2 ends, 2) inside the closed domain, held in x, in y or in both.

    A true point cannot carry force at finite compliance, so a point support is `pinned`: its
    segments are a small patch around the point, and only their mean displacement is held.
    """

    segments: Floats
    fix: tuple[bool, bool]
    pinned: bool = False


@dataclass(frozen=True)
class Load:
    """Segments (n, 2 ends, 2) inside the closed domain, each with a constant traction (n, 2)."""

    segments: Floats
    tractions: Floats
    case: int = 0


@dataclass(frozen=True)
class Problem:
    """Minimise Σ weight · ∫ g·u over the load cases, for a given volume of material.

    `region` is the domain after `remove`; `solid` is the part of it that stays solid, and may be
    empty. Root cells have the side `cell_size` and a corner at `grid_origin`. `lame` is the
    plane λ/μ. The supports may leave a rigid motion free only if no load case drives it.
    """

    region: BaseGeometry
    solid: BaseGeometry
    cell_size: float
    grid_origin: tuple[float, float]
    lame: float
    volume_fraction: float
    supports: tuple[Support, ...]
    loads: tuple[Load, ...]
    case_names: tuple[str, ...] = ("main",)
    case_weights: tuple[float, ...] = (1.0,)
    scale: Scale = Scale()

    @property
    def volume(self) -> float:
        """The area of material to be used, solid regions included."""
        return self.volume_fraction * float(self.region.area)


def rigid_motions(points: Floats) -> Floats:
    """Two translations and the rotation at points (..., 2) -> (..., 2, 3)."""
    motions = np.zeros((*points.shape, 3))
    motions[..., 0, 0] = motions[..., 1, 1] = 1
    motions[..., 0, 2], motions[..., 1, 2] = -points[..., 1], points[..., 0]
    return motions
