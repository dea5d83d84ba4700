"""What an optimiser would exploit, if the proof did not look there."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from pytest import approx

from twoscale.problem.profile import Profile
from twoscale.problem.scaled import Scale
from twoscale.proof.convergence import converge
from twoscale.proof.findings import Limits, findings
from twoscale.proof.plate.prove import prove
from twoscale.proof.results import Brief

BAR, WALL = {"box": [0, 0, 100, 30]}, {"line": [[0, 0], [0, 30]], "fix": "xy", "joint": "rigid"}
PULL = {"line": [[100, 0], [100, 30]], "force": [15e3, 0]}


def test_a_short_clamp_carries_its_moment_over_its_section_modulus(prove_settings):
    clamp, load = WALL | {"line": [[0, 17], [0, 33]]}, {"hole": [66, 25], "force": [0, -2200]}
    part = prove_settings(
        {"box": [0, 0, 80, 50]}, [clamp], [load], [[66, 25, 5]], 6, limits={"stress": 160}
    )
    by_hand = np.hypot(2200 * 66 / (6 * 16**2 / 6), 3**0.5 * 2200 / (6 * 16))
    assert part["cases"][0]["peak_von_mises"] == approx(by_hand, rel=1e-3)
    assert part["cases"][0]["reactions"] == [
        {"force": approx([0, 2200], abs=0.01), "moment": approx(2200 * 66), "at": [0, 25]}
    ]
    assert not part["holds"] and "in the section on supports[0]" in part["verdict"][1]


@pytest.mark.usefixtures("no_buckling")
def test_each_foot_on_a_welded_edge_is_judged_by_itself(prove_settings):
    """Two separate posts of 10 and 4 mm. As one group of welds they would show less."""
    posts = {"box": [0, 0, 100, 30]}
    loads = [
        PULL | {"line": [[100, 26], [100, 30]], "force": [4000, 0]},
        PULL | {"line": [[100, 0], [100, 10]], "force": [1, 0]},
    ]
    domain = {"shape": posts, "remove": [{"box": [-1, 10, 101, 26]}]}
    (case,) = prove_settings(posts, [WALL], loads, domain=domain)["cases"]
    assert case["sections"][0]["von_mises"] == approx(4000 / (4 * 5), rel=1e-3)


@pytest.mark.usefixtures("no_buckling")
def test_two_supports_on_one_edge_do_not_share_out_its_section(prove_settings):
    halves, load = (
        [WALL | {"fix": fix} for fix in "xy"],
        {"line": [[5, 30], [15, 30]], "force": [0, -1e3]},
    )
    (case,) = prove_settings(BAR, halves, [load])["cases"]
    by_hand = np.hypot(1e3 * 10 / (5 * 30**2 / 6), 3**0.5 * 1e3 / 150)
    assert [section["von_mises"] for section in case["sections"]] == approx([by_hand] * 2, rel=1e-3)


@pytest.mark.parametrize("joint", [None, "mirror"])
@pytest.mark.usefixtures("no_buckling")
def test_a_hole_on_a_line_of_symmetry_has_the_whole_links_peak(prove_settings, joint):
    rollers = WALL | {"fix": "x", "joint": joint}
    (case,) = prove_settings(BAR, [rollers], [PULL], [[0, 15, 3]], 1)["cases"]
    # Howland's strip with d/w = 0.2: 3.14 times the gross stress.
    assert case["peak_von_mises"] / (1 + case["thickness_allowance"]) == approx(1570, rel=0.005)
    assert case["thickness_allowance"] < 0.015


@pytest.mark.usefixtures("no_buckling")
def test_a_wide_wedge_on_a_line_of_symmetry_is_a_sharp_corner(prove_settings):
    vee = {"polygon": [[0, 0], [100, 0], [100, 30], [10, 30], [0, 20]]}
    (case,) = prove_settings(vee, [WALL | {"fix": "x", "joint": "mirror"}], [PULL])["cases"]
    assert case["sharp_corners"] == [[0, 20]] and case["peak_von_mises"] is None


@pytest.mark.parametrize(
    "more",
    [
        {"line": [[52, 30], [60, 30]], "force": [0, -1], "case": "cover"},
        {"line": [[50, 27.9], [50, 10]], "force": [0, -1]},
    ],
    ids=["in another case", "ending at the notch"],
)
@pytest.mark.usefixtures("no_buckling")
def test_a_token_load_masks_no_notch(prove_settings, more):
    alone, masked = (
        prove_settings(BAR, [WALL], loads, [[50, 30, 2]])["cases"][0]["peak_von_mises"]
        for loads in ([PULL], [PULL, more])
    )
    assert alone == approx(317, rel=0.01) and masked == approx(alone, rel=0.015)


@pytest.mark.usefixtures("no_buckling")
def test_a_notch_beside_the_end_of_a_clamp_counts(prove_settings):
    (case,) = prove_settings(BAR, [WALL], [PULL], [[2, 30, 0.5]])["cases"]
    assert case["peak_von_mises"] > 280 and case["peak_at"] == approx([2, 29.5], abs=0.2)


@pytest.mark.usefixtures("no_buckling")
def test_a_load_beside_the_end_of_a_clamp_counts(prove_settings):
    punch = {"line": [[1, 30], [1.5, 30]], "force": [0, -1000]}
    (case,) = prove_settings(BAR, [WALL], [punch])["cases"]
    assert case["peak_von_mises"] > 0.85 * 1000 / (0.5 * 5)


@pytest.mark.usefixtures("no_buckling")
def test_a_point_support_hides_nothing_in_a_case_that_does_not_load_it(prove_settings):
    supports = [WALL | {"fix": "x"}, {"point": [50, 0], "fix": "y"}]
    loads = [PULL, {"line": [[100, 10], [100, 20]], "force": [0, -100], "case": "down"}]
    material = {"young": 210e3, "poisson": 0.3, "model": "plane_strain"}
    pulled, pushed = prove_settings(BAR, supports, loads, material=material)["cases"]
    near = [
        sum(abs(p["at"][0] - 50) < 5 for p in case["idealised_peaks"]) for case in (pulled, pushed)
    ]
    assert near == [0, 1]


@pytest.mark.usefixtures("no_buckling")
def test_a_support_through_the_material_is_judged_as_a_section(prove_settings):
    wall = WALL | {"line": [[20.3, -5], [20.3, 35]]}
    (case,) = prove_settings(BAR, [wall], [PULL], (), 0.1)["cases"]
    assert case["sections"][0]["von_mises"] == approx(5000, rel=1e-3)
    # The unloaded side keeps the other from thinning, which the allowance is for.
    assert case["peak_von_mises"] / (1 + case["thickness_allowance"]) == approx(5000, rel=0.08)
    assert case["peak_converged"] and 0 < case["thickness_allowance"] < 0.25


@pytest.mark.usefixtures("no_buckling")
def test_a_thick_plates_peak_is_that_of_the_solid(prove_settings):
    """A web in shear between two holes. CalculiX's quadratic wedges, by benchmarks/judge with a
    fineness of 1.4, give 180.0 MPa just under a face."""
    wall, load = (
        WALL | {"line": [[0, 0], [0, 40]]},
        {"line": [[60, 0], [60, 40]], "force": [0, 3e3]},
    )
    holes = [[18, 20, 12], [44, 20, 12]]
    (case,) = prove_settings({"box": [0, 0, 60, 40]}, [wall], [load], holes, 24)["cases"]
    assert case["peak_von_mises"] == approx(180.0, rel=0.015)
    assert case["thickness_allowance"] > 0.025


@pytest.mark.usefixtures("no_buckling")
def test_a_tall_rib_gives_way_where_a_floor_pulls_on_it(build_problem):
    """In plane stress it moves by 0.0465 mm; in CalculiX, by benchmarks/judge, by 0.05356."""
    scale = Scale(length=40, modulus=70e3 / 2.6, stress=1000 / 120, thickness=12)
    held, pulled = ([(0, 0), (0, 0.25)], "xy"), ([(1, 0), (1, 0.25)], (1, 0))
    problem = build_problem(
        (0, 0, 1, 0.25), [held], [pulled], lame=6 / 7, scale=scale, floor=1 / 12
    )
    ribs = problem.region - shapely.box(0.1, -1, 0.9, 1)
    profile = Profile(Profile.of_polygon(ribs).rings, Profile.of_polygon(problem.region).rings)
    proof = prove(problem, profile, Brief())
    for finding in findings(problem, proof, Limits(mean_deflection=1))[:2]:
        assert 0.05356 < finding.found.value * scale.displacement < 1.05 * 0.05356


def test_the_deflection_is_the_largest_of_any_point(prove_settings):
    shelf, load = {"box": [0, 0, 200, 20]}, {"line": [[0, 20], [200, 20]], "force": [0, -500]}
    wall = WALL | {"line": [[0, 0], [0, 20]]}
    places = [{"line": [[100, 9], [100, 11]], "deflection": 0.27}]
    part = prove_settings(shelf, [wall], [load], limits={"mean_deflection": 0.35, "places": places})
    (case,), bending = part["cases"], 500 * 200**3 / (210e3 * 5 * 20**3 / 12)
    assert case["max_displacement"] == approx(bending / 8, rel=0.015)
    # Shear adds 3/8 of F·L/(κGA) there.
    assert case["places"][0]["max_displacement"] == approx(bending * 17 / 384 + 0.006, rel=0.02)
    assert part["holds"] and 0 < case["errors"]["deflection"] < 0.005
    for limits in ({"deflection": 0.35}, {"places": [places[0] | {"deflection": 0.25}]}):
        assert prove_settings(shelf, [wall], [load], limits=limits)["holds"] is False


def test_a_thin_floor_buckles_as_a_long_clamped_strip(build_problem):
    """Pushed along itself, at σ = 6.97 π² D / (b² t) (Timoshenko). Its waves are 2/3 of b long."""
    pushes = [([(1, y), (1, y + 0.055)], (-1, 0)) for y in (0, 0.105)]
    rollers, scale = ([(0, 0), (0, 0.16)], "x"), Scale(thickness=0.06)
    problem = build_problem((0, 0, 1, 0.16), [rollers], pushes, lame=0.0, scale=scale)
    ribs = problem.region - shapely.box(-1, 0.055, 0.98, 0.105)
    profile = Profile(Profile.of_polygon(ribs).rings, Profile.of_polygon(problem.region).rings)
    (case,) = prove(replace(problem, floor=0.005), profile, Brief()).cases
    critical = 6.97 * np.pi**2 * 2 * 0.0003**2 / 12 / 0.05**2
    factor = case.modes[1].factor
    assert factor.value == approx(critical, rel=0.02)
    assert 0 < factor.error < 0.02


class Series:
    """A study whose one value tends to 1, and whose meshes run out."""

    def __init__(self, rate, meshes):
        self.rate, self.left, self.values = rate, meshes, np.array([0.5])

    def unsettled(self, errors):
        return errors >= 0.01

    def refine(self, wanted):
        self.left -= 1
        if self.left >= 0:
            self.values = 1 - (1 - self.values) * self.rate
        return wanted & (self.left >= 0)


@pytest.mark.parametrize(("rate", "meshes"), [(0.25, 9), (0.25, 1), (0.5, 2), (0.7, 3)])
def test_the_error_covers_what_is_left_whether_or_not_the_loop_ends(rate, meshes):
    (error,) = converge(series := Series(rate, meshes))
    assert 0.75 * (1 / series.values[0] - 1) <= error <= 5 * (1 / series.values[0] - 1)
    assert (error < 0.01) == (meshes == 9)
