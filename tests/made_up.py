"""Made-up runs whose numbers are known in closed form. No numerics run for them."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from twoscale.design.results import LaminateRefinement, Step
from twoscale.estimate.results import Gap, Indicators
from twoscale.macro.quadtree import Quadtree
from twoscale.optimize.results import Convergence, Design, Extrapolation, GridOptimum
from twoscale.part.results import PartCheck, PartRequest
from twoscale.problem.plan import Plan
from twoscale.problem.scaled import Load, Problem, Scale, Support
from twoscale.proof.results import Case, Measure, Mesh, Mode, Proof, Reaction, Section
from twoscale.results.run import Part, Run
from twoscale.yardstick.results import Yardstick

CONVERGED = Convergence(True, "converged", 12)
# One scaled unit of force is 5 · 200 · 3 = 3,000, of displacement 1/80, and of compliance 37.5.
SCALE = Scale(origin=(-50.0, 10.0), length=200.0, modulus=80e3, stress=5.0, thickness=3.0)
HOLE = shapely.Point(0.7, 0.25).buffer(0.1)


def made_up_step(index, tree, region, verified):
    squares = shapely.box(*tree.corner.T, *(tree.corner + tree.size[:, None]).T)
    area = shapely.area(shapely.intersection(squares, region))
    x, y = tree.centre.T
    share = area * (1 + x) / (area @ (1 + x))
    signs = np.resize([1.0, -1.0], len(tree))
    sweeps = 0.5 ** np.arange(6)
    return Step(
        index=index,
        design=Design(tree, x - 0.5, np.stack([0.1 + 0.5 * x, 0.8 - y], axis=1)),
        convergence=CONVERGED,
        volume_fraction=0.5,
        compliance=verified - 0.02,
        compliance_verified=verified,
        case_compliances=np.array([0.5, 0.25]) * verified,
        area=area,
        von_mises=np.stack([1 + x, 4 * np.ones_like(y)]),
        displacement=np.stack([tree.centre, -tree.centre]),
        indicators=Indicators(
            0.1 * signs * share, -0.2 * share, 0.4 * share, 0, 2 + sweeps, sweeps - sweeps[-1]
        ),
        gap=Gap(0.75 * (verified - 2) * share, 0.25 * (verified - 2) * share),
        marked=x < 0.5 / 2**index,
        stop_reason="",
    )


def made_up_part():
    outline = shapely.box(0, 0, 1, 0.5) - shapely.box(0.1, 0.1, 0.4, 0.4) - HOLE
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(outline))
    points = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)

    def modes(*factors):
        kinds = {"buckling_in_plane": 2, "buckling_out_of_plane": 1}
        return tuple(
            Mode(kind, Measure(factor, (1.0, 0.0)), points[:, :fields] ** 2)
            for (kind, fields), factor in zip(kinds.items(), factors, strict=True)
        )

    mesh = Mesh(points, np.arange(len(points)).reshape(-1, 3))
    cases = (
        Case(
            Measure(7.0, (0.4, 0.1), 0.002),
            Measure(1.6, (1.0, 0.5)),
            modes=modes(12.0, 2.5),
            sections=(Section(0, Measure(6.0, (0.0, 0.5))),),
            idealised=(Measure(30.0, (0.0, 0.0)),),
            reactions=(Reaction((0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.25)),),
        ),
        Case(
            Measure(10.0, (0.7, 0.35)),
            Measure(1.2, (1.0, 0.25)),
            modes=modes(np.inf, 40.0),
            reactions=(Reaction((-0.5, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.25)),),
        ),
    )
    von_mises = np.outer([6.0, 9.0], np.linspace(0, 1, len(triangles)))
    check = PartCheck(
        proof=Proof(2.31, np.array([1.31, 0.5]), 0.002, cases, von_mises, mesh, mesh),
        volume_fraction=0.501,
        thinnest_bar=0.011,
        smallest_hole=0.02,
        pieces=1,
        holes=2,
        remarks=(),
    )
    return Part(PartRequest(0.01), outline, check)


@pytest.fixture(scope="session")
def made_up_run():
    """Three steps, of which the middle one verifies best; two cases; a hole; a part."""
    region = shapely.box(0, 0, 1, 0.5) - HOLE
    edge = np.array([[[1, 0.2], [1, 0.3]]])
    problem = Problem(
        region=region,
        solid=shapely.box(0.9, 0.2, 1, 0.3),
        cell_size=0.25,
        grid_origin=(0.0, 0.0),
        lame=1.0,
        volume_fraction=0.5,
        supports=(Support(np.array([[[0, 0], [0, 0.5]]]), (True, True)),),
        loads=(Load(edge, np.array([[0, -10.0]])), Load(edge, np.array([[5.0, 0]]), case=1)),
        case_names=("down", "along"),
        case_weights=(1.0, 2.0),
        scale=SCALE,
    )
    tree = Quadtree((0.0, 0.0), 0.25, np.zeros(8, np.int64), np.indices((4, 2)).reshape(2, -1).T)
    steps = []
    for index, verified in enumerate([2.8, 2.2, 2.3]):
        steps.append(made_up_step(index, tree, region, verified))
        tree = tree.split(steps[-1].marked)
    ones = np.ones(len(tree))
    return Run(
        name="bracket",
        problem=problem,
        plan=Plan(),
        steps=tuple(steps),
        grids=tuple(GridOptimum(k, 8 * 4**k, 2 + 0.4 / 4**k, CONVERGED) for k in range(3)),
        extrapolation=Extrapolation(2.0, 2.0, 0.004, True, ""),
        lower_bound=1.6,
        stop_reason="steps",
        settings="volume_fraction: 0.5\n",
        units="mm",
        laminate=LaminateRefinement(
            tree, ones / 2, ones, np.array([8.0, 20.0]), np.array([2.4, 2.1]), True
        ),
        part=made_up_part(),
        density=8e-6,
        strength=100.0,
    )


@pytest.fixture(scope="session")
def measured_run(made_up_run):
    """Its part is 10 % above its yardstick."""
    return replace(made_up_run, yardstick=Yardstick(2.1, 0.021, True, kept=0.02, slender=0.1))


@pytest.fixture(scope="session")
def awkward_name():
    return r'=1+1 <b id="injected">&amp; $\frac{ 50% a_b | [x](y) *é* {{ 7*7 }} $ </script>'
