"""Both methods, the reference, the bound and the gap, with a weak phase."""

from dataclasses import replace
from importlib.util import find_spec

import pytest

from twoscale.pipeline.stages.reference import solve_reference
from twoscale.pipeline.stages.step import optimise_steps
from twoscale.problem.plan import Plan

WITH_IPOPT = pytest.mark.skipif(not find_spec("cyipopt"), reason="needs Ipopt")


@pytest.mark.parametrize("method", ["default", pytest.param("paper", marks=WITH_IPOPT)])
def test_a_bar_reaches_its_closed_form(bar, floor_table, method):
    """Ribs along the load stretch as the floor does: J = area/(E · mean thickness)."""
    problem, exact = replace(bar, floor=0.2), 0.5 / (8 / 3 * (0.5 + 0.5 * 0.2))
    (step,) = optimise_steps(problem, floor_table, Plan(method), 0).steps
    reference = solve_reference(problem, 100, method)
    assert exact <= step.compliance_verified < 1.003 * exact
    assert reference.extrapolation.compliance == pytest.approx(exact, rel=1e-4)
    assert 0.999 * exact < reference.lower_bound <= exact * (1 + 1e-9)


def test_the_gap_of_two_cases_is_estimated(cantilever, floor_table):
    down = cantilever.loads[0]
    along = replace(down, tractions=3 * down.tractions[:, ::-1], case=1)
    cases = {"case_names": ("down", "along"), "case_weights": (1.0, 1.0), "loads": (down, along)}
    problem = replace(cantilever, floor=0.2, volume_fraction=0.3, **cases)
    reference = solve_reference(problem, 600, "default")
    assert reference.lower_bound < reference.extrapolation.compliance
    (step,) = optimise_steps(problem, floor_table, Plan(), 0).steps
    gap = step.compliance_verified - reference.extrapolation.compliance
    assert 0.7 < step.gap.estimate / gap < 1.4
