"""The proof's stress and buckling, against closed forms and published factors."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from twoscale.problem.profile import Profile
from twoscale.problem.scaled import Scale
from twoscale.proof.plate.meshing import mesh_profile
from twoscale.proof.plate.prove import prove
from twoscale.proof.results import Brief

# With λ = μ = 1 in the plane.
YOUNG = 8 / 3


def profile(*rings):
    return Profile(tuple(np.array(ring, float) for ring in rings))


def flat(problem, outline):
    """The first case, in plane stress alone."""
    return prove(problem, outline, Brief(plate=False, judged=False)).cases[0]


def pulled(build_problem, outline, left, right):
    region = outline.polygon(1e-6)
    return build_problem(
        region, [([(0, left[0]), (0, left[1])], "x")], [([(1, y) for y in right], (1, 0))]
    )


@pytest.mark.usefixtures("no_buckling")
def test_a_small_hole_has_kirschs_factor(build_problem):
    square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    outline = profile(square, [(0.508, 0.506, -1), (0.492, 0.494, -1)])
    case = flat(pulled(build_problem, outline, (0, 1), (0, 1)), outline)
    assert case.peak.value == pytest.approx(3, rel=0.005)
    assert (case.peak.at[0], abs(case.peak.at[1] - 0.5)) == pytest.approx((0.5, 0.01), abs=1e-3)
    assert case.peak.error < 0.01 and not case.corners


@pytest.mark.usefixtures("no_buckling")
def test_a_peak_that_the_first_meshes_miss_is_refined_for(build_problem, monkeypatch):
    monkeypatch.setattr("twoscale.proof.plate.meshing._NOTCH_TURN", 1.6)
    monkeypatch.setattr("twoscale.proof.plate.meshing._SLIGHT_TURN", 1.6)
    square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    outline = profile(square, [(0.508, 0.506, -1), (0.492, 0.494, -1)])
    case = flat(pulled(build_problem, outline, (0, 1), (0, 1)), outline)
    assert case.peak.value == pytest.approx(3, rel=0.005) and case.peak.error < 0.01


@pytest.mark.usefixtures("no_buckling")
def test_a_mesh_that_misses_a_thousandth_of_the_area_is_remarked(build_problem, monkeypatch):
    square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    outline, other = (
        profile(square, [(0.5 + r, 0.5, -1), (0.5 - r, 0.5, -1)]) for r in (0.1, 0.1016)
    )
    problem, brief = pulled(build_problem, outline, (0, 1), (0, 1)), Brief(plate=False)
    assert outline.area == pytest.approx(1 - np.pi / 100)
    assert prove(problem, outline, brief).faults == ()
    monkeypatch.setattr(
        "twoscale.proof.plate.prove.mesh_profile", lambda p, _, *rest: mesh_profile(p, other, *rest)
    )
    assert "does not follow" in prove(problem, outline, brief).faults[0]


def test_a_part_that_reaches_no_support_is_not_proved(cantilever):
    proof = prove(cantilever, Profile.of_polygon(shapely.box(0.1, 0, 1, 0.5)), Brief(plate=False))
    assert proof.faults == ("the supports do not bear the loads",)


def shoulder(wide, narrow, radius):
    step, bulge = (wide - narrow) / 2, -np.tan(np.pi / 8)
    low = [
        (0, 0, 0),
        (0.5, 0, 0),
        (0.5, step - radius, bulge),
        (0.5 + radius, step, 0),
        (1, step, 0),
    ]
    high = [(1, wide - step, 0), (0.5 + radius, wide - step, bulge), (0.5, wide - step + radius, 0)]
    ring = np.array([*low, *high, (0.5, wide, 0), (0, wide, 0)], float)
    return profile(ring[(ring[:, :2] != np.roll(ring[:, :2], -1, 0)).any(axis=1)])


def peterson(wide, narrow, radius):
    """Peterson's Stress Concentration Factors, stepped flat tension bar, for 0.1 ≤ t/r ≤ 2; as
    eng-calculations.com gives its fit."""
    ratio = (wide - narrow) / 2 / radius
    fit = [
        (1.006, 1.008, -0.044),
        (-0.115, -0.584, 0.315),
        (0.245, -1.006, -0.257),
        (-0.135, 0.582, -0.017),
    ]
    return np.array(fit) @ [1, ratio**0.5, ratio] @ (1 - narrow / wide) ** np.arange(4)


@pytest.mark.parametrize("wide", [0.15, 0.2])
@pytest.mark.usefixtures("no_buckling")
def test_a_shoulder_fillet_has_petersons_factor(build_problem, wide):
    """The fit is no better than this: with other proportions it is off by up to 9 %."""
    outline, step = shoulder(wide, 0.1, 0.025), (wide - 0.1) / 2
    case = flat(pulled(build_problem, outline, (0, wide), (step, step + 0.1)), outline)
    assert case.peak.value == pytest.approx(peterson(wide, 0.1, 0.025), rel=0.02)


def test_a_sharp_inner_corner_is_named_and_an_idle_one_is_not(build_problem):
    bracket = shapely.box(0, 0, 1, 1) - shapely.box(0.4, 0.4, 1, 1) - shapely.box(0, 0, 0.03, 0.03)
    load = ([(1, 0.34), (1, 0.4)], (0, -1))
    problem = build_problem(bracket, [([(0, 1), (0.4, 1)], "xy")], [load])
    case = flat(problem, Profile.of_polygon(bracket))
    assert case.corners == ((0.4, 0.4),)
    assert np.hypot(*np.subtract(case.peak.at, 0.4)) >= 0.02
    # Both ends of the clamp, and of the load.
    assert sorted(round(spot.at[1], 1) for spot in case.idealised) == [0.3, 0.4, 1.0, 1.0]


def test_at_a_clamp_the_section_is_judged_and_not_its_singular_ends(build_problem):
    beam = shapely.box(0, 0, 1, 0.01)
    problem = build_problem(beam, [([(0, 0), (0, 0.01)], "xy")], [([(1, 0), (1, 0.01)], (1, -1))])
    case = flat(problem, Profile.of_polygon(beam))
    (section,), (reaction,) = case.sections, case.reactions
    assert section.stress.value == pytest.approx(np.hypot(1 + 6 / 0.01, 3**0.5), rel=1e-4)
    assert section.stress.at == pytest.approx((0, 0.01))
    assert case.peak.value == pytest.approx(601, rel=0.04) and case.peak.at[0] < 0.01
    assert max(spot.value for spot in case.idealised) > 1.1 * 601
    assert (*reaction.force, *reaction.moment) == pytest.approx(
        (-0.01, 0.01, 0, 0, 0, 0.01), abs=1e-7
    )


def strip(build_problem, height, thickness, traction, supports=None, further=()):
    """1 long, and clamped on the left."""
    supports = [([(0, 0), (0, height)], "xy")] if supports is None else supports
    loads = [([(1, 0), (1, height)], traction), *further]
    scale = Scale(thickness=thickness, modulus=1e3)
    return build_problem((0, 0, 1, height), supports, loads, scale=scale)


def proved(problem, width=0.01, **brief):
    return prove(problem, Profile.of_polygon(problem.region), Brief(width, **brief))


def factors(problem, **brief):
    return [mode.factor.value for mode in proved(problem, **brief).cases[0].modes]


@pytest.mark.parametrize("thickness", [0.001, 0.01, 0.04])
def test_a_column_buckles_at_eulers_load_in_either_plane(build_problem, thickness):
    proof = proved(strip(build_problem, 0.02, thickness, (-1, 0)))
    for mode, depth in zip(proof.cases[0].modes, (0.02, thickness), strict=True):
        assert mode.factor.value == pytest.approx(
            1e3 * YOUNG * (np.pi * depth / 2) ** 2 / 12, rel=0.01
        )
        x = proof.mode_mesh.points[:, 0]
        assert mode.motion[:, -1] == pytest.approx(1 - np.cos(np.pi * x / 2), abs=0.01)


def test_a_slender_stem_on_a_large_block_buckles_under_its_full_stress(build_problem):
    region = shapely.box(0, 0, 0.7, 0.7) | shapely.box(0.7, 0.348, 1, 0.352)
    load, scale = ([(1, 0.348), (1, 0.352)], (-1, 0)), Scale(modulus=1e3)
    problem = build_problem(region, [([(0, 0), (0, 0.7)], "xy")], [load], scale=scale)
    euler = 1e3 * YOUNG * (np.pi * 0.004 / 0.6) ** 2 / 12
    assert factors(problem)[0] == pytest.approx(euler, rel=0.02)


def test_a_free_column_is_held_at_its_loads_and_a_tie_does_not_buckle(build_problem):
    back = ([(0, 0), (0, 0.02)], (1, 0))
    hinged = 1e3 * YOUNG * (np.pi * 0.02) ** 2 / 12
    free = strip(build_problem, 0.02, 0.02, (-1, 0), [], [back])
    assert factors(free) == pytest.approx([hinged] * 2, rel=0.01)
    tie = strip(build_problem, 0.02, 0.02, (1, 0), [([(0, 0), (0, 0.02)], "x")])
    assert factors(tie, width=0.02) == [np.inf] * 2


def test_each_load_case_has_its_own_buckling_factor(build_problem):
    push = ([(1, 0), (1, 0.02)], (-2, 0), 1)
    cases = proved(strip(build_problem, 0.02, 0.02, (-1, 0), None, [push])).cases
    euler = 1e3 * YOUNG * (np.pi * 0.02 / 2) ** 2 / 12
    assert [case.modes[1].factor.value for case in cases] == pytest.approx(
        [euler, euler / 2], rel=0.01
    )


@pytest.mark.parametrize("thickness", [0.002, 0.01])
def test_a_narrow_beam_tips_at_prandtls_load(build_problem, thickness):
    height = 0.02
    bending = YOUNG * height * thickness**3 / 12
    twisting = thickness**3 * (height - 0.63 * thickness) / 3
    prandtl = 1e3 * 4.013 * np.sqrt(bending * twisting) / (height * thickness)
    problem = strip(build_problem, height, thickness, (0, -1))
    assert factors(problem)[1] == pytest.approx(prandtl, rel=0.02)


def test_the_thickness_that_it_names_carries_the_same_forces(build_problem):
    thin = proved(problem := strip(build_problem, 0.1, 0.004, (0, -1)))
    assert thin.cases[0].modes[1].factor.value < 0.2
    scale = replace(problem.scale, thickness=thin.thickness, stress=0.004 / thin.thickness)
    thick = proved(replace(problem, scale=scale))
    assert 1 <= thick.cases[0].modes[1].factor.value < 1.025 and thick.thickness is None
    assert len(proved(problem, plate=False).cases[0].modes) == 1
