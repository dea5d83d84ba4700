"""What the sizing rests on: the refusals, and the gradients."""

import re
from dataclasses import replace

import numpy as np
import pytest
import shapely

from twoscale.cli import main
from twoscale.part.demands import Demands
from twoscale.part.limits.whole_plate import WholePlate
from twoscale.part.results import PartError, PartRequest
from twoscale.part.smooth.sketching import sketch_of
from twoscale.part.starts.aims import Aims
from twoscale.part.starts.pixels import Pixels
from twoscale.problem.reading import read_scenario
from twoscale.problem.scaled import Scale
from twoscale.proof.findings import Limits
from twoscale.proof.plate.plane import von_mises

YOUNG = 8 / 3


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        (
            Limits(mean_deflection=0.5 / YOUNG),
            r"mean_deflection is 0.0375 mm, .* move by 0.075 mm.* 8(.01)? mm thick",
        ),
        (
            # Its corners also move in, by a third of a quarter of that.
            Limits(deflection=0.5 / YOUNG),
            r"deflection is 0.0375 mm, .* moves by 0.07526 mm at .* 8.03 mm thick",
        ),
        (
            Limits(stress=0.8),
            r"stress is 80 MPa, but the stress reaches 100 MPa at \(.* 5(.01)? mm thick",
        ),
    ],
)
def test_what_the_solid_domain_cannot_meet_is_refused_with_its_figures(bar, limits, words):
    steel = replace(bar, scale=Scale(length=200, modulus=1e5, stress=100, thickness=4))
    with pytest.raises(PartError, match=words) as refusal:
        WholePlate(Demands(steel, PartRequest(0.02, limits=limits))).check("mm")
    assert bar.region.intersects(refusal.value.fault.place)


@pytest.mark.parametrize(
    ("limit", "supports", "words"),
    [
        ({"stress": 160}, {"fix": "x"}, r"reaches 31\d.* MPa at \(0, 1[28]\)"),
        ({"stress": 160}, {"line": [[0, 20], [0, 30]]}, "in the section on supports"),
        ({"places": [{"point": [100, 0], "deflection": 0.04}]}, {}, r"places\[0\] allows 0.04 mm"),
    ],
)
def test_check_refuses_what_no_part_can_mend(write_scenario, capsys, limit, supports, words):
    """Half a link, whose hole is kept."""
    hole = {"remove": [{"circle": [0, 15, 3]}], "solid": [{"circle": [0, 15, 8]}]}
    settings = {
        "units": "mm",
        "domain": {"shape": {"box": [0, 0, 100, 30]}} | hole,
        "material": {"name": "steel_s235", "thickness": 5},
        "supports": [{"line": [[0, 0], [0, 30]], "fix": "xy"} | supports],
        "loads": [{"line": [[100, 0], [100, 30]], "force": [15e3, 0]}],
        "limits": limit,
        "part": {"min_width": 4},
    }
    assert main(["check", str(write_scenario(settings))]) == 2
    assert re.search(words, capsys.readouterr().err)


def test_a_column_that_only_a_thicker_plate_saves_is_told_which(build_problem):
    load, scale = ([(1, 0), (1, 0.05)], (-1, 0)), Scale(length=100, modulus=1e4, thickness=1)
    column = build_problem((0, 0, 1, 0.05), [([(0, 0), (0, 0.05)], "xy")], [load], scale=scale)
    euler = 1e4 * YOUNG * (np.pi * 0.01 / 2) ** 2 / 12
    request = PartRequest(0.02, limits=Limits(buckling=8 * euler))
    with pytest.raises(PartError, match=r"buckles sideways at 0.55 times.* 2(.01)? mm thick"):
        WholePlate(Demands(column, request)).check("mm")


def test_a_sharp_corner_is_refused_only_if_the_part_must_keep_it(build_problem):
    bracket = shapely.box(0, 0, 1, 1) - shapely.box(0.4, 0.4, 1, 1)
    problem = build_problem(
        bracket, [([(0, 1), (0.4, 1)], "xy")], [([(1, 0.34), (1, 0.4)], (0, -1))]
    )
    request = PartRequest(0.03, limits=Limits(stress=3.0))
    plate = WholePlate(Demands(problem, request))
    plate.check("")
    assert plate.avoided.tolist() == [[0.4, 0.4]]
    assert 0.95 * bracket.area < plate.relieved().area < bracket.area
    kept = replace(problem, solid=bracket & shapely.box(0.3, 0.3, 0.5, 0.5))
    with pytest.raises(
        PartError, match=r"without limit in the sharp corner at \(0.4, 0.4\). Round"
    ):
        WholePlate(Demands(kept, request)).check("")


@pytest.mark.parametrize("limits", [Limits(stress=1.0), Limits(mean_deflection=1.0, buckling=1e3)])
def test_the_gradients_match_differences_of_new_meshes(bar, cantilever, limits, monkeypatch, gauge):
    # On the working mesh, a fillet's gradient is off by up to a quarter.
    monkeypatch.setattr("twoscale.proof.plate.meshing._NOTCH_TURN", 0.1)
    # In the bar, the peak lies on the window that moves.
    problem = replace(
        bar if limits.stress else cantilever, scale=Scale(thickness=0.03, modulus=1e3)
    )
    window = shapely.Polygon([(0.2, 0.07), (0.75, 0.2), (0.3, 0.38)]).buffer(0.04)
    demands = Demands(problem, PartRequest(0.03, limits=limits))
    sketch = sketch_of(demands, problem.region - window, 0.03)
    # Well above what a new mesh changes by itself.
    step = (2e-3 if limits.stress else 1e-3) * np.random.default_rng(1).normal(
        size=(len(sketch.points), 3)
    )

    def gauged(share):
        """The highest stress; or two modes in each plane, and the deflection."""
        found = gauge(demands, sketch, step, share)
        if limits.stress:
            return found[0][:, :1]
        return np.concatenate([rows[:, :2] for rows in found], axis=1)

    change = gauged(0.5)[0] - gauged(-0.5)[0]
    assert abs(change).min() > 5e-4
    assert gauged(0)[1] == pytest.approx(change, rel=0.08)


@pytest.mark.parametrize("joint", ["rigid", "bolt"])
def test_the_gradients_of_a_movement_and_a_foot_match_differences(write_scenario, joint, gauge):
    """Two legs, on a welded edge or on bolts."""
    holes = [[8, 8], [8, 52]] if joint == "bolt" else []
    places = [{"hole": hole} for hole in holes] or [{"line": [[0, 0], [0, 60]]}]
    settings = {
        "domain": {
            "shape": {"box": [0, 0, 100, 60]},
            "remove": [{"circle": [*h, 3]} for h in holes],
        },
        "material": {"young": 210e3, "poisson": 0.3, "thickness": 3},
        "volume_fraction": 0.5,
        "supports": [place | {"fix": "xy", "joint": joint} for place in places],
        "loads": [{"line": [[100, 25], [100, 35]], "force": [300, -1000]}],
    }
    problem = read_scenario(write_scenario(settings)).problem
    window = shapely.Polygon([(-0.3, 0.17), (0.7, 0.3), (-0.3, 0.43)]).buffer(0.03)
    demands = Demands(problem, PartRequest(0.03, limits=Limits(stress=1.0, deflection=1.0)))
    sketch = sketch_of(demands, problem.region - window, 0.03)
    step = 3e-3 * np.random.default_rng(2).normal(size=(len(sketch.points), 3))
    step[sketch.wall >= 0, 0] = 0

    def gauged(share):
        """The largest movement, and the feet's stresses."""
        movement, _, *feet = gauge(demands, sketch, step, share)
        return np.concatenate([movement[:, :1], *feet], axis=1)

    change = gauged(0.5)[0] - gauged(-0.5)[0]
    assert len(change) == (1 if holes else 5) and abs(change[0]) > 1e-3
    assert gauged(0)[1] == pytest.approx(change, abs=0.05 * abs(change).max())


@pytest.mark.parametrize(
    "limits", [Limits(stress=1.0), Limits(deflection=1.0), Limits(mean_deflection=1.0)]
)
def test_a_density_runs_gain_is_the_slope_of_what_it_is_after(cantilever, limits, monkeypatch):
    """With weights that stay at 1, that is log J + log of the limited quantity's 8-norm."""
    monkeypatch.setattr("twoscale.part.starts.aims._MOST", 1.0)
    demands = Demands(cantilever, PartRequest(0.04, limits=limits, lightest=True))
    pixels, rng = Pixels(cantilever, 0.05, demands.mirrors), np.random.default_rng(0)
    density, step = rng.uniform(0.4, 0.9, pixels.shape), 1e-5 * rng.normal(size=pixels.shape)

    def aim(density):
        moved = pixels.solve(1e-6 + density**3)[:, 0]
        sizes = work = np.array([moved @ pixels.forces[:, 0]])
        if limits.stress:
            free = (pixels.cover(demands.kept) == 0)[pixels.cells]
            stress = von_mises((pixels.stress @ moved).reshape(-1, 3))
            sizes = (stress * np.sqrt(density[pixels.cells]))[free]
        if limits.deflection:
            kept = pixels.values_at(shapely.get_coordinates(demands.kept))
            sizes = np.hypot(*(kept @ moved.reshape(-1, 2)).T)
        return np.log(work[0] * np.linalg.norm(sizes, 8))

    gain = Aims(demands, pixels).gain(density, 3)
    assert (gain * step).sum() == pytest.approx(
        (aim(density - step) - aim(density + step)) / 2, 1e-3
    )
