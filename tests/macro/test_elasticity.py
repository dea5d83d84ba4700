from dataclasses import replace

import numpy as np
import pytest
import shapely
import skfem
from shapely import affinity

from twoscale.macro import element
from twoscale.macro.boundary import force_vectors
from twoscale.macro.elasticity import Elasticity
from twoscale.macro.meshing import first_mesh, refine_all
from twoscale.micro.tensors import isotropic, rotated

YOUNG = 8 / 3


def outward(ring):
    """Unit normals to the right of each segment of a line."""
    span = np.diff(ring, axis=0)
    return span[:, ::-1] * [1, -1] / np.hypot(*span.T)[:, None]


def loads_from_stress(region, stress, step=1.0):
    """The tractions of a stress field (x, y) -> (σ11, σ22, σ12) on the whole outline."""
    region = shapely.orient_polygons(region.segmentize(step))
    loads = []
    for ring in map(shapely.get_coordinates, shapely.get_rings(region)):
        xx, yy, xy = stress(*((ring[1:] + ring[:-1]) / 2).T)
        nx, ny = outward(ring).T
        loads.append((ring, np.stack([xx * nx + xy * ny, xy * nx + yy * ny], axis=1)))
    return loads


def stress_errors(problem, exact, levels):
    """The L² error of the solid's stress on uniform refinements."""
    errors = []
    for level in levels:
        tree = refine_all(first_mesh(problem), problem.region, level)
        elasticity = Elasticity(problem, tree)
        samples = elasticity.domain.samples()
        points = tree.corner[samples.cell] + samples.local * tree.size[samples.cell, None]
        error = samples.of(elasticity.solve_solid().stress)[0] - np.stack(exact(*points.T), axis=1)
        errors.append(np.sqrt(samples.weight @ (error**2).sum(axis=1)))
    return np.array(errors)


@pytest.mark.parametrize(
    "region",
    [
        shapely.box(0, 0, 1, 0.5),
        shapely.Polygon([(0, 0.1), (0.9, 0), (1, 0.7), (0.3, 0.55)])
        - shapely.Point(0.5, 0.3).buffer(0.11, 4),
    ],
    ids=["hanging nodes", "and cut cells"],
)
def test_patch_test(build_problem, random_mesh, region):
    stress = np.array([0.7, -0.4, 0.3])
    problem = build_problem(region, [], loads_from_stress(region, lambda x, y: stress))
    elasticity = Elasticity(problem, random_mesh(problem, seed=0))
    assert len(elasticity.space.constraints) > 4
    stiffness = rotated(np.array([2.0, 1.0, 0.3, 0.2]), np.array(0.4))
    state = elasticity.solve(np.tile(stiffness, (len(elasticity.tree), 1, 1)))
    exact = region.area * stress @ np.linalg.solve(stiffness, stress)
    assert state.compliance == pytest.approx(exact, rel=1e-8)
    assert abs(state.stress[0, elasticity.domain.full] - stress).max() < 1e-6


def test_manufactured_solution_converges_at_the_q2_rate(build_problem):
    def exact(x, y):
        """From the Airy function Re(z^6)/30, which is biharmonic."""
        power = (x - 0.5 + 1j * (y - 0.5)) ** 4
        return -power.real, power.real, power.imag

    region = shapely.box(0, 0, 1, 1)
    problem = build_problem(region, [], loads_from_stress(region, exact, 1 / 1024), cell_size=0.25)
    errors = stress_errors(problem, exact, range(3))
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(2, abs=0.15)


def test_kirsch_plate_with_a_hole_converges(build_problem):
    def exact(x, y):
        z = x - 0.47 + 1j * (y - 0.52)
        ratio, angle = 0.2**2 / abs(z) ** 2, np.angle(z)
        c2, s2, c4, s4 = np.cos(2 * angle), np.sin(2 * angle), np.cos(4 * angle), np.sin(4 * angle)
        return (
            1 - ratio * (1.5 * c2 + c4) + 1.5 * ratio**2 * c4,
            -ratio * (0.5 * c2 - c4) - 1.5 * ratio**2 * c4,
            -ratio * (0.5 * s2 + s4) + 1.5 * ratio**2 * s4,
        )

    region = shapely.box(0, 0, 1, 1) - shapely.Point(0.47, 0.52).buffer(0.2, 128)
    problem = build_problem(region, [], loads_from_stress(region, exact, 1 / 512))
    errors = stress_errors(problem, exact, range(3))
    assert np.log2(errors[0] / errors[2]) / 2 > 1.6
    assert errors[2] < 4e-3


def test_lame_thick_ring_converges(build_problem):
    inner, outer = 0.2, 0.5
    centre = shapely.Point(0.5, 0.5)
    ring = shapely.get_coordinates(shapely.orient_polygons(centre.buffer(inner, 256)))
    problem = build_problem(
        centre.buffer(outer, 256) - shapely.Polygon(ring), [], [(ring, outward(ring))]
    )
    # u = a·r/(2(λ + μ)) + a·outer²/(2μ·r) under a unit pressure
    a = inner**2 / (outer**2 - inner**2)
    exact = 2 * np.pi * inner * (a * inner / 4 + a * outer**2 / (2 * inner))
    errors = [
        1
        - Elasticity(problem, refine_all(first_mesh(problem), problem.region, level))
        .solve_solid()
        .compliance
        / exact
        for level in range(3)
    ]
    assert errors[0] > 6 * errors[1] > 0
    assert abs(errors[2]) < 4e-5


def test_tuned_assembly_matches_scikit_fem(cantilever):
    elasticity = Elasticity(cantilever, first_mesh(cantilever))
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(len(elasticity.tree), 3, 3))
    stiffness = factors @ factors.swapaxes(1, 2) + 0.1 * np.eye(3)
    mesh = skfem.MeshQuad.init_tensor(np.linspace(0, 1, 9), np.linspace(0, 0.5, 5))
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad2()), intorder=5)
    cells = elasticity.tree.locate(mesh.p[:, mesh.t].mean(axis=1).T)
    matrix = element.voigt_form(stiffness[cells].transpose(1, 2, 0)[..., None]).assemble(basis)
    edge = basis.boundary(lambda x: x[0] == 1)
    force = skfem.LinearForm(lambda v, _: -v[1]).assemble(edge)
    solution = skfem.solve(*skfem.condense(matrix, force, D=basis.get_dofs(lambda x: x[0] == 0)))

    load = replace(cantilever.loads[0], segments=np.array([[[1, 0], [1, 0.5]]]))
    state = Elasticity(replace(cantilever, loads=(load,)), elasticity.tree).solve(stiffness)
    assert state.compliance == pytest.approx(force @ solution, rel=1e-9)
    assert (
        pytest.approx(basis.interpolator(solution)(elasticity.tree.centre.T), abs=1e-8)
        == state.displacement[0, :, element.CENTRE].T
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_load_that_ends_inside_cells_keeps_its_force_and_moment(build_problem, random_mesh, seed):
    problem = build_problem((0, 0, 1, 0.5), [], [([(0.13, 0.07), (0.73, 0.32)], (0, 2))])
    tree = random_mesh(problem, seed)
    cells, forces = force_vectors(problem, tree)
    x = tree.corner[cells, :1] + element.NODES[:, 0] * tree.size[cells, None]
    assert forces.sum(axis=(0, 1, 2)) == pytest.approx([0, 1.3])
    assert (forces[0, ..., 1] * x).sum() == pytest.approx(1.3 * 0.43)


def test_a_load_inside_the_domain_does_the_work_that_is_stored(build_problem, random_mesh):
    load = ([(0.43, 0.07), (0.93, 0.42)], (0.3, 1))
    problem = build_problem((0, 0, 1, 0.5), [([(0, 0), (0, 0.5)], "xy")], [load])
    elasticity = Elasticity(problem, random_mesh(problem, seed=2))
    state = elasticity.solve_solid()
    assert elasticity.energy(state.stiffness, state.strain).sum() == pytest.approx(state.compliance)


def test_each_piece_loses_its_own_free_motion(build_problem):
    region = shapely.box(0, 0, 1, 0.2) | shapely.box(0, 0.23, 0.5, 0.5)
    supports = [([(0, 0), (0, 0.2)], "x"), ([(0, 0.23), (0, 0.5)], "x")]
    loads = [([(1, 0), (1, 0.2)], (1, 0)), ([(0.5, 0.23), (0.5, 0.5)], (2, 0))]
    problem = build_problem(region, supports, loads)
    compliance = Elasticity(problem, first_mesh(problem)).solve_solid().compliance
    assert compliance == pytest.approx((0.2 + 4 * 0.135) / YOUNG, rel=2e-4)


def test_pins_take_their_statically_determinate_reactions(build_problem):
    left, right, top = [(0, 0), (0.01, 0)], [(0.99, 0), (1, 0)], [(0.2, 0.25), (0.3, 0.25)]
    share = (0.25 - 0.005) / 0.99
    pinned = build_problem((0, 0, 1, 0.25), [(left, "pin xy"), (right, "pin y")], [(top, (0, -1))])
    balanced = build_problem(
        (0, 0, 1, 0.25),
        [],
        [(top, (0, -1)), (left, (0, 10 - 10 * share)), (right, (0, 10 * share))],
    )
    held, free = (Elasticity(p, first_mesh(p)).solve_solid() for p in (pinned, balanced))
    assert held.compliance == pytest.approx(free.compliance, rel=1e-8)
    along = element.shapes(np.stack([np.linspace(0, 0.08, 3), np.zeros(3)], axis=1))
    assert np.array([1, 4, 1]) @ along @ held.displacement[0, 0] == pytest.approx([0, 0], abs=1e-9)


def test_solid_regions_are_exact_inside_cells(bar):
    problem = replace(bar, solid=shapely.box(0, 0.2, 1, 0.3))
    elasticity = Elasticity(problem, first_mesh(problem))
    assert elasticity.free_volume == pytest.approx(0.15)
    assert elasticity.solve_solid().compliance == pytest.approx(0.5 / YOUNG)
    # Loaded in proportion to their stiffness, the layers stretch alike.
    edges = np.array([[[1, 0], [1, 0.2]], [[1, 0.2], [1, 0.3]], [[1, 0.3], [1, 0.5]]])
    load = replace(bar.loads[0], segments=edges, tractions=np.array([[0.25, 0], [1, 0], [0.25, 0]]))
    elasticity = Elasticity(replace(problem, loads=(load,)), elasticity.tree)
    state = elasticity.solve(np.tile(isotropic(1.0) / 4, (32, 1, 1)))
    assert state.compliance == pytest.approx((0.1 + 0.4 / 4) / YOUNG)


@pytest.mark.parametrize("shift", [0, 1e-13, 1e-8, 1e-5, 0.03])
def test_a_turned_and_shifted_cantilever_keeps_its_compliance(cantilever, build_problem, shift):
    def solid_compliance(problem):
        tree = refine_all(first_mesh(problem), problem.region, 2)
        return Elasticity(problem, tree).solve_solid().compliance

    for angle in (0, 0.5):
        cos, sin = np.cos(angle), np.sin(angle)
        turn = np.array([[cos, sin], [-sin, cos]])
        turned = build_problem(
            affinity.rotate(cantilever.region, angle, (0, 0), use_radians=True),
            [(cantilever.supports[0].segments[0] @ turn, "xy")],
            [(cantilever.loads[0].segments[0] @ turn, -turn[1])],
            grid_origin=(shift, -shift),
        )
        assert solid_compliance(turned) == pytest.approx(solid_compliance(cantilever), rel=3e-3)
