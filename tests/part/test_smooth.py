"""Lines and arcs: fitted, moved, polished and traced."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.sparse.linalg import aslinearoperator

from twoscale.part.demands import Demands
from twoscale.part.goals import objective
from twoscale.part.measures import shortcomings
from twoscale.part.results import PartRequest
from twoscale.part.smooth.bounds import Rules, all_bounds
from twoscale.part.smooth.optimiser import CHEAP, Trial, optimised, settled
from twoscale.part.smooth.response import Limit, Response
from twoscale.part.smooth.samples import Samples
from twoscale.part.smooth.sketching import sketch_of
from twoscale.part.smooth.tracing import traced
from twoscale.problem.drawing.curves import circle_points
from twoscale.problem.profile import Profile, radii
from twoscale.problem.scaled import Arc
from twoscale.proof.findings import Limits


def rounded(corners, radius):
    return shapely.Polygon(corners).buffer(-radius).buffer(radius, quad_segs=32)


def polished(rules, sketch, steps):
    goal = partial(objective, rules.demands)
    trial = optimised(Trial(rules, goal, sketch), steps, CHEAP, 0.005)[0]
    trial = settled(rules, goal, trial.sketch)
    return trial.sketch, trial.response.value


@pytest.fixture
def sketched(cantilever):
    """A plate with a window and a notch, whose volume is the one asked for."""
    window = rounded([(0.1, 0.1), (0.6, 0.12), (0.3, 0.475)], 0.03)
    shape = cantilever.region - window - rounded([(0.6, -0.3), (0.8, 0.2), (0.95, -0.3)], 0.04)
    demands = Demands(replace(cantilever, volume_fraction=shape.area / 0.5), PartRequest(0.02))
    return demands, shape, sketch_of(demands, shape, 0.03)


def test_a_rounded_polygon_is_fitted_with_its_own_corners_and_radii(sketched):
    _, shape, sketch = sketched
    corners = sketch.points[sketch.wall < 0]
    assert np.sort(corners) == approx([0.1 + 0.1j, 0.3 + 0.475j, 0.6 + 0.12j, 0.8 + 0.2j], abs=2e-3)
    profile = traced(*sketch.exact(), 1e-5)
    found = np.concatenate([radii(ring) for ring in profile.rings])
    assert np.sort(found)[:4] == approx([0.03, 0.03, 0.03, 0.04], rel=0.05)
    assert [len(ring) for ring in profile.rings] == [8, 6]
    assert shapely.hausdorff_distance(profile.polygon(1e-5), shape) < 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_the_samples_motion_is_the_derivative_of_the_area(sketched, seed):
    *_, sketch = sketched
    step = 1e-5 * np.random.default_rng(seed).normal(size=(len(sketch.points), 3))
    step[sketch.wall >= 0, 1:] = 0
    loose = np.zeros(len(step), bool)
    ahead, behind = (sketch.moved(s, loose).shape(1, 0.004).area for s in (step, -step))
    samples = Samples(sketch, 0.002)
    assert samples.length @ samples.motion @ step.ravel() == approx((ahead - behind) / 2, rel=2e-3)


def test_the_bounds_on_corners_and_edges_change_as_their_rates_say(sketched):
    demands, shape, sketch = sketched
    step = 1e-6 * np.random.default_rng(0).normal(size=(len(sketch.points), 3))
    step[sketch.wall >= 0, 1:] = 0
    before, after = (
        all_bounds(Rules(demands, False), one, Samples(one, 0.01), shape, shape)
        for one in (sketch, sketch.moved(step, np.zeros(len(step), bool)))
    )
    assert len(before.room) == 3 * 4 + 5 + 1
    assert after.room - before.room == approx(before.rates @ step.ravel(), rel=1e-3, abs=1e-10)


def test_a_toe_that_is_pinched_off_along_a_wall_is_no_piece(cantilever):
    demands = Demands(cantilever, PartRequest(0.02))
    body = shapely.Polygon([(0, 0), (1, 0), (1, 0.3), (0.1, 0.2), (0.03, 0.2), (0, 0.3)])
    sketch = sketch_of(demands, body, 0.003)
    knee = abs(sketch.points - (0.03 + 0.2j)).argmin()
    pinched = sketch.split(np.arange(len(sketch.points)) == knee)
    points = pinched.points.copy()
    points[knee : knee + 2] = -0.02 + 0.2j, 0.0006 + 0.28j
    pinched = replace(pinched, points=points, setback=0 * pinched.setback + 1e-9)
    assert pinched.shape(1e-5).geom_type == "Polygon"


def test_a_hole_under_even_tension_becomes_round(build_problem):
    square = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    outward = [(0, -1), (1, 0), (0, 1), (-1, 0)]
    loads = [(square[n : n + 2], outward[n]) for n in range(4)]
    hole = rounded([(0.37, 0.43), (0.63, 0.43), (0.63, 0.57), (0.37, 0.57)], 0.04)
    problem = build_problem((0, 0, 1, 1), [], loads, volume_fraction=1 - hole.area)
    demands = Demands(problem, PartRequest(0.02, symmetry="xy"))
    sketch, _ = polished(Rules(demands, True), sketch_of(demands, problem.region - hole, 0.03), 40)
    (ring,) = sketch.shape(1e-5).interiors
    distances = np.hypot(*(np.array(ring.coords) - 0.5).T)
    assert distances == approx(np.sqrt(hole.area / np.pi), rel=0.03)


def test_a_waisted_bar_is_polished_to_the_even_one(build_problem):
    load = ([(1, 0.15), (1, 0.35)], (1, 0))
    problem = build_problem(
        (0, 0, 1, 0.5), [([(0, 0), (0, 0.5)], "x")], [load], volume_fraction=0.4
    )
    demands = Demands(problem, PartRequest(0.02, symmetry="y"))
    waisted = shapely.Polygon([(0, 0.1), (0.5, 0.18), (1, 0.13), (1, 0.37), (0.5, 0.32), (0, 0.4)])
    sketch, compliance = polished(Rules(demands, True), sketch_of(demands, waisted, 0.03), 20)
    # F²L/(EA), with E = 8/3.
    assert compliance == approx(0.2 * 3 / 8, rel=2e-3)
    assert not shortcomings(demands, sketch.shape(demands.chord_error))


def test_any_objective_and_any_limit_are_taken_as_a_value_and_its_gradient(cantilever):
    """The least area with a given second moment about the middle: flanges along the edges."""
    demands = Demands(cantilever, PartRequest(0.02, symmetry="y", lightest=True, limits=Limits()))

    def moment_of(shape):
        ends = np.linspace(0, 0.25, 2001)
        strips = shapely.box(0, ends[:-1], 1, ends[1:])
        return shapely.area(shapely.intersection(strips, shape)) @ (0.25 - ends[1:] + 6.25e-5) ** 2

    def goal(sketch, shape, samples, _):
        moment = moment_of(shape)
        rates = -(samples.length * (0.25 - samples.points.imag) ** 2) @ samples.motion / moment
        excess, nowhere = np.log([0.004 / moment]), -np.ones((1, 2))
        limit = Limit("moment", excess, aslinearoperator(rates[None]), nowhere, np.zeros(1))
        return Response(shape.area, np.ones(len(samples.points)), [limit])

    rules, shape = Rules(demands, False), cantilever.region - shapely.box(-1, 0.17, 0.9, 0.33)
    trial = optimised(Trial(rules, goal, sketch_of(demands, shape, 0.03)), 30, CHEAP, 0.01)[0]
    trial = settled(rules, goal, trial.sketch)
    flange = (trial.shape & shapely.LineString([(0.5, 0), (0.5, 0.25)])).length
    assert moment_of(trial.shape) == approx(0.004, rel=0.01)
    assert (0.25**3 - (0.25 - flange) ** 3) / 3 == approx(0.004, rel=0.03)


def test_polishing_mends_a_thin_bar_and_a_bare_solid_region(cantilever):
    holes = rounded([(0.1, 0.1), (0.5, 0.1), (0.5, 0.4), (0.1, 0.4)], 0.03)
    holes |= rounded([(0.515, 0.1), (0.8, 0.1), (0.8, 0.4), (0.515, 0.4)], 0.03)
    shape = cantilever.region - holes
    solid = shapely.box(0.25, 0.05, 0.35, 0.105)
    problem = replace(cantilever, solid=solid, volume_fraction=0.62)
    demands = Demands(problem, PartRequest(0.02))
    assert len(shortcomings(demands, shape)) == 3
    sketch, _ = polished(Rules(demands, True), sketch_of(demands, shape, 0.03), 6)
    assert not shortcomings(demands, sketch.shape(demands.chord_error))


def test_a_hole_keeps_its_least_size_even_against_the_volume(cantilever):
    demands = Demands(replace(cantilever, volume_fraction=0.999), PartRequest(0.02, min_hole=0.06))
    shape = cantilever.region - shapely.Point(0.5, 0.25).buffer(0.04)
    sketch, _ = polished(Rules(demands, True), sketch_of(demands, shape, 0.03), 6)
    (hole,) = sketch.shape(1e-5).interiors
    assert shapely.maximum_inscribed_circle(shapely.Polygon(hole)).length == approx(0.03, rel=0.02)


def test_a_foot_stays_on_its_support_however_scarce_the_material(cantilever):
    bars = shapely.LineString([(0, 0), (1, 0.25), (0, 0.5)]).buffer(0.03)
    demands = Demands(replace(cantilever, volume_fraction=0.15), PartRequest(0.04, symmetry="y"))
    rough = (bars | demands.kept) & cantilever.region
    sketch, _ = polished(Rules(demands, True), sketch_of(demands, rough, 0.03), 12)
    assert (sketch.shape(1e-5) & demands.held).length > 2 * 0.039


def test_a_drawn_circle_comes_back_exact_where_another_edge_cuts_it():
    arcs = [Arc((0.5, 0.5), 0.4), Arc((0.45, 0.5), 0.1)]
    disc, hole = (shapely.Polygon(circle_points(*arc.centre, arc.radius)) for arc in arcs)
    outer, inner = traced((disc - hole) & shapely.box(0, 0, 1, 0.77), arcs, 1e-5).rings
    assert inner == approx(np.array([[0.55, 0.5, -1], [0.35, 0.5, -1]]), abs=1e-12)
    assert np.sort(radii(outer)) == approx([0.4, 0.4, np.inf], rel=1e-9)
    assert np.hypot(*(outer[:, :2] - 0.5).T) == approx(0.4, abs=1e-12)
    assert np.sort(outer[:, 1])[1:] == approx(0.77, abs=1e-12)


def test_curves_that_are_no_true_arcs_become_few_arcs_but_polygons_stay():
    angle = np.linspace(0, 2 * np.pi, 256, endpoint=False)
    around = np.c_[np.cos(angle), np.sin(angle)]
    ellipse = shapely.Polygon(around * [0.5, 0.3])
    bezier = shapely.Polygon(0.1 * around * (1 + 2.7e-4 * np.sin(2 * angle)[:, None] ** 2))
    hexagon = shapely.Point(0.3, 0).buffer(0.05, quad_segs=2)
    shape = ellipse - bezier - hexagon
    profile = traced(shape, [], 5e-5)
    counts = sorted(map(len, profile.rings))
    assert counts[:2] == [2, 8] and counts[2] <= 60
    assert shapely.hausdorff_distance(profile.polygon(1e-6), shape) < 6e-5


def test_a_profiles_polygon_tends_to_its_closed_form():
    slot = np.array([[0, 0, 0], [2, 0, 1], [2, 1, 0], [0, 1, 1]], dtype=float)
    bite = np.array([[0.5, 0.5, -1], [1, 0.5, 0]], dtype=float)
    errors = [
        2 + np.pi / 4 - np.pi / 32 - Profile((slot, bite)).polygon(e).area for e in (1e-4, 1e-6)
    ]
    assert errors == approx([2 / 3 * e * 3 * np.pi / 4 for e in (1e-4, 1e-6)], rel=0.05)
