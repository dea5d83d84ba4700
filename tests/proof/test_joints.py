"""Bolts that turn, pins that tilt, lines of symmetry, and what the default relies on."""

import numpy as np
import pytest
from pytest import approx

from twoscale import ScenarioError, read_scenario
from twoscale.macro.elasticity import Elasticity
from twoscale.macro.grading import starting_mesh
from twoscale.macro.meshing import refine_all

LINK, EYES = {"box": [-12, -10, 212, 10]}, [[0, 0, 5], [200, 0, 5]]
SAG = {"line": [[95, 10], [105, 10]], "force": [0, -1000]}
BY_BEAM_THEORY = 1000 * 200**3 / (48 * 210e3 * 5 * 20**3 / 12) + 1000 * 50 / (5 / 6 * 80770 * 100)


def on_eyes(joint, second="y"):
    return [{"hole": [x, 0], "fix": fix, "joint": joint} for x, fix in ((0, "xy"), (200, second))]


def settings(supports, loads=(SAG,), **more):
    return {
        "units": "mm",
        "domain": {"shape": LINK, "remove": [{"circle": eye} for eye in EYES]},
        "material": {"name": "steel_s235", "thickness": 5},
        "volume_fraction": 0.5,
        "supports": supports,
        "loads": list(loads),
    } | more


@pytest.mark.parametrize("joint", ["bolt", "pin"])
def test_a_link_on_joints_that_turn_is_a_simple_beam(prove_settings, joint):
    part = prove_settings(LINK, on_eyes(joint), [SAG], EYES, limits={"buckling": 2})
    (case,) = part["cases"]
    assert case["max_displacement"] == approx(BY_BEAM_THEORY, rel=0.005)
    for reaction in case["reactions"]:
        assert (*reaction["force"], reaction["moment"]) == approx((0, 500, 0), abs=0.05)
    # The load stands above the line through two pins.
    assert ("kept from tipping over" in part["verdict"][0]) == (joint == "pin")


@pytest.mark.parametrize("second", ["y", "xy"])
def test_the_design_lets_them_turn_too(write_scenario, second):
    scenario = read_scenario(write_scenario(settings(on_eyes("bolt", second))))
    problem, mesh = scenario.problem, starting_mesh(scenario.problem, scenario.plan)
    solid = Elasticity(problem, refine_all(mesh, problem.region, 1)).solve_solid()
    assert solid.compliance * problem.scale.compliance / 1000 == approx(BY_BEAM_THEORY, rel=0.01)


@pytest.mark.usefixtures("no_buckling")
def test_a_pin_and_a_bolt_have_bickleys_stress_on_their_holes(prove_settings):
    """A cosine of pressure p in a wide plate has the hoop stress p·(2/π − (1 + ν)/4) under its
    crest (Bickley 1928). The plate's sides carry the force on."""
    sides = [[[x, -200], [x, 200]] for x in (-200, 200)]
    plate, pressure = {"box": [-200, -200, 200, 200]}, 2 * 100 / (np.pi * 2 * 0.2)
    hoop = 2 / np.pi - 1.3 / 4
    on_pin = (
        [{"line": side, "fix": "y", "joint": "rigid"} for side in sides],
        [{"hole": [0, 0], "force": [0, 100]}],
    )
    on_bolt = (
        [{"hole": [0, 0], "fix": "xy", "joint": "bolt"}],
        [{"line": side, "force": [0, -50]} for side in sides],
    )
    for supports, loads in (on_pin, on_bolt):
        (case,) = prove_settings(plate, supports, loads, [[0, 0, 2]], 0.2)["cases"]
        assert case["peak_von_mises"] == approx(pressure * (1 + hoop + hoop**2) ** 0.5, rel=0.015)
        assert np.hypot(*case["peak_at"]) == approx(2, rel=0.01) and case["peak_at"][1] > 1.5


@pytest.mark.usefixtures("no_buckling")
def test_a_welded_hole_under_a_moment_has_the_shear_of_a_rigid_plug(prove_settings):
    weld, twist = (
        {"hole": [0, 0], "fix": "xy", "joint": "rigid"},
        {"circle": [0, 0, 50], "moment": 1e4},
    )
    (case,) = prove_settings({"circle": [0, 0, 50]}, [weld], [twist], [[0, 0, 5]], 0.5)["cases"]
    assert case["peak_von_mises"] == approx(3**0.5 * 1e4 / (2 * np.pi * 25 * 0.5), rel=0.01)
    assert case["reactions"][0]["moment"] == approx(-1e4, rel=1e-4)


@pytest.mark.usefixtures("no_buckling")
def test_a_bolt_bears_on_the_side_that_each_case_pushes(prove_settings):
    loads = [{"hole": [200, 0], "force": [f, 0], "case": str(f)} for f in (1000, -1000)]
    pulled, pushed = prove_settings(LINK, on_eyes("bolt"), loads, EYES)["cases"]
    bar = 1000 * 190 / (210e3 * 100)
    # In tension the force has to go round both holes.
    assert bar < pushed["max_displacement"] < 0.85 * pulled["max_displacement"]
    assert pulled["peak_von_mises"] > pushed["peak_von_mises"]


def test_a_hinged_strut_buckles_at_eulers_load_and_the_default_says_so(prove_settings):
    def strut(joint):
        ends = [
            {"point": [x, 10], "fix": fix, "joint": joint} for x, fix in ((0, "xy"), (300, "y"))
        ]
        push = {"line": [[300, 0], [300, 20]], "force": [-1000, 0]}
        return prove_settings({"box": [0, 0, 300, 20]}, ends, [push], (), 3, limits={"buckling": 3})

    pinned, clamped, euler = strut("pin"), strut(None), np.pi**2 * 210e3 * 45 / 300**2 / 1000
    assert pinned["cases"][0]["buckling"] == approx(euler, rel=0.01) and not pinned["holds"]
    assert clamped["holds"] and "only if" in clamped["verdict"][0]
    assert "it buckles at 1.04 times the load" in clamped["verdict"][0]


def test_a_strut_between_two_eyes_is_as_long_as_from_centre_to_centre(prove_settings):
    push = {"hole": [200, 0], "force": [-1000, 0]}
    (case,) = prove_settings(LINK, on_eyes("pin"), [push], EYES)["cases"]
    euler = np.pi**2 * 210e3 * 5 * 20 / 12 / 200**2 / 1000 * np.array([20**2, 5**2])
    assert case["buckling_out_of_plane"] == approx(euler[1], rel=0.01)
    # Shear takes 2.5 % off so deep a strut.
    assert case["buckling_in_plane"] == approx(0.975 * euler[0], rel=0.02)


@pytest.mark.parametrize("force", [[0, -1000], [-1000, 0]])
def test_a_half_with_a_mirror_buckles_as_the_whole(prove_settings, force):
    """Pushed along, the lowest mode of the whole is odd, since its middle is held."""

    def factors(signs, more):
        span = [300 * min(*signs, 0), 0, 300, 40]
        held = [[280, 0], [300, 0]] if force[1] else [[0, 0], [10, 0]]
        line = [[0, 40], [20, 40]] if force[1] else [[300, 0], [300, 40]]
        supports = [
            {"line": [[s * x, y] for x, y in held], "fix": "y", "joint": "pin"} for s in signs
        ]
        loads = [
            {"line": [[s * x, y] for x, y in line], "force": [s * force[0], force[1]]}
            for s in signs
        ]
        (case,) = prove_settings({"box": span}, supports + more, loads, (), 4)["cases"]
        return case["buckling_in_plane"], case["buckling_out_of_plane"]

    half = factors([1], [{"line": [[0, 0], [0, 40]], "fix": "x", "joint": "mirror"}])
    whole = factors([1, -1], [])
    assert half[1] == approx(whole[1], rel=0.02)
    assert force[1] or half[0] == approx(whole[0], rel=0.01)


@pytest.mark.parametrize(
    ("joint", "limit", "banner"),
    [
        (
            None,
            0.1,
            "The part holds only if its joints are rigid: with bolts that turn, it moves by "
            "0.2455 mm.",
        ),
        (None, 0.3, "The part holds."),
        ("rigid", 0.1, "The part holds."),
        ("bolt", 0.1, "The part does not hold."),
    ],
)
def test_the_banner_says_what_the_default_joint_relies_on(prove_settings, joint, limit, banner):
    part = prove_settings(LINK, on_eyes(joint), [SAG], EYES, limits={"deflection": limit})
    assert part["verdict"][0] == banner and bool(part["relies_on"]) == ("only if" in banner)
    assert (part["with_turning_joints"] or {}).get("holds") == (None if joint else limit > 0.25)


def test_one_bolt_takes_no_moment(write_scenario, prove_settings):
    bolt = {"hole": [0, 0], "fix": "xy"}
    (warning,) = read_scenario(write_scenario(settings([bolt]))).warnings
    assert "a moment of 100 N·m. One bolt cannot" in warning
    assert not read_scenario(write_scenario(settings([bolt | {"joint": "rigid"}]))).warnings
    with pytest.raises(ScenarioError, match="it is a mechanism"):
        read_scenario(write_scenario(settings([bolt | {"joint": "Bolt"}])))
    part = prove_settings(LINK, [bolt], [SAG], EYES, limits={"deflection": 9})
    assert part["verdict"][0].endswith("with bolts that turn, it is a mechanism.")


EDGE = {"line": [[-12, -10], [-12, 10]], "fix": "xy"}


@pytest.mark.parametrize(
    ("support", "words"),
    [
        (EDGE | {"joint": "bolt"}, "a bolt bears on a hole"),
        (EDGE | {"joint": "mirror"}, "holds only across"),
        (EDGE | {"joint": "mirror", "fix": "y"}, "holds only across"),
        ({"line": [[50, -10], [50, 10]], "fix": "x", "joint": "mirror"}, "bounds the domain"),
        (EDGE | {"joint": "weld"}, "'rigid', 'bolt', 'pin' or 'mirror'"),
    ],
)
def test_a_joint_that_its_place_cannot_have_is_refused(write_scenario, support, words):
    with pytest.raises(ScenarioError, match=rf"supports\[0\].joint: .*{words}"):
        read_scenario(write_scenario(settings([support])))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"limits": {"stress": 240}}, "limits.stress is above the yield strength of 235 MPa"),
        ({"limits": {"buckling": 0.5}}, "limits.buckling is under 1"),
        ({"limits": {"safety_factor": 0.9}}, "limits.safety_factor is under 1"),
        ({"cases": {"main": 1.35}}, "looks like a load factor"),
        ({"cases": {"main": 2}, "limits": {"stress": 100}}, "looks like a load factor"),
        (
            {"supports": [EDGE | {"fix": "x"}, *on_eyes("bolt")[1:]]},
            "looks like a line of symmetry",
        ),
        ({"cases": {"main": 3}}, ""),
        ({"limits": {"stress": 235, "buckling": 1, "safety_factor": 1}}, ""),
    ],
)
def test_what_would_let_a_part_fail_is_warned_of(write_scenario, more, words):
    file = write_scenario(settings(on_eyes("bolt"), part={"min_width": 3}) | more)
    assert [words in warning for warning in read_scenario(file).warnings] == [True] * bool(words)
