"""Numbers with units, converted to the scenario's own.

Those follow from its unit of length: forces are in N, or in lbf where that unit is imperial, and
masses in kg.
"""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from twoscale.problem.errors import ScenarioError

_SURVEY_FOOT = 1_200_000 / 3937
# Every unit of length that a drawing can name: its millimetres, and its $INSUNITS in a DXF file.
LENGTHS = {
    "in": (25.4, 1), "ft": (304.8, 2), "mi": (1_609_344.0, 3), "mm": (1.0, 4), "cm": (10.0, 5),
    "m": (1e3, 6), "km": (1e6, 7), "microinch": (25.4e-6, 8), "mil": (0.0254, 9),
    "yd": (914.4, 10), "angstrom": (1e-7, 11), "nm": (1e-6, 12), "um": (1e-3, 13),
    "dm": (100.0, 14), "dam": (1e4, 15), "hm": (1e5, 16), "gigametre": (1e12, 17),
    "au": (1.495978707e14, 18), "light_year": (9.4607304725808e18, 19),
    "parsec": (3.0856775814914e19, 20), "survey_foot": (_SURVEY_FOOT, 21),
    "survey_inch": (_SURVEY_FOOT / 12, 22), "survey_yard": (3 * _SURVEY_FOOT, 23),
    "survey_mile": (5280 * _SURVEY_FOOT, 24),
    "pt": (25.4 / 72, 0), "pc": (25.4 / 6, 0), "px": (25.4 / 96, 0),
}  # fmt: skip
MILLIMETRES = {name: size for name, (size, _) in LENGTHS.items()}
_IMPERIAL = ("in", "ft", "mil", "yd")
_POUND_FORCE = 4.4482216152605

# Each kind of number: its powers of force and length, its unit in SI, and how people write it.
_KINDS = {
    "length": (0, 1, "m", "`5 mm` or `0.25 in`"),
    "force": (1, 0, "N", "`2 kN`, `450 lbf` or `20 kgf`"),
    "stress": (1, -2, "N/m**2", "`210 GPa`, `5 N/mm2` or `30 ksi`"),
    "moment": (1, 1, "N*m", "`40 N*m` or `350 lbf*in`"),
    "density": (0, -3, "kg/m**3", "`7850 kg/m3` or `2.7 g/cm3`"),
    "share": (0, 0, "", "`0.5` or `50 %`"),
}
_WITH_FORCE = {"force", "stress", "moment"}
# With these lengths, engineers agree on what a bare force or stress means.
_CUSTOMARY = ("mm", "m")
NUMBER_WITH_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,/].{0,39})")
_FACTOR = re.compile(r"\s*([/*·⋅.-]|per\b)?\s*([^\W\d]+|[%\"'])\^?(-?\d)?\s*")
_SUPERSCRIPTS = str.maketrans({"²": "2", "³": "3"})
# pint's own list takes half a second to load, and reads `Nm` as a yarn count and `mil` as an angle.
_DEFINITIONS = """
    giga- = 1e9 = G-; mega- = 1e6 = M-; kilo- = 1e3 = k- = K-; hecto- = 100 = h-; deca- = 10 = da-;
    deci- = 0.1 = d-; centi- = 0.01 = c-; milli- = 1e-3 = m-; micro- = 1e-6 = µ- = μ- = u-;
    nano- = 1e-9 = n-; percent = 0.01;
    metre = [length] = m = meter; micron = 1e-6 m; inch = 0.0254 m = in = inches;
    foot = 12 inch = ft = feet; yard = 3 foot = yd; thou = 1e-3 inch = mil;
    litre = 1e-3 m ** 3 = l = L = liter; cc = 1e-6 m ** 3;
    gram = [mass] = g; tonne = 1e6 g = t; pound = 453.59237 g = lb = lbm;
    newton = [force] = N; kgf = 9.80665 N = kp = kilogram_force; tf = 1000 kgf; dyne = 1e-5 N = dyn;
    lbf = 4.4482216152605 N = pound_force; kip = 1000 lbf; ozf = lbf / 16;
    newton_metre = N * m = Nm; Ncm = N * m / 100; Nmm = N * m / 1000;
    pascal = N / m ** 2 = Pa; bar = 1e5 Pa; atm = 101325 Pa;
    psi = lbf / inch ** 2; ksi = 1000 psi; Msi = 1e6 psi; psf = lbf / foot ** 2
"""
_SPELLINGS = {
    '"': "in",
    "'": "ft",
    "%": "percent",
    "kn": "kN",
    "MM": "mm",
    "CM": "cm",
    "PSI": "psi",
}
_SPELLINGS |= {"Mpa": "MPa", "mpa": "MPa", "MPA": "MPa", "Gpa": "GPa", "gpa": "GPa", "GPA": "GPa"}


def force_unit(length: str) -> str:
    return "lbf" if length in _IMPERIAL else "N"


def unit_name(kind: str, length: str) -> str:
    """The unit of a kind of number, where lengths are in `length`; nothing if that is unknown."""
    force = force_unit(length)
    stress = {"mm": "MPa", "m": "Pa", "in": "psi"}.get(length, f"{force}/{length}²")
    names = {"force": force, "stress": stress, "moment": f"{force}·{length}"}
    return (names | {"length": length, "density": f"kg/{length}³"})[kind] if length else ""


def in_si(kind: str, length: str) -> float:
    """The size of that unit in metres, newtons and kilograms."""
    forces, lengths = _KINDS[kind][:2]
    newtons = _POUND_FORCE if force_unit(length) == "lbf" else 1.0
    return newtons**forces * (MILLIMETRES[length] / 1000) ** lengths


@dataclass
class Conversion:
    """Converts a scenario's numbers as they are validated, and notes which kinds had units.

    Without a `length`, a number with a unit is refused. `mixed` says that some force or stress in
    the scenario has a unit, so that bare ones can no longer be in just any.
    """

    length: str | None = "mm"
    mixed: bool = False
    labelled: set[str] = field(default_factory=set)
    bare: set[str] = field(default_factory=set)
    is_settled: bool = False

    @property
    def is_provisional(self) -> bool:
        """Whether numbers were converted to a unit that the bare ones may not have. They cannot be
        compared then, and a second pass follows."""
        return bool(self.labelled) and not self.is_settled

    def settled(self, length: str | None) -> "Conversion":
        """The conversion for a second pass, now that the whole scenario has been seen."""
        return Conversion(length, bool(self.labelled & _WITH_FORCE), is_settled=True)

    def number(self, given: Any, kind: str) -> Any:
        """A plain number. What is none is passed on, for validation to refuse."""
        if isinstance(given, bool):
            return str(given).lower()
        parts = split_unit(given)
        if parts is None:
            if is_bare(given):
                self._note_bare(given, kind)
            return given
        value = parts[0] * _in_si(parts[1], kind)
        if kind != "share":
            self.labelled.add(kind)
            if self.length is None:
                cause = "it comes with a unit, but the unit of the bare lengths is not known"
                raise ScenarioError("", cause, "Name it at the top of the file, as in `units: mm`")
            value /= in_si(kind, self.length)
        return float(f"{value:.14g}")

    def _note_bare(self, given: Any, kind: str) -> None:
        self.bare.add(kind)
        if self.mixed and kind in _WITH_FORCE and self.length not in (*_CUSTOMARY, None):
            cause = (
                f"{given} has no unit while the material or another load has, and with lengths "
                f"in {self.length} it could be meant in several"
            )
            raise ScenarioError("", cause, f"Give its unit, as in {_KINDS[kind][3]}")


def split_unit(given: Any) -> tuple[float, str] | None:
    """The number and the unit in a text such as `2 kN`."""
    if not isinstance(given, str) or _as_number(given) is not None:
        return None
    parts = NUMBER_WITH_UNIT.fullmatch(" ".join(given.split()))
    return (float(parts[1]), parts[2]) if parts else None


def is_bare(given: Any) -> bool:
    """Whether it is a number whose unit matters but is not given."""
    return bool(_as_number(given))


def _as_number(given: Any) -> float | None:
    try:
        return float(given)
    except (TypeError, ValueError, OverflowError):
        return None


@cache
def _registry() -> Any:
    import pint  # slow to start, and many scenarios have no units

    registry: Any = pint.UnitRegistry(None)
    registry.load_definitions([line.strip() for line in _DEFINITIONS.split(";")])
    return registry


@cache
def _in_si(unit: str, kind: str) -> float:
    """The unit is taken apart here, since pint would evaluate any arithmetic in it."""
    import pint

    registry, remedy = _registry(), f"Write it as in {_KINDS[kind][3]}"
    text, position, product = unit.translate(_SUPERSCRIPTS).replace("**", "^"), 0, 1
    try:
        while position < len(text):
            if not (factor := _FACTOR.match(text, position)):
                raise pint.UndefinedUnitError(unit)
            name = _SPELLINGS.get(factor[2], factor[2])
            name = (
                "lbf" if name in ("lb", "lbs", "pound", "pounds") and kind in _WITH_FORCE else name
            )
            power = int(factor[3] or 1) * (-1 if factor[1] in ("/", "per") else 1)
            product, position = product * registry.Quantity(1.0, name) ** power, factor.end()
        return float(registry.Quantity(product).m_as(_KINDS[kind][2]))
    except pint.DimensionalityError:
        raise ScenarioError("", f"`{unit}` is not a unit of {kind}", remedy) from None
    except (pint.PintError, ValueError):
        raise ScenarioError("", f"`{unit}` is not a known unit", remedy) from None
