from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import shapely
from shapely import affinity

from twoscale.design.laminate_loop import refine_laminate
from twoscale.design.loop import first_step, next_step
from twoscale.macro.elasticity import Elasticity
from twoscale.optimize.extrapolation import extrapolate
from twoscale.optimize.reference import laminate_on_grids
from twoscale.optimize.trusses import design_stiffness
from twoscale.problem.plan import Plan


def run(problem, table, steps, **settings):
    plan = Plan(**settings)
    history = [first_step(problem, table, plan)]
    while len(history) <= steps and not history[-1].stop_reason:
        history.append(next_step(problem, table, plan, history[-1]))
    return history


def optimum(problem, grids=3):
    return extrapolate(list(islice(laminate_on_grids(problem, 10**6), grids))).compliance


def with_cases(problem, tractions, weights):
    load = problem.loads[0]
    loads = [replace(load, tractions=np.array([t]), case=n) for n, t in enumerate(tractions)]
    return replace(problem, loads=tuple(loads), case_weights=weights)


def test_the_carrier_plate_passes_the_papers_best_and_knows_its_gap(carrier_plate, table):
    steps = run(carrier_plate, table, 4)
    verified = np.array([step.compliance_verified for step in steps])
    assert (np.diff(verified) < 0).all()
    # 1.890917 and 1.83992 are the paper's best design and optimum, as J/2.
    assert len(steps[-1].area) <= 700
    assert verified[-1] / 2 < 1.8909
    for step in steps:
        assert step.compliance < step.compliance_verified
        assert step.volume_fraction == pytest.approx(0.67, abs=1e-8)
        assert 0.7 < step.gap.estimate / (step.compliance_verified - 2 * 1.83992) < 1.4
    assert steps[-1].gap.discretisation.sum() < steps[0].gap.discretisation.sum() / 3


@pytest.mark.usefixtures("rough_gap")
def test_the_papers_method_refines_by_its_indicator(cantilever, table):
    pytest.importorskip("cyipopt")
    first, second = run(cantilever, table, 1, method="paper", sweeps=12)
    total = first.indicators.total
    assert total[first.marked].sum() >= 0.4 * total.sum()
    assert total[first.marked].min() >= total[~first.marked].max()
    assert second.compliance < first.compliance
    assert len(first.indicators.sweep_compliance) == 12
    assert first.convergence.status.startswith("Ipopt")


def test_the_loop_says_why_it_stops(cantilever, bar, table):
    assert run(bar, table, 3)[0].stop_reason == "no_gain"
    assert run(cantilever, table, 3, tolerance=0.2)[0].stop_reason == "tolerance"
    steps = run(cantilever, table, 5, max_cells=50)
    assert steps[-1].stop_reason == "max_cells"
    assert 32 < len(steps[-1].area) <= 50
    with pytest.raises(ValueError, match="max_cells"):
        run(cantilever, table, 0, max_cells=31)


@pytest.mark.usefixtures("rough_gap")
def test_the_turning_point_is_where_the_indicator_rises(cantilever, table):
    plan = Plan(stop_at_turning_point=True)
    first = first_step(cantilever, table, plan)
    tiny = replace(
        first.indicators, edge=0 * first.area, volume=0 * first.area, model=0 * first.area
    )
    assert next_step(cantilever, table, plan, first).stop_reason == ""
    rising = next_step(cantilever, table, plan, replace(first, indicators=tiny))
    assert rising.stop_reason == "turning_point"


def test_uniform_refinement_runs_all_its_steps(bar, table):
    steps = run(bar, table, 1, strategy="uniform", tolerance=0.5)
    assert [len(step.area) for step in steps] == [32, 128]
    assert steps[-1].von_mises == pytest.approx(np.ones((1, 128)))
    assert steps[-1].gap.estimate == pytest.approx(steps[-1].compliance - 3 / 8, rel=0.05)


@pytest.mark.usefixtures("rough_gap")
def test_a_rise_ends_the_run_only_if_it_is_slight_and_the_design_no_better(cantilever, bar, table):
    plan = Plan(max_cells=60)
    first = first_step(cantilever, table, plan)
    assert not next_step(cantilever, table, plan, first).corrects_earlier
    flattered = replace(first, compliance_verified=0.5 * first.compliance_verified)
    assert next_step(cantilever, table, plan, flattered).corrects_earlier

    first = first_step(bar, table, plan)
    forced = replace(first, marked=np.arange(32) == 0, compliance_verified=0.999 * first.compliance)
    assert next_step(bar, table, plan, forced) is None
    flattered = replace(forced, compliance_verified=0.9 * first.compliance)
    assert next_step(bar, table, plan, flattered).corrects_earlier


@pytest.mark.parametrize(("width", "kind"), [(0.01, "pin "), (0.07, ""), (0.16, "")])
def test_narrow_supports_do_not_flatter_the_first_step(build_problem, table, width, kind):
    supports = [
        ([(0.1, 0), (0.1 + width, 0)], kind + "xy"),
        ([(0.9 - width, 0), (0.9, 0)], kind + "y"),
    ]
    problem = build_problem((0, 0, 1, 0.5), supports, [([(0.4, 0.5), (0.6, 0.5)], (0, -1))])
    first, second = run(problem, table, 1)
    assert second.compliance_verified < first.compliance_verified
    assert 0.7 < first.gap.estimate / (first.compliance_verified - optimum(problem)) < 1.4
    assert len(run(problem, table, 0, strategy="uniform")[0].area) == 32


def test_one_load_as_two_cases_gives_exactly_twice(cantilever, table):
    doubled = with_cases(cantilever, [(0.0, -1.0)] * 2, (1.0, 1.0))
    single, double = (run(problem, table, 1)[-1] for problem in (cantilever, doubled))
    assert double.compliance_verified == pytest.approx(2 * single.compliance_verified, rel=1e-8)
    assert double.gap.estimate == pytest.approx(2 * single.gap.estimate, rel=1e-5)
    assert double.case_compliances == pytest.approx([single.compliance_verified] * 2, rel=1e-8)
    assert optimum(doubled) == pytest.approx(2 * optimum(cantilever), rel=1e-7)


def test_a_design_for_two_cases_beats_the_design_for_either(cantilever, table):
    tractions = [(0.0, -1.0), (3.0, 0.0)]
    both = with_cases(cantilever, tractions, (1.0, 2.0))
    (step,) = run(both, table, 0)
    assert step.case_compliances @ [1, 2] == pytest.approx(step.compliance_verified)
    mesh = Elasticity(both, step.design.tree)
    for traction in tractions:
        design = run(with_cases(cantilever, [traction], (1.0,)), table, 0)[0].design
        assert step.compliance < 0.9 * mesh.solve(design_stiffness(table, design)).compliance
    assert 0.7 < step.gap.estimate / (step.compliance_verified - optimum(both)) < 1.4


@pytest.mark.usefixtures("rough_gap")
def test_solid_regions_stay_solid_and_count_towards_the_volume(cantilever, table):
    problem = replace(cantilever, solid=shapely.box(0.7, 0.1, 1, 0.4))
    (step,) = run(problem, table, 0)
    inside = np.array(shapely.contains(problem.solid, shapely.points(step.design.tree.corner)))
    assert (step.design.widths[inside & (step.design.tree.corner[:, 1] < 0.3)] == 1).all()
    assert step.volume_fraction == pytest.approx(0.5, abs=1e-9)
    assert step.compliance > 1.02 * run(cantilever, table, 0)[0].compliance


def test_a_turned_cantilever_has_the_same_optimum(cantilever, build_problem):
    turn = np.array([[np.cos(0.5), np.sin(0.5)], [-np.sin(0.5), np.cos(0.5)]])
    turned = build_problem(
        affinity.rotate(cantilever.region, 0.5, (0, 0), use_radians=True),
        [(cantilever.supports[0].segments[0] @ turn, "xy")],
        [(cantilever.loads[0].segments[0] @ turn, -turn[1])],
    )
    assert optimum(turned, 4) == pytest.approx(optimum(cantilever, 4), rel=0.01)


def test_the_adaptive_laminate_beats_the_uniform_one(cantilever):
    adaptive = refine_laminate(cantilever, 12, max_cells=512, marking=0.4)
    assert adaptive.cells[-1] <= 512
    assert adaptive.compliance[-1] < [*laminate_on_grids(cantilever, 512)][2].compliance
    assert adaptive.density @ adaptive.tree.size**2 == pytest.approx(0.25)


@pytest.mark.usefixtures("rough_gap")
def test_moving_the_outline_across_the_grid_changes_little(cantilever, table):
    verified = [
        run(replace(cantilever, cell_size=1 / 32, grid_origin=(shift, shift / 3)), table, 0)[
            0
        ].compliance_verified
        for shift in (0.0, 1e-7, 0.011)
    ]
    assert np.ptp(verified) < 0.01 * min(verified)
