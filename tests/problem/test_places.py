"""Supports and loads on holes. The plate is 100 × 50 and 5 thick."""

import numpy as np
import pytest
import shapely

from twoscale.problem.errors import ScenarioError
from twoscale.problem.profile import Profile
from twoscale.problem.scaled import lengths
from twoscale.proof.plate.prove import prove
from twoscale.proof.results import Brief

SLOT = shapely.LineString([(64, 22), (76, 28)]).buffer(3, 32).exterior.coords
SHAPES = {
    "round": {"circle": [70, 25, 5]},
    "slot": {"polygon": [list(point) for point in SLOT]},
    "square": {"box": [65, 20, 75, 30]},
    "triangle": {"polygon": [[64, 22], [76, 22], [70, 31]]},
}


def domain(*removed):
    return {"shape": {"box": [0, 0, 100, 50]}, "remove": list(removed)}


def resultant(problem, about):
    """The force and the moment of the first load, in N and N·mm."""
    load, scale = problem.loads[0], problem.scale
    forces = scale.force * lengths(load.segments)[:, None] * load.tractions
    x, y = (scale.to_user(load.segments.mean(axis=1)) - about).T
    return [*forces.sum(axis=0), x @ forces[:, 1] - y @ forces[:, 0]]


def held_length(scenario):
    return lengths(scenario.problem.supports[0].segments).sum() * scenario.problem.scale.length


@pytest.mark.parametrize(
    ("shape", "kind", "around", "diameter"),
    [
        ("round", "round", 10 * np.pi, 10),
        ("slot", "slot", 6 * np.pi + 2 * 180**0.5, 6),
        ("square", "other", 40, 10),
    ],
)
def test_a_hole_is_held_all_round_from_any_point_in_it(plate, shape, kind, around, diameter):
    scenario = plate(domain=domain(SHAPES[shape]), supports=[{"hole": [71.3, 24.1], "fix": "xy"}])
    assert held_length(scenario) == pytest.approx(around, rel=1e-3)
    facts = scenario.problem.holes[0].facts(scenario.problem.scale)
    assert facts == {
        "centre": [70, 25],
        "diameter": pytest.approx(diameter, rel=1e-3),
        "shape": kind,
    }


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("force", [(0, -100), (3, -100), (70, 40)])
@pytest.mark.parametrize("moment", [None, 900])
def test_a_load_on_a_hole_acts_through_its_centre(plate, shape, force, moment):
    load = {"hole": [70, 24], "force": list(force), "moment": moment}
    problem = plate(domain=domain(SHAPES[shape]), loads=[load]).problem
    assert resultant(problem, (70, 25)) == pytest.approx([*force, moment or 0], abs=1e-5)


@pytest.mark.parametrize(
    "place", [{"hole": [70, 25]}, {"circle": [70, 25, 9]}, {"line": [[100, 0], [100, 50]]}]
)
def test_a_moment_has_no_resultant_force(plate, place):
    problem = plate(domain=domain(SHAPES["round"]), loads=[place | {"moment": "-40 N*m"}]).problem
    assert resultant(problem, (3, 4)) == pytest.approx([0, 0, -40_000], abs=1e-4)


@pytest.mark.usefixtures("no_buckling")
def test_a_moment_twists_a_ring_as_the_closed_form_says(plate):
    scenario = plate(
        domain={"shape": {"circle": [0, 0, 40]}, "remove": [{"circle": [0, 0, 10]}]},
        supports=[{"circle": [0, 0, 40], "fix": "xy"}],
        loads=[{"hole": [0, 0], "moment": 1e5}],
    )
    problem = scenario.problem
    ring = Profile(
        (np.array([[0, 0.5, 1], [1, 0.5, 1]]), np.array([[0.375, 0.5, -1], [0.625, 0.5, -1]]))
    )
    compliance = prove(problem, ring, Brief(judged=False)).compliance
    exact = 1e10 / (4 * np.pi * 210e3 / 2.6 * 5) * (1 / 10**2 - 1 / 40**2)
    assert compliance * problem.scale.compliance == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    "circle", [[18.7, 25.4, 1.2], [18.7, 25.4, 1], [19, 25, 1.25], [18.7, 25.4, 1.26]]
)
def test_a_circle_typed_roughly_snaps_to_its_hole_and_says_so(plate, circle):
    hole = {"circle": [18.7349, 25.3684, 1.2]}
    scenario = plate(domain=domain(hole), supports=[{"circle": circle, "fix": "xy"}])
    assert held_length(scenario) == pytest.approx(2.4 * np.pi, rel=1e-4)
    assert "snapped to the Ø2.4 hole at (18.735, 25.368)" in scenario.warnings[0]


def test_a_pin_typed_off_centre_bears_on_its_hole(plate):
    load = {"circle": [70.3, 25, 5], "force": [0, -100]}
    problem = plate(domain=domain(SHAPES["round"]), loads=[load]).problem
    assert resultant(problem, (70, 25)) == pytest.approx([0, -100, 0], abs=1e-6)


def test_a_ring_around_a_hole_stays_a_ring(plate):
    scenario = plate(
        domain=domain(SHAPES["round"]), supports=[{"circle": [70, 25, 7], "fix": "xy"}]
    )
    assert (held_length(scenario), scenario.warnings) == (pytest.approx(14 * np.pi, rel=1e-4), ())


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ({"line": [[0, 30], [0, 130]]}, "grips only 20% of what it names, 20 of 100 mm"),
        ({"circle": [0.1, 25, 4]}, "grips only 50% of what it names, 12.57 of 25.13 mm"),
        ({"circle": [74, 25, 5]}, "For the Ø10 hole at (70, 25), write `hole: [70, 25]`"),
        ({"circle": [70, 25, 10]}, "has the diameter for its radius"),
    ],
)
def test_a_support_that_grips_less_or_other_than_it_names_is_never_silent(plate, place, words):
    notch = {"circle": [0, 25, 4]}
    scenario = plate(domain=domain(SHAPES["round"], notch), supports=[place | {"fix": "xy"}])
    assert words in " ".join(scenario.warnings)


@pytest.mark.parametrize("place", [{"hole": [60, 25]}, {"circle": [70, 25, 1]}])
def test_a_place_beside_a_hole_is_refused_with_that_holes_name(plate, place):
    with pytest.raises(ScenarioError, match=r"supports\[0\].*the Ø10 hole at \(70, 25\)"):
        plate(domain=domain(SHAPES["round"]), supports=[place | {"fix": "xy"}])


def test_a_rim_runs_along_the_whole_outline(plate):
    problem = plate(domain=domain(SHAPES["round"]) | {"solid": [{"rim": 3}]}).problem
    exact = 100 * 50 - 94 * 44 + np.pi * (8**2 - 5**2)
    assert problem.solid.area * 100**2 == pytest.approx(exact, rel=1e-4)
