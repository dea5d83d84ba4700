"""The laminates that a part's gap is measured against."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from pytest import approx

from twoscale.macro.grading import graded_mesh
from twoscale.macro.meshing import refine_all
from twoscale.problem.reading import read_scenario
from twoscale.proof.findings import Limits
from twoscale.proof.plate.meshing import mesh_outline
from twoscale.proof.plate.plane import Solid
from twoscale.yardstick.lightest import lightest_laminates
from twoscale.yardstick.measure import slender_share
from twoscale.yardstick.plate import Plate
from twoscale.yardstick.stiffest import stiffest_laminates

YOUNG = 8 / 3


def unbolted(problem):
    return np.zeros((len(problem.case_names), len(problem.supports), 2))


def lightest(problem, **limits):
    trees = [graded_mesh(problem)]
    (grid,) = lightest_laminates(problem, Limits(**limits), unbolted(problem), trees)
    assert grid.convergence.converged
    return grid.compliance


@pytest.mark.parametrize("floor", [0.0, 0.2])
@pytest.mark.parametrize(
    "limits",
    [
        {"stress": 1 / 0.4},
        {"mean_deflection": 1 / YOUNG / 0.4, "stress": 1 / 0.3},
        {"deflection": 1 / YOUNG / 0.4, "mean_deflection": 1 / YOUNG / 0.3},
        {"deflection": 1 / YOUNG / 0.3, "stress": 1 / 0.4},
    ],
)
def test_a_bar_gets_the_section_of_its_tightest_limit(bar, limits, floor):
    floored = replace(bar, floor=floor)
    assert floored.bulk(lightest(floored, **limits)) == approx(0.4, rel=0.01)


def test_each_case_counts_as_it_is_given(bar):
    pushed = replace(bar.loads[0], tractions=-2 * bar.loads[0].tractions, case=1)
    both = replace(bar, loads=(*bar.loads, pushed), case_names=("a", "b"), case_weights=(9.0, 1.0))
    assert lightest(both, deflection=1 / YOUNG / 0.2) == approx(0.4, rel=0.01)
    assert lightest(both, stress=1 / 0.2) == approx(0.4, rel=0.01)


def test_a_place_has_its_own_limit_and_what_carries_nothing_weighs_nothing(bar):
    middle = np.array([[[0.5, 0], [0.5, 0.5]]])
    half = replace(bar, loads=(replace(bar.loads[0], segments=middle),), watched=(middle,))
    assert lightest(half, places=(0.5 / YOUNG / 0.6,), stress=1 / 0.2) == approx(0.3, rel=0.02)


def test_what_is_kept_carries_its_share(bar):
    kept = replace(bar, solid=shapely.box(0.75, 0, 1, 0.5))
    needed = 0.25 + 0.75 * 0.75 / (YOUNG - 0.25)
    assert lightest(kept, mean_deflection=1.0) == approx(needed, rel=0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_crossed_members_each_carry_their_own_stress(build_problem, sign):
    """Michell's volume for light loads, (|σ1| + |σ2|)/s."""
    supports = [([(0, 0), (0, 1)], "x"), ([(0, 0), (1, 0)], "y")]
    loads = [([(1, 0), (1, 1)], (1, 0)), ([(0, 1), (1, 1)], (0, sign / 2))]
    assert lightest(build_problem((0, 0, 1, 1), supports, loads), stress=50) == approx(0.03, 0.02)


def test_the_stiffest_bar_is_evenly_filled(bar):
    (grid,) = stiffest_laminates(bar, unbolted(bar), [graded_mesh(bar)])
    assert grid.compliance == approx(3 / 8, rel=1e-3)


def test_bolts_push_in_each_case_as_the_proofs_do(write_scenario):
    holes = [[10, 10], [10, 40]]
    tip = {"line": [[60, 20], [60, 30]]}
    settings = {
        "domain": {
            "shape": {"box": [0, 0, 60, 50]},
            "remove": [{"circle": [*h, 5]} for h in holes],
        },
        "material": {"young": 210e3, "poisson": 0.3, "thickness": 5},
        "volume_fraction": 0.5,
        "supports": [{"hole": hole, "fix": "xy", "joint": "bolt"} for hole in holes],
        "loads": [
            tip | {"force": [1000, 0], "case": "pull"},
            tip | {"force": [-1000, 0], "case": "push"},
        ],
    }
    problem = read_scenario(write_scenario(settings)).problem
    proof = Solid(problem, mesh_outline(problem, problem.region, 0.03))
    pushes = proof.reactions.sum(axis=2).swapaxes(0, 1)
    tree = refine_all(graded_mesh(problem), problem.region)
    pushing, held = (Plate(problem, tree, own).solve_solid().work for own in (pushes, 0 * pushes))
    assert (pushing / proof.compliances > 0.9).all() and (pushing < proof.compliances).all()
    # Pulled, the ligaments behind the bolts stretch, which a hole that is held round hides.
    assert held[0] < 0.8 * proof.compliances[0]


def test_only_bars_of_about_the_least_width_are_slender():
    thin, stout = shapely.box(0, 0, 1, 0.05), shapely.box(0, 0.3, 1, 0.45)
    kept = shapely.box(0, 0.6, 1, 0.65)
    assert slender_share(thin | stout | kept, kept, 0.05) == approx(0.25)
