"""Parts are measured here on the files read back, by other means than the product's own."""

from dataclasses import replace
from pathlib import Path

import ezdxf
import meshio
import numpy as np
import pytest
import shapely
import svgelements
from scipy import ndimage

from twoscale.macro.elasticity import Elasticity
from twoscale.macro.meshing import first_mesh, refine_all
from twoscale.optimize.trusses import first_design, optimise_trusses
from twoscale.output.cad.outline import write_part
from twoscale.part.check import check_part
from twoscale.part.demands import Demands
from twoscale.part.make import make_part
from twoscale.part.reshaping import spare_pieces
from twoscale.part.results import PartError, PartRequest
from twoscale.part.starts.offers import Offers
from twoscale.pipeline.stages import part as stage
from twoscale.problem.profile import Profile
from twoscale.problem.reading import read_scenario
from twoscale.proof.plate.meshing import mesh_outline
from twoscale.proof.plate.plane import Solid

pytestmark = pytest.mark.usefixtures("no_buckling")

ROOT = Path(__file__).parents[2]


def design_for(problem, table):
    elasticity = Elasticity(problem, refine_all(first_mesh(problem), problem.region))
    design, optimum = optimise_trusses(elasticity, table, first_design(elasticity), limit=60)
    return design, optimum.state.compliance


def assert_least_width(area, width):
    """On pixels: discs of nearly that width cover all but corners, and the cores hang together."""
    pixel = width / 12
    x0, y0, x1, y1 = area.buffer(width).bounds
    solid = shapely.contains_xy(area, *np.mgrid[x0:x1:pixel, y0:y1:pixel])
    core = ndimage.distance_transform_edt(solid) * pixel > 0.45 * width
    assert ndimage.label(core, np.ones((3, 3)))[1] == 1
    assert ndimage.label(~core)[1] == 1 + len(area.interiors)
    assert (ndimage.distance_transform_edt(~core) * pixel)[solid].max() < 2 * width


def assert_watertight(path, volume):
    mesh = meshio.read(path)
    faces = mesh.cells_dict["triangle"]
    edges = [tuple(edge) for k in range(3) for edge in faces[:, [k, k - 2]].tolist()]
    assert len(set(edges)) == len(edges)
    assert set(edges) == {(b, a) for a, b in edges}
    corners = (mesh.points - mesh.points.mean(axis=0))[faces].astype(float)
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(volume, rel=3e-4)


def assert_drawn_as_by_hand(path, region, width):
    """Few segments, and all tangent to the next, except on the domain's edge."""
    rings = [np.array(line.get_points("xyb")) for line in ezdxf.readfile(path).modelspace()]
    assert np.mean([len(ring) for ring in rings]) <= 15
    for ring in rings:
        corners, half_turn = ring[:, :2] @ [1, 1j], np.exp(2j * np.arctan(ring[:, 2]))
        chords = np.roll(corners, -1) - corners
        kinks = np.angle(chords / half_turn / np.roll(chords * half_turn, 1))
        is_free = ~shapely.dwithin(region.boundary, shapely.points(ring[:, :2]), 1e-3 * width)
        assert kinks[is_free] == pytest.approx(0, abs=2e-3)
        assert (abs(chords * 0.5 / (half_turn.imag + 1e-99))[is_free] > 0.49 * width).all()


def assert_sound(scenario, table, width, folder, dxf_area):
    """Returns the proof, and the part in the scenario's coordinates."""
    problem, scale = scenario.problem, scenario.problem.scale
    design, compliance = design_for(problem, table)
    request = PartRequest(width)
    part = stage.prove_part(problem, request, make_part(problem, design, request).profile)
    write_part(part.profile, part.outline, problem, folder, "mm")

    area = dxf_area(folder / "part.dxf")
    region = shapely.transform(problem.region, scale.to_user)
    assert_drawn_as_by_hand(folder / "part.dxf", region, width * scale.length)
    assert area.geom_type == "Polygon"
    assert region.buffer(1e-5 * scale.length).covers(area)
    assert area.area == pytest.approx(problem.volume_fraction * region.area, rel=0.005)
    for load in problem.loads:
        loaded = shapely.multilinestrings(scale.to_user(load.segments))
        assert area.buffer(1e-5 * scale.length).covers(loaded)
    assert shapely.transform(problem.solid, scale.to_user).difference(area).area < 1e-5 * area.area
    assert_least_width(area, width * scale.length)
    for hole in area.interiors:
        assert not shapely.Polygon(hole).buffer(-0.499 * width * scale.length).is_empty
    assert_watertight(folder / "part.stl", area.area * scale.thickness)
    drawing = svgelements.SVG.parse(folder / "part.svg", ppi=25.4)
    assert drawing.width == pytest.approx(area.bounds[2] - area.bounds[0], rel=1e-5)
    assert ezdxf.readfile(folder / "part.dxf").units == ezdxf.units.MM

    check = part.check
    assert check.proof.mesh_change < 0.005
    assert check.remarks == check.warnings == ()
    assert check.thinnest_bar >= width
    assert 0.9 < check.compliance / compliance < 1.1
    return check, area


@pytest.mark.parametrize(
    ("name", "symmetry"),
    [("carrier_plate", "x"), ("cantilever", "y"), ("bridge", "x"), ("l_shape", "none")],
)
def test_the_four_scenarios(name, symmetry, table, tmp_path, dxf_area, hasty):
    scenario = read_scenario(ROOT / f"config/scenarios/{name}.yaml")
    check, area = assert_sound(scenario, table, 0.015, tmp_path, dxf_area)
    assert check.symmetry == symmetry
    if symmetry != "none":
        flip = ([-1, 1], [1, 0]) if symmetry == "x" else ([1, -1], [0, 0.5])
        assert (area ^ shapely.transform(area, lambda p: p * flip[0] + flip[1])).area < 1e-6


def test_a_workshop_cantilever_is_stiffer_than_simps(table, tmp_path, dxf_area):
    """benchmarks/workshop.py has 365 N·mm for SIMP. The table's other Poisson ratio does little."""
    scenario = read_scenario(ROOT / "benchmarks/problems/cantilever_5mm.yaml")
    check, area = assert_sound(scenario, table, 0.025, tmp_path, dxf_area)
    assert check.compliance * scenario.problem.scale.compliance < 360
    assert len(area.interiors) == 3


@pytest.mark.parametrize("seed", range(4))
def test_random_scenarios(seed, random_scenario, write_scenario, table, tmp_path, dxf_area, hasty):
    settings = random_scenario(seed)
    width = np.random.default_rng(seed).uniform(0.01, 0.02)
    assert_sound(read_scenario(write_scenario(settings)), table, width, tmp_path, dxf_area)


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        (PartRequest(0.0005), "resolution limit"),
        (PartRequest(0.2), "too large"),
        (PartRequest(0.4), "too large"),
        (PartRequest(0.02, spacing=0.03), "no room"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(cantilever, table, request_, cause):
    problem = replace(cantilever, volume_fraction=0.2)
    with pytest.raises(PartError, match=cause):
        make_part(problem, design_for(problem, table)[0], request_)


def test_a_breakdown_is_reported_as_a_part_that_cannot_be_made(
    cantilever, table, monkeypatch, caplog
):
    caplog.set_level("INFO", "twoscale")
    holed = cantilever.region - shapely.Point(0.5, 0.25).buffer(0.1)
    monkeypatch.setattr("twoscale.part.starts.offers.penalised", lambda *_: holed)

    def fail(*_):
        raise shapely.errors.GEOSException("side location conflict")

    monkeypatch.setattr("twoscale.proof.plate.triangulation.Delaunay", fail)
    with pytest.raises(PartError, match="side location conflict"):
        make_part(cantilever, design_for(cantilever, table)[0], PartRequest(0.02))
    assert "layout 1 broke down: side location conflict" in caplog.messages
    with pytest.raises(PartError, match="could not be solved"):
        check_part(cantilever, Profile.of_polygon(cantilever.region), PartRequest(0.02))


def test_the_last_start_is_a_skeleton_that_grows_into_a_part(cantilever, table, hasty, monkeypatch):
    groups = Offers.groups
    monkeypatch.setattr(Offers, "groups", lambda *given: [groups(*given)[1][-1:]])
    problem, request = replace(cantilever, volume_fraction=0.1), PartRequest(0.04)
    check = check_part(problem, make_part(problem, None, request).profile, request)
    assert (check.remarks, check.symmetry) == ((), "y")
    # An even beam has 4F²L³/(E·h³). Beside the load's pad, the volume allows h = 0.046.
    assert check.compliance < 4 * 0.125**2 / (8 / 3 * 0.046**3)


def test_the_users_spacing_is_kept(bar, table, hasty):
    part = make_part(bar, design_for(bar, table)[0], PartRequest(0.02, spacing=0.125))
    bars = shapely.get_parts(part.outline & shapely.LineString([(0.5, 0), (0.5, 0.5)]))
    assert len(bars) in (4, 5)


def test_a_piece_that_hangs_by_a_corner_carries_no_load(cantilever):
    outline = shapely.box(0, 0, 0.5, 0.1) | shapely.box(0.5, 0.1, 1, 0.5)
    hinged = Solid(cantilever, mesh_outline(cantilever, outline, 0.05))
    whole = Solid(cantilever, mesh_outline(cantilever, cantilever.region, 0.05))
    assert hinged.compliance > 1e4 * whole.compliance


def test_stubs_are_idle_but_bars_that_lead_somewhere_are_not(cantilever):
    window, bar = shapely.box(0.1, 0.1, 0.7, 0.4), shapely.box(0.4, 0.1, 0.412, 0.4)
    # Both sides of the bar to the solid island face the same void.
    island, leash = shapely.box(0.55, 0.2, 0.6, 0.25), shapely.box(0.57, 0.1, 0.582, 0.2)
    clean = (cantilever.region - window) | bar | island | leash
    stubs = shapely.box(0.2, 0.1, 0.212, 0.2) | shapely.box(0.1, 0.3, 0.15, 0.312)
    demands = Demands(replace(cantilever, solid=island), PartRequest(0.01))
    pieces, shares = spare_pieces(demands, clean | stubs)
    idle = shapely.union_all(pieces[shares < 0.25])
    assert idle.covers(stubs - clean.buffer(0.02))
    assert (idle & island).area < 1e-3 * island.area and not idle.intersects(
        shapely.Point(0.406, 0.12)
    )


def test_a_window_is_opened_where_a_beam_bears_nothing(build_problem):
    """In pure bending the energy goes with y², and its median is at a quarter of the depth."""
    ends = [
        ([(x, y), (x, y + 0.1)], (s * (2 * x - 1), 0))
        for x in (0, 1)
        for y, s in ((0, 1), (0.3, -1))
    ]
    problem = build_problem((0, 0, 1, 0.4), [], ends)
    pieces, _ = spare_pieces(Demands(problem, PartRequest(0.02)), problem.region)
    across = shapely.union_all(pieces) & shapely.LineString([(0.5, 0), (0.5, 0.4)])
    assert across.bounds[1::2] == pytest.approx((0.15, 0.25), abs=0.025)


def test_the_check_solves_a_bar_exactly(bar):
    check = check_part(bar, Profile.of_polygon(bar.region), PartRequest(0.02))
    assert check.compliance == pytest.approx(0.5 * 3 / 8, rel=1e-5)
    assert check.proof.von_mises == pytest.approx(1, abs=1e-3)
    assert check.remarks == ("the part's volume is off by +100.0%",)


def test_the_check_agrees_with_the_quadtree_on_a_pinned_plate_with_a_hole(build_problem):
    region = shapely.box(0, 0, 1, 0.5) - shapely.Point(0.4, 0.25).buffer(0.12, 32)
    supports = [([(0, 0), (0.05, 0)], "pin xy"), ([(0.9, 0), (1, 0)], "pin y")]
    problem = build_problem(region, supports, [([(0.53, 0.5), (0.71, 0.5)], (0.2, -1))])
    quadtree = Elasticity(problem, refine_all(first_mesh(problem), region, 4)).solve_solid()
    check = check_part(problem, Profile.of_polygon(region), PartRequest(0.01))
    assert check.compliance == pytest.approx(quadtree.compliance, rel=1e-3)


def test_the_check_finds_a_thin_bar_and_a_small_hole(cantilever):
    holes = shapely.box(0.2, 0.1, 0.5, 0.4) | shapely.box(0.508, 0.1, 0.8, 0.4)
    outline = cantilever.region - holes - shapely.Point(0.1, 0.25).buffer(0.005)
    check = check_part(cantilever, Profile.of_polygon(outline), PartRequest(0.02))
    assert check.thinnest_bar == pytest.approx(0.008, abs=4e-4)
    assert check.smallest_hole == pytest.approx(0.01, rel=0.01)
    assert {"a bar is thinner than min_width", "a hole is smaller than min_hole"} < set(
        check.remarks
    )
