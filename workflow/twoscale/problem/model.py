"""The scenario file. This one model yields the checks, the JSON schema and the reference page."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from twoscale.problem.errors import ScenarioError
from twoscale.problem.validation import AnyCase, Count, Number, Positive, Section

MAX_CELLS = 270_000
MAX_STEPS = 60
MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}

Pair = tuple[Number, Number]
Circle = tuple[Number, Number, Positive]
Line = Annotated[list[Pair], Field(min_length=2, max_length=200)]


class Shape(Section):
    """An area: one of `box`, `circle`, `polygon` and `file`."""

    box: tuple[Number, Number, Number, Number] | None = Field(
        None, description="Two opposite corners, `[x0, y0, x1, y1]`."
    )
    circle: Circle | None = Field(None, description="Centre and radius, `[x, y, r]`.")
    polygon: Annotated[list[Pair], Field(min_length=3)] | None = Field(
        None, description="Three or more corners in order, `[[x, y], ...]`."
    )
    file: str | None = Field(None, description="A DXF or SVG drawing, relative to this file.")
    layer: str | None = Field(None, description="The only layer of `file` to read.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.layer is not None and self.file is None:
            raise ScenarioError("layer", "only a drawing has layers", "Remove it, or give `file`")
        return self.one_of("box", "circle", "polygon", "file")


class Domain(Section):
    """Where material may go."""

    shape: Shape = Field(description="The outline, such as `{box: [0, 0, 200, 100]}`.")
    remove: list[Shape] = Field([], max_length=500, description="Shapes that are cut out.")
    solid: list[Shape] = Field(
        [], max_length=500, description="Shapes kept solid. They count towards the volume."
    )
    cell_size: Positive | None = Field(
        None, description="The side of the root cells. By default about 100 cover the domain."
    )
    grid_origin: Pair | None = Field(
        None, description="A corner of the root grid. By default it is centred on the domain."
    )


class Material(Section):
    """An isotropic material: `young` and `poisson`, or the plane `lambda` and `mu`."""

    young: Positive | None = Field(None, description="Young's modulus, above 0.")
    poisson: Annotated[Number, Field(gt=-1, le=0.5)] | None = Field(
        None, description="Poisson's ratio, above -1 and at most 0.5 (below it in plane strain)."
    )
    model: Annotated[Literal["plane_stress", "plane_strain"], AnyCase] | None = Field(
        None, description="`plane_stress` (a thin plate; the default) or `plane_strain`."
    )
    lam: Number | None = Field(None, alias="lambda", description="Lamé's λ in the plane, above -μ.")
    mu: Positive | None = Field(None, description="The shear modulus, above 0.")
    thickness: Positive = Field(1.0, description="The plate's thickness, above 0.")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        engineering = [self.young, self.poisson, self.model].count(None)
        if self.lam is not None and self.mu is not None and engineering == 3:
            key = "lambda"
        elif self.young is not None and self.poisson is not None and self.lam == self.mu is None:
            key = "poisson"
        else:
            remedy = "Give `young` and `poisson` (and `model`), or else `lambda` and `mu`"
            raise ScenarioError("", "the constants are incomplete or mixed", remedy)
        if (self.poisson, self.model) == (0.5, "plane_strain") or not -0.999 < self.lame[0] < 1e4:
            remedy = "Keep λ/μ between -0.999 and 10,000; a Poisson ratio of 0.3 gives 0.86 or 1.5"
            raise ScenarioError(key, "no stable, compressible material has this value", remedy)
        return self

    @property
    def lame(self) -> tuple[float, float]:
        """λ/μ in the plane, and μ."""
        if self.young is None or self.poisson is None:
            assert self.lam is not None and self.mu is not None
            return self.lam / self.mu, self.mu
        across = 2 if self.model == "plane_strain" else 1
        return 2 * self.poisson / (1 - across * self.poisson), self.young / (2 + 2 * self.poisson)


class Place(Section):
    line: Line | None = Field(
        None, description="Its ends `[[x, y], [x, y]]`, or more points; on the outline or inside."
    )
    circle: Circle | None = Field(None, description="A hole's edge, or a ring inside: `[x, y, r]`.")


class Support(Place):
    """Where the structure is held: on a `line`, a `circle` or at a `point`."""

    point: Pair | None = Field(None, description="A hinge or roller at `[x, y]`.")
    fix: Annotated[Literal["x", "y", "xy", "yx"], AnyCase] = Field(
        description="The directions held: `x`, `y` or `xy`."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        return self.one_of("line", "circle", "point")


class Load(Place):
    """A `force`, `traction` or `pressure` on a `line` or a `circle`."""

    force: Pair | None = Field(
        None, description="The total force `[fx, fy]`. On a circle it is a pin's bearing load."
    )
    traction: Pair | None = Field(None, description="Force per area `[tx, ty]`, uniform.")
    pressure: Number | None = Field(None, description="Force per area, pushing on the outline.")
    case: str = Field("main", min_length=1, description="Loads of one case act together.")

    @model_validator(mode="before")
    @classmethod
    def _has_a_width(cls, given: object) -> object:
        if isinstance(given, dict) and "point" in given:
            raise ScenarioError(
                "point",
                "a point load has no finite compliance",
                "Give the width that it acts on, as `line: [[x0, y0], [x1, y1]]` with `force`",
            )
        return given

    @model_validator(mode="after")
    def _complete(self) -> Self:
        return self.one_of("line", "circle").one_of("force", "traction", "pressure")


class Refinement(Section):
    """How the mesh is refined, and when that ends."""

    strategy: Annotated[Literal["adaptive", "uniform"], AnyCase] = Field(
        "adaptive", description="`adaptive` or `uniform`."
    )
    steps: Count | None = Field(
        None,
        ge=0,
        le=MAX_STEPS,
        description=f"Refinements, at most {MAX_STEPS}; 0 is the first mesh. By default enough "
        "to reach `max_cells` if that is given, and else some thousands of cells.",
    )
    max_cells: Count | None = Field(
        None, ge=1, le=MAX_CELLS, description=f"Never exceeded. At most {MAX_CELLS:,}, the default."
    )
    tolerance: Annotated[Number, Field(ge=0, lt=1)] = Field(
        0.0, description="An adaptive run stops when the estimated gap is this share, such as 0.02."
    )
    stop_at_turning_point: bool = Field(
        False, description="An adaptive run stops when the paper's indicator rises."
    )
    marking: Annotated[Number, Field(gt=0, le=1)] | None = Field(
        None, description="Dörfler's share, above 0 and at most 1. By default the method's own."
    )
    iterations: Count | None = Field(
        None, ge=1, description="The optimiser's limit in a step: 400, or 600 for Ipopt."
    )
    sweeps: Count = Field(
        50, ge=1, le=500, description="Laminate sweeps behind the indicator of `method: paper`."
    )


class Part(Section):
    """The single-scale part to cut or print."""

    min_width: Positive = Field(description="No bar is thinner than this length.")
    min_hole: Positive | None = Field(
        None, description="Every hole holds a circle of this diameter. By default `min_width`."
    )
    spacing: Positive | None = Field(
        None, description="The distance between bars. By default it follows from `min_width`."
    )


class ScenarioFile(Section):
    """A scenario. The file's stem names it."""

    domain: Domain = Field(description="Where material may go, such as `shape: {box: [...]}`.")
    material: Material = Field(description="Such as `{young: 210e3, poisson: 0.3}`.")
    volume_fraction: Annotated[Number, Field(gt=0, lt=1)] = Field(
        description="The share of the domain, after `remove`, to fill: between 0 and 1."
    )
    supports: list[Support] = Field(
        [], max_length=100, description="Such as `- {line: [[0, 0], [0, 1]], fix: xy}`."
    )
    loads: list[Load] = Field(
        min_length=1,
        max_length=100,
        description="At least one load, such as `- {line: [[2, 0], [2, 1]], force: [0, -1]}`.",
    )
    cases: dict[str, Positive] = Field(
        {}, description="Weights above 0 of the load cases, `{name: weight}`. The rest have 1."
    )
    refinement: Refinement = Field(
        Refinement.model_validate({}), description="The loop's settings."
    )
    method: Annotated[Literal["default", "paper"], AnyCase] = Field(
        "default", description="`default`, or `paper`: Ipopt, and marking by the paper's indicator."
    )
    part: Part | None = Field(None, description="Also make a part, such as `{min_width: 1}`.")
    units: Annotated[Literal["mm", "cm", "m", "in", "ft"], AnyCase] | None = Field(
        None, description="The length unit, for drawings read and written: mm, cm, m, in or ft."
    )
