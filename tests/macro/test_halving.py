"""The half of a symmetric problem, against the whole."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from twoscale.design import default
from twoscale.design.loop import first_step
from twoscale.macro.elasticity import Elasticity
from twoscale.macro.folding import Fold
from twoscale.macro.meshing import first_mesh, refine_all
from twoscale.part.demands import Demands
from twoscale.part.results import PartRequest
from twoscale.part.rough import Rough
from twoscale.problem.halving import halved
from twoscale.problem.plan import Plan

BOX = shapely.box(0, 0, 1, 0.5)
HOLED = BOX - shapely.Point(0.5, 0.25).buffer(0.11)
WALL, END, TOP = [(0, 0), (0, 0.5)], [(1, 0.125), (1, 0.375)], [(0.25, 0.5), (0.75, 0.5)]
FEET = [([(0, 0), (0.125, 0)], "y"), ([(0.875, 0), (1, 0)], "y")]
PINS = [([(0, y - 0.05), (0, y + 0.05)], "xy pin") for y in (0.1, 0.4)]
SYMMETRIC = {
    "bent": (HOLED, [(WALL, "xy")], [(END, (0, -1))], (1,), (1, -1)),
    "pulled": (HOLED, [(WALL, "xy")], [(END, (1, 0))], (1,), (1, 1)),
    "on rollers": (HOLED, FEET, [(TOP, (0, -1))], (0,), (1, 1)),
    "on two pins": (BOX, PINS, [(END, (0, -1)), (END, (0, 2), 1)], (1,), (1, -1)),
    "on one pin": (BOX, [([(0, 0.2), (0, 0.3)], "xy pin")], [(END, (1, 0))], (1,), (1, 1)),
    "floating": (HOLED, [], [(END, (1, 0)), ([(0, 0.125), (0, 0.375)], (-1, 0))], (0, 1), (1, 1)),
}


@pytest.mark.parametrize("name", SYMMETRIC)
def test_the_half_is_as_compliant_as_its_share_of_the_whole(build_problem, name):
    *given, axes, parity = SYMMETRIC[name]
    problem = build_problem(*given)
    half = halved(problem)
    assert (half.mirrors.axes, half.parity) == (axes, parity)
    tree = refine_all(first_mesh(problem), problem.region)
    fold = Fold(problem, tree)
    work = Elasticity(fold.problem, fold.tree).solve_solid().work
    assert fold.images == 2 ** len(axes)
    assert fold.images * work == pytest.approx(Elasticity(problem, tree).solve_solid().work, 1e-5)

    symmetry = "".join("xy"[axis] for axis in half.mirrors.axes)
    rough, whole = (
        Rough(Demands(problem, PartRequest(0.02, symmetry=name)), problem.region)
        for name in (symmetry, "none")
    )
    assert rough.compliance == pytest.approx(whole.compliance, rel=3e-3)
    points = np.array([[0.4, 0.499], [0.5, 0.001], [0.5, 0.362]])
    assert rough.gain(points, points) == pytest.approx(
        whole.gain(points, points), rel=0.05, abs=0.01
    )


@pytest.mark.parametrize(
    ("region", "supports", "loads"),
    [
        (BOX, [(WALL, "xy")], [(END, (1, -1))]),
        (BOX, [(WALL, "xy")], [(END, (1, 0)), (END, (0, -1), 1)]),
        (BOX, [(WALL, "xy")], [([(1, 0.125), (1, 0.376)], (0, -1))]),
        (BOX, [([(0, 0), (0, 0.499)], "xy")], [(END, (0, -1))]),
        (BOX, [(FEET[0][0], "xy"), FEET[1]], [(TOP, (0, -1))]),
        (BOX - shapely.Point(0.4, 0.251).buffer(0.01), [(WALL, "xy")], [(END, (0, -1))]),
        (BOX, [(WALL, "xy")], [([(0.8, 0.25), (1, 0.25)], (1, 0))]),
    ],
)
def test_what_is_nearly_symmetric_or_loaded_on_the_line_stays_whole(
    build_problem, region, supports, loads
):
    assert halved(build_problem(region, supports, loads)).images == 1


def test_a_mesh_whose_cells_straddle_the_line_stays_whole(cantilever):
    problem = replace(cantilever, cell_size=0.1)
    tree = first_mesh(problem)
    assert [Fold(problem, one).images for one in (tree, refine_all(tree, problem.region))] == [1, 2]


@pytest.mark.parametrize("name", ["bent", "on rollers"])
def test_a_step_on_the_half_is_that_on_the_whole(build_problem, table, monkeypatch, name):
    problem, plan = build_problem(BOX, *SYMMETRIC[name][1:3]), Plan(iterations=8)
    half = first_step(problem, table, plan)
    monkeypatch.setattr(default, "MIRRORED", ())
    whole = first_step(problem, table, plan)
    for field in ("compliance_verified", "von_mises", "displacement", "area", "marked"):
        assert getattr(half, field) == pytest.approx(getattr(whole, field), rel=1e-3, abs=1e-4)
    assert half.gap.model == pytest.approx(whole.gap.model, rel=0.01, abs=1e-6)
    assert half.indicators.total.sum() == pytest.approx(whole.indicators.total.sum(), rel=0.02)
    turned = (half.design.alpha - whole.design.alpha)[whole.design.density < 0.9]
    assert abs(np.sin(2 * turned)).max() < 1e-3
