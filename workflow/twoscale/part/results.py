"""What making and checking a part return. All of it is in scaled variables."""

from dataclasses import dataclass
from typing import Literal

from shapely.geometry.base import BaseGeometry

from twoscale.problem.profile import Profile
from twoscale.problem.scaled import Hole, Problem
from twoscale.proof.findings import Limits, holds
from twoscale.proof.results import Brief, Proof


def body_of(problem: Problem, outline: BaseGeometry) -> BaseGeometry:
    """Where the part has any material."""
    return problem.region if problem.floor else outline


class PartError(ValueError):
    """The part that was asked for cannot be made: why, what would help, and what to draw."""

    def __init__(
        self,
        cause: str,
        remedy: str,
        place: BaseGeometry | None = None,
        outline: BaseGeometry | None = None,
    ) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy, self.fault = cause, remedy, PartFault(place, outline)

    def __str__(self) -> str:
        return f"{self.cause}. {self.remedy}."


@dataclass(frozen=True)
class PartFault:
    """The `place` at which a part fails, and the `outline` that came nearest, if there are such."""

    place: BaseGeometry | None = None
    outline: BaseGeometry | None = None


@dataclass(frozen=True)
class PartRequest:
    """The least bar width and hole size, and the bars' spacing; None derives them.

    `keep_holes` says which of the drawn holes keep a rim though nothing acts on them, and
    `dropped` numbers the problem's holes that do not. The `lightest` part within the `limits`
    takes no notice of the problem's volume. In plane strain the part is no `plate`. Its strength is
    `judged` if it has limits, or a material in known units.
    """

    min_width: float
    min_hole: float | None = None
    spacing: float | None = None
    keep_holes: Literal["round", "all", "none"] = "round"
    dropped: tuple[int, ...] = ()
    symmetry: Literal["auto", "none", "x", "y", "xy"] = "auto"
    limits: Limits | None = None
    lightest: bool = False
    plate: bool = True
    judged: bool = True

    @property
    def brief(self) -> Brief:
        needed = max(self.limits and self.limits.buckling or 1, 1)
        return Brief(self.min_width, self.plate, needed, self.judged)

    @property
    def detail(self) -> float:
        """The size of the least feature to which the outline is fitted and meshed."""
        return self.brief.detail

    @property
    def chord_error(self) -> float:
        """How far a polygon that stands for the outline may lie from its arcs."""
        return 1e-3 * self.detail

    def keeps(self, number: int, hole: Hole) -> bool:
        wanted = self.keep_holes == "all" or (self.keep_holes == "round" and hole.kind != "other")
        return hole.drawn and wanted and number not in self.dropped


@dataclass(frozen=True)
class PartCheck:
    """An outline's `proof`, and what it measures.

    `remarks` name every demand that the outline misses, and the proof's faults. `lost_holes` are
    the domain's holes that it does not enclose, and `warnings` are doubts. `symmetry` names the
    coordinates in which it mirrors itself; older results lack that. With pockets the outline and
    the volume are the ribs', while `pieces` and `holes` are the plate's.
    """

    proof: Proof
    volume_fraction: float
    thinnest_bar: float
    smallest_hole: float
    pieces: int
    holes: int
    remarks: tuple[str, ...]
    lost_holes: tuple[Hole, ...] = ()
    warnings: tuple[str, ...] = ()
    symmetry: str | None = None

    @property
    def compliance(self) -> float:
        return self.proof.compliance

    def holds(self, problem: Problem, limits: Limits) -> bool:
        return not self.remarks and holds(problem, self.proof, limits)


@dataclass(frozen=True)
class PartOutcome:
    """An outline and then its check, or the reason why there is none, and where.

    The `outline` is the polygon of the `profile`. `notes` say what the making had to give up.
    Limits come with the `bound` on its volume fraction. `dxf` is the file that was proved.
    """

    outline: BaseGeometry | None = None
    check: PartCheck | None = None
    error: str = ""
    fault: PartFault = PartFault()
    profile: Profile | None = None
    notes: tuple[str, ...] = ()
    bound: float | None = None
    dxf: str = ""
