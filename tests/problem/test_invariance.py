import numpy as np
import pytest

from twoscale.design.loop import first_step, next_step
from twoscale.problem.reading import read_scenario


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.usefixtures("rough_gap")
def test_units_and_mirrors_change_nothing(seed, random_scenario, write_scenario, table):
    def solve(**changes):
        scenario = read_scenario(write_scenario(random_scenario(seed, **changes)))
        arguments = scenario.problem, table, scenario.plan
        step = next_step(*arguments, first_step(*arguments))
        scale, design = scenario.problem.scale, step.design
        centres = scale.to_user(design.tree.centre) / changes["unit"]
        centres[:, 0] *= -1 if changes.get("mirror") else 1
        order = np.lexsort(centres.round(6).T)
        return scale.compliance * step.compliance_verified, centres[order], design.density[order]

    compliance, centres, density = solve(unit=1.0)
    other = solve(unit=250.0, newton=6.5e6, mirror=seed > 0)
    assert other[0] == pytest.approx(250 * 6.5e6 * compliance, rel=1e-3)
    assert other[1] == pytest.approx(centres, abs=1e-8)
    assert other[2] == pytest.approx(density, abs=1e-3)
