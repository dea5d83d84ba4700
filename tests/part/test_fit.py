"""Parts keep their holes, hang together, and say why if they cannot. Lengths are millimetres."""

import re
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapely
from shapely.errors import GEOSException

from twoscale.macro.elasticity import Elasticity
from twoscale.macro.meshing import first_mesh
from twoscale.optimize.trusses import first_design, optimise_trusses
from twoscale.output.cad.outline import write_part
from twoscale.part.bracing import braced, stalks
from twoscale.part.check import check_part
from twoscale.part.demands import Demands
from twoscale.part.make import make_part
from twoscale.part.narrows import narrows
from twoscale.part.repairs import joined
from twoscale.part.results import PartError, PartRequest
from twoscale.pipeline.preflight import part_request
from twoscale.pipeline.stages import part as stage
from twoscale.problem.profile import Profile
from twoscale.problem.reading import read_scenario
from twoscale.problem.scaled import Hole, lengths

pytestmark = pytest.mark.usefixtures("no_buckling")

CLAMP = {"line": [[0, 0], [0, 40]], "fix": "xy"}
PUSH = {"line": [[100, 15], [100, 25]], "force": [0, -100]}


@pytest.fixture
def job(write_scenario, tmp_path, hasty):
    """A 100 × 40 plate whose drawing has round holes (x, y, r) and a window."""

    def read(holes=(), window=None, remove=(), solid=(), part=None, **changes):
        document = ezdxf.new(units=4)
        for box in filter(None, [(0, 0, 100, 40), window]):
            document.modelspace().add_lwpolyline(shapely.box(*box).exterior.coords)
        for x, y, radius in holes:
            document.modelspace().add_circle((x, y), radius)
        document.saveas(tmp_path / "plate.dxf")
        removed = [{"circle": list(circle)} for circle in remove]
        settings = {
            "domain": {"shape": {"file": "plate.dxf"}, "remove": removed, "solid": list(solid)},
            "material": {"lambda": 8e4, "mu": 8e4, "thickness": 3},
            "volume_fraction": 0.4,
            "supports": [CLAMP],
            "loads": [PUSH],
            "part": {"min_width": 0.95} | (part or {}),
        }
        return read_scenario(write_scenario(settings | changes))

    return read


def designed(problem, table):
    elasticity = Elasticity(problem, first_mesh(problem))
    return optimise_trusses(elasticity, table, first_design(elasticity), limit=40)[0]


def made(scenario, table):
    """The part in millimetres, and its check."""
    problem, request = scenario.problem, part_request(scenario)
    outcome = make_part(problem, designed(problem, table), request)
    outline, check = outcome.outline, check_part(problem, outcome.profile, request)
    part = problem.scale.shape_to_user(outline)
    assert (part.geom_type, check.remarks) == ("Polygon", ())
    assert outline.area == pytest.approx(problem.volume, rel=0.005)
    return part, check


def has_rim(part, x, y, radius, width=0.95):
    centre = shapely.Point(x, y)
    rim = centre.buffer(radius + 0.99 * width, 64) - centre.buffer(radius + 0.01, 64)
    return part.covers(rim) and not part.intersects(centre.buffer(radius - 0.01))


def test_a_pins_hole_stays_closed_and_a_keep_out_that_goes_is_named(job, table):
    pin = {"circle": [80, 20, 6], "force": [-100, 0]}
    scenario = job(remove=[(80, 20, 6), (92, 34, 2)], loads=[pin], volume_fraction=0.3)
    part, check = made(scenario, table)
    assert has_rim(part, 80, 20, 6)
    assert [hole.text(scenario.problem.scale) for hole in check.lost_holes] == [
        "the Ø4 hole at (92, 34)"
    ]


def test_idle_screw_holes_keep_a_rim_that_no_single_thin_bar_holds(job, table):
    pin = {"hole": [60, 20], "force": [0, -100]}
    screws = [(92, 34, 2), (92, 6, 2)]
    part, check = made(job([(60, 20, 4), *screws], loads=[pin], volume_fraction=0.3), table)
    assert all(has_rim(part, *screw) for screw in screws)
    assert check.lost_holes == check.warnings == ()
    # No one saw cut across a thin bar takes anything off.
    for x, y, _ in screws:
        for angle in np.linspace(0, 2 * np.pi, 60):
            for distance in (4, 6, 10, 16):
                bite = shapely.Point(x + distance * np.cos(angle), y + distance * np.sin(angle))
                pieces = shapely.get_parts(part - bite.buffer(0.85))
                assert (shapely.area(pieces) > 5).sum() == 1


def test_the_drawings_holes_come_back_as_its_circles(job, table, tmp_path):
    holes, pin = [(15, 12, 2.5), (80, 21, 4)], {"hole": [80, 21], "force": [0, -100]}
    scenario = job(holes, loads=[pin], part={"min_width": 3})
    problem, request = scenario.problem, part_request(scenario)
    part = stage.make_part(problem, table, request)
    write_part(part.profile, part.outline, problem, tmp_path, "mm")
    rings = [line.get_points("xyb") for line in ezdxf.readfile(tmp_path / "part.dxf").modelspace()]
    for x, y, radius in holes:
        assert [(x + radius, y, -1), (x - radius, y, -1)] in rings
    assert part.check.remarks == part.check.lost_holes == ()


def test_a_design_in_two_pieces_is_tied_round_the_hole_between_them(job, table):
    scenario = job(
        remove=[(50, 20, 16)],
        supports=[CLAMP, {"line": [[100, 0], [100, 40]], "fix": "xy"}],
        loads=[{"line": [[x, 18], [x, 22]], "force": [0, -100]} for x in (12, 88)],
        volume_fraction=0.2,
    )
    part, _ = made(scenario, table)
    assert part.buffer(-0.46).geom_type == "Polygon"
    assert not part.intersects(shapely.Point(50, 20).buffer(15.99))


def test_the_domains_own_thin_webs_are_kept_and_named(job, table):
    part, check = made(job([(3.5, 35, 3), (60, 2.3, 2)], volume_fraction=0.5), table)
    assert part.covers(shapely.MultiPoint([(0.25, 35), (60, 0.15)]))
    assert "0.3 at (60, 0.15), 0.5 at (0.25, 35)" in check.warnings[0]
    assert check.thinnest_bar >= 0.0095


@pytest.mark.parametrize(
    ("part", "kept"),
    [
        ({}, [20, 70]),
        ({"keep_holes": "all"}, [20, 45, 70]),
        ({"keep_holes": "none"}, [70]),
        ({"drop_holes": [[20.5, 20], [70, 20]]}, [70]),
    ],
)
def test_which_holes_keep_a_rim(job, part, kept):
    loads = [{"hole": [70, 20], "force": [0, -1]}]
    scenario = job(
        [(20, 20, 3), (70, 20, 3)], (40, 10, 50, 30), [(90, 20, 3)], part=part, loads=loads
    )
    demands = Demands(scenario.problem, part_request(scenario))
    assert sorted(100 * hole.centre[0] for hole in demands.rimmed) == pytest.approx(kept)


@pytest.mark.parametrize("rim", [0.4, 2, 3])
def test_a_rim_is_grown_only_as_far_as_a_bar_needs(job, rim):
    scenario = job(solid=[{"rim": rim}], part={"min_width": 2})
    kept = Demands(scenario.problem, part_request(scenario)).kept
    across = kept.intersection(shapely.LineString([(0.5, 0), (0.5, 0.2)])).length
    assert 100 * across == pytest.approx(max(rim, 2), abs=0.05)


def test_a_part_that_cannot_be_made_has_a_cause_a_place_and_advice_that_works(job, table):
    holes = [(15, 10, 2), (50, 30, 2), (85, 10, 2)]
    with pytest.raises(PartError, match="rims of holes") as refusal:
        made(job(holes, part={"min_width": 3.5}, volume_fraction=0.12), table)
    assert refusal.value.fault.place.contains(shapely.Point(0.15, 0.13))
    advised = float(re.search(r"volume_fraction to about ([\d.]+\d)", str(refusal.value))[1])
    part, _ = made(job(holes, part={"min_width": 3.5}, volume_fraction=advised), table)
    assert all(has_rim(part, *hole, 3.5) for hole in holes)


@pytest.mark.parametrize("kind", [ValueError, RuntimeError, ZeroDivisionError, GEOSException])
def test_only_what_geometry_raises_counts_as_a_bad_outline(job, monkeypatch, kind):
    def broken(*_):
        raise kind("slip")

    monkeypatch.setattr("twoscale.proof.plate.prove.mesh_profile", broken)
    scenario = job()
    with pytest.raises(Exception, match="slip") as raised:
        check_part(
            scenario.problem, Profile.of_polygon(scenario.problem.region), part_request(scenario)
        )
    assert raised.type is (PartError if kind is GEOSException else kind)


def test_a_demand_that_every_attempt_misses_is_named_with_its_place(job, table, monkeypatch):
    scenario = job([(50, 20, 3)], part={"symmetry": "none", "min_width": 3})
    opened = scenario.problem.region - shapely.box(0.495, 0.2, 0.505, 0.4)
    # The first has no free outline, and so breaks down.
    starts = [lambda: opened, lambda: opened - shapely.box(0.1, 0.1, 0.35, 0.3)]
    monkeypatch.setattr("twoscale.part.starts.offers.Offers.groups", lambda *_: [starts])
    monkeypatch.setattr(Demands, "profile", lambda *_: Profile.of_polygon(opened))
    with pytest.raises(
        PartError, match=r"a hole is not closed all round, at \((49|50)[.\d]*, 2[23]"
    ) as miss:
        made(scenario, table)
    assert miss.value.fault.outline.equals(opened)


@pytest.mark.parametrize(
    ("shape", "thinnest"),
    [
        (shapely.box(0, 0, 20, 0.7), 0.7),
        (shapely.box(0, 0, 20, 20) - shapely.Point(3.4, 9).buffer(3, 64), 0.4),
        (shapely.box(0, 0, 20, 20) - shapely.box(3, 3, 9, 9) - shapely.box(9.3, 9.4, 15, 15), 0.5),
        (shapely.box(0, 0, 20, 20) - shapely.box(9, 5, 9.1, 20), None),
        (shapely.Polygon([(0, 0), (20, 0), (20, 16)]), None),
        (shapely.box(0, 0, 20, 20) - shapely.Point(9, 9).buffer(0.2), None),
    ],
    ids=["strip", "web", "corner to corner", "slit", "corner", "small hole"],
)
def test_narrows_are_thin_material_and_nothing_else(shape, thinnest):
    found = lengths(narrows(shape, 1.0))
    assert (found.min() if len(found) else None) == pytest.approx(thinnest, abs=0.003)


def test_a_tie_passes_a_thin_web_only_if_there_is_no_other_way(cantilever):
    ends = shapely.box(0, 0.4, 0.1, 0.5) | shapely.box(0.9, 0.4, 1, 0.5)
    for bottom, lowest in ((0.1, 0.1), (-1, 0.4)):
        region = cantilever.region - shapely.box(0.4, bottom, 0.6, 0.495)
        tied = joined(
            Demands(replace(cantilever, region=region, solid=ends), PartRequest(0.02)), ends
        )
        assert tied.geom_type == "Polygon"
        assert region.buffer(1e-9).covers(tied)
        assert tied.bounds[1] == pytest.approx(lowest, abs=0.03)


def test_a_chain_of_holes_is_braced_into_a_loop(cantilever):
    centres = [(0.5, 0.4), (0.7, 0.4)]
    holes = tuple(Hole(shapely.Point(c).buffer(0.02), c, 0.04, "round", True) for c in centres)
    region = cantilever.region - shapely.union_all([hole.area for hole in holes])
    demands = Demands(replace(cantilever, region=region, holes=holes), PartRequest(0.01))
    chain = shapely.LineString([(0.5, 0.1), *centres]).buffer(0.0053)
    shape = (shapely.box(0, 0, 1, 0.32) | chain | demands.kept) & region
    assert len(stalks(demands, shape)) == 2
    firm = braced(demands, shape)
    for cut in ((0.48, 0.34, 0.52, 0.35), (0.6, 0.385, 0.61, 0.415)):
        assert (firm - shapely.box(*cut)).geom_type == "Polygon"
