"""The proof of ribs on a floor against closed forms and CalculiX, and a part made with one."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml
from calculix import Wedges
from pytest import approx

from twoscale.output.cad.outline import write_part
from twoscale.part.demands import Demands
from twoscale.part.measures import shortcomings
from twoscale.part.results import PartRequest
from twoscale.part.smooth.sketching import sketch_of
from twoscale.pipeline.preflight import part_request
from twoscale.pipeline.stages.part import make_part, prove_part
from twoscale.pipeline.stages.step import optimise_steps
from twoscale.problem.plan import Plan
from twoscale.problem.profile import Profile
from twoscale.problem.reading import read_scenario
from twoscale.problem.scaled import Scale, load_totals
from twoscale.proof.findings import Limits
from twoscale.proof.plate.meshing import mesh_profile, mesh_ribs
from twoscale.proof.plate.plane import Solid
from twoscale.proof.plate.stability import crest_of, least_modes

BRACKET = {
    "units": "mm",
    "domain": {
        "shape": {"box": [0, 0, 120, 60]},
        "remove": [{"circle": [x, y, 4]} for x, y in ((12, 12), (12, 48), (108, 20), (45, 32))],
    },
    "material": {"young": 70e3, "poisson": 1 / 3, "thickness": 6, "floor": 1.2},
    "volume_fraction": 0.35,
    "supports": [{"hole": [12, y], "fix": "xy"} for y in (12, 48)],
    "loads": [{"hole": [108, 20], "force": [0, -1000]}],
    "part": {"min_width": 3, "min_hole": 6},
}


def solved(problem, ribs, size=0.04):
    profile = Profile(Profile.of_polygon(ribs).rings, Profile.of_polygon(problem.region).rings)
    return Solid(problem, mesh_profile(problem, profile, size))


@pytest.fixture
def strip(build_problem):
    """Under a unit pull, with no contraction across. Its middle, from 0.3 to 0.8, is a pocket."""
    supports, loads = [([(0, 0), (0, 0.2)], "xy")], [([(1, 0), (1, 0.2)], (1, 0))]
    scale = Scale(thickness=0.02)
    problem = build_problem((0, 0, 1, 0.2), supports, loads, lame=0.0, floor=0.25, scale=scale)
    return problem, problem.region - shapely.box(0.3, -1, 0.8, 1)


def test_a_floor_in_series_carries_the_whole_load(strip):
    problem, ribs = strip
    solid = solved(problem, ribs)
    assert solid.compliance == approx(0.2 / 2 * (0.5 + 0.5 / 0.25), rel=1e-5)
    assert solid.von_mises()[0] == approx(1 / solid.elements.height, rel=1e-5)


def test_a_floor_off_the_middle_bends_as_a_beam(strip):
    """It lies e = 0.375 t off the load, so its moment adds 12 (e/βt)² and 6 e/βt times its own."""
    bent = Solid(strip[0], solved(*strip).elements, bends=True)
    assert bent.compliance == approx(0.2 / 2 * (0.5 + 0.5 / 0.25 * (1 + 12 * 1.5**2)), rel=1e-3)
    assert bent.von_mises().max() == approx(4 * (1 + 6 * 1.5), rel=1e-3)
    curvature = 4 * 12 * 1.5 / 2 / 0.005
    assert abs(bent.motion()[..., 2]).max() == approx(curvature * 0.5 * (0.25 + 0.2), rel=1e-3)


def test_a_pocket_between_stout_ribs_buckles_as_a_clamped_plate(build_problem):
    """Pushed alike from all sides, a clamped circle buckles at N = 14.68 D/r² (Timoshenko). Its
    share of the push is that of a soft inclusion in a ring."""
    ring = shapely.Point(0.5, 0.5).buffer(0.5, 32).exterior
    corners = np.array(ring.coords)
    inward = 0.5 - (corners[1:] + corners[:-1]) / 2
    loads = [(corners, inward / np.hypot(*inward.T)[:, None])]
    scale = Scale(thickness=0.1)
    problem = build_problem(shapely.Polygon(ring), [], loads, lame=0.0, floor=0.02, scale=scale)
    solid = solved(problem, problem.region - shapely.Point(0.5, 0.5).buffer(0.25, 16), 0.03)
    strain = 2 / ((1 + 0.02) - 0.25 * (1 - 0.02)) / 2
    expected = 14.68 * 0.002**2 / 12 / 0.25**2 / strain
    (factor,), (shape,), _ = least_modes(solid, "buckling_out_of_plane")
    assert factor == approx(expected, rel=0.015)
    assert crest_of(solid, shape)[0].at == approx((0.5, 0.5), abs=0.08)


def test_the_gain_at_a_step_is_the_compliance_that_it_wins(cantilever):
    problem = replace(cantilever, floor=0.2)

    def with_boss(radius):
        ribs = shapely.Point(0.5, 0.3).buffer(radius, 16) | shapely.box(0.95, 0, 1, 0.5)
        return Solid(problem, mesh_ribs(problem, problem.region, ribs, 0.02))

    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    out = np.column_stack([np.cos(angles), np.sin(angles)])
    gain = with_boss(0.1).gain([0.5, 0.3] + 0.0995 * out, [0.5, 0.3] + 0.1005 * out)
    slope = (with_boss(0.095).compliance - with_boss(0.105).compliance) / 0.01
    assert 0.2 * np.pi * gain.mean() == approx(slope, rel=0.02)


@pytest.mark.parametrize(
    "pocket, is_sound",
    [
        (shapely.box(0.3, 0.2, 0.6, 0.3).buffer(0.031, 32), True),
        (shapely.box(0.3, 0.2, 0.6, 0.3).buffer(0.027, 32), False),
        (shapely.box(0.3, 0.48, 0.6, 0.6).buffer(0.031, 32), True),
        (shapely.box(0.3, -1, 0.37, 1), True),
        (shapely.box(0.3, -1, 0.35, 1), False),
    ],
    ids=["round", "tight", "open", "ribs apart", "a narrow slot"],
)
def test_the_cutter_must_reach_all_of_a_pocket(cantilever, pocket, is_sound):
    demands = Demands(replace(cantilever, floor=0.2), PartRequest(0.02, 0.06, lightest=True))
    missed = list(shortcomings(demands, cantilever.region - pocket))
    assert missed == ["a pocket is too tight for a cutter of min_hole"] * (not is_sound)


@pytest.fixture(scope="module")
def bracket(floor_table, hurry, tmp_path_factory):
    file = tmp_path_factory.mktemp("bracket") / "bracket.yaml"
    file.write_text(yaml.safe_dump(BRACKET))
    scenario = read_scenario(file)
    with pytest.MonkeyPatch.context() as patch:
        hurry(patch, 2, 4, 12)
        part = make_part(scenario.problem, floor_table, part_request(scenario))
    write_part(part.profile, part.outline, scenario.problem, file.parent, "mm")
    return file, scenario.problem, part


def test_a_pocketed_part_is_near_its_design_and_can_be_milled(bracket, floor_table):
    _, problem, part = bracket
    check, radius = part.check, 0.995 * 3 / 120
    assert (check.remarks, check.lost_holes, check.pieces, check.holes) == ((), (), 1, 4)
    assert check.volume_fraction == approx(0.35, rel=0.005) and check.proof.pockets.count
    design = optimise_steps(problem, floor_table, Plan(), 1).steps[-1]
    assert check.compliance < 1.05 * design.compliance_verified
    centres = shapely.box(-1, -1, 2, 2) - part.outline.buffer(radius, 32)
    assert (problem.region - part.outline - centres.buffer(1.02 * radius, 32)).area < 1e-9


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX (Debian: calculix-ccx)")
@pytest.mark.parametrize("pockets", ["both_sides", "one_side"])
def test_calculix_confirms_the_pocketed_part(bracket, pockets):
    file, _, part = bracket
    scenario = read_scenario(file, {"material": {"pockets": pockets}})
    problem, dxf, check = scenario.problem, file.parent / "part.dxf", part.check
    if problem.one_sided:
        check = prove_part(problem, part_request(scenario), part.profile).check
        softening = check.compliance / part.check.compliance - 1
        assert softening > 0.05 and softening == approx(
            check.proof.pockets.one_side_softening, rel=0.03
        )
    solid = Wedges(scenario, dxf, 2, 1, half=not problem.one_sided)
    ours = problem.scale.displacement * check.compliance / load_totals(problem)[0]
    assert ours == approx(solid.static(file.parent, "main")[0], rel=0.03)
    factor = check.proof.cases[0].modes[1].factor.value
    theirs = Wedges(scenario, dxf, 3, 1, half=False).buckling(file.parent, "main", factor)
    assert factor == approx(theirs[0], rel=0.05)


def test_the_gradients_at_a_step_match_differences_of_new_meshes(cantilever, gauge):
    problem = replace(cantilever, floor=0.2, scale=Scale(thickness=0.03, modulus=1e3))
    pocket = shapely.Polygon([(0.2, 0.07), (0.75, 0.2), (0.3, 0.38)]).buffer(0.04)
    demands = Demands(problem, PartRequest(0.03, limits=Limits(mean_deflection=1, buckling=20)))
    sketch = sketch_of(demands, problem.region - pocket, 0.03)
    step = 2e-3 * np.random.default_rng(1).normal(size=(len(sketch.points), 3))

    def gauged(share):
        """Three modes sideways, and the deflection."""
        rows = [gauge(demands, sketch, step, share, True)[n] for n in (-2, -1)]
        return np.concatenate(rows, axis=1)

    change = gauged(0.5)[0] - gauged(-0.5)[0]
    assert abs(change).min() > 5e-4
    assert gauged(0)[1] == approx(change, rel=0.08)


def test_a_buckling_limit_gets_the_ribs_that_a_bare_floor_lacks(floor_table, tmp_path, hasty):
    settings = {key: BRACKET[key] for key in ("units", "material", "part")} | {
        "domain": {"shape": {"box": [0, 0, 80, 40]}},
        "supports": [{"line": [[0, 0], [0, 40]], "fix": "xy"}],
        "loads": [{"line": [[80, 15], [80, 25]], "force": [-3000, 0]}],
        "limits": {"buckling": 2},
    }
    (file := tmp_path / "panel.yaml").write_text(yaml.safe_dump(settings))
    scenario = read_scenario(file)
    check = make_part(scenario.problem, floor_table, part_request(scenario)).check
    # Euler's load of the floor alone is a twentieth of the load.
    assert np.pi**2 * 70e3 * 40 * 1.2**3 / 12 / 160**2 < 3000 / 15
    assert 2 <= check.proof.cases[0].modes[1].factor.value < 2.1 and not check.remarks
    # One even rib that carried it all would take 31 % of the width.
    assert check.volume_fraction < 0.31
