"""Parts sized to limits, and their exported files solved again by CalculiX."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml
from calculix import Wedges

from twoscale.output.cad.outline import write_part
from twoscale.pipeline.preflight import part_request
from twoscale.pipeline.stages.part import make_part
from twoscale.problem.profile import Curves
from twoscale.problem.reading import read_scenario
from twoscale.proof.findings import findings
from twoscale.proof.plate.prove import prove

# The session's cell table is for λ = μ.
METAL = {"young": 210e3, "poisson": 1 / 3}
SCENARIOS = {
    "bracket": {
        "domain": {"shape": {"box": [0, 0, 100, 100]}, "remove": [{"box": [40, 40, 100, 100]}]},
        "material": METAL | {"thickness": 5},
        "supports": [{"line": [[0, 100], [40, 100]], "fix": "xy"}],
        "loads": [{"line": [[100, 34], [100, 40]], "force": [0, -2000]}],
        "limits": {"stress": 250},
        "part": {"min_width": 3},
    },
    "link": {
        "domain": {
            "shape": {"box": [0, 0, 120, 60]},
            "remove": [{"circle": [x, y, 4]} for x, y in ((12, 12), (12, 48), (108, 20))],
        },
        "material": METAL | {"thickness": 2},
        "supports": [{"hole": [12, y], "fix": "xy"} for y in (12, 48)],
        "loads": [
            {"hole": [108, 20], "force": [0, -400], "case": "down"},
            {"hole": [108, 20], "force": [-2500, 0], "case": "along"},
        ],
        "limits": {"mean_deflection": 0.07},
        "part": {"min_width": 4},
    },
    "arm": {
        "domain": {
            "shape": {"box": [0, 0, 110, 40]},
            "remove": [{"circle": [*at, 3]} for at in ([8, 8], [8, 32], [24, 20], [102, 20])],
        },
        "material": METAL | {"young": 2300, "thickness": 6},
        "supports": [{"hole": [8, y], "fix": "xy", "joint": "bolt"} for y in (8, 32)],
        "loads": [{"hole": [24, 20], "force": [0, -200]}, {"hole": [102, 20], "force": [0, -5]}],
        "limits": {"stress": 20, "places": [{"hole": [102, 20], "deflection": 0.3}]},
        "part": {"min_width": 3},
    },
    "stub": {
        "domain": {"shape": {"box": [0, 0, 40, 40]}},
        "material": METAL | {"thickness": 8},
        "supports": [{"line": [[0, 0], [0, 40]], "fix": "xy", "joint": "rigid"}],
        "loads": [{"line": [[40, 14], [40, 26]], "force": [0, -4000]}],
        "limits": {"stress": 200},
        "part": {"min_width": 8},
    },
    "hanger": {
        "domain": {"shape": {"box": [0, 0, 100, 40]}},
        "material": METAL | {"thickness": 4},
        "supports": [{"line": [[0, 0], [0, 40]], "fix": "xy", "joint": "rigid"}],
        "loads": [{"line": [[100, 8], [100, 12]], "force": [100, 0]}],
        "limits": {"stress": 200},
        "part": {"min_width": 4},
    },
    "strut": {
        "domain": {"shape": {"box": [0, 0, 300, 40]}},
        "material": METAL | {"thickness": 20},
        "volume_fraction": 0.3,
        "supports": [{"line": [[0, 0], [0, 40]], "fix": "xy"}],
        "loads": [{"line": [[300, 16], [300, 24]], "force": [-15000, 0]}],
        "limits": {"buckling": 2.5},
        "part": {"min_width": 4},
    },
}


@pytest.fixture(scope="module")
def sized(table, hurry, tmp_path_factory):
    """Each scenario with its part, its findings, its bound and its folder; made with few starts."""
    made = {}

    def size(name):
        if name not in made:
            folder = tmp_path_factory.mktemp(name)
            (folder / "job.yaml").write_text(yaml.safe_dump(SCENARIOS[name] | {"units": "mm"}))
            scenario = read_scenario(folder / "job.yaml")
            problem, request = scenario.problem, part_request(scenario)
            with pytest.MonkeyPatch.context() as patch:
                hurry(patch, 4 if name == "link" else 1, 3, 8)
                part = make_part(problem, table, request)
            assert part.check.holds(problem, request.limits), part.error
            assert part.check.volume_fraction > part.bound
            write_part(part.profile, part.outline, problem, folder, "mm")
            found = {one.kind: one for one in findings(problem, part.check.proof, request.limits)}
            made[name] = scenario, part, found, folder
        return made[name]

    return size


def test_a_stress_limit_leaves_the_inner_corner(sized):
    _, part, found, _ = sized("bracket")
    assert part.check.volume_fraction <= 0.30
    assert 0.97 < found["stress"].usage <= 1
    assert not part.outline.intersects(shapely.Point(0.4, 0.4))
    (section,) = part.check.proof.cases[0].sections
    assert section.stress.value <= found["stress"].limit
    assert Curves(part.profile).kink.min() > -1e-3


def test_a_deflection_limit_is_just_met_in_both_cases(sized):
    scenario, part, found, _ = sized("link")
    assert 0.97 < found["mean_deflection"].usage <= 1
    # A pin's pressure sums to 4/π of its force.
    moved = (
        part.check.proof.compliances * scenario.problem.scale.compliance / [400, 2500] * np.pi / 4
    )
    assert moved.max() == pytest.approx(0.07, rel=0.03) and moved.min() > 0.9 * 0.07


def test_a_lightly_loaded_tip_with_a_limit_gets_a_stiff_arm_on_bolts_that_turn(sized):
    _, part, found, _ = sized("arm")
    assert found["place"].usage <= 1 and max(one.usage for one in found.values()) > 0.95
    # A solid beam that is as stiff would take a third of the plate beyond the first load.
    assert part.check.holes > 4 and part.check.volume_fraction < 0.4
    assert [r.moment[2] for r in part.check.proof.cases[0].reactions] == pytest.approx(
        [0, 0], abs=1e-6
    )


def test_a_stub_is_no_heavier_than_a_beam_of_even_strength(sized):
    _, part, found, _ = sized("stub")
    # Such a beam is a parabola of the depth √(6M/(tσ)) at its root, and 12 deep under the load.
    depth = np.sqrt(6 * 4000 * np.linspace(0, 40, 401) / (8 * 200))
    assert part.check.volume_fraction < 1.05 * np.maximum(depth, 12).mean() / 40
    assert found["stress"].usage > 0.97


def test_under_a_light_pull_the_part_is_one_straight_bar_of_the_least_width(sized):
    _, part, *_ = sized("hanger")
    bar = part.outline & shapely.box(0, 0, 0.9, 1)
    assert bar.area == pytest.approx(0.9 * 0.04, rel=0.02)
    assert bar.bounds[1::2] == pytest.approx((0.08, 0.12), abs=0.003)


def test_a_strut_is_braced_where_a_straight_bar_would_buckle(sized):
    _, part, found, _ = sized("strut")
    # The stiffest design is a bar 12 wide. Even tapered at its best it gains under a third.
    euler = np.pi**2 * 210e3 * 20 * 12**3 / 12 / 600**2 / 15000
    assert 4 / 3 * euler < 2.5 <= found["buckling_in_plane"].found.value
    assert part.check.holes and part.check.volume_fraction == pytest.approx(0.3, rel=0.005)


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX (Debian: calculix-ccx)")
@pytest.mark.parametrize("name", ["bracket", "link", "strut"])
def test_calculix_confirms_the_exported_part(sized, name):
    scenario, part, found, folder = sized(name)
    if any(load.centre for load in scenario.problem.loads):
        # CalculiX's forces stick to the hole's edge as it turns, and a pin's do not.
        stuck = tuple(replace(load, centre=None) for load in scenario.problem.loads)
        proof = prove(
            replace(scenario.problem, loads=stuck), part.profile, part_request(scenario).brief
        )
        found, sliding = {f.kind: f for f in findings(scenario.problem, proof, None)}, found
        assert sliding["buckling_in_plane"].severity > found["buckling_in_plane"].severity
    settings, scale, cases = scenario.settings, scenario.problem.scale, scenario.problem.case_names
    theirs, fine = {}, Wedges(scenario, folder / "part.dxf", 0.6, 1, half=True)
    static = {
        n: fine.static(folder, cases[n]) for n in {found[k].case for k in ("stress", "deflection")}
    }
    theirs["deflection"] = static[found["deflection"].case][3] / scale.displacement
    _, places, stress, _ = static[found["stress"].case]
    # Where the solid is singular: round the ends of loads, and on welded edges.
    singular = [shapely.LineString(one.line) for one in settings.supports if one.line]
    singular += [shapely.MultiPoint(one.line) for one in settings.loads if one.line]
    is_near = shapely.dwithin(shapely.GeometryCollection(singular), shapely.points(places), 0.7)
    theirs["stress"] = stress[~is_near].max() / scale.stress
    half, whole = (Wedges(scenario, folder / "part.dxf", 3, n, half=n == 1) for n in (1, 2))
    flat, sideways = found["buckling_in_plane"], found["buckling_out_of_plane"]
    theirs[flat.kind] = half.buckling(folder, cases[flat.case], flat.found.value)[0]
    # The whole solid has the modes of its half too.
    given = folder, cases[sideways.case], min(flat.found.value, sideways.found.value)
    modes = zip(whole.buckling(*given), half.buckling(*given), strict=True)
    theirs[sideways.kind] = next(any_mode for any_mode, own in modes if any_mode < 0.999 * own)
    ratios = {kind: float(found[kind].found.value / value) for kind, value in theirs.items()}
    print(name, ratios)
    assert ratios == pytest.approx(dict.fromkeys(theirs, 1), rel=0.05)
