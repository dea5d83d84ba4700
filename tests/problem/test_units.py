import re
from pathlib import Path

import numpy as np
import pytest

from twoscale.problem.errors import ScenarioError
from twoscale.problem.materials import MATERIALS
from twoscale.problem.quantities import Conversion
from twoscale.problem.reading import read_scenario
from twoscale.problem.scaled import lengths
from twoscale.results.store import digest

EDGE = [[100, 20], [100, 30]]


def total_force(scenario):
    (load,) = scenario.problem.loads
    return scenario.problem.scale.force * lengths(load.segments) @ load.tractions


@pytest.mark.parametrize(
    ("kind", "spellings", "value"),
    [
        (
            "force",
            ["2 kN", "2kN", "2 KN", "200 daN", "2e3 N", "2 kilonewtons", "203.9432 kgf"],
            2000,
        ),
        ("force", ["1000 lbf", "1000 lbs", "1 kip"], 4448.222),
        ("moment", ["40 N*m", "40 Nm", "40 N m", "40 N·m", "0.04 kNm", "40000 Nmm"], 40_000),
        ("moment", ["12 in-lb", "1 lbf*ft"], 1355.818),
        (
            "stress",
            ["5 MPa", "5 Mpa", "5 N/mm2", "5 N/mm²", "5 N/mm^2", "50 bar", "725.1887 psi"],
            5,
        ),
        ("length", ["2 in", '2"', "2 inches", "5.08 cm", "2000 mil", "50800 µm"], 50.8),
        ("density", ["2700 kg/m3", "2.7 g/cm³", "2.7e-9 t/mm**3"], 2.7e-6),
        ("share", ["45 %", "45%"], 0.45),
    ],
)
def test_units_as_engineers_spell_them(kind, spellings, value):
    assert [Conversion("mm").number(text, kind) for text in spellings] == pytest.approx(
        [value] * len(spellings), rel=1e-6
    )


def test_numbers_with_units_give_the_very_same_problem(plate):
    labelled = plate(
        domain={"shape": {"box": [0, 0, "0.1 m", "5 cm"]}},
        material={"young": "210 GPa", "poisson": 0.3, "thickness": "0.5 cm"},
        volume_fraction="50 %",
        loads=[{"line": EDGE, "force": [0, "-2 kN"]}],
    )
    named = plate(material={"name": "Steel S235", "thickness": 5})
    assert digest(labelled.problem) == digest(named.problem) == digest(plate().problem)
    assert labelled.warnings == named.warnings == ()


@pytest.mark.parametrize(
    ("units", "modulus", "force"), [("m", 210e9, 2000), ("in", 30.45792e6, 449.6179)]
)
def test_forces_follow_the_unit_of_length(plate, units, modulus, force):
    scenario = plate(
        units=units,
        material={"name": "s235", "thickness": 1},
        loads=[{"line": EDGE, "force": [0, "2 kN"]}],
    )
    assert scenario.settings.material.young == pytest.approx(modulus, rel=1e-6)
    assert total_force(scenario) == pytest.approx([0, force], rel=1e-6)


@pytest.mark.parametrize(
    ("units", "material", "lame", "floor"),
    [
        ("in", {"lambda": 1e7, "mu": 1e7, "thickness": 0.25, "floor": "2 mm"}, 1, 2 / 6.35),
        ("m", {"lambda": 8e10, "mu": 8e10, "thickness": "10 mm", "floor": 0.002}, 1, 0.2),
        ("m", {"name": "s235", "thickness": 0.01, "floor": "2 mm"}, 6 / 7, 0.2),
        ("m", {"lambda": 4e10, "mu": "80 GPa"}, 0.5, 0),
        ("m", {"lambda": -4e10, "mu": "80 GPa"}, -0.5, 0),
    ],
)
def test_bare_and_labelled_numbers_are_compared_in_the_scenarios_unit(
    plate, units, material, lame, floor
):
    assert plate(units=units, material=material).problem.phases == pytest.approx((lame, floor))


@pytest.mark.parametrize(
    ("thickness", "words"),
    [(0.25, "it is 0.5, in a plate that is 0.25 thick"), ("0.4 in", "from 0.002 to 0.38,")],
)
def test_a_floor_is_refused_in_the_scenarios_unit(plate, thickness, words):
    material = {"young": 3e7, "poisson": 0.3, "thickness": thickness, "floor": "12.7 mm"}
    with pytest.raises(ScenarioError, match=words):
        plate(units="in", material=material)


def test_the_drawings_unit_serves_when_the_scenario_names_none(plate, dxf):
    dxf(lambda s: s.add_lwpolyline([(0, 0), (100, 0), (100, 50), (0, 50)], close=True), INSUNITS=5)
    scenario = plate(
        units=None,
        domain={"shape": {"file": "plate.dxf"}},
        material={"name": "s235", "thickness": "5 mm"},
        loads=[{"line": EDGE, "force": [0, "2 kN"]}],
    )
    material = scenario.settings.material
    assert (scenario.units, material.thickness, material.young) == ("cm", 0.5, 21e6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"units": None, "material": {"name": "pla"}}, "unit of the bare lengths is not known"),
        ({"units": "in", "material": {"name": "pla"}}, r"loads\[0\].force\[1\]: -2000 has no unit"),
        ({"loads": [{"line": EDGE, "force": [1, "-2 kN"]}]}, "only one of its two numbers"),
        ({"loads": [{"line": EDGE, "force": [0, "20 kg"]}]}, "`kg` is not a unit of force"),
        ({"loads": [{"line": EDGE, "force": [0, "2 kN**9**9"]}]}, "is not a known unit"),
        ({"loads": [{"line": EDGE, "force": [0, "2,5 kN"]}]}, "decimal comma"),
        ({"volume_fraction": "150 %"}, "should be below 1"),
        ({"material": {"name": "steel"}}, "could be several materials. Use steel_s235, steel_s275"),
        ({"material": {"name": "oak"}}, "not in the table"),
        ({"domain": {"shape": {"box": [0, 0, 9, 9], "join": 1}}}, "only a drawing has this"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(plate, changes, words):
    with pytest.raises(ScenarioError, match=words):
        plate(**changes)


def test_each_volume_of_a_list_is_read_as_it_is_alone(plate):
    for listed, volume in zip(plate(volume_fraction=[0.6, "30 %"]).sweep, (0.3, 0.6), strict=True):
        alone = plate(volume_fraction=volume)
        assert (digest(listed.problem), listed.resolved) == (digest(alone.problem), alone.resolved)
    with pytest.raises(ScenarioError, match="Raise it above"):
        plate(volume_fraction=[0.6, 0.01])


def test_own_figures_override_the_tables(plate):
    material = plate(material={"name": "Aluminum 6061", "yield": 110}).settings.material
    assert (material.young, material.strength, material.density) == (68_900, 110, 2.7e-6)


@pytest.mark.parametrize(
    ("material", "words"),
    [
        ({"young": 210, "poisson": 0.3, "thickness": 5}, "210 MPa is 0.21 GPa"),
        ({"young": 210e9, "poisson": 0.3, "thickness": 5}, "is 2.1e.08 GPa"),
        ({"name": "s235"}, "thickness is not given, so the plate is 1 mm thick"),
        ({"name": "s235", "thickness": "0.2 m"}, "more than the plate is long"),
        ({"name": "s235", "thickness": 5, "density": 7850}, "7850 kg/mm³"),
        ({"name": "s235", "thickness": 5, "yield": 235e6}, "does not go with a modulus"),
        ({"name": "pla", "thickness": 1}, "presses with 200 .* above the yield strength of 35.9"),
    ],
)
def test_what_is_implausible_gets_a_warning(plate, material, words):
    (warning,) = plate(material=material).warnings
    assert re.search(words, warning)


def test_nothing_is_implausible_without_units(plate):
    assert plate(units=None, material={"young": 1, "poisson": 0.3}).warnings == ()


@pytest.mark.parametrize("names", [("1.10", "1.1"), ("007", "7"), ("True", "1e3")])
def test_cases_are_named_as_typed(plate, names):
    path = plate().source
    loads = "".join(f"- {{line: {EDGE}, force: [1, 0], case: {name}}}\n" for name in names)
    text = re.sub(r"loads:\n(- .*\n|  .*\n)+", f"loads:\n{loads}", path.read_text())
    path.write_text(f"{text}cases: {{{names[0]}: 3}}\n")
    problem = read_scenario(path).problem
    assert (problem.case_names, problem.case_weights) == (names, (3, 1))


@pytest.mark.parametrize("name", MATERIALS)
def test_a_material_is_physically_possible_and_documented(name):
    grade = MATERIALS[name]
    sound = np.sqrt(1e6 * grade.young / grade.density)
    assert (4800 < sound < 5300) if grade.young > 10_000 else (1400 < sound < 1800)
    assert f"`{name}`" in (Path(__file__).parents[2] / "docs" / "scenario-keys.md").read_text()
