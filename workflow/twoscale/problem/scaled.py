"""The problem in scaled variables, which is all that the numerics see.

The domain's bounding box starts at the origin and its longest side is 1, the shear modulus is 1,
and the largest load case has ∫|g| = 1. No tolerance or regularisation then depends on units.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeVar

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

Floats = NDArray[np.floating]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Amount = TypeVar("Amount", float, Floats)
Joint = Literal["rigid", "bolt", "pin", "mirror"]
# A line of symmetry: the coordinate across it, and its value of that.
Mirror = tuple[int, float]
# A point support holds the outline within this share of the domain around it.
PIN_RADIUS = 5e-3
# Added to a divisor that may be 0.
TINY = 1e-200


def point_text(point: Iterable[float], size: float) -> str:
    """A point in a domain of this size, without the noise of rounding."""
    decimals = 5 - int(f"{size:e}".partition("e")[2])
    return "({:.12g}, {:.12g})".format(*(round(float(value), decimals) + 0.0 for value in point))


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

    def to_scaled(self, points: Floats) -> Floats:
        """The reverse, rounded so that other units give the very same numbers."""
        return ((np.asarray(points) - self.origin) / self.length).round(12) + 0.0

    def shape_to_user(self, shape: BaseGeometry) -> BaseGeometry:
        return shapely.transform(shape, self.to_user)

    def rounded(self, scaled: Floats | tuple[float, ...]) -> list[float]:
        """Coordinates x, y, x, y, ... in the user's units, without the noise of scaling."""
        points = self.to_user(np.reshape(scaled, (-1, 2)))
        return (points.round(9 - int(np.log10(self.length))) + 0.0).ravel().tolist()

    def text(self, point: Floats | tuple[float, ...]) -> str:
        """A scaled point as the user would write it."""
        return point_text(self.to_user(np.asarray(point)), self.length)


@dataclass(frozen=True)
class Arc:
    """A true circle, or the piece of one that runs counter-clockwise from the angle `start`."""

    centre: tuple[float, float]
    radius: float
    start: float = 0.0
    sweep: float = 2 * np.pi


@dataclass(frozen=True)
class Hole:
    """A void that the domain encloses.

    `centre` lies inside it, and `diameter` is that of the largest circle in it. A hole is `drawn`
    if the domain's own shape has it; the others are keep-outs.
    """

    area: BaseGeometry
    centre: tuple[float, float]
    diameter: float
    kind: Literal["round", "slot", "other"]
    drawn: bool

    def facts(self, scale: Scale) -> dict[str, object]:
        """For programs, in the user's units."""
        diameter = float(f"{self.diameter * scale.length:.9g}")
        return {"centre": scale.rounded(self.centre), "diameter": diameter, "shape": self.kind}

    def name(self, scale: Scale) -> str:
        size = f"{self.diameter * scale.length:.4g}"
        return {"round": f"Ø{size} hole", "slot": f"{size} wide slot"}.get(self.kind, "opening")

    def text(self, scale: Scale) -> str:
        return f"the {self.name(scale)} at {scale.text(self.centre)}"


@dataclass(frozen=True)
class Support:
    """Segments (n, 2 ends, 2) inside the closed domain, held in x, in y or in both.

    A true point cannot carry force at finite compliance, so a point support is `pinned`: its
    segments are a small patch around the point, and only their mean displacement is held. So is
    a bolt that can slide. A held hole has its `centre`. Without a `joint`, it is rigid by default.
    """

    segments: Floats
    fix: tuple[bool, bool]
    pinned: bool = False
    joint: Joint | None = None
    centre: tuple[float, float] | None = None
    # Whether it holds the whole upper or right side of each cell that it touches.
    holds_whole_sides: ClassVar[bool] = False

    @property
    def bears(self) -> bool:
        """Whether a bolt or a pin presses on its hole, which can turn."""
        return self.centre is not None and self.joint in ("bolt", "pin")

    @property
    def turns(self) -> bool:
        return self.pinned or self.bears

    @property
    def is_point(self) -> bool:
        return self.pinned and lengths(self.segments).sum() < 7 * PIN_RADIUS and not self.bears

    @property
    def middle(self) -> Floats:
        if self.centre is not None:
            return np.array(self.centre)
        return np.average(self.segments.mean(axis=1), axis=0, weights=lengths(self.segments))

    @property
    def mirror(self) -> Mirror:
        """Of a line of symmetry."""
        axis = self.fix.index(True)
        return axis, round(float(self.segments[0, 0, axis]), 9)

    def holding(self, points: Floats) -> Floats:
        """(..., 2, 2): the projections on what it holds of the motion at points (..., 2). A bolt
        holds them towards its centre, which no real one can do more stiffly."""
        if self.bears and not self.pinned:
            ray = points - self.middle
            return ray[..., :, None] * ray[..., None, :] / (ray**2).sum(axis=-1)[..., None, None]
        return np.broadcast_to(np.diag(np.array(self.fix, float)), (*points.shape, 2))


@dataclass(frozen=True)
class Load:
    """Segments (n, 2 ends, 2) inside the closed domain, each with a constant traction (n, 2).
    One on a hole has that hole's `centre`."""

    segments: Floats
    tractions: Floats
    case: int = 0
    centre: tuple[float, float] | None = None


@dataclass(frozen=True)
class Problem:
    """Minimise Σ weight · ∫ g·u over the load cases, for a given volume of material.

    `region` is the domain after `remove`; `solid` is the part of it that stays solid, and may be
    empty. Root cells have the side `cell_size` and a corner at `grid_origin`. `lame` is the
    plane λ/μ. The supports may leave a rigid motion free only if no load case drives it.
    `holes` are the region's, and `arcs` the true curves for which its polygons stand. What is not
    full material keeps a `floor` of that share of the thickness, in the middle unless the pockets
    are `one_sided`. `watched` are the segments of each place that has a limit of its own.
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
    holes: tuple[Hole, ...] = ()
    arcs: tuple[Arc, ...] = ()
    floor: float = 0.0
    one_sided: bool = False
    watched: tuple[Floats, ...] = ()

    @property
    def phases(self) -> tuple[float, float]:
        return self.lame, self.floor

    def material(self, share: float) -> float:
        """The volume in the user's units, if this share has the full thickness."""
        return self.bulk(share) * self.region.area * self.scale.length**2 * self.scale.thickness

    def bulk(self, share: Amount) -> Amount:
        """The mean thickness over the full one, if this share has the full one."""
        return self.floor + (1 - self.floor) * share

    @property
    def volume(self) -> float:
        """The area that is to have the full thickness, solid regions included."""
        return self.volume_fraction * float(self.region.area)


def areas_only(shape: BaseGeometry, least: float = 0.0) -> BaseGeometry:
    """The shape without lines, points and crumbs, in one canonical order."""
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
    kept = parts[shapely.area(parts) > least]
    return shapely.normalize(kept[0] if len(kept) == 1 else shapely.MultiPolygon(list(kept)))


def rings_of(shape: BaseGeometry) -> np.ndarray:
    """A shape's rings, each piece's shell first, all with the material on their left."""
    return shapely.get_rings(shapely.orient_polygons(shapely.get_parts(shape)))


def segments_of(lines: BaseGeometry) -> Floats:
    """Lines as their straight segments (n, 2 ends, 2)."""
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    segments = np.stack([points[:-1], points[1:]], axis=1)[np.diff(line) == 0]
    return segments[lengths(segments) > 1e-11]


def lengths(segments: Floats) -> Floats:
    return np.hypot(*(segments[:, 1] - segments[:, 0]).T)


def rigid_motions(points: Floats) -> Floats:
    """Two translations and the rotation at points (..., 2) -> (..., 2, 3)."""
    motions = np.zeros((*points.shape, 3))
    motions[..., 0, 0] = motions[..., 1, 1] = 1
    motions[..., 0, 2], motions[..., 1, 2] = -points[..., 1], points[..., 0]
    return motions


def load_totals(problem: Problem) -> Floats:
    """∫ |g| of each case. A case's compliance over this is its mean displacement."""
    totals = [lengths(load.segments) @ np.hypot(*load.tractions.T) for load in problem.loads]
    return np.bincount([load.case for load in problem.loads], totals).astype(float)


def resultants(problem: Problem) -> Floats:
    """Each case's total force (cases, 2), in the user's units."""
    forces = np.zeros((len(problem.case_names), 2))
    for load in problem.loads:
        forces[load.case] += lengths(load.segments) @ load.tractions
    # Scaled forces are of order one, so this drops rounding errors alone.
    return problem.scale.force * forces.round(9) + 0.0
