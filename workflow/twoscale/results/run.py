"""Everything that was computed for one scenario, in scaled variables."""

import platform
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import metadata

from shapely.geometry.base import BaseGeometry

from twoscale.design.results import ConvergedSweeps, LaminateRefinement, Step
from twoscale.optimize.results import Extrapolation, GridOptimum
from twoscale.part.results import PartCheck, PartFault, PartRequest
from twoscale.problem.description import Description
from twoscale.problem.plan import Plan
from twoscale.problem.profile import Profile
from twoscale.problem.scaled import Problem
from twoscale.proof.findings import Limits
from twoscale.yardstick.results import Yardstick

_PACKAGES = "twoscale numpy scipy numba scikit-fem cvxopt cyipopt shapely snakemake"


def installed_versions() -> tuple[tuple[str, str], ...]:
    """Python and the packages on which the numbers depend, each with its version."""
    versions = [("python", platform.python_version())]
    for package in _PACKAGES.split():
        with suppress(metadata.PackageNotFoundError):
            versions.append((package, metadata.version(package)))
    return tuple(versions)


def delivered_step(steps: Sequence[Step]) -> Step:
    """The step whose design verified best, of those that no finer mesh has proved flattering."""
    trusted = max((n for n, step in enumerate(steps) if step.corrects_earlier), default=0)
    return min(steps[trusted:], key=lambda step: step.compliance_verified)


@dataclass(frozen=True)
class Part:
    """The single-scale part: what was asked for, its outline, and the check of that outline.

    The outline is the polygon of the `profile`, which older results do not have. Nor do they name
    the `file` that was proved, with its checksum. A run keeps its own as the text `dxf`.
    """

    request: PartRequest
    outline: BaseGeometry
    check: PartCheck
    profile: Profile | None = None
    file: str = ""
    sha256: str = ""
    dxf: str = ""


@dataclass(frozen=True, kw_only=True)
class Named:
    """A scenario's problem. `units` is the name of its length unit, if it has one."""

    name: str
    problem: Problem
    units: str = ""


@dataclass(frozen=True, kw_only=True)
class Designed(Named):
    steps: tuple[Step, ...]

    @property
    def delivered(self) -> Step:
        return delivered_step(self.steps)


@dataclass(frozen=True, kw_only=True)
class Proved(Named):
    """`part_error` says why a part that was asked for could not be made, and `part_fault` where.

    The material's `density` and yield `strength` are in the user's units. Older results lack
    those, the part's `request`, its `yardstick` and the `description`. Unless the part `is_made`,
    it is the user's, and the problem's domain is that design: the `domain_share` of the scenario's.

    `settings` is the resolved scenario as YAML, and `warnings` are the scenario's own.
    """

    part: Part | None = None
    part_error: str = ""
    part_fault: PartFault = PartFault()
    request: PartRequest | None = None
    volume_lower_bound: float | None = None
    yardstick: Yardstick | None = None
    density: float | None = None
    strength: float | None = None
    description: Description = Description()
    is_made: bool = True
    domain_share: float = 1.0
    settings: str = ""
    warnings: tuple[str, ...] = ()
    versions: tuple[tuple[str, str], ...] = field(default_factory=installed_versions)

    @property
    def limits(self) -> Limits | None:
        return self.request.limits if self.request else None


@dataclass(frozen=True)
class Given:
    """A design of the user's that is yet to be proved, with its file's name and checksum."""

    run: Proved
    profile: Profile
    file: str
    sha256: str


@dataclass(frozen=True, kw_only=True)
class Compared(Proved):
    """With the user's `existing` design, if one was given."""

    existing: Proved | None = None


@dataclass(frozen=True, kw_only=True)
class Run(Designed, Compared):
    """All that tables, figures and the report are made from. The problem is the design's: its solid
    regions have the part's rims and pads too."""

    plan: Plan
    grids: tuple[GridOptimum, ...]
    extrapolation: Extrapolation
    lower_bound: float
    stop_reason: str
    sweeps: tuple[ConvergedSweeps, ...] = ()
    laminate: LaminateRefinement | None = None
