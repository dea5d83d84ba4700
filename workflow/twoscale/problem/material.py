"""The scenario's `material`: the plate, and what it is made of."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ModelWrapValidatorHandler, ValidationInfo, model_validator

from twoscale.problem.errors import ScenarioError
from twoscale.problem.materials import MATERIALS, Strength, full_name
from twoscale.problem.quantities import MILLIMETRES, Conversion, unit_name
from twoscale.problem.validation import AnyCase, Measured, Modulus, Section, Size, Stress, as_word

# As shares of the thickness.
THINNEST_FLOOR, THICKEST_FLOOR = 0.005, 0.95


class Material(Section):
    """An isotropic material: a `name`, or `young` and `poisson`, or the plane `lambda` and `mu`."""

    name: str | None = Field(
        None,
        description="One from the table, such as `steel_s235`. Other keys override it.",
    )
    young: Modulus | None = Field(None, description="Young's modulus, above 0.")
    poisson: Annotated[float, Measured("share", gt=-1, le=0.5)] | None = Field(
        None, description="Poisson's ratio, above -1 and at most 0.5 (below it in plane strain)."
    )
    model: Annotated[Literal["plane_stress", "plane_strain"], AnyCase] | None = Field(
        None, description="`plane_stress` (a thin plate; the default) or `plane_strain`."
    )
    lam: Stress | None = Field(None, alias="lambda", description="Lamé's λ in the plane, above -μ.")
    mu: Modulus | None = Field(None, description="The shear modulus, above 0.")
    thickness: Size = Field(1.0, description="The plate's thickness, above 0.")
    floor: Annotated[float, Measured("length", ge=0)] = Field(
        0.0, description="The thickness that is left in the pockets. With 0 they go through."
    )
    pockets: Annotated[Literal["both_sides", "one_side"], AnyCase] = Field(
        "both_sides",
        description="With `both_sides` the floor is in the middle. From `one_side` the part bends.",
    )
    density: Annotated[float, Measured("density", gt=0)] | None = Field(
        None, description="Mass per volume, such as `7850 kg/m3`."
    )
    strength: Modulus | None = Field(
        None,
        alias="yield",
        description="The yield strength, such as `235 MPa`. By default the table's for this "
        "`name` and `thickness`.",
    )
    # The table's entry, unless the strength is the user's own, and where it was read.
    _table: Strength | None = None
    _millimetres: float | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _from_table(
        cls, given: Any, check: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        if not isinstance(given, dict) or given.get("name") is None:
            return check(given)
        name = full_name(as_word(str(given["name"])))
        grade = MATERIALS[name]
        table = grade.settings(None)
        own = {key: value for key, value in given.items() if value is not None or key not in table}
        own["name"] = name
        # The thickness has to be checked and converted before it can choose the strength.
        material, millimetres = check(table | own), None
        if "yield" in own:
            return material
        if material.is_plate:
            unit = (info.context or Conversion()).length
            assert unit, "the table's figures have units, and are refused without one of length"
            # Rounded, or 16 mm in a scenario in inches could fall into the next step.
            millimetres = round(material.thickness * MILLIMETRES[unit], 9)
            material = check(grade.settings(millimetres) | own)
        material._table, material._millimetres = grade.strength, millimetres
        return material

    @model_validator(mode="after")
    def _possible(self, info: ValidationInfo) -> Self:
        if not (info.context or Conversion()).is_provisional:
            self._check_constants()
            self._check_floor()
        return self

    def _check_constants(self) -> None:
        engineering = [self.young, self.poisson, self.model].count(None)
        if self.lam is not None and self.mu is not None and engineering == 3:
            key = "lambda"
        elif self.young is not None and self.poisson is not None and self.lam == self.mu is None:
            key = "poisson"
        else:
            remedy = "Give a `name`, or `young` and `poisson`, or else `lambda` and `mu` alone"
            raise ScenarioError("", "the constants are incomplete or mixed", remedy)
        if (self.poisson, self.model) == (0.5, "plane_strain") or not -0.999 < self.lame[0] < 1e4:
            remedy = "Keep λ/μ between -0.999 and 10,000; a Poisson ratio of 0.3 gives 0.86 or 1.5"
            raise ScenarioError(key, "no stable, compressible material has this value", remedy)

    def _check_floor(self) -> None:
        if (
            self.floor
            and not THINNEST_FLOOR <= round(self.floor / self.thickness, 9) <= THICKEST_FLOOR
        ):
            least, most = THINNEST_FLOOR * self.thickness, THICKEST_FLOOR * self.thickness
            cause = f"it is {self.floor:g}, in a plate that is {self.thickness:g} thick"
            remedy = f"Give a thickness from {least:g} to {most:g}, or 0 for holes that go through"
            raise ScenarioError("floor", cause, remedy)
        if self.pockets == "one_side" and not self.floor:
            raise ScenarioError("pockets", "there is no floor", "Give `floor`, or remove this")

    @property
    def is_plate(self) -> bool:
        return self.model != "plane_strain"

    @property
    def basis(self) -> str:
        """Where the yield strength comes from and what it assumes; nothing if there is none."""
        if self._table:
            return self._table.basis(self._millimetres)
        return "as given" if self.strength else ""

    @property
    def lame(self) -> tuple[float, float]:
        """λ/μ in the plane, and μ."""
        if self.young is None or self.poisson is None:
            assert self.lam is not None and self.mu is not None
            return self.lam / self.mu, self.mu
        across = 2 if self.model == "plane_strain" else 1
        return 2 * self.poisson / (1 - across * self.poisson), self.young / (2 + 2 * self.poisson)


def doubts_about_strength(material: Material, units: str) -> Iterator[str]:
    """A warning if the strength is the table's, and the table has no plate of this thickness."""
    table, millimetres = material._table, material._millimetres
    if table and millimetres is not None and not table.step(millimetres):
        yield (
            f"material.thickness: the yield strength of {material.name} is tabulated "
            f"{table.span(table.thinnest, table.thickest)}, and this plate is {millimetres:.6g} mm "
            f"thick. The least value, {material.strength:.6g} {unit_name('stress', units)}, is "
            "used but not guaranteed. Give your supplier's as `yield`."
        )
